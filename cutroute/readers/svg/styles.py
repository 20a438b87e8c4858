"""The cascade: an element's values from its attributes, the style sheets and its own style, and what it inherits."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2
from tinycss2.color4 import parse_color

from cutroute.errors import Notice
from cutroute.readers.svg.lengths import quantities
from cutroute.readers.svg.media import holds_on_screen
from cutroute.readers.svg.variables import resolved, substituted

Values = dict[str, str]
_INHERITED = (
    "fill", "fill-opacity", "fill-rule", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "color",
    "visibility", "font-size", "text-anchor", "marker", "marker-start", "marker-mid", "marker-end", "clip-rule",
)  # fmt: skip
_OF_KEYWORDS = frozenset((
    "display", "visibility", "overflow", "fill-rule", "clip-rule", "text-anchor", "transform-box", "transform-origin",
))  # fmt: skip
_SOME_COLOUR = 0x808080  # for a gradient, a pattern, or a colour that cannot be put in sRGB


class Cascade:
    def __init__(self, root: Element) -> None:
        self.notices: list[Notice] = []
        self._from_sheets: dict[Element, tuple[Values, Values]] = {}
        self._parents = {child: parent for parent in root.iter() for child in parent}
        self._in_place: dict[Element, Values] = {}
        matcher, sheets = (
            cssselect2.Matcher(),
            [style.text or "" for style in root.iter("style") if self._applies(style)],
        )
        for rule in (rule for sheet in sheets for rule in self._rules(tinycss2.parse_stylesheet(sheet, True, True))):
            try:
                for selector in cssselect2.compile_selector_list(rule.prelude):
                    matcher.add_selector(selector, _declared(tinycss2.serialize(rule.content)))
            except (cssselect2.SelectorError, RecursionError):  # browsers drop such a rule too
                continue
        for wrapped in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree() if sheets else ():
            plain, important = self._from_sheets[wrapped.etree_element] = {}, {}
            for _, _, pseudo, (own_plain, own_important) in matcher.match(wrapped):
                if not pseudo:
                    plain |= own_plain
                    important |= own_important

    def _applies(self, style: Element) -> bool:
        return style.get("type", "").lower() in ("", "text/css") and self._is_for_screens(style.get("media", ""))

    def _is_for_screens(self, queries: str) -> bool:
        holds = holds_on_screen(queries)
        if holds is None:
            self._note("styles that depend on the window or the device are not read")
        return bool(holds)

    def _note(self, message: str) -> None:
        if (notice := Notice("skipped", message)) not in self.notices:
            self.notices.append(notice)

    def _rules(self, rules: list[Any], depth: int = 0) -> Iterator[Any]:
        for rule in rules:
            keyword = rule.lower_at_keyword if rule.type == "at-rule" else ""
            if rule.type == "qualified-rule":
                yield rule
            elif keyword == "import":
                self._note("a style sheet in another file is not read")
            elif keyword in ("supports", "layer", "container", "scope") and rule.content:
                self._note(f"styles within @{keyword} are not read")
            elif keyword == "media" and depth < 10 and self._is_for_screens(tinycss2.serialize(rule.prelude)):
                yield from self._rules(tinycss2.parse_rule_list(rule.content or [], True, True), depth + 1)

    def values(self, element: Element, around: Values) -> Values:
        """Return an element's values, given its parent's. They hold no `var()`, and keywords are in lower case."""
        plain, important = self._from_sheets.get(element, ({}, {}))
        own_plain, own_important = _declared(element.get("style", ""))
        own = element.attrib | plain | own_plain | important | own_important
        own.pop("style", None)
        variables = {key: value for key, value in around.items() if key.startswith("--")}
        if own_variables := {key: own.pop(key) for key in list(own) if key.startswith("--")}:
            variables = resolved(own_variables, variables)
        values = {key: around[key] for key in _INHERITED if key in around}
        for key, written in own.items():
            value = (substituted(written, variables.get) or "unset").strip()
            word = value.lower()
            if word == "initial":
                values.pop(key, None)
            elif word == "inherit" or (key, word) == ("color", "currentcolor"):
                values |= {key: around[key]} if key in around else {}
            elif word not in ("", "unset", "revert", "revert-layer"):
                values[key] = word if key in _OF_KEYWORDS or word in ("none", "auto") else value
        return values | variables

    def values_in_place(self, element: Element) -> Values:
        """Return the values of an element that inherits from where it is written, as a clip does."""
        if element not in self._in_place:
            parent = self._parents.get(element)
            self._in_place[element] = self.values(element, {} if parent is None else self.values_in_place(parent))
        return self._in_place[element]


@lru_cache(maxsize=4096)
def _declared(style: str) -> tuple[Values, Values]:
    """Return the plain declarations, and the important ones."""
    found: tuple[Values, Values] = {}, {}
    for declaration in tinycss2.parse_blocks_contents(style, True, True):
        if declaration.type == "declaration":
            value = tinycss2.serialize(declaration.value).strip()
            name = declaration.name if declaration.name.startswith("--") else declaration.lower_name
            found[declaration.important][name] = value.removeprefix("path(").strip("\"')") if name == "d" else value
    return found


def is_zero(written: str | None) -> bool:
    try:
        return written is not None and quantities(written)[0][0] <= 0
    except (ValueError, IndexError):
        return False


def is_invisible(values: Values) -> bool:
    """Tell whether `visibility` hides an element."""
    return values.get("visibility") in ("hidden", "collapse")


def paint(values: Values, key: str) -> int | None:
    """Return the colour of the `fill` or the `stroke` as 0xRRGGBB, or None if it does not show."""
    if is_zero(values.get(f"{key}-opacity")):
        return None
    written = values.get(key, "black" if key == "fill" else "none").strip()
    return _colour(values.get("color", "black") if written.lower() == "currentcolor" else written)


@lru_cache(maxsize=4096)
def _colour(written: str) -> int | None:
    written = re.sub(r"\s+(icc-color|device-cmyk|cielab).*", "", written.strip())
    if written.lower() == "none":
        return None
    try:
        colour = parse_color(written) if written.count("(") < 3 else None
        if colour is None or isinstance(colour, str):
            return _SOME_COLOUR
        if colour.alpha <= 0:
            return None
        parts = colour.to("srgb").coordinates
        return int.from_bytes(bytes(round(255 * min(max(part, 0), 1)) for part in parts))
    except (NotImplementedError, ValueError, IndexError):  # tinycss2 converts only some colour spaces
        return _SOME_COLOUR

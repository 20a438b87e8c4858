"""The cascade: an element's values from its attributes, the style sheets and its own style, and what it inherits."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2
from tinycss2.color3 import parse_color

from cutroute.errors import Notice
from cutroute.readers.svg.lengths import quantities

Values = dict[str, str]
_INHERITED = (
    "fill", "fill-opacity", "fill-rule", "stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "color",
    "visibility", "font-size", "text-anchor", "marker", "marker-start", "marker-mid", "marker-end",
)  # fmt: skip
_SOME_COLOUR = 0x808080  # for a gradient or a pattern


class Cascade:
    def __init__(self, root: Element) -> None:
        self.notices: list[Notice] = []
        self._from_sheets: dict[Element, tuple[Values, Values]] = {}
        matcher, sheets = cssselect2.Matcher(), [style.text or "" for style in root.iter("style")]
        for rule in self._rules(tinycss2.parse_stylesheet("\n".join(sheets), True, True)):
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

    def _rules(self, rules: list[Any], depth: int = 0) -> Iterator[Any]:
        for rule in rules:
            if rule.type == "qualified-rule":
                yield rule
            elif rule.type == "at-rule" and rule.lower_at_keyword == "import":
                self.notices.append(Notice("skipped", "a style sheet in another file is not read"))
            elif depth < 10 and _is_for_screens(rule):
                yield from self._rules(tinycss2.parse_rule_list(rule.content, True, True), depth + 1)

    def values(self, element: Element, around: Values) -> Values:
        plain, important = self._from_sheets.get(element, ({}, {}))
        own_plain, own_important = _declared(element.get("style", ""))
        own = element.attrib | plain | own_plain | important | own_important
        values = {key: around[key] for key in _INHERITED if key in around}
        return values | {key: value for key, value in own.items() if value.strip() not in ("inherit", "")}


def _is_for_screens(rule: Any) -> bool:
    is_media = rule.type == "at-rule" and rule.lower_at_keyword == "media" and rule.content
    return bool(is_media) and tinycss2.serialize(rule.prelude).strip().lower() in ("all", "screen")


@lru_cache(maxsize=4096)
def _declared(style: str) -> tuple[Values, Values]:
    """Return the plain declarations, and the important ones."""
    found: tuple[Values, Values] = {}, {}
    for declaration in tinycss2.parse_blocks_contents(style, True, True):
        if declaration.type == "declaration":
            value = tinycss2.serialize(declaration.value).strip()
            found[declaration.important][declaration.lower_name] = (
                value.removeprefix("path(").strip("\"')") if declaration.lower_name == "d" else value
            )
    return found


def is_zero(written: str | None) -> bool:
    try:
        return written is not None and quantities(written)[0][0] <= 0
    except (ValueError, IndexError):
        return False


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
    colour = parse_color(written) if written.count("(") < 3 else None
    if colour is None or isinstance(colour, str):
        return _SOME_COLOUR
    return int.from_bytes(bytes(round(255 * min(max(part, 0), 1)) for part in colour[:3])) if colour.alpha > 0 else None

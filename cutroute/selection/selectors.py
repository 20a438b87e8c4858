"""Selectors, and the items of a drawing that they match. *Items* are its entities followed by its extras."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutroute import text
from cutroute.arrays import Mask
from cutroute.errors import OptionError
from cutroute.options import values
from cutroute.readers.drawing import Drawing, Entity, Extra, Style
from cutroute.selection.colours import colour_test
from cutroute.selection.sizes import Measures
from cutroute.units import in_unit

_KINDS = "layer|colou?r|linetype|block|diameter|smaller|within|handle"
_EXPECTED = {
    "colour": "a common name, an index from 1 to 255, or #rrggbb",
    "diameter": "a length or a range, such as 6.5, 0.25in or 0:3",
    "smaller": "a length, such as 8 or 0.25in",
    "within": "two corners, such as within:0,0,300,200",
}


class Term(NamedTuple):
    kind: str
    value: str


def is_like(name: str, pattern: str) -> bool:
    return name.casefold() == pattern.casefold() or fnmatchcase(name.casefold(), pattern.casefold())


def spelt(name: str) -> str:
    """Return a name as a selector holds it. A comma would end the selector, and a leading dash begin an option."""
    safe = re.sub(r"^[-\s]|\s$|,", "?", text.printable(name))
    return name if safe == name else safe.replace("[", "?")


class Matcher:
    """`measures` tells the items' sizes and places. A sublayer belongs to its parent too, unless it is `named`."""

    def __init__(self, drawing: Drawing, measures: Measures, named: Iterable[str]) -> None:
        self.items: list[Entity | Extra] = [*drawing.entities, *drawing.extras]
        self.lines = len(drawing.entities)  # the items from here on are extras
        self.measures, self._unit, self._named = measures, measures.unit, {name.casefold() for name in named}
        numbers: dict[int, int] = {}
        self.style_of = np.array([numbers.setdefault(id(item.style), len(numbers)) for item in self.items], np.int64)
        self.styles = [self.items[first].style for first in np.unique(self.style_of, return_index=True)[1]]
        used = (name for style in self.styles for name in (style.layer, *style.outer_layers, *style.also_on))
        self.layers = sorted({*drawing.layers, *used}, key=str.casefold)
        self._exact_layers = {name.casefold() for name in self.layers}

    def terms(self, selector: str) -> list[Term]:
        """A selector is one term, or several joined by +, which must all hold."""
        if selector.casefold() in self._exact_layers:
            return [Term("layer", selector)]
        found = []
        for word in re.split(rf"(?i)\+(?=(?:{_KINDS}):)", selector):
            prefixed = re.fullmatch(rf"(?is)({_KINDS}):\s*(.*)", word)
            kind, value = prefixed.groups() if prefixed else ("layer", word)
            found.append(Term(kind.lower().replace("color", "colour"), value))
        return found

    def any_of(self, selectors: Iterable[str]) -> Mask:
        matched = np.zeros(len(self.items), bool)
        for selector in selectors:
            terms = self.terms(selector)
            if [term.kind for term in terms] == ["handle"]:  # an answer may hold hundreds of these
                matched[self.with_handle(terms[0].value)] = True
            else:
                matched |= np.all([self._matching(term) for term in terms], axis=0)
        return matched

    def by_style(self, test: Callable[[Style], object]) -> Mask:
        return np.array([bool(test(style)) for style in self.styles], bool)[self.style_of]

    def on_layer(self, name: str) -> Mask:
        return self.by_style(lambda style: name in self._layers_of(style))

    def _matching(self, term: Term) -> Mask:
        kind, value = term
        try:
            if kind == "colour":
                is_meant = colour_test(value, {style.rgb for style in self.styles})
                return self.by_style(lambda style: is_meant(style.rgb))
            if kind == "diameter":
                return self._with_diameter([in_unit(values.length(end), self._unit) for end in value.split(":")])
            if kind == "within":
                corners = values.coordinates(value.replace(":", ","), 4)
                scaled = [in_unit(number, self._unit) * self.measures.scale for number in corners]
                return self.measures.are_within(scaled, unplaced=False)
            if kind == "smaller":
                return self.measures.shape_sizes < in_unit(values.length(value), self._unit) * self.measures.scale
        except (ValueError, KeyError):
            raise OptionError(f"{kind}: needs {_EXPECTED[kind]}, not {value!r}") from None
        if kind == "handle":
            return np.isin(np.arange(len(self.items)), self.with_handle(value))
        if kind == "block":
            return self.by_style(lambda style: any(is_like(block, value) for block in style.blocks))
        if kind == "layer":
            return self.by_style(lambda style: any(is_like(name, value) for name in self._layers_of(style)))
        return self.by_style(lambda style: is_like(style.linetype, value))

    def _with_diameter(self, ends: list[float]) -> Mask:
        """A single size has room for the rounding of whoever typed it. A range has room only for that of the file."""
        low, high = ends * 2 if len(ends) == 1 else sorted(ends)
        slack = max(0.02 / self._unit.mm, 0.005 * high) if len(ends) == 1 else 0.001 / self._unit.mm
        return (low - slack <= self.measures.diameters) & (self.measures.diameters <= high + slack)

    def _layers_of(self, style: Style) -> tuple[str, ...]:
        return (style.layer,) if style.layer.casefold() in self._named else (style.layer, *style.also_on)

    def element_of(self, item: int) -> tuple[str, ...]:
        """Return the handles of the element that holds an item. In SVG, subpath 2 of element H has the handle H.2."""
        *around, own = self.items[item].handles
        return tuple(around) if around and own.startswith(f"{around[-1]}.") else (*around, own)

    def with_handle(self, handle: str) -> list[int]:
        if re.search(r"[*?]", handle):
            return [item for name, items in self._by_handle.items() if is_like(name, handle) for item in items]
        return self._by_handle.get(handle.casefold(), [])

    @cached_property
    def _by_handle(self) -> dict[str, list[int]]:
        """An entity in a block answers to its own handle, to its references', and to them all joined by /."""
        found = defaultdict(list)
        for number, item in enumerate(self.items):
            for handle in {*item.handles, "/".join(item.handles)}:
                found[handle.casefold()].append(number)
        return found

"""The options of `layout`, which stands in front of the other commands."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from cutroute.options import values
from cutroute.options.declaration import LENGTH, Kind, Place, declared_in, one_of, option

HEADING = "The stock (a bare length is in mm)"


def _size(value: Any) -> tuple[float, float]:
    """A unit after the second length, as in 48x96in, counts for both."""
    if isinstance(value, str):
        first, second = re.split(r"\s*[x×*]\s*", value.strip().lower())
        value = first if re.search(r'[a-z"]', first) else first + re.sub(r".*[\d.\s]", "", second), second
    length, width = (float(values.length(one, 1e-3)) for one in value)
    return length, width


_SIZE = Kind(_size, "a length and a width, such as 3000x1500 or 96x48in", "WxH", "Sequence[float | str] | str")
_laying = partial(option, heading=HEADING)
_folded = partial(_laying, place=Place.FOLDED)


@dataclass(frozen=True)
class LayoutOptions:
    stock: tuple[float, float] | None = _laying(
        None, _SIZE, "The size of a sheet. Parts gather at its left end.", label="Sheet size", place=Place.FIRST
    )
    part_gap: float | None = _folded(
        None, LENGTH, "Least distance between parts.", "room for kerf and leads, or 5", label="Gap between parts"
    )
    margin: float | None = _folded(None, LENGTH, "Least distance from the stock's edge.", "the gap", label="Margin")
    turns: str = _folded("90", one_of("none", "180", "90", "free"), "How parts may be turned.", "90", label="Turns")


LAYOUT_OPTIONS = {declared.name: declared for declared in declared_in(LayoutOptions)}


def layout_options(**given: Any) -> LayoutOptions:
    return LayoutOptions(**{name: LAYOUT_OPTIONS[name].parsed(one) for name, one in given.items() if one is not None})

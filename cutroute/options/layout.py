"""The options of `layout`, which stands in front of the other commands."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from cutroute.options import values
from cutroute.options.declaration import LENGTH, SWITCH, Kind, Place, declared_in, one_of, option

HEADING = "The stock (a bare length is in mm)"


def _size(value: Any) -> tuple[float, float]:
    """A unit after the second length, as in 48x96in, counts for both."""
    if isinstance(value, str):
        first, second = re.split(r"\s*[x×*]\s*", value.strip().lower())
        value = first if re.search(r'[a-z"]', first) else first + re.sub(r".*[\d.\s]", "", second), second
    length, width = (float(values.length(one, 1e-3)) for one in value)
    return length, width


class Sheets(NamedTuple):
    """Sheets of one size: so many, or with None any number. They may be of one `material` of the list."""

    size: tuple[float, float]
    number: int | None = None
    material: str = ""


def _stock(value: Any) -> tuple[Sheets, ...]:
    """Several sizes may come as a list, or joined by commas. A comma within a size is a decimal point."""
    if not isinstance(value, str) and not any(
        isinstance(one, str) and re.search("[x×*]", one.lower()) for one in value
    ):
        return (Sheets(_size(value)),)
    words = list[str]()
    for piece in (value if isinstance(value, str) else ",".join(value)).split(","):
        is_new = not words or all(re.search("[x×*]", one.lower()) for one in (words[-1], piece))
        words[len(words) - (not is_new) :] = [piece if is_new else f"{words[-1]},{piece}"]
    found = []
    for word in words:
        sheets, _, material = word.partition("@")
        size, has_number, number = sheets.partition(":")
        found.append(Sheets(_size(size), values.whole(number, 1, 10**6) if has_number else None, material.strip()))
    return tuple(found)


_EXPECTED = "a length and a width, and perhaps a count, such as 3000x1500 or 96x48in:2"
_SIZE = Kind(_stock, _EXPECTED, "WxH[:N]", "Sequence[float | str] | str", adds_up=True)
_laying = partial(option, heading=HEADING)
_folded = partial(_laying, place=Place.FOLDED)


@dataclass(frozen=True)
class LayoutOptions:
    stock: tuple[Sheets, ...] = _laying(
        (),
        _SIZE,
        "The size of a sheet, and how many there are. Repeat it, with remnants first.",
        label="Sheet size",
        place=Place.FIRST,
    )
    part_gap: float | None = _folded(
        None, LENGTH, "Least distance between parts.", "room for kerf and leads, or 5", label="Gap between parts"
    )
    margin: float | None = _folded(None, LENGTH, "Least distance from the stock's edge.", "the gap", label="Margin")
    turns: str = _folded("90", one_of("none", "180", "90", "free"), "How parts may be turned.", "90", label="Turns")
    crop: bool = _folded(
        False, SWITCH, "Add a straight cut that frees the remnant of the last sheet.", label="Cut the remnant off"
    )
    empty_holes: bool = _folded(
        False,
        SWITCH,
        "Place no part in a hole of another, as no tab can hold it there.",
        label="Place no part in a hole",
    )


LAYOUT_OPTIONS = {declared.name: declared for declared in declared_in(LayoutOptions)}


def layout_options(**given: Any) -> LayoutOptions:
    return LayoutOptions(**{name: LAYOUT_OPTIONS[name].parsed(one) for name, one in given.items() if one is not None})

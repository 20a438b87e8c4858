"""Every option, declared once, in the group of the stage that it changes. A default of None leaves the choice open."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from cutroute.options import values
from cutroute.options.declaring import (
    LENGTH,
    POSITIVE_LENGTH,
    SELECTORS,
    SWITCH,
    Kind,
    Needs,
    Place,
    one_of,
    option,
    whole_number,
)
from cutroute.units import BY_NAME

Point = tuple[float, float]

MACHINE = "The machine"
WHAT_IS_CUT = (
    "What is cut (a selector is a layer, or colour:, linetype:, block:, diameter:, within: or handle: and a value)"
)
SIZE, TOOL, ROUTE, SEARCH = "Size and repairs", "The tool", "The route", "The search"
HEADINGS = (MACHINE, WHAT_IS_CUT, SIZE, TOOL, ROUTE, SEARCH)
_REFUSED, _FIRST, _FOLDED = Needs.DRAWING_OR_FAILS, Place.FIRST, Place.FOLDED


def _sheet(value: Any) -> str | int:
    word = str(value).strip().lower()
    return word if word in ("auto", "outer", "none", "each") else values.whole(value, 1, 10**6)


def _point_or(*words: str) -> Kind:
    expected = f"{', '.join(words)}{' or ' if words else ''}a point, such as -10,5"
    return Kind(values.point_or(*words), expected, "|".join([*words, "X,Y"]), "Sequence[float | str]")


def _some_of(*words: str) -> Kind:
    def parse(value: Any) -> tuple[str, ...]:
        return tuple(map(values.choice(*words), values.names(value)))

    return Kind(parse, f"one or more of {', '.join(words)}", ",".join(words), "Iterable[str]")


_SHEET = Kind(_sheet, "auto, outer, none, each or a sheet's number", "auto|outer|none|N|each", "int | str")
_WINDOW = Kind(
    partial(values.coordinates, count=4), "two corners, such as 0,0,300,200", "X0,Y0,X1,Y1", "Sequence[float | str]"
)
_UNIT = one_of("mm", "cm", "m", "um", "in", "ft")._replace(
    parse=values.choice(**{word: unit.name for word, unit in BY_NAME.items()})
)
_FACTOR = Kind(partial(values.within, low=1e-9, high=1e9), "a factor above 0, such as 2", "K", "float | str")
_FEED = Kind(
    partial(values.within, low=0.01, high=1e6), "a speed above 0, in the profile's units a minute", "F", "float | str"
)
_POWER = Kind(partial(values.within, low=0, high=1e6), "a number of 0 or more", "S", "float | str")
_TIME = Kind(values.seconds, "a time above 0, such as 30, 90s or 2m", "SECONDS", "float | str")
_SHARE = Kind(values.share, "a share, such as 1% or 0.01", "G", "float | str")
_MEMORY = Kind(values.size, "a size with its unit, such as 800M or 4G", "SIZE", "int | str")
_DXF_STYLES = _some_of("r12", "by-depth")._replace(expected="r12, by-depth or both")
_RESHAPINGS = _some_of("crop", "weld", "midline")._replace(adds_up=True)

_choosing, _sizing = partial(option, heading=WHAT_IS_CUT), partial(option, heading=SIZE)
_tooling, _routing = partial(option, heading=TOOL), partial(option, heading=ROUTE)
_searching = partial(option, heading=SEARCH, needs=Needs.NOTHING)
_writing = partial(option, heading=MACHINE, at_export=True)


@dataclass(frozen=True)
class ReadingOptions:
    """The options that change the nest itself: what is read, at what size, and in which role."""

    cut: tuple[str, ...] = _choosing((), SELECTORS, "Cut only these.", "all that is visible", older="layers")
    mark: tuple[str, ...] = _choosing(
        (), SELECTORS, "Mark these first, without kerf or leads.", older="mark_layers", needs=_REFUSED
    )
    skip: tuple[str, ...] = _choosing((), SELECTORS, "Leave these out.", older="skip_layers")
    confirm: tuple[str, ...] = _choosing((), SELECTORS, "Ask no question about these.")
    as_drawn: bool = _choosing(False, SWITCH, "Ask no question at all; only warn.", at_export=True, needs=Needs.NOTHING)
    sheet: str | int = _choosing("auto", _SHEET, "Which contour is the stock's edge.", "auto")
    window: tuple[float, float, float, float] | None = _choosing(None, _WINDOW, "Read only what lies wholly inside.")
    outermost: str | None = _choosing(None, one_of("part", "hole"), "What the outermost cuts are.", "part")
    units: str | None = _sizing(None, _UNIT, "The drawing's unit.", "the file's")
    scale: float | None = _sizing(None, _FACTOR, "Multiply the drawing.")
    width: float | None = _sizing(None, POSITIVE_LENGTH, "Or scale it so that all its visible lines span this width.")
    reshape: tuple[str, ...] = _sizing(
        (), _RESHAPINGS, "Crop to clips, weld overlapping fills, or take thin fills for their middle lines."
    )
    tolerance: float | None = _sizing(None, LENGTH, "Largest gap that is closed.", "0.05 mm")
    merge: float = _sizing(0.0, LENGTH, "Contours this close all the way round are one.")
    pierce_layer: str | None = _routing(
        None, Kind(str, "a layer name", "NAME", "str"), "POINTs on this layer are the only entries of their contours."
    )
    layer_order: tuple[str, ...] = _routing(
        (), SELECTORS, "Cut these in this order; * stands for the rest.", needs=_REFUSED
    )


@dataclass(frozen=True)
class ToolOptions:
    """The options that change the tool's path, for any given order of the cuts."""

    kerf: float = _tooling(
        0.0,
        LENGTH,
        "Width of the cut; paths move half of it into the scrap.",
        needs=_REFUSED,
        label="Kerf",
        place=_FIRST,
    )
    lead_in: float = _tooling(
        0.0, LENGTH, "Pierce this far into the scrap.", needs=_REFUSED, label="Lead-in", place=_FIRST
    )
    lead_out: float = _tooling(
        0.0, LENGTH, "Leave this far into the scrap.", needs=_REFUSED, label="Lead-out", place=_FOLDED
    )
    lead_style: str = _tooling(
        "line", one_of("line", "arc"), "The shape of leads.", "line", label="Lead shape", place=_FOLDED
    )
    overcut: float = _tooling(
        0.0, LENGTH, "Run on past the start of each closed cut.", needs=_REFUSED, label="Overcut", place=_FOLDED
    )
    tabs: float = _tooling(
        0.0, LENGTH, "Leave a bridge this wide in each part's outline.", needs=_REFUSED, label="Tab width", place=_FIRST
    )
    pierce_gap: float | None = _tooling(
        None,
        LENGTH,
        "Keep each lead-in's pierce this far from other cuts.",
        "two kerfs",
        label="Pierce gap",
        place=_FOLDED,
    )
    keep_direction: bool = _tooling(False, SWITCH, "Cut open paths the way they are drawn.")
    pierce: str = _routing("any", one_of("any", "corners", "start"), "Where a closed contour may be entered.", "any")
    avoid_loose: bool = _routing(
        False,
        SWITCH,
        "Keep the head off pieces that are cut loose.",
        in_profile=True,
        label="Keep the head off loose pieces",
        place=_FIRST,
    )
    clearance: float = _routing(
        0.0, LENGTH, "With it, keep this far from them where there is room.", label="Clearance", place=_FOLDED
    )
    direction: str = option(
        "as-drawn", one_of("clockwise", "counter-clockwise", "as-drawn"), "", in_profile=True
    )  # of outlines
    travel: Point | None = option(None, _point_or(), "")  # the table's size in mm

    @property
    def least_pierce_gap(self) -> float:
        return 2 * self.kerf if self.pierce_gap is None else self.pierce_gap

    @property
    def moves_the_ends(self) -> bool:
        """Whether a closed cut may begin and end at different places."""
        return bool(self.lead_in or self.lead_out or self.overcut or self.tabs)

    @property
    def leaves_the_lines(self) -> bool:
        """Whether the tool's path differs from the lines as drawn."""
        return bool(self.kerf) or self.moves_the_ends

    @property
    def needs_the_side(self) -> bool:
        """Whether it matters on which side of a line the scrap lies."""
        return bool(self.kerf or self.lead_in)


@dataclass(frozen=True)
class SearchOptions:
    """The options that change which order is found, and what is proved of it."""

    start: Point | None = _routing(
        None, _point_or(), "Where the head starts.", "lower left of the sheet or drawing", needs=_REFUSED
    )
    end: str | Point = _routing("home", _point_or("home", "free"), "Where it stops.", "home", needs=_REFUSED)
    part_by_part: bool = _routing(
        False,
        SWITCH,
        "Finish each part before starting the next.",
        needs=_REFUSED,
        label="Finish each part before the next",
        place=_FOLDED,
    )
    method: str = _searching(
        "auto", one_of("auto", "dp", "heuristic"), "auto searches, then proves what it can.", "auto"
    )
    time: float | None = _searching(
        None, _TIME, "Budget for a file, such as 30 or 2m.", "fixed effort", label="Search time", place=_FOLDED
    )
    gap: float | None = _searching(None, _SHARE, "Stop once no route can be shorter by more than this, such as 1%.")
    spacing: float | None = _searching(
        None, POSITIVE_LENGTH, "Distance between candidate points.", "from the drawing", needs=Needs.DRAWING
    )
    memory: int | None = _searching(None, _MEMORY, "Cap on memory, such as 800M or 4G.", "half of what is free")
    threads: int | None = _searching(
        None,
        whole_number(1, 1024, "a whole number from 1 to 1024"),
        "Threads in all or, with --workers, for each.",
        "all cores",
    )
    seed: int = _searching(0, whole_number(0, 2**53, "a whole number of 0 or more"), "Seed of the search.", "0")


@dataclass(frozen=True)
class OutputOptions:
    """The options that change only what is written."""

    origin: str | Point = _writing(
        "drawing",
        _point_or("drawing", "corner")._replace(choices=("drawing", "corner")),
        "The program's zero.",
        "drawing",
        label="Zero at",
        place=_FIRST,
    )
    feed: float | None = _writing(
        None, _FEED, "Override the profile's cutting speed.", "the profile's", label="Feed", place=_FIRST
    )
    power: float | None = _writing(None, _POWER, "Override its power.", "the profile's", label="Power", place=_FIRST)
    passes: int | None = _writing(
        None,
        whole_number(1, 100, "a whole number from 1 to 100"),
        "Make each cut this many times.",
        "1",
        label="Passes",
        place=_FOLDED,
    )
    dxf: tuple[str, ...] = _writing((), _DXF_STYLES, "Write the ordered DXF as R12, or with a layer for each depth.")

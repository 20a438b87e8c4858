"""Every option, declared once, in the group of the stage that it changes. A default of None leaves the choice open."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from cutroute.options import values
from cutroute.options.declaration import (
    FEED,
    LENGTH,
    PASSES,
    POSITIVE_LENGTH,
    POWER,
    SELECTORS,
    SWITCH,
    Kind,
    Needs,
    Place,
    one_of,
    option,
    whole_number,
)
from cutroute.options.rules import RULES, Rule, rule_of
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


FINDINGS = (
    "closer-than-kerf", "narrower-than-kerf", "kerf-shared-edge", "side-unknown", "no-tab", "pierce-on-edge",
    "pierce-off-stock", "close-pierce", "scrap-cut-loose", "no-way-round", "part-bitten", "edge-uncut",
    "line-not-followed", "wrong-setting", "parts-joined", "part-not-free", "work-on-loose", "pierce-on-loose",
    "strong-mark", "far-from-zero",
)  # fmt: skip


def _some_of(*words: str) -> Kind:
    def parse(value: Any) -> tuple[str, ...]:
        return tuple(map(values.choice(*words), values.names(value)))

    return Kind(parse, f"one or more of {', '.join(words)}", ",".join(words), "Iterable[str]")


_ORIGINS = ("drawing", "corner", "centre")
_SHEET = Kind(_sheet, "auto, outer, none, each or a sheet's number", "auto|outer|none|N|each", "int | str")
_WINDOW = Kind(
    partial(values.coordinates, count=4), "two corners, such as 0,0,300,200", "X0,Y0,X1,Y1", "Sequence[float | str]"
)
_UNIT = one_of("mm", "cm", "m", "um", "in", "ft")._replace(
    parse=values.choice(**{word: unit.name for word, unit in BY_NAME.items()})
)
_FACTOR = Kind(partial(values.within, low=1e-9, high=1e9), "a factor above 0, such as 2", "K", "float | str")
_NUMBERS = Kind(lambda value: tuple(map(int, value)), "whole numbers", "N,N", "Iterable[int]")
_TIME = Kind(values.seconds, "a time above 0, such as 30, 90s or 2m", "SECONDS", "float | str")
_SHARE = Kind(values.share, "a share, such as 1% or 0.01", "G", "float | str")
_MEMORY = Kind(values.size, "a size with its unit, such as 800M or 4G", "SIZE", "int | str")
_DXF_STYLES = _some_of("r12", "by-depth")._replace(expected="r12, by-depth or both")
_CODES = _some_of(*FINDINGS)._replace(shown="CODE,...", adds_up=True)
_RESHAPINGS = _some_of("crop", "weld", "midline")._replace(adds_up=True)

_choosing, _sizing = partial(option, heading=WHAT_IS_CUT), partial(option, heading=SIZE)
_tooling, _routing = partial(option, heading=TOOL), partial(option, heading=ROUTE)
_searching = partial(option, heading=SEARCH, needs=Needs.NOTHING)
_writing = partial(option, heading=MACHINE, at_export=True)


@dataclass(frozen=True)
class ReadingOptions:
    """The options that change the nest itself: what is read, at what size, and in which role."""

    cut: tuple[str, ...] = _choosing((), SELECTORS, "Cut only these.", "all that is visible")
    mark: tuple[str, ...] = _choosing((), SELECTORS, "Mark these first, without kerf or leads.", needs=_REFUSED)
    fill: tuple[str, ...] = _choosing((), SELECTORS, "Mark the area of these with parallel lines.")
    spot: tuple[str, ...] = _choosing((), SELECTORS, "Only mark the centre of each of these, for drilling.")
    skip: tuple[str, ...] = _choosing((), SELECTORS, "Leave these out.")
    confirm: tuple[str, ...] = _choosing((), SELECTORS, "Ask no question about these.")
    set: tuple[str, ...] = _choosing(
        (),
        RULES,
        "Give these their own feed, power, passes, kerf, side or dashes.",
        at_export=True,
    )
    as_drawn: bool = _choosing(
        False, SWITCH, "Override every question and finding.", at_export=True, is_rare=True, needs=Needs.NOTHING
    )
    sheet: str | int = _choosing("auto", _SHEET, "Which contour is the stock's edge.", "auto")
    window: tuple[float, float, float, float] | None = _choosing(
        None, _WINDOW, "Read only what lies wholly inside.", is_rare=True
    )
    outermost: str | None = _choosing(
        None,
        one_of("part", "hole"),
        "What the outermost cuts are.",
        "part",
        is_rare=True,
        label="Outermost cuts",
        place=Place.DRAWING,
    )
    units: str | None = _sizing(None, _UNIT, "The drawing's unit.", "the file's")
    scale: float | None = _sizing(None, _FACTOR, "Multiply the drawing.", is_rare=True)
    width: float | None = _sizing(
        None,
        POSITIVE_LENGTH,
        "Or scale it so that what is cut and marked spans this width.",
        label="True width",
        place=Place.DRAWING,
    )
    reshape: tuple[str, ...] = _sizing(
        (),
        _RESHAPINGS,
        "Crop to clips, weld overlapping fills, or take thin fills for their middle lines.",
        is_rare=True,
    )
    tolerance: float | None = _sizing(
        None,
        LENGTH,
        "Largest gap that is closed.",
        "0.05 mm",
        is_rare=True,
        label="Close gaps up to",
        place=Place.DRAWING,
    )
    merge: float = _sizing(0.0, LENGTH, "Contours this close all the way round are one.", is_rare=True)
    slits: float = _sizing(
        0.0, LENGTH, "Cut each slit that is narrower than this once, along its middle.", is_rare=True
    )
    pierce_layer: str | None = _routing(
        None,
        Kind(str, "a layer name", "NAME", "str"),
        "POINTs on this layer are the only entries of their contours.",
        is_rare=True,
    )
    layer_order: tuple[str, ...] = _routing(
        (), SELECTORS, "Cut these in this order; * stands for the rest.", needs=_REFUSED, is_rare=True
    )
    # The shop's convention, from a profile. It gives way to the options above, and need not match anything.
    usual_mark: tuple[str, ...] = option((), SELECTORS, "")
    usual_fill: tuple[str, ...] = option((), SELECTORS, "")
    usual_spot: tuple[str, ...] = option((), SELECTORS, "")
    usual_skip: tuple[str, ...] = option((), SELECTORS, "")
    usual_confirm: tuple[str, ...] = option((), SELECTORS, "")
    usual_set: tuple[str, ...] = option((), RULES, "")
    sweeping: Point | None = option(None, _point_or(), "")  # mm/s² and mm/min, of a laser that fills without stopping

    @property
    def rules(self) -> list[Rule]:
        return [rule_of(spelt) for spelt in self.usual_set + self.set]


@dataclass(frozen=True)
class ToolOptions:
    """The options that change the tool's path, for any given order of the cuts."""

    kerf: float = _tooling(
        0.0,
        LENGTH,
        "Width of the cut; paths move half of it into the scrap.",
        needs=_REFUSED,
        at_export=True,
        label="Kerf",
        place=_FIRST,
    )
    lead_in: float = _tooling(
        0.0,
        LENGTH,
        "Pierce this far into the scrap.",
        "3 kerfs for a torch or a jet",
        needs=_REFUSED,
        at_export=True,
        label="Lead-in",
        place=_FIRST,
    )
    lead_out: float = _tooling(
        0.0, LENGTH, "Leave this far into the scrap.", needs=_REFUSED, label="Lead-out", place=_FOLDED, is_rare=True
    )
    lead_style: str = _tooling(
        "line", one_of("line", "arc"), "The shape of leads.", "line", label="Lead shape", place=_FOLDED, is_rare=True
    )
    overcut: float = _tooling(
        0.0,
        LENGTH,
        "Run on past the start of each closed cut.",
        needs=_REFUSED,
        label="Overcut",
        place=_FOLDED,
        is_rare=True,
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
        is_rare=True,
    )
    keep_direction: bool = _tooling(False, SWITCH, "Cut open paths the way they are drawn.", is_rare=True)
    pierce: str = _routing("any", one_of("any", "corners", "start"), "Where a closed contour may be entered.", "any")
    avoid_loose: bool = _routing(
        False,
        SWITCH,
        "Keep the head off pieces that are cut loose.",
        "on, with a machine",
        has_negation=True,
        at_export=True,
        in_profile=True,
        label="Keep the head off loose pieces",
        place=_FIRST,
    )
    clearance: float = _routing(
        0.0,
        LENGTH,
        "With it, keep this far from them where there is room.",
        label="Clearance",
        place=_FOLDED,
        is_rare=True,
    )
    direction: str = option(
        "as-drawn", one_of("clockwise", "counter-clockwise", "as-drawn"), "", in_profile=True
    )  # of outlines
    travel: Point | None = option(None, _point_or(), "")  # the table's size in mm
    profile_passes: tuple[int, ...] = option((1, 1), _NUMBERS, "")  # of cuts and of marks
    own_kerf: float = option(0.0, LENGTH, "")  # the widest that --set gives a line
    hatch_spacing: float = option(0.0, LENGTH, "")  # between the lines of fills, if there are any
    there_and_back: tuple[int, ...] = option((), _NUMBERS, "")  # the open cuts whose stroke is two passes

    @property
    def widest_kerf(self) -> float:
        return max(self.kerf, self.own_kerf)

    @property
    def least_pierce_gap(self) -> float:
        return 2 * self.widest_kerf if self.pierce_gap is None else self.pierce_gap

    @property
    def moves_the_ends(self) -> bool:
        """Whether a closed cut may begin and end at different places."""
        return bool(self.lead_in or self.lead_out or self.overcut or self.tabs)

    @property
    def leaves_the_lines(self) -> bool:
        """Whether the tool's path differs from the lines as drawn."""
        return bool(self.widest_kerf or self.there_and_back or self.hatch_spacing) or self.moves_the_ends

    @property
    def needs_the_side(self) -> bool:
        """Whether it matters on which side of a line the scrap lies."""
        return bool(self.widest_kerf or self.lead_in)


@dataclass(frozen=True)
class SearchOptions:
    """The options that change which order is found, and what is proved of it."""

    start: Point | None = _routing(
        None,
        _point_or(),
        "Where the head starts.",
        "lower left of the sheet or drawing",
        needs=_REFUSED,
        is_rare=True,
        label="Start at",
        place=Place.DRAWING,
    )
    end: str | Point = _routing(
        "home",
        _point_or("home", "free"),
        "Where it stops.",
        "home",
        needs=_REFUSED,
        is_rare=True,
        label="End at",
        place=Place.DRAWING,
    )
    part_by_part: bool = _routing(
        False,
        SWITCH,
        "Finish each part before starting the next.",
        needs=_REFUSED,
        label="Finish each part before the next",
        place=_FOLDED,
        is_rare=True,
    )
    firm_finish: bool = _routing(
        False, SWITCH, "End each outline beside solid metal, where that can be.", in_profile=True,
        label="End outlines beside solid metal", place=_FOLDED,
    )  # fmt: skip
    finish_length: float | None = option(None, POSITIVE_LENGTH, "", in_profile=True)
    finish_width: float | None = option(None, POSITIVE_LENGTH, "", in_profile=True)
    finish_void: float = option(0.25, _SHARE, "", in_profile=True)
    objective: str = _searching(
        "sum", one_of("sum", "bottleneck"), "Minimise all idle travel, or the longest move.", "sum", is_rare=True
    )
    method: str = _searching(
        "auto", one_of("auto", "dp", "heuristic"), "auto searches, then proves what it can.", "auto"
    )
    time: float | None = _searching(
        None, _TIME, "Budget for a file, such as 30 or 2m.", "fixed effort", label="Search time", place=_FOLDED
    )
    gap: float | None = _searching(
        None, _SHARE, "Stop once no route can be shorter by more than this, such as 1%.", is_rare=True
    )
    spacing: float | None = _searching(
        None,
        POSITIVE_LENGTH,
        "Distance between candidate points.",
        "from the drawing",
        needs=Needs.DRAWING,
        is_rare=True,
    )
    memory: int | None = _searching(None, _MEMORY, "Cap on memory, such as 800M or 4G.", "half of what is free")
    threads: int | None = _searching(
        None,
        whole_number(1, 1024, "a whole number from 1 to 1024"),
        "Threads in all or, with --workers, for each.",
        "all cores",
        is_rare=True,
    )
    seed: int = _searching(
        0, whole_number(0, 2**53, "a whole number of 0 or more"), "Seed of the search.", "0", is_rare=True
    )


@dataclass(frozen=True)
class OutputOptions:
    """The options that change only what is written."""

    material: str | None = _writing(
        None,
        Kind(str, "a name", "NAME", "str"),
        "Take this material's kerf, leads and feeds from the profile.",
        label="Material",
        place=Place.FIRST,
    )
    origin: str | Point | None = _writing(
        None,
        _point_or(*_ORIGINS)._replace(choices=_ORIGINS),
        "The program's zero.",
        "the sheet's corner",
        label="Zero at",
        place=_FIRST,
    )
    feed: float | None = _writing(
        None, FEED, "The cutting speed.", "the material's or your profile's", label="Feed", place=_FIRST
    )
    power: float | None = _writing(None, POWER, "Override its power.", "the profile's", label="Power", place=_FIRST)
    passes: int | None = _writing(
        None,
        PASSES,
        "Make each cut this many times.",
        "1",
        label="Passes",
        place=_FOLDED,
    )
    switch_travel: float | None = _writing(
        None,
        LENGTH,
        "How far a floating head rises before its switch closes; a bare number is in the profile's unit.",
        label="Switch travel",
        place=_FIRST,
    )
    accept: tuple[str, ...] = _writing((), _CODES, "Write the G-code in spite of these findings.")
    fill_spacing: float | None = _writing(
        None,
        POSITIVE_LENGTH,
        "Distance between the lines of a fill.",
        "0.1 mm",
        is_rare=True,
        label="Fill spacing",
        place=Place.FOLDED,
    )
    dry_run: bool = _writing(
        False,
        SWITCH,
        "Make the same moves, and never turn the tool on.",
        label="Dry run: the tool stays off",
        place=Place.DRAWING,
    )
    frame: bool = _writing(
        False,
        SWITCH,
        "Only trace where the job lies, with the tool off.",
        label="Only trace the frame",
        place=Place.DRAWING,
    )
    from_cut: int | None = _writing(
        None,
        whole_number(1, 10**9, "a cut's number, from 1"),
        "Write the rest of a saved route, from this cut on.",
        is_rare=True,
    )
    dxf: tuple[str, ...] = _writing(
        (), _DXF_STYLES, "Write the ordered DXF as R12, or with a layer for each depth.", is_rare=True
    )
    usual_accept: tuple[str, ...] = option((), _CODES, "")  # by the profile and its material
    feed_units: str | None = option(
        None, one_of("mm", "in", "unknown"), ""
    )  # of bare feeds, once a machine has had them

    @property
    def accepted(self) -> tuple[str, ...]:
        return self.usual_accept + self.accept

    @property
    def keeps_the_tool_off(self) -> bool:
        return self.dry_run or self.frame

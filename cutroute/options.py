"""The options of a job, checked once, whether they come as typed text or as Python values."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from cutroute import values
from cutroute.errors import OptionError
from cutroute.units import BY_NAME, Unit, in_unit

# A change to one of these changes the nest itself.
_READING = (
    "layers", "skip_layers", "mark_layers", "confirm", "layer_order", "pierce_layer", "units", "scale", "window",
    "tolerance", "merge", "sheet", "outermost", "as_drawn", "edition",
)  # fmt: skip
# The lists keep their first names, under which saved routes hold them.
ROLE_LISTS = {"cut": "layers", "mark": "mark_layers", "skip": "skip_layers"}
FIRST_EDITION, EDITION = 1, 2
DIRECTIONS = ("clockwise", "counter-clockwise", "as-drawn")
OF_OUTPUTS = ("origin", "feed", "power", "passes", "dxf", "as_drawn")  # these may be given when a route is written

Point = tuple[float, float]


@dataclasses.dataclass(frozen=True)
class Options:
    """Every option that shapes a result. None leaves the choice to the drawing or the machine."""

    layers: tuple[str, ...] = ()
    skip_layers: tuple[str, ...] = ()
    mark_layers: tuple[str, ...] = ()
    confirm: tuple[str, ...] = ()
    layer_order: tuple[str, ...] = ()
    pierce_layer: str | None = None
    units: str | None = None
    scale: float | None = None
    window: tuple[float, float, float, float] | None = None
    tolerance: float | None = None
    merge: float = 0.0
    sheet: str | int = "auto"
    outermost: str | None = None
    as_drawn: bool = False
    start: Point | None = None
    end: str | Point = "home"
    pierce: str = "any"
    spacing: float | None = None
    kerf: float = 0.0
    lead_in: float = 0.0
    lead_style: str = "line"
    lead_out: float = 0.0
    overcut: float = 0.0
    tabs: float = 0.0
    pierce_gap: float | None = None
    keep_direction: bool = False
    avoid_loose: bool = False
    clearance: float = 0.0
    origin: str | Point = "drawing"
    feed: float | None = None
    power: float | None = None
    passes: int | None = None
    dxf: tuple[str, ...] = ()
    direction: str = "as-drawn"  # of outlines; this and the table's size in mm come from the machine's profile
    travel: Point | None = None
    part_by_part: bool = False
    method: str = "auto"
    time: float | None = None
    gap: float | None = None
    memory: int | None = None
    threads: int | None = None
    seed: int = 0
    edition: int = EDITION  # of the reader's rules; a saved route is read by those that it was made with

    @property
    def moves_the_ends(self) -> bool:
        """Whether a closed cut may begin and end at different places."""
        return bool(self.lead_in or self.lead_out or self.overcut or self.tabs)

    @property
    def least_pierce_gap(self) -> float:
        return 2 * self.kerf if self.pierce_gap is None else self.pierce_gap

    def updated(self, **given: Any) -> "Options":
        """Return a copy with some values parsed and checked. A value of None changes nothing."""
        parsed: dict[str, Any] = {}
        for name, value in given.items():
            field = ROLE_LISTS.get(name, name)
            if field not in _PARSERS:
                raise OptionError(f"there is no option {name!r}; the options are {', '.join([*ROLE_LISTS, *_PARSERS])}")
            parse, expected = _PARSERS[field]
            if value is not None:
                try:
                    parsed[field] = parsed[field] + parse(value) if field in parsed else parse(value)
                except (ValueError, TypeError, KeyError, OverflowError):
                    raise OptionError(f"--{name.replace('_', '-')} needs {expected}, not {value!r}") from None
        return dataclasses.replace(self, **parsed)

    def answered(self, words: Sequence[str]) -> "Options":
        """Return these options as they would be with an answer's words at the end of the command."""
        options = self
        for name, value in read_answer(words):
            earlier = getattr(options, ROLE_LISTS.get(name, name))
            is_list = name in (*ROLE_LISTS, "confirm")
            options = options.updated(**{name: earlier + values.names(value) if is_list else value})
        return options

    def measured_in(self, unit: Unit) -> "Options":
        """Return a copy in which every length is a plain number of this unit."""

        def converted(value: Any) -> Any:
            return tuple(map(converted, value)) if isinstance(value, tuple) else in_unit(value, unit)

        return Options(**{name: converted(value) for name, value in vars(self).items()})

    def reads_like(self, other: "Options", unit: Unit) -> bool:
        ours, theirs = self.measured_in(unit), other.measured_in(unit)
        return all(getattr(ours, name) == getattr(theirs, name) for name in _READING)


def read_answer(words: Sequence[str]) -> list[tuple[str, Any]]:
    """Return the options that an answer's words name, each with its value. A switch has the value True."""
    given, left = list[tuple[str, Any]](), list(words)
    while left:
        name = left.pop(0).removeprefix("--").replace("-", "_")
        given.append((name, True if _PARSERS.get(name) is _SWITCH else left.pop(0)))
    return given


def _sheet(value: Any) -> str | int:
    word = str(value).strip().lower()
    return word if word in ("auto", "outer", "none", "each") else values.whole(value, 1, 10**6)


_SELECTORS = (values.names, "layer names or other selectors, such as CUT,colour:red")
_LENGTH = (values.length, "a length of 0 or more, such as 2 or 0.2mm")
_SWITCH = (values.switch, "True or False")
_PARSERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "layers": _SELECTORS,
    "skip_layers": _SELECTORS,
    "mark_layers": _SELECTORS,
    "confirm": _SELECTORS,
    "layer_order": _SELECTORS,
    "pierce_layer": (str, "a layer name"),
    "units": (values.choice(**{word: unit.name for word, unit in BY_NAME.items()}), "mm, cm, m, um, in or ft"),
    "scale": (lambda value: values.within(value, 1e-9, 1e9), "a factor above 0, such as 2"),
    "window": (lambda value: values.coordinates(value, 4), "two corners, such as 0,0,300,200"),
    "tolerance": _LENGTH,
    "merge": _LENGTH,
    "sheet": (_sheet, "auto, outer, none, each or a sheet's number"),
    "outermost": (values.choice("part", "hole"), "part or hole"),
    "as_drawn": _SWITCH,
    "start": (values.point_or(), "a point, such as -10,5"),
    "end": (values.point_or("home", "free"), "home, free or a point, such as -10,5"),
    "pierce": (values.choice("any", "corners", "start"), "any, corners or start"),
    "spacing": (lambda value: values.length(value, 1e-9), "a length above 0"),
    "kerf": _LENGTH,
    "lead_in": _LENGTH,
    "lead_style": (values.choice("line", "arc"), "line or arc"),
    "lead_out": _LENGTH,
    "overcut": _LENGTH,
    "tabs": _LENGTH,
    "pierce_gap": _LENGTH,
    "keep_direction": _SWITCH,
    "avoid_loose": _SWITCH,
    "clearance": _LENGTH,
    "origin": (values.point_or("drawing", "corner"), "drawing, corner or a point, such as 100,50"),
    "feed": (lambda value: values.within(value, 0.01, 1e6), "a speed above 0, in the profile's units a minute"),
    "power": (lambda value: values.within(value, 0, 1e6), "a number of 0 or more"),
    "passes": (lambda value: values.whole(value, 1, 100), "a whole number from 1 to 100"),
    "dxf": (lambda value: tuple(map(values.choice("r12", "by-depth"), values.names(value))), "r12, by-depth or both"),
    "direction": (values.choice(*DIRECTIONS), " or ".join(DIRECTIONS)),
    "travel": (values.point_or(), "a size, such as 1500,3000"),
    "gap": (values.share, "a share, such as 1% or 0.01"),
    "part_by_part": _SWITCH,
    "method": (values.choice("auto", "dp", "heuristic"), "auto, dp or heuristic"),
    "time": (values.seconds, "a time above 0, such as 30, 90s or 2m"),
    "memory": (values.size, "a size with its unit, such as 800M or 4G"),
    "threads": (lambda value: values.whole(value, 1, 1024), "a whole number from 1 to 1024"),
    "seed": (lambda value: values.whole(value, 0, 2**53), "a whole number of 0 or more"),
    "edition": (lambda value: values.whole(value, FIRST_EDITION, EDITION), "one that this cutroute knows"),
}

"""The options of a job, checked once, whether they come as typed text or as Python values."""

import dataclasses
import math
import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any

from cutroute.errors import OptionError

# A change to one of these changes the nest itself.
READING = ("layers", "skip_layers", "mark_layers", "layer_order", "pierce_layer", "units", "tolerance", "sheet")
LARGEST_LENGTH = 1e12


@dataclasses.dataclass(frozen=True)
class Options:
    """Every option that shapes a result. None leaves the choice to the drawing or the machine."""

    layers: tuple[str, ...] = ()
    skip_layers: tuple[str, ...] = ()
    mark_layers: tuple[str, ...] = ()
    layer_order: tuple[str, ...] = ()
    pierce_layer: str | None = None
    units: str | None = None
    tolerance: float | None = None
    sheet: str = "auto"
    start: tuple[float, float] | None = None
    end: str | tuple[float, float] = "home"
    pierce: str = "any"
    spacing: float | None = None
    kerf: float = 0.0
    lead_in: float = 0.0
    part_by_part: bool = False
    method: str = "auto"
    time: float | None = None
    memory: int | None = None
    threads: int | None = None
    seed: int = 0

    def updated(self, **values: Any) -> "Options":
        """Return a copy with `values` parsed and checked. A value of None changes nothing."""
        parsed = {}
        for name, value in values.items():
            if name not in _PARSERS:
                raise OptionError(f"there is no option {name!r}; the options are {', '.join(_PARSERS)}")
            parse, expected = _PARSERS[name]
            if value is not None:
                try:
                    parsed[name] = parse(value)
                except (ValueError, TypeError, KeyError, OverflowError):
                    raise OptionError(f"--{name.replace('_', '-')} needs {expected}, not {value!r}") from None
        return dataclasses.replace(self, **parsed)

    def reads_like(self, other: "Options") -> bool:
        return all(getattr(self, name) == getattr(other, name) for name in READING)


def first_match(layer: str, patterns: tuple[str, ...]) -> int | None:
    """Return the place of the pattern that names a layer, in any letter case. An exact name beats a wildcard."""
    name, folded = layer.casefold(), [pattern.casefold() for pattern in patterns]
    if name in folded:
        return folded.index(name)
    return next((i for i, pattern in enumerate(folded) if fnmatchcase(name, pattern)), None)


def matches(layer: str, patterns: tuple[str, ...]) -> bool:
    return first_match(layer, patterns) is not None


def _within(value: Any, low: float, high: float = LARGEST_LENGTH) -> float:
    number = float(value)
    if not low <= number <= high:
        raise ValueError
    return number


def _length(value: Any, low: float = 0) -> float:
    return _within(value.replace(",", ".") if isinstance(value, str) else value, low)


def _whole(value: Any, low: int, high: float) -> int:
    if _within(value, low, high) % 1:
        raise ValueError
    return int(value)


def _names(value: Any) -> tuple[str, ...]:
    names = tuple(str(name).strip() for name in (value.split(",") if isinstance(value, str) else value))
    if isinstance(value, str) and not any(names):
        raise ValueError
    return tuple(filter(None, names))


def _choice(*choices: str, **aliases: str) -> Callable[[Any], str]:
    spellings = {choice: choice for choice in choices} | aliases
    return lambda value: spellings[str(value).strip().lower()]


def _point(value: Any) -> tuple[float, float]:
    x, y = re.split(r"\s*[,;]\s*|\s+", value.strip("()[] ")) if isinstance(value, str) else value
    return _within(x, -LARGEST_LENGTH), _within(y, -LARGEST_LENGTH)


def _end(value: Any) -> str | tuple[float, float]:
    word = str(value).strip().lower()
    return word if word in ("home", "free") else _point(value)


def _quantity(value: Any, units: dict[str, float]) -> float:
    if not isinstance(value, str):
        return float(value)
    number = value.strip().lower().rstrip("abcdefghijklmnopqrstuvwxyz")
    return _length(number) * units[value.strip().lower()[len(number) :]]


def _seconds(value: Any) -> float:
    names = {1e-3: "ms", 1: "s sec secs second seconds", 60: "m min mins minute minutes", 3600: "h hr hour hours"}
    units = {name: factor for factor, spellings in names.items() for name in spellings.split()}
    return _within(_quantity(value, units | {"": 1}), 1e-6)


def _bytes(value: Any) -> int:
    units = {prefix + tail: 1024.0 ** (i + 1) for i, prefix in enumerate("kmgt") for tail in ("", "b", "ib")}
    return int(_within(_quantity(value, units | {"": 1, "b": 1}), 2**20, math.ldexp(1, 62)))


_LAYERS = (_names, "layer names, such as CUT,HOLES")
_PARSERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "layers": _LAYERS,
    "skip_layers": _LAYERS,
    "mark_layers": _LAYERS,
    "layer_order": _LAYERS,
    "pierce_layer": (str, "a layer name"),
    "units": (_choice("mm", "cm", "m", "in", inch="in", inches="in"), "mm, cm, m or in"),
    "tolerance": (_length, "a length of 0 or more, in drawing units"),
    "sheet": (_choice("auto", "outer", "none"), "auto, outer or none"),
    "start": (_point, "a point, such as -10,5"),
    "end": (_end, "home, free or a point, such as -10,5"),
    "pierce": (_choice("any", "corners", "start"), "any, corners or start"),
    "spacing": (lambda value: _length(value, 1e-9), "a length above 0, in drawing units"),
    "kerf": (_length, "a width of 0 or more, in drawing units"),
    "lead_in": (_length, "a length of 0 or more, in drawing units"),
    "part_by_part": (lambda value: {True: True, False: False}[value], "True or False"),
    "method": (_choice("auto", "dp", "heuristic"), "auto, dp or heuristic"),
    "time": (_seconds, "a time above 0, such as 30, 90s or 2m"),
    "memory": (_bytes, "a size with its unit, such as 800M or 4G"),
    "threads": (lambda value: _whole(value, 1, 1024), "a whole number from 1 to 1024"),
    "seed": (lambda value: _whole(value, 0, 2**53), "a whole number of 0 or more"),
}

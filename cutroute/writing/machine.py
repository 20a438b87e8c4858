"""Machine profiles: TOML files that say how a controller is spoken to."""

import re
import tomllib
from collections.abc import Callable
from importlib import resources
from typing import Any, NamedTuple

from cutroute.errors import InputError
from cutroute.reading.source import Source, load

VERSION = 1
BUILT_IN = ("grbl", "linuxcnc", "qtplasmac")
PLACEHOLDER = re.compile(r"\{(\w*)\}")

Lines = list[str]


class Process(NamedTuple):
    """Cutting or marking. Feeds are in the profile's units a minute, and delays in seconds."""

    feed: float
    power: float
    pierce_delay: float
    tool_on: Lines
    tool_off: Lines
    select: Lines


class SmallHoles(NamedTuple):
    diameter: float
    percent: float
    slow: Lines
    restore: Lines


class Machine(NamedTuple):
    name: str
    units: str
    rapid: float
    direction: str
    line_length: int
    dwell: bool
    header: Lines
    footer: Lines
    cut: Process
    mark: Process
    small_holes: SmallHoles | None
    can_mark: bool

    @property
    def mm(self) -> float:
        return 25.4 if self.units == "in" else 1.0

    @property
    def keeps_circles_whole(self) -> bool:
        """QtPlasmaC knows a hole only as one whole arc, while GRBL skips such arcs at random."""
        return any(re.search(r"M0*3\s*\$0", line, re.IGNORECASE) for line in self.cut.tool_on)


Rule = tuple[Callable[[Any], bool], str]


def _number(low: float, high: float) -> Rule:
    return lambda value: type(value) in (int, float) and low <= value <= high, f"a number from {low:g} to {high:g}"


def _one_of(*choices: str) -> Rule:
    return lambda value: value in choices, " or ".join(f'"{choice}"' for choice in choices)


def _lines(*placeholders: str, least: int = 0) -> Rule:
    def holds(value: Any) -> bool:
        if not isinstance(value, list) or not all(isinstance(line, str) for line in value):
            return False
        joined, filled = " ".join(value), sum(bool(line.strip()) for line in value)
        is_plain = joined.isascii() and joined.isprintable() and not re.search("[{}]", PLACEHOLDER.sub("", joined))
        return is_plain and filled >= least and set(PLACEHOLDER.findall(joined)) <= set(placeholders)

    allowed = " ".join(f"{{{name}}}" for name in placeholders) or "none"
    return holds, f"a list of {'one or more ' * least}lines of plain ASCII (placeholders: {allowed})"


_PROCESS: dict[str, Rule] = {
    "feed": _number(0.01, 1_000_000),
    "power": _number(0, 1_000_000),
    "pierce_delay": _number(0, 600),
    "tool_on": _lines("feed", "power", least=1),
    "tool_off": _lines(least=1),
    "select": _lines("feed", "power"),
}
_RULES: dict[str, Any] = {
    "version": (
        lambda value: value == VERSION and type(value) is int,
        f"{VERSION} (a higher one needs a newer cutroute)",
    ),
    "base": _one_of(*BUILT_IN),
    "name": (lambda value: isinstance(value, str), "text"),
    "units": _one_of("mm", "in"),
    "rapid": _number(0.01, 1_000_000),
    "direction": _one_of("clockwise", "counter-clockwise", "as-drawn"),
    "line_length": _number(60, 10_000),
    "dwell": (lambda value: isinstance(value, bool), "true or false"),
    "header": _lines("blend"),
    "footer": _lines("blend"),
    "cut": _PROCESS,
    "mark": _PROCESS,
    "small_holes": {
        "diameter": _number(0, 1000),
        "percent": _number(10, 100),
        "slow": _lines("percent"),
        "restore": _lines(),
    },
}
_DEFAULTS: dict[str, Any] = {"name": "custom", "units": "mm", "direction": "as-drawn", "line_length": 79, "dwell": True}
_DEFAULTS |= {"header": ["G17 G90 G94"], "footer": ["M2"]}


def load_machine(name: str) -> Machine:
    """Load a built-in profile by its name, or a user's by its path."""
    if name.lower() not in BUILT_IN and not re.search(r"[./\\]", name):
        raise InputError(f"{name}: there is no such machine; choose {', '.join(BUILT_IN)}, or give a profile's path")
    source = _built_in(name.lower()) if name.lower() in BUILT_IN else load(name)
    values = _parsed(source)
    if "version" not in values:
        raise source.error(f"the key 'version' is missing; begin the profile with: version = {VERSION}")
    if "base" in values:
        values = _over(_parsed(_built_in(values["base"])), values)
    values = _DEFAULTS | values | {"can_mark": "mark" in values}
    cut = {"power": 1000, "pierce_delay": 0, "select": []} | values.get("cut", {})
    values["cut"] = _complete(source, Process, cut, "cut.")
    values["mark"] = _complete(source, Process, cut | values.get("mark", {}), "mark.")
    holes = values.get("small_holes")
    values["small_holes"] = _complete(source, SmallHoles, holes, "small_holes.") if holes else None
    return _complete(source, Machine, values, "")


def _built_in(name: str) -> Source:
    return Source(name, (resources.files("cutroute.writing") / "machines" / f"{name}.toml").read_bytes())


def _parsed(source: Source) -> dict[str, Any]:
    try:
        values = tomllib.loads(source.unmarked().decode(errors="replace"))
    except tomllib.TOMLDecodeError as fault:
        raise source.error(f"this is not valid TOML: {fault}") from None
    _check(source, values, _RULES, "")
    return values


def _check(source: Source, values: dict[str, Any], rules: dict[str, Any], within: str) -> None:
    for key, value in values.items():
        if key not in rules:
            raise source.error(f"unknown key {within + key!r}; the keys there are {', '.join(rules)}")
        if isinstance(rules[key], dict) and isinstance(value, dict):
            _check(source, value, rules[key], f"{key}.")
        elif isinstance(rules[key], dict):
            raise source.error(f"{key!r} must be a table, begun by [{key}]")
        elif not rules[key][0](value):
            raise source.error(f"{within + key!r} must be {rules[key][1]}, not {value!r}")


def _over(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Lay a user's values over a built-in profile, whose lengths and speeds are in mm."""
    if own.get("units") == "in":
        for table, key in (
            (base, "rapid"),
            (base["cut"], "feed"),
            (base["mark"], "feed"),
            (base.get("small_holes"), "diameter"),
        ):
            if table:
                table[key] /= 25.4
    return base | {key: base.get(key, {}) | value if isinstance(value, dict) else value for key, value in own.items()}


def _complete(source: Source, kind: Any, values: dict[str, Any], within: str) -> Any:
    if missing := [key for key in kind._fields if key not in values]:
        raise source.error(f"the key {within + missing[0]!r} is missing; add it, or start from a built-in base")
    return kind(*(values[key] for key in kind._fields))

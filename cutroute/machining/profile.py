"""Machine profiles: TOML files that say how a controller is spoken to."""

import re
import tomllib
from collections.abc import Callable
from importlib import resources
from typing import Any

from cutroute.errors import InputError, OptionError
from cutroute.machining.machine import PLACEHOLDER, Heights, Machine, Process, SmallHoles
from cutroute.machining.migrating import from_version_1
from cutroute.options import OPTIONS
from cutroute.options.declaring import SWITCH, Option
from cutroute.reading.source import Source, load

VERSION = 2
BUILT_IN = ("grbl", "linuxcnc", "plasma", "qtplasmac")
_OPTIONS = {name: option for name, option in OPTIONS.items() if option.in_profile}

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


def _of_option(option: Option) -> Rule:
    def holds(value: Any) -> bool:
        try:
            option.parsed(value)
        except OptionError:
            return False
        return True

    return _SWITCH if option.kind is SWITCH else (holds, option.kind.expected)


_PROCESS: dict[str, Rule] = {
    "feed": _number(0.01, 1_000_000),
    "power": _number(0, 1_000_000),
    "pierce_delay": _number(0, 600),
    "material_feed": (lambda value: _lines()[0]([value]), "text that stands for {feed} in tool_on"),
    "tool_on": _lines("feed", "power", least=1),
    "tool_off": _lines(least=1),
    "select": _lines("feed", "power"),
    "deselect": _lines(),
    "passes": (lambda value: type(value) is int and 1 <= value <= 100, "a whole number from 1 to 100"),
}
_SWITCH: Rule = (lambda value: isinstance(value, bool), "true or false")
_SPEED, _HEIGHT = _number(0.01, 1_000_000), _number(0, 1000)
_RULES: dict[str, Any] = {
    "version": (
        lambda value: value in (1, VERSION) and type(value) is int,
        f"1 or {VERSION} (a higher one needs a newer cutroute)",
    ),
    "base": (lambda value: str(value).lower() in BUILT_IN, _one_of(*BUILT_IN)[1]),
    "name": (lambda value: isinstance(value, str), "text"),
    "units": _one_of("mm", "in"),
    "rapid": _number(0.01, 1_000_000),
    "suffix": _one_of(".nc", ".ngc", ".gcode", ".tap"),
    "line_length": _number(60, 10_000),
    "acceleration": _SPEED,
    "travel": (
        lambda value: isinstance(value, list) and len(value) == 2 and all(map(_SPEED[0], value)),
        "the table's size, such as [1500, 3000]",
    ),
    "largest_part": _SPEED,
    "dwell": _SWITCH,
    "arcs": _SWITCH,
    "whole_circles": _SWITCH,
    "double_precision": _SWITCH,
    **{name: _of_option(option) for name, option in _OPTIONS.items()},
    "z": {key: _SPEED if key.endswith("feed") else _HEIGHT for key in Heights._fields},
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
_DEFAULTS: dict[str, Any] = {"name": "custom", "units": "mm", "suffix": ".nc", "line_length": 79, "dwell": True}
_DEFAULTS |= {"header": ["G17 G90 G94"], "footer": ["M2"], "arcs": True, "whole_circles": False}
_DEFAULTS |= {"double_precision": False, "acceleration": None, "travel": None, "largest_part": None}
_PROCESS_DEFAULTS = {"power": 1000, "pierce_delay": 0, "select": [], "deselect": [], "passes": 1, "material_feed": ""}


def load_machine(name: str) -> Machine:
    """Load a built-in profile by its name, or a user's by its path."""
    if name.lower() not in BUILT_IN and not re.search(r"[./\\]", name):
        raise InputError(f"{name}: there is no such machine; choose {', '.join(BUILT_IN)}, or give a profile's path")
    source = _built_in(name.lower()) if name.lower() in BUILT_IN else load(name)
    values = _parsed(source)
    if "version" not in values:
        raise source.error(f"the key 'version' is missing; begin the profile with: version = {VERSION}")
    own = values
    if "base" in values:
        values = _over(_parsed(_built_in(values["base"].lower())), values)
    if values["version"] == 1:
        values = from_version_1(values, own)
    values = _DEFAULTS | values | {"can_mark": "mark" in values}
    values["options"] = {name: option.parsed(values[name]) for name, option in _OPTIONS.items() if name in values}
    cut = _PROCESS_DEFAULTS | values.get("cut", {})
    mark = cut | {"passes": 1} | ({"material_feed": ""} if "tool_on" in values.get("mark", {}) else {})
    values["cut"] = _complete(source, Process, cut, "cut.")
    values["mark"] = _complete(source, Process, mark | values.get("mark", {}), "mark.")
    holes = values.get("small_holes")
    values["small_holes"] = _complete(source, SmallHoles, holes, "small_holes.") if holes else None
    values["z"] = _heights(source, values["z"]) if "z" in values else None
    return _complete(source, Machine, values, "")


def _heights(source: Source, values: dict[str, Any]) -> Heights:
    heights = _complete(source, Heights, values, "z.")
    if not heights.cut_height <= heights.pierce_height <= heights.safe_height <= heights.lift_height:
        raise source.error("in [z], cut_height, pierce_height, safe_height and lift_height must rise in this order")
    return heights


def built_in_text(name: str) -> str:
    if name.lower() not in BUILT_IN:
        raise OptionError(f"{name}: there is no such machine; choose {', '.join(BUILT_IN)}")
    return _built_in(name.lower()).data.decode()


def _built_in(name: str) -> Source:
    return Source(name, (resources.files("cutroute.machining") / "machines" / f"{name}.toml").read_bytes())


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
        in_mm = [
            (base, "rapid"),
            (base, "acceleration"),
            (base, "largest_part"),
            (base["cut"], "feed"),
            (base.get("mark"), "feed"),
        ]
        in_mm += [(base.get("small_holes"), "diameter"), *((base.get("z"), key) for key in Heights._fields)]
        for table, key in in_mm:
            if table and key in table:
                table[key] /= 25.4
    if "tool_on" in own.get("cut", {}):
        base["cut"].pop("material_feed", None)
    if "mark" in base:
        base["mark"] = _inherited_marks(base["mark"], own.get("cut", {}), own.get("mark", {}))
    return base | {key: base.get(key, {}) | value if isinstance(value, dict) else value for key, value in own.items()}


def _inherited_marks(mark: dict[str, Any], own_cut: dict[str, Any], own_mark: dict[str, Any]) -> dict[str, Any]:
    """A base's way to mark gives way where the user has spelt out another."""
    if "tool_on" in own_cut and "tool_off" not in mark:  # one tool does both
        mark.pop("tool_on", None)
    if "select" in own_cut or "select" in own_mark:
        mark = {key: value for key, value in mark.items() if key not in ("select", "deselect")}
    if "feed" in own_mark or "tool_on" in own_mark:
        mark.pop("material_feed", None)
    return mark


def _complete(source: Source, kind: Any, values: dict[str, Any], within: str) -> Any:
    if missing := [key for key in kind._fields if key not in values]:
        raise source.error(f"the key {within + missing[0]!r} is missing; add it, or start from a built-in base")
    return kind(*(values[key] for key in kind._fields))

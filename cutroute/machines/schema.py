"""The keys that a profile may hold, and the values that each takes."""

import re
from collections.abc import Callable
from typing import Any

from cutroute.errors import OptionError
from cutroute.machines.machine import LITERAL_LENGTH, OF_A_MATERIAL, PLACEHOLDER, Heights
from cutroute.options import OPTIONS
from cutroute.options.declaration import SWITCH, Option
from cutroute.options.rules import OF_THE_PROCESS, RULES, rule_of
from cutroute.readers.source import Source

VERSION = 2
BUILT_IN = (
    "grbl",
    "marlin",
    "linuxcnc",
    "plasma",
    "qtplasmac",
    "mach3",
    "firecontrol",
    "grbl-plasma",
    "hypertherm",
    "fangling",
)
OF_A_PROFILE = {name: option for name, option in OPTIONS.items() if option.in_profile}
CONVENTION = ("mark", "fill", "spot", "skip", "confirm", "set", "accept")
FACTS = (
    "thickness",
    "density",
    "price_per_kg",
    "price_per_m2",
    "price_per_hour",
    "price_per_pierce",
    "price_per_metre",
)
SUFFIXES = (".nc", ".ngc", ".gcode", ".tap", ".cnc", ".txt")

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
        named = {name for name in PLACEHOLDER.findall(joined) if not LITERAL_LENGTH.fullmatch(name)}
        return is_plain and filled >= least and named <= set(placeholders)

    allowed = " ".join(f"{{{name}}}" for name in placeholders) or "none"
    return holds, f"a list of {'one or more ' * least}lines of plain ASCII (placeholders: {allowed})"


def _of_option(option: Option) -> Rule:
    def holds(value: Any) -> bool:
        try:
            option.parsed(value)
        except OptionError:
            return False
        return not isinstance(value, bool)

    return _SWITCH if option.kind is SWITCH else (holds, option.kind.expected)


_PROCESS: dict[str, Rule] = {
    "feed": _number(0.01, 1_000_000),
    "power": _number(0, 1_000_000),
    "pierce_delay": _number(0, 600),
    "material_feed": (lambda value: _lines()[0]([value]), "text that stands for {feed} in tool_on"),
    "tool_on": _lines("feed", "power", least=1),
    "tool_off": _lines(least=1),
    "after_plunge": _lines(),
    "before_off": _lines(),
    "select": _lines("feed", "power"),
    "deselect": _lines(),
    "passes": (lambda value: type(value) is int and 1 <= value <= 100, "a whole number from 1 to 100"),
}
_SWITCH: Rule = (lambda value: isinstance(value, bool), "true or false")
_SPEED, _HEIGHT = _number(0.01, 1_000_000), _number(0, 1000)
_Z = {key: _SPEED if key.endswith("feed") else _HEIGHT for key in Heights._fields}
_Z |= {"probe": _lines("depth", "feed", "switch_travel"), "starts_zeroed": _SWITCH}
_DIALECT = dict.fromkeys(
    ("incremental", "two_digit_codes", "feed_on_every_move", "feed_on_rapids", "feed_moves_fire", "dark_moves"), _SWITCH
)
_DIALECT |= {
    "arc_centres": _one_of("relative", "absolute"),
    "largest_arc": _number(10, 180),
    "comments": _one_of("parentheses", "semicolon", "none"),
    "dwell": (
        lambda value: (
            _lines("seconds", "decimal_seconds", "hundredths", "milliseconds")[0]([value])
            and len(PLACEHOLDER.findall(value)) == 1
        ),
        "a line with one of {seconds}, {decimal_seconds}, {hundredths} and {milliseconds}",
    ),
    "line_ending": _one_of("lf", "crlf"),
    "line_numbers": (lambda value: type(value) is int and 0 <= value <= 100, "a step from 1 to 100, or 0 for none"),
    "first_lines": _lines(),
    "modes": _lines("unit", "distance", least=1),
}
_SMALL_HOLES = {
    "diameter": _number(0, 1000),
    "percent": _number(10, 100),
    "slow": _lines("percent"),
    "restore": _lines(),
}
_OF_A_LINE = _PROCESS | {name: _of_option(OPTIONS[name]) for name in ("feed", "power")}


def _sets_only_the_process(value: Any) -> bool:
    is_sound = _of_option(OPTIONS["set"])[0](value)
    return is_sound and all(rule_of(rule).settings.keys() <= OF_THE_PROCESS.keys() for rule in RULES.parse(value))


MATERIAL: dict[str, Any] = {
    **_OF_A_LINE,
    **{name: _of_option(OPTIONS[name]) for name in OF_A_MATERIAL},
    **{name: _number(0, 1e9) for name in FACTS},
    "number": (lambda value: type(value) is int and value >= 0, "a whole number"),
    "set": (_sets_only_the_process, 'a list of feeds, powers and passes, such as ["colour:blue@power=15%"]'),
    "accept": _of_option(OPTIONS["accept"]),
    "mark": _OF_A_LINE,
    "z": _Z,
    "small_holes": _SMALL_HOLES,
}
KEYS: dict[str, Any] = {
    "version": (
        lambda value: value in (1, VERSION) and type(value) is int,
        f"1 or {VERSION} (a higher one needs a newer cutroute)",
    ),
    "base": (lambda value: str(value).lower() in BUILT_IN, _one_of(*BUILT_IN)[1]),
    "name": (lambda value: isinstance(value, str), "text"),
    "tool": _one_of("laser", "torch", "jet"),
    "units": _one_of("mm", "in"),
    "rapid": _number(0.01, 1_000_000),
    "suffix": _one_of(*SUFFIXES),
    "filtered_suffixes": (
        lambda value: isinstance(value, list) and all(one in SUFFIXES for one in value),
        "a list of suffixes",
    ),
    "full_power": _SPEED,
    "material_file": (lambda value: isinstance(value, str) and "\0" not in value, "a path"),
    "select_material": _lines("number"),
    "material": {"*": MATERIAL},
    "convention": {name: _of_option(OPTIONS[name]) for name in CONVENTION},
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
    **{name: _of_option(option) for name, option in OF_A_PROFILE.items()},
    "z": _Z,
    "header": _lines("blend"),
    "footer": _lines("blend", "top_feed", "pierces", "cut_length"),
    "dialect": _DIALECT,
    "cut": _PROCESS,
    "mark": _PROCESS,
    "small_holes": _SMALL_HOLES,
}


def check(source: Source, values: dict[str, Any], rules: dict[str, Any], within: str) -> None:
    """Raise an error that names the first wrong key. Where the rules have the key *, the user names the tables."""
    rules = dict.fromkeys(values, rules["*"]) if "*" in rules else rules
    for key, value in values.items():
        if key not in rules:
            raise source.error(f"unknown key {within + key!r}; the keys there are {', '.join(rules)}")
        if isinstance(rules[key], dict) and isinstance(value, dict):
            check(source, value, rules[key], f"{within}{key}.")
        elif isinstance(rules[key], dict):
            raise source.error(f"{within + key!r} must be a table, begun by [{within + key}]")
        elif not rules[key][0](value):
            raise source.error(f"{within + key!r} must be {rules[key][1]}, not {value!r}")

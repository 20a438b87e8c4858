"""What a page has chosen. Its options and its command are made from the same words, so they cannot differ."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cutroute.errors import OptionError
from cutroute.options import GROUP_OF, OPTIONS, Options, ReadingOptions, read_answer
from cutroute.options.declaration import LENGTH, SWITCH, Place
from cutroute.options.rules import OF_THE_PATH, typed_rule
from cutroute.options.values import coordinates

# No option names a file. `machine` is looked up among those that the server was given.
_OF_A_GROUP = {
    group: [name for name in OPTIONS if GROUP_OF[name] == group and OPTIONS[name].purpose]
    for group in GROUP_OF.values()
}
_FLAGS = (*_OF_A_GROUP["reading"], "machine", *_OF_A_GROUP["tool"], *_OF_A_GROUP["output"], *_OF_A_GROUP["search"])
OF_THE_DRAWING = tuple(name for name in _OF_A_GROUP["reading"] if name != "as_drawn")
OF_THE_MACHINE = tuple(
    name for name, option in OPTIONS.items() if option.place in (Place.FIRST, Place.FOLDED) and name != "time"
)
_LENGTHS = [name for name in _OF_A_GROUP["tool"] if OPTIONS[name].kind is LENGTH] + [
    "width",
    "tolerance",
    "fill_spacing",
    "switch_travel",
]
_SWITCHES = [name for name, option in OPTIONS.items() if option.kind is SWITCH]
_POINTS = ("start", "end", "origin")
_AT_EXPORT = ("machine", *(name for name, option in OPTIONS.items() if option.at_export))
OF_A_RESTART = {"feed", "power", "dry_run", "frame", "switch_travel", "accept"}  # they leave each cut as it was
NEED_NO_SEARCH = {*OF_A_RESTART, "time", "fill_spacing", "usual_accept"}

Values = dict[str, str | bool]


@dataclass(frozen=True)
class Choices:
    """`values` holds, by option, what would be typed after its flag."""

    values: Values

    @classmethod
    def sent(cls, values: Any) -> "Choices":
        """Check what a request holds. A bare length means mm, as a remembered kerf must suit every drawing."""
        if not isinstance(values, dict):
            raise OptionError("the choices must be an object")
        for name, value in values.items():
            if (
                name not in _FLAGS
                or name == "from_cut"
                or not (value == "" or isinstance(value, bool if name in _SWITCHES else str))
            ):
                raise OptionError(f"the page has no such option as {name!r}")
        given = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
        stated = [name for name in _FLAGS if given.get(name) or (given.get(name) is False and _can_be_off(name))]
        return cls({name: _with_its_unit(name, given[name]) for name in stated})

    @property
    def machine(self) -> str:
        return str(self.values.get("machine", ""))

    @property
    def options(self) -> Options:
        return Options().updated(**{name: value for name, value in self.values.items() if name != "machine"})

    def answered(self, words: Sequence[str]) -> "Choices":
        values = dict(self.values)
        for option, value in read_answer(words):
            name = option.name
            values[name] = f"{values[name]},{value}" if option.kind.adds_up and name in values else value
        return Choices.sent(values)

    def with_roles_of(self, options: ReadingOptions) -> "Choices":
        roles = ("cut", "mark", "fill", "spot", "skip", "confirm")
        lists: Values = {name: ",".join(getattr(options, name)) for name in roles}
        return Choices.sent(self.values | lists)

    def with_values(self, **values: str) -> "Choices":
        return Choices.sent(self.values | values)

    @property
    def rules(self) -> dict[str, dict[str, str]]:
        """The settings by line, as they were typed, under their selectors."""
        return {rule.selector: rule.settings for rule in map(typed_rule, self.options.reading.set)}

    def with_setting(self, selector: str, key: str, typed: str) -> "Choices":
        """Give the lines of a selector one setting of their own, or take it away if nothing is `typed`."""
        lengths = ":".join(in_mm(length.strip()) for length in typed.split(":"))
        rules = self.rules
        rules[selector] = rules.get(selector, {}) | {key: lengths if key in OF_THE_PATH else typed.strip()}
        listed = {one: ",".join(f"{key}={own}" for key, own in rules[one].items() if own) for one in rules}
        return self.with_values(set=",".join(f"{one}@{settings}" for one, settings in listed.items() if settings))

    @property
    def of_the_path(self) -> Values:
        """Those that shape the tool's path, and so cannot change in a restart."""
        choices = self
        for selector, settings in self.rules.items():
            for key in settings.keys() & OF_A_RESTART:
                choices = choices.with_setting(selector, key, "")
        return {name: value for name, value in choices.values.items() if name not in OF_A_RESTART}

    @property
    def of_the_output(self) -> "Choices":
        """Those that a saved route is written with. It does not hold them all: a dry run, for one, is never saved."""
        return Choices({name: self.values[name] for name in self.values if name in _AT_EXPORT})

    @property
    def words(self) -> list[str]:
        """The choices as the arguments of a command."""
        words = list[str]()
        for name, value in self.values.items():
            flag = OPTIONS[name].flag if name in OPTIONS else f"--{name}"
            if isinstance(value, bool):
                words.append(flag if value else flag.replace("--", "--no-"))
            else:
                words += [f"{flag}={value}"] if value[0] == "-" else [flag, value]
        return words


def _can_be_off(name: str) -> bool:
    return OPTIONS[name].has_negation


def _with_its_unit(name: str, value: Any) -> str | bool:
    if name in _POINTS:
        with suppress(ValueError, KeyError):
            return ",".join(f"{length:.10g}mm" for length in coordinates(value, 2))
    return in_mm(value) if name in _LENGTHS else value


def in_mm(length: Any) -> str:
    with suppress(ValueError):
        float(length.replace(",", ".").replace("/", ""))
        return f"{length}mm"
    return length

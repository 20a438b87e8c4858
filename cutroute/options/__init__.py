"""The options of a job, checked once, whether they come as typed text or as Python values."""

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

from cutroute.errors import OptionError
from cutroute.options.declaration import SWITCH, Option, declared_in
from cutroute.options.groups import OutputOptions, ReadingOptions, SearchOptions, ToolOptions
from cutroute.units import Unit, in_unit

__all__ = ["OPTIONS", "Options", "OutputOptions", "ReadingOptions", "SearchOptions", "ToolOptions"]

_GROUPS = {"reading": ReadingOptions, "tool": ToolOptions, "search": SearchOptions, "output": OutputOptions}
OPTIONS = {option.name: option for group in _GROUPS.values() for option in declared_in(group)}
GROUP_OF = {option.name: name for name, group in _GROUPS.items() for option in declared_in(group)}

Group = TypeVar("Group", ReadingOptions, ToolOptions, SearchOptions, OutputOptions)


@dataclasses.dataclass(frozen=True)
class Options:
    """Every option that shapes a result, in one group for each stage."""

    reading: ReadingOptions = dataclasses.field(default_factory=ReadingOptions)
    tool: ToolOptions = dataclasses.field(default_factory=ToolOptions)
    search: SearchOptions = dataclasses.field(default_factory=SearchOptions)
    output: OutputOptions = dataclasses.field(default_factory=OutputOptions)
    given: frozenset[str] = frozenset()  # the options that the user has stated, which outrank a material's
    unitless: frozenset[str] = frozenset()  # the lengths among those that were stated with no unit

    def __getitem__(self, name: str) -> Any:
        return getattr(getattr(self, GROUP_OF[name]), name)

    @property
    def changed(self) -> list[Option]:
        """The options that are not at their defaults."""
        return [option for name, option in OPTIONS.items() if self[name] != option.default]

    @property
    def as_saved(self) -> dict[str, Any]:
        return {name: self[name] for name in OPTIONS}

    def updated(self, **given: Any) -> "Options":
        """Return a copy with some values parsed and checked. A value of None changes nothing."""
        stated = {named(name): value for name, value in given.items()}
        parsed = {option.name: option.parsed(value) for option, value in stated.items() if value is not None}
        return self._stated(parsed)

    def _stated(self, parsed: dict[str, Any]) -> "Options":
        is_bare = {name: type(value) is float for name, value in parsed.items() if GROUP_OF[name] == "tool"}
        unitless = self.unitless.difference(is_bare).union(name for name in is_bare if is_bare[name])
        return dataclasses.replace(self.with_values(parsed), given=self.given.union(parsed), unitless=unitless)

    def with_values(self, parsed: dict[str, Any]) -> "Options":
        """Return a copy with some values that are already checked."""
        changes = {group: {name: parsed[name] for name in parsed if GROUP_OF[name] == group} for group in _GROUPS}
        return dataclasses.replace(
            self, **{group: dataclasses.replace(getattr(self, group), **changes[group]) for group in _GROUPS}
        )

    def answered(self, words: Sequence[str]) -> "Options":
        """Return these options as they would be with an answer's words at the end of the command."""
        options = self
        for option, typed in read_answer(words):
            value = option.parsed(typed)
            options = options._stated({option.name: options[option.name] + value if option.kind.adds_up else value})
        return options

    def measured_in(self, unit: Unit) -> "Options":
        measured = dataclasses.replace(self, **{group: measured_in(getattr(self, group), unit) for group in _GROUPS})
        return measured.with_values({"switch_travel": self.output.switch_travel})  # it is no length of the drawing


def named(name: str) -> Option:
    if name not in OPTIONS:
        listed = ", ".join(name for name, option in OPTIONS.items() if option.purpose)
        raise OptionError(f"there is no option {name!r}; the options are {listed}")
    return OPTIONS[name]


def read_answer(words: Sequence[str]) -> list[tuple[Option, str | bool]]:
    """Return the options that an answer's words name, each with its value as typed. A switch has a truth value."""
    given, left = list[tuple[Option, str | bool]](), list(words)
    while left:
        flag, has_value, value = left.pop(0).partition("=")
        is_on = not flag.startswith("--no-")
        option = named(flag.removeprefix("--").removeprefix("no-").replace("-", "_"))
        given.append((option, is_on if option.kind is SWITCH else value if has_value else left.pop(0)))
    return given


def measured_in(group: Group, unit: Unit) -> Group:
    """Return a copy of a group of options in which every length is a plain number of this unit."""

    def converted(value: Any) -> Any:
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(converted, value))
        return in_unit(value, unit)

    return type(group)(**{name: converted(value) for name, value in vars(group).items()})


def reads_alike(one: ReadingOptions, other: ReadingOptions, unit: Unit) -> bool:
    return measured_in(one, unit) == measured_in(other, unit)

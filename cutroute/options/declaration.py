"""How an option is declared. The command line, Python, profiles and the page all read these declarations."""

import dataclasses
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from cutroute.errors import OptionError
from cutroute.options import values

Value = TypeVar("Value")


class Kind(NamedTuple):
    """A kind of value. `parse` takes it as typed or as a Python value, and raises a built-in error for nonsense."""

    parse: Callable[[Any], Any]
    expected: str  # completes the message "--kerf needs ..."
    shown: str  # stands for the value in --help; empty for a switch
    python: str  # the type of the keyword argument
    choices: tuple[str, ...] = ()
    adds_up: bool = False  # whether giving it again adds to it


def one_of(*choices: str) -> Kind:
    expected = f"{', '.join(choices[:-1])} or {choices[-1]}"
    return Kind(values.choice(*choices), expected, "|".join(choices), "str", choices)


def whole_number(low: int, high: float, expected: str) -> Kind:
    return Kind(lambda value: values.whole(value, low, high), expected, "N", "int | str")


SWITCH = Kind(values.switch, "True or False", "", "bool")
LENGTH = Kind(values.short_length, "a length of 0 or more, such as 2, 0.2mm or 1/16in", "L", "float | str")
POSITIVE_LENGTH = LENGTH._replace(
    parse=lambda value: values.length(value, 1e-9), expected="a length above 0, with no comma for thousands"
)
FEED = Kind(
    values.feed, "a speed above 0 with no point for thousands, such as 1500, 20mm/s or 60in/min", "F", "float | str"
)
POWER = Kind(
    values.power, "a number with no point for thousands, or a share of full power such as 80%", "S", "float | str"
)
PASSES = whole_number(1, 100, "a whole number from 1 to 100")
SELECTORS = Kind(
    values.names, "layer names or other selectors, such as CUT,colour:red", "A,B", "Iterable[str]", adds_up=True
)


class Needs(Enum):
    """What becomes of an option when the input is a cost matrix or a graph, which has no geometry."""

    NOTHING = auto()  # it applies all the same
    DRAWING = auto()  # it is ignored, with a warning
    DRAWING_OR_FAILS = auto()  # it is refused


class Place(Enum):
    """Where the page has a field for an option."""

    NOWHERE = auto()
    FIRST = auto()  # on the first screen
    FOLDED = auto()
    DRAWING = auto()  # folded away too. It belongs to one job, so no machine remembers it


@dataclasses.dataclass(frozen=True)
class Option:
    """One option. Its flag is its name with dashes, and its keyword argument is the name itself."""

    kind: Kind
    purpose: str  # one sentence; an option that has none is not listed, as only a profile sets it
    default: Any
    unless_given: str = ""  # the default in words
    heading: str = ""  # in --help
    needs: Needs = Needs.DRAWING
    in_profile: bool = False
    has_negation: bool = False  # a switch that --no-… turns off
    is_rare: bool = False  # only --help-all lists it
    at_export: bool = False  # it needs no new search, so it may be given when a route is written
    label: str = ""  # of its field on the page
    place: Place = Place.NOWHERE
    name: str = ""  # filled in from the field that it is declared for

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def help(self) -> str:
        return self.purpose + (f"  [{self.unless_given}]" if self.unless_given else "")

    def parsed(self, value: Any) -> Any:
        """Return a checked value, or raise an error that names the option."""
        try:
            return self.kind.parse(value)
        except OptionError:
            raise
        except (ValueError, TypeError, KeyError, OverflowError, AttributeError, ZeroDivisionError):
            raise OptionError(f"{self.flag} needs {self.kind.expected}, not {value!r}") from None


def option(default: Value, kind: Kind, purpose: str, unless_given: str = "", **details: Any) -> Value:
    """Declare a field of a group of options. `details` are further fields of `Option`."""
    declared = Option(kind, purpose, default, unless_given, **details)
    return dataclasses.field(default=default, metadata={"option": declared})


def declared_in(group: type) -> list[Option]:
    return [dataclasses.replace(field.metadata["option"], name=field.name) for field in dataclasses.fields(group)]

"""What can go wrong: errors stop a job, notices travel with its result."""

from typing import NamedTuple


class CutrouteError(Exception):
    """Root of every error that cutroute raises. The message names the cause and the way out."""


class OptionError(CutrouteError, ValueError):
    """An option has a value that makes no sense."""


class InputError(CutrouteError):
    """A drawing, instance, profile or saved route cannot be used."""


class CycleError(InputError):
    """The precedence asks for a cut to come before itself."""


class OutputError(CutrouteError):
    """An output cannot be written."""


class TooLargeError(CutrouteError):
    """The full dynamic program was asked for and does not fit the limits."""


class Notice(NamedTuple):
    """A guess, a repair or a doubt, with its place in the drawing as x + yj."""

    code: str
    message: str
    at: complex | None = None

"""What can go wrong: errors stop a job, notices travel with its result, and questions stop only its G-code."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from cutroute import text

SETTINGS_MISSING = "settings-missing"  # the one question whose answer has values for the user to fill in


class CutrouteError(Exception):
    """Root of every error that cutroute raises. The message names the cause and the way out.

    >>> try:
    ...     cutroute.read("missing.dxf")
    ... except cutroute.CutrouteError as error:
    ...     print(str(error).partition(" (")[0])
    missing.dxf: cannot be read
    """


class OptionError(CutrouteError, ValueError):
    """An option has a value that makes no sense, as in `cutroute.route(nest, kerf="wide")`."""


class InputError(CutrouteError):
    """A drawing, instance, profile or saved route cannot be used, as in `cutroute.read("missing.dxf")`."""


class CycleError(InputError):
    """The precedence asks for a cut to come before itself, as in `cutroute.count(nx.DiGraph([(1, 2), (2, 1)]))`."""


class OutputError(CutrouteError):
    """An output cannot be written, as in `cutroute.save(route, "no/such/folder/route.png")`."""


class TooLargeError(CutrouteError):
    """The full dynamic program does not fit the limits, as in `cutroute.route(full_sheet, method="dp")`."""


class Notice(NamedTuple):
    """A guess, a repair or a doubt, with its place in the drawing as x + yj."""

    code: str
    message: str
    at: complex | None = None


class Answer(NamedTuple):
    """`options` are the words that settle a question when they are added to the end of the command."""

    meaning: str
    options: list[str]

    @property
    def typed(self) -> str:
        return shlex.join(self.options)


class Question(NamedTuple):
    """A doubt whose wrong answer would spoil the sheet. One that proposes a plan lists its several `points`."""

    code: str
    message: str
    at: complex | None
    answers: list[Answer]
    points: tuple[Notice, ...] = ()

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.points or (self.notice,)

    @property
    def placed(self) -> str:
        return self.message + ("" if self.at is None else f", at {text.place(self.at)}")

    @property
    def notice(self) -> Notice:
        return Notice(self.code, self.message, self.at)


class QuestionError(InputError):
    """G-code was asked for while `questions` are open. `cutroute.answer` takes one of their answers."""

    def __init__(self, name: str, questions: Sequence[Question]) -> None:
        self.name = name
        super().__init__(name, list(questions))
        self.questions = list(questions)
        self.heading = f"{name}: no G-code until {'this is' if len(questions) == 1 else 'these are'} settled"

    def __str__(self) -> str:
        asked = (
            f"{question.placed} ({'; '.join(f'{answer.meaning}: {answer.typed}' for answer in question.answers)})"
            for question in self.questions
        )
        return f"{self.heading}: {'. '.join(asked)}"


def answerable(questions: Sequence[Question]) -> list[Question]:
    """Return the questions whose answers can be taken as they are offered."""
    return [question for question in questions if question.code != SETTINGS_MISSING]

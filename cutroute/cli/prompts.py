"""Questions in the terminal: printed with their answers, or asked of someone who is there."""

import sys

from cutroute import text
from cutroute.cli import terminal
from cutroute.errors import SETTINGS_MISSING, Answer, OptionError, Question
from cutroute.options import Options

_WIDEST = 60  # characters of a meaning that has its options beside it


def show(lead: str, question: Question, numbered: bool = False) -> None:
    if question.points:
        terminal.note(f"{lead}{len(question.points)} things are in doubt")
        for number, (code, message, at) in enumerate(question.points, 1):
            terminal.note(f"    ({number}) {message}{'' if at is None else f', at {text.place(at)}'} [{code}]")
    else:
        terminal.note(f"{lead}{question.placed} [{question.code}]")
    width = max(len(answer.meaning) for answer in question.answers) + 1
    for number, answer in enumerate(question.answers, 1):
        label = f"{number}) " if numbered else ""
        if width > _WIDEST:
            terminal.note(f"    {label}{answer.meaning}:")
            terminal.note(f"        {answer.typed}")
        else:
            terminal.note(f"    {label}{answer.meaning + ':':{width}}  {answer.typed}")


def can_prompt() -> bool:
    """A pipe on any stream means a script, which must never wait."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def prompt(name: str, question: Question) -> Answer:
    """Raises KeyboardInterrupt if the user gives up."""
    if question.code == SETTINGS_MISSING:
        terminal.note(f"{name}: {question.message}")
        flags = question.answers[0].options[::2]
        return question.answers[0]._replace(options=[word for flag in flags for word in (flag, _value_of(flag))])
    show(f"{name}: ", question, numbered=True)
    by_number = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    while (typed := _typed(f"Answer 1 to {len(by_number)}")) not in by_number:
        pass
    return by_number[typed]


def _value_of(flag: str) -> str:
    while True:
        typed = _typed(f"The value of {flag}")
        try:
            Options().answered([flag, typed])
        except OptionError as fault:
            terminal.note(str(fault))
        else:
            return typed


def _typed(request: str) -> str:
    print(f"{request}, or q to stop: ", end="", file=sys.stderr, flush=True)
    typed = sys.stdin.readline()
    if not typed or typed.strip().lower() == "q":
        raise KeyboardInterrupt
    return typed.strip()

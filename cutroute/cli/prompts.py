"""Questions in the terminal: printed with their answers, or asked of someone who is there."""

import sys

from cutroute.cli import terminal
from cutroute.errors import Answer, Question


def show(lead: str, question: Question, numbered: bool = False) -> None:
    terminal.note(f"{lead}{question.placed} [{question.code}]")
    width = max(len(answer.meaning) for answer in question.answers) + 1
    for number, answer in enumerate(question.answers, 1):
        terminal.note(f"    {f'{number}) ' if numbered else ''}{answer.meaning + ':':{width}}  {answer.typed}")


def can_prompt() -> bool:
    """A pipe on any stream means a script, which must never wait."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def prompt(name: str, question: Question) -> Answer:
    """Raises KeyboardInterrupt if the user gives up."""
    show(f"{name}: ", question, numbered=True)
    by_number = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    while True:
        print(f"Answer 1 to {len(by_number)}, or q to stop: ", end="", file=sys.stderr, flush=True)
        typed = sys.stdin.readline()
        if not typed or typed.strip().lower() == "q":
            raise KeyboardInterrupt
        if typed.strip() in by_number:
            return by_number[typed.strip()]

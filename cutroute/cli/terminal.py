"""Results go to standard output; progress, warnings and errors go to standard error."""

import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from cutroute import text
from cutroute.errors import OutputError
from cutroute.solvers.clock import COMPILING


class PipeClosed(BaseException):
    """Nobody reads the results any more."""


def _write(stream: TextIO | None, line: str) -> None:
    if stream is not None:
        encoding = stream.encoding or "ascii"
        stream.write(text.printable(line).encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()


def say(line: str) -> None:
    try:
        _write(sys.stdout, line)
    except OSError as fault:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would complain again at exit
        if isinstance(fault, BrokenPipeError):
            raise PipeClosed from None
        raise OutputError(f"standard output cannot be written ({fault.strerror}); send it elsewhere") from None


def note(line: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, line)


def error(message: str) -> None:
    note(f"error: {message}")


def labelled(lines: list[tuple[str, str]]) -> None:
    width = max(shutil.get_terminal_size().columns, 40) if sys.stdout and sys.stdout.isatty() else 10**6
    for label, words in lines:
        for line in textwrap.wrap(
            words, width, initial_indent=f"  {label:12}", subsequent_indent=" " * 14, break_on_hyphens=False
        ):
            say(line)


def table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        say("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())


def notify(stage: str, _share: float) -> None:
    """Of all progress, a pipe hears only of the wait for the compiler."""
    if stage == COMPILING:
        note(f"note: {stage}")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield notify
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("starting", total=1.0001)
        yield lambda stage, share: bar.update(task, description=stage, completed=share)

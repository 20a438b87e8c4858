"""The command that does what the page shows."""

import os
import shlex
import subprocess
from typing import NamedTuple

from cutroute.server.choices import OF_A_RESTART, Choices
from cutroute.server.plans import Plan

_LONGEST = 8000  # characters; the command prompt of Windows takes 8,191


class Command(NamedTuple):
    """`needs` are the kinds of download that the command reads, as they exist only in the page."""

    line: str
    needs: list[str]


def command_of(plan: Plan, is_made_here: bool, is_continued: bool) -> Command:
    """Return the command for a plan. A drawing that `is_made_here` is a layout, which the user has yet to save.

    A saved program that `is_continued` is written from its route, with no new search.
    """
    output = ["-o", _as_a_file(plan.output("gcode" if plan.machine else "picture"))]
    if is_continued or plan.is_of_a_route:
        of_the_route = {
            name: value for name, value in plan.choices.values.items() if name in ("machine", *OF_A_RESTART)
        }
        given = (Choices(of_the_route) if is_continued else plan.choices).words
        given += ["--from-cut", str(plan.from_cut)] if plan.from_cut else []
        route = plan.output("json") if is_continued else plan.source.name
        return Command(_line("export", _as_a_file(route), *given, *output), ["json"] * is_continued)
    drawing, needs = _as_a_file(plan.source.name), ["drawing"] * is_made_here
    if len(line := _line("route", drawing, *plan.choices.words, *output)) <= _LONGEST:
        return Command(line, needs)
    shorter = _line("route", drawing, "--options-from", _as_a_file(plan.output("options")), *output)
    return Command(shorter, [*needs, "options"])


def _line(*words: str) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["cutroute", *words])


def _as_a_file(name: str) -> str:
    return os.path.join(os.curdir, name) if name.startswith("-") else name

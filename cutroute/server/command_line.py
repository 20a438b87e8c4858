"""The command that does what the page shows."""

import os
import shlex
import subprocess
from typing import NamedTuple

from cutroute.server.plans import Plan

_LONGEST = 8000  # characters; the command prompt of Windows takes 8,191


class Command(NamedTuple):
    """`needs` are the kinds of download that the command reads, as they exist only in the page."""

    line: str
    needs: list[str]


def command_of(plan: Plan, is_made_here: bool) -> Command:
    """Return the command for a plan. A drawing that `is_made_here` is a layout, which the user has yet to save."""
    output = ["-o", _as_a_file(plan.output("gcode" if plan.machine else "picture"))]
    if plan.from_cut:
        given = [*plan.choices.of_the_output.words, "--from-cut", str(plan.from_cut)]
        return Command(_line("export", _as_a_file(plan.output("json")), *given, *output), ["json"])
    drawing, needs = _as_a_file(plan.nest.source.name), ["drawing"] * is_made_here
    if len(line := _line("route", drawing, *plan.choices.words, *output)) <= _LONGEST:
        return Command(line, needs)
    shorter = _line("route", drawing, "--options-from", _as_a_file(plan.output("options")), *output)
    return Command(shorter, [*needs, "options"])


def _line(*words: str) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["cutroute", *words])


def _as_a_file(name: str) -> str:
    return os.path.join(os.curdir, name) if name.startswith("-") else name

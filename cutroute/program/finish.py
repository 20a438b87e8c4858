"""Finish a tool path for a machine: write its G-code, read that back, and check and measure what was read."""

from dataclasses import replace

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.errors import InputError
from cutroute.machines.machine import Machine
from cutroute.machines.processes import processes_of
from cutroute.machines.profile import plain_machine
from cutroute.options import Options
from cutroute.post.backplot import backplot
from cutroute.post.motion import Motion
from cutroute.post.setup import Setup
from cutroute.post.writer import with_headings, write_gcode
from cutroute.program.cycle_time import cycle_time
from cutroute.program.program import Program
from cutroute.program.quote import quote
from cutroute.questions.of_the_tool import tool_questions
from cutroute.toolpath.restart import restarted
from cutroute.toolpath.tool_path import ToolPath
from cutroute.verify import verify
from cutroute.verify.findings import Fault, Kind, Verification
from cutroute.verify.remedies import questions_about
from cutroute.verify.weak_finishes import FinishRule, weak_finishes

MOST_CUTS_UNASKED = 2500  # a larger job is checked only when it has a machine
WARNING_CODES = {kind.code for kind in Kind} | {"weak-finish", "option-ignored", "height-control", "over-full-power"}


def finish(nest: Nest, path: ToolPath, options: Options, machine: Machine | None) -> Program:
    """Return the program of a path that was laid for these options, which are fitted to the machine."""
    profile = machine.for_job(options) if machine else plain_machine(options)
    processes, warnings = processes_of(nest, profile, options)
    setup, start = Setup(nest, options, profile, processes, path.zero), complex(path.moves.starts[0])
    cutting = setup._replace(options=options.with_values({"dry_run": False, "frame": False}))
    text, stroke = write_gcode(cutting, path)
    motion, first = backplot(text, setup, start), 0
    if (options.output.from_cut or 1) > 1:
        path = restarted(nest, path, options.output.from_cut or 1)
        text, first = write_gcode(cutting, path).text, int(np.searchsorted(stroke, path.first))
        motion = backplot(text, setup, start).after(motion, first)
    if options.output.keeps_the_tool_off:
        text = _without_firing(setup, path)
    if len(stroke) != len(motion.burns):
        cause = f"its G-code turns the tool on {len(motion.burns):,} times, where the path needs {len(stroke):,}"
        raise nest.source.error(f"{cause}; see that only tool_on does so in the profile {profile.name!r}")
    cuts = path.cut[stroke]

    warnings = warnings if machine else []
    if options.search.firm_finish:
        warnings += weak_finishes(nest, FinishRule.of(options.search, nest), motion.burns, cuts)
    verified = verify(setup, motion) if machine or len(nest.cuts) <= MOST_CUTS_UNASKED else None
    questions = []
    if verified:
        verified = replace(verified, faults=verified.faults + _unavoided_pieces(setup, motion, verified, first))
        questions = questions_about(setup, verified.faults, cuts)
        warnings += verified.findings
        text = with_headings(text, setup, _overridden(setup, verified))
    if options.reading.as_drawn:
        questions = []
    program = Program(setup, path, text, motion, stroke, first, verified, warnings, questions, None, None)
    if machine is None:
        return program
    seconds = cycle_time(program)
    return replace(program, seconds=seconds, quote=quote(program, seconds["total"]))


def _without_firing(setup: Setup, path: ToolPath) -> str:
    """Return the text of a dry run or a frame, once it has been read back and found to keep the tool off."""
    text = write_gcode(setup, path).text
    if len(backplot(text, setup, complex(path.moves.starts[0])).burns):
        cause = f"the profile {setup.machine.name!r} turns the tool on outside its tool_on, so this program would fire"
        raise InputError(f"{setup.nest.source.name}: {cause}; move those words into tool_on")
    return text


def _unavoided_pieces(setup: Setup, motion: Motion, verified: Verification, first: int) -> list[Fault]:
    """Return a fault for each travel from `first` on that was to keep off loose pieces, and is not lifted over one."""
    # The user who names a point to end at has chosen what lies under the head there.
    last = len(motion.burns) - (not isinstance(setup.options.search.end, str))
    travels = [one for one in verified.crossings if first <= one <= last and one not in motion.lifted]
    return [
        Fault(
            Kind.NO_WAY_ROUND,
            complex(motion.travels.starts[travel]),
            (),
            travel if travel < len(motion.burns) else None,
        )
        for travel in travels
        if setup.options.tool.avoid_loose
    ]


def _overridden(setup: Setup, verified: Verification) -> list[str]:
    """Return a heading for each finding and question in spite of which the program is written."""
    nest, options = setup.nest, setup.options
    codes = [fault.kind.code for fault in verified.faults]
    if options.reading.as_drawn:
        asked = nest.doubts + tool_questions(nest, options, setup.machine)
        codes = [notice.code for question in asked for notice in question.notices] + codes
    return [
        f"{'ACCEPTED' if code in options.output.accepted else 'AS DRAWN in spite of'} {code}"
        for code in dict.fromkeys(codes)
    ]

"""All that keeps G-code from being written: before the search, where it is known by then, and after it."""

import numpy as np

from cutroute.errors import QuestionError
from cutroute.geometry import segments as sg
from cutroute.problem.job import Job
from cutroute.program.program import Program
from cutroute.program.table import require_room
from cutroute.toolpath.tool_path import zero_of


def require_writable(job: Job, program: Program | None = None) -> None:
    """Raise an error that says why a drawing's job, or its finished program, can give no G-code."""
    assert job.geometry is not None and job.machine is not None
    nest, tool, machine = job.geometry.nest, job.options.tool, job.machine.for_job(job.options)
    if job.questions:
        raise QuestionError(nest.source.name, job.questions)
    marks = [cut for cut in nest.cuts if cut.is_shallow and not (cut.is_spot and machine.tool == "torch")]
    if marks and not machine.can_mark:
        cause = "marks would be cut through, as the machine's profile has no [mark]"
        raise nest.source.error(f"{cause}; add one, or leave them out with --skip")
    if machine.material and machine.material.number is None and machine.select_material:
        cause = f"material {machine.material.name!r} has no number, so the machine would cut with whichever is loaded"
        raise nest.source.error(f"{cause}; add its number to the profile, or leave out --material to pick it there")
    if program is None:
        cuts = sg.extent(job.geometry.tooling.joins.leads.paths.segments)
        zero = zero_of(job.options.output.origin, nest, cuts, job.geometry.end)
        return require_room(nest, machine, cuts, zero, cuts, max(tool.lead_in, tool.lead_out))
    if program.questions:
        raise QuestionError(nest.source.name, program.questions)
    burns, travels = program.motion.burns.segments, program.motion.travels.segments
    require_room(nest, machine, sg.extent(np.vstack([burns, travels[1:]])), program.setup.zero, sg.extent(burns))
    if long := next((line for line in program.text.splitlines() if len(line) > machine.line_length), None):
        cause = f"the G-code line {long[:40]!r}... is over the machine's line_length of {machine.line_length}"
        raise nest.source.error(f"{cause}; shorten it in the profile, or use --origin corner")
    return None

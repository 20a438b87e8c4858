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
    nest, tool, machine = job.geometry.nest, job.options.tool, job.machine.with_material(job.options)
    if job.questions:
        raise QuestionError(nest.source.name, job.questions)
    if not machine.can_mark and any(cut.is_shallow for cut in nest.cuts):
        raise nest.source.error("marks would be cut through, as the machine's profile has no [mark]; add one")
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

"""A route as one machine runs it, with what the check says of that program. This is what the writers show."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from cutroute.errors import Notice, Question
from cutroute.machines.machine import Machine
from cutroute.program.finish import make_program
from cutroute.program.program import Program
from cutroute.program.quote import Quote, nested_area, quote
from cutroute.program.table import implausible_size
from cutroute.solvers.route import Route, with_findings
from cutroute.verify import verify
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Verification
from cutroute.verify.remedies import questions_about
from cutroute.verify.tolerances import HAIR
from cutroute.verify.weak_finishes import weak_finishes


@dataclass(frozen=True, eq=False)
class Checked:
    """`crossings` are the idle moves that pass over a loose piece. `questions` stop the G-code."""

    program: Program
    verified: Verification | None
    crossings: list[int]
    warnings: list[Notice]
    questions: list[Question]

    @property
    def weak_finishes(self) -> int | None:
        is_judged = self.program.options.search.firm_finish
        return sum(notice.code == "weak-finish" for notice in self.warnings) if is_judged else None

    @cached_property
    def quote(self) -> Quote | None:
        nest = self.program.nest
        if self.program.machine is None:
            return None
        if not nest.common_lines:
            return quote(self.program, nested_area(nest))
        drawn = DrawnParts(nest, nest.unit.mm)
        cores = drawn.cores[: len(drawn.cores) - drawn.has_blank]
        return quote(self.program, float((shapely.area(cores) + HAIR * shapely.length(cores)).sum()) / nest.unit.mm**2)


def checked(route: Route, machine: Machine | None = None, for_gcode: bool = False) -> Checked:
    """The route's own check stands unless the machine changes its path. No G-code goes without one."""
    job, verified = route.job, route.verified
    assert route.path is not None and job.geometry is not None
    program = make_program(job.geometry.nest, route.path, job.options, machine)
    if for_gcode if verified is None else program.path is not route.path:
        verified = verify(program)
    crossings = program.path.crossings.tolist() if verified is None else verified.crossings
    warnings = route.warnings + [notice for notice in program.notices if notice not in route.warnings]
    is_stopped = route.stops_at_faults and not route.job.options.reading.as_drawn
    of_size = implausible_size(program.nest, machine) if machine and is_stopped else []
    warnings += [question.notice for question in of_size]
    weak = weak_finishes(program) if program.options.search.firm_finish else []
    warnings = [notice for notice in warnings if notice.code != "weak-finish"] + weak
    return Checked(
        program,
        verified,
        [move for move in crossings if move >= program.first and move not in program.lifted],
        with_findings(warnings, verified),
        route.job.questions
        + of_size
        + (questions_about(program, verified, job.options) if verified and is_stopped else []),
    )

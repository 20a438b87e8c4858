"""A route as one machine runs it, with what the check says of that program. This is what the writers show."""

from dataclasses import dataclass

from cutroute.checking import verify
from cutroute.checking.findings import Verification
from cutroute.checking.questions import questions_about
from cutroute.errors import Notice, Question
from cutroute.machining.profile import Machine
from cutroute.machining.program import Program, make_program
from cutroute.solving.route import Route, with_findings


@dataclass(frozen=True, eq=False)
class Checked:
    """`crossings` are the idle moves that pass over a loose piece. `questions` stop the G-code."""

    program: Program
    verified: Verification | None
    crossings: list[int]
    warnings: list[Notice]
    questions: list[Question]


def checked(route: Route, machine: Machine | None = None, for_gcode: bool = False) -> Checked:
    """The route's own check stands unless the machine changes its path. No G-code goes without one."""
    assert route.trip is not None
    program, verified = make_program(route.trip, route.job.options, machine), route.verified
    is_same = program.strokes is route.trip.strokes and program.moves is route.trip.moves
    if for_gcode if verified is None else not is_same:
        verified = verify(program)
    crossings = program.foresee_crossings().tolist() if verified is None else verified.crossings
    warnings = route.warnings + [notice for notice in program.notices if notice not in route.warnings]
    is_stopped = route.stops_at_faults and not route.job.options.as_drawn
    return Checked(
        program,
        verified,
        [move for move in crossings if move not in program.lifted],
        with_findings(warnings, verified),
        route.job.questions + (questions_about(program, verified) if verified and is_stopped else []),
    )

"""Keep a route's figures true to its program, which may differ from the path that was searched."""

from dataclasses import replace

from cutroute.program.program import Program
from cutroute.solvers.outcome import Reason
from cutroute.solvers.route import Certificate, Route, visits

_ROUNDING_MM = 1e-3  # of one move's length in the G-code


def with_program(route: Route, program: Program, bounds_apply: bool = True) -> Route:
    """Return a route with a program, and with that program's idle travel and pierces where those differ.

    Its bounds are dropped unless they `apply` to the program's options, and the program goes from cut to cut as
    planned. A perforation does not, as it begins and ends with a gap, and nor does a restart.
    """
    nest, path = program.setup.nest, program.path
    slack = len(path.moves) * (4 * nest.tolerance if nest.pierce_points else _ROUNDING_MM / nest.unit.mm)
    is_as_planned = abs(program.idle - path.idle) <= slack and not path.first
    was_as_planned = route.path is not None and abs(route.idle - route.path.idle) <= slack
    had_a_claim = route.certificate is not None or route.proof.status != "none"
    route = replace(route, program=program)
    if abs(program.idle - route.idle) <= slack and bounds_apply:
        return route
    keeps_bounds = bounds_apply and is_as_planned and was_as_planned and route.own_value is None
    idle, value = program.idle, None if route.own_value is None else float(program.moves.lengths[path.first :].max())
    cuts, via = visits(route.job, path, program.moves)
    proof = replace(route.proof, status="none", idle=idle if value is None else value, lower_bound=None, gap=None)
    route = replace(route, cuts=cuts, via=via, idle=idle, own_value=value, proof=proof)
    if keeps_bounds and route.certificate and route.certificate.lower_bound:
        bound = min(route.certificate.lower_bound, idle)
        return replace(route, certificate=Certificate(bound, idle / bound - 1, route.certificate.scope))
    return replace(route, certificate=None, reason=Reason.ALTERED.value if had_a_claim else route.reason)

"""Run the solvers on a job, and put what they found and proved into a Route."""

import math
from dataclasses import replace

import numpy as np

from cutroute.analysis.cost import Cost, Limits, process_memory
from cutroute.analysis.forecast import affordable_cost
from cutroute.arrays import Tour
from cutroute.problem.criterion import Criterion
from cutroute.problem.drawn import AsDrawn, as_drawn
from cutroute.problem.job import Job, JobGeometry
from cutroute.problem.problem import EXACT_BELOW
from cutroute.program.program import Program
from cutroute.solvers.claims import claims_of
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.criteria.rigidity import with_firm_finishes
from cutroute.solvers.criteria.solver import solve_listed, without_forbidden_moves
from cutroute.solvers.division_search import with_best_division
from cutroute.solvers.drawing_search import Routing
from cutroute.solvers.figures import with_program
from cutroute.solvers.outcome import Outcome, Reason
from cutroute.solvers.route import Point, Proof, Route, Visit, instance_visits, visits
from cutroute.solvers.safety import safe_program
from cutroute.solvers.search.pierce_points import best_points
from cutroute.solvers.search.search import default_work
from cutroute.solvers.strategy import Strategy

_MENDING_SHARE = 0.25  # of the time, where kerfs meet


def find_route(job: Job, cost: Cost, limits: Limits, clock: Clock) -> Route:
    if job.criterion:
        return _listed_route(job, job.criterion, cost, limits, clock)
    if (divided := with_best_division(job, clock)) is not job:
        job, cost = divided, affordable_cost(divided, limits)
    search, drawn = job.options.search, as_drawn(job)
    gap = 0.0 if job.options.tool.avoid_loose else search.gap or 0.0  # detours are not known until the end
    tour = _drawn_tour(job) if drawn.in_order else None
    strategy = Strategy(job.problem, cost, limits, process_memory(job), clock, search.seed, tour, gap)
    if job.geometry is not None:
        return _route_of_a_drawing(job, job.geometry, strategy, drawn)
    outcome = strategy.run(search.method, clock.left if clock.timed else 0.0)
    return _route(job, strategy, drawn, outcome, clock.elapsed, None)


def _route_of_a_drawing(job: Job, geometry: JobGeometry, strategy: Strategy, drawn: AsDrawn) -> Route:
    clock, work = strategy.clock, default_work(job.problem) / 2
    reserve = (
        min(_MENDING_SHARE * clock.left, work / 1e9) if clock.timed and geometry.tooling.centre_lines.faces else 0.0
    )
    is_firm, permits = job.options.search.firm_finish, None
    with clock.holding_back(reserve):
        with clock.holding_back(0.6 * clock.left if is_firm and clock.timed else 0.0):
            stops, outcome = Routing(job, geometry, job.options.search, strategy, drawn).run()
        if is_firm:
            stops, permits = with_firm_finishes(
                job, geometry, stops, Effort(clock, clock.left, 4 * work), strategy.limits
            )
    seconds = clock.elapsed
    program = safe_program(job, geometry, stops, Effort(clock, reserve, work), permits)
    return _route(job, strategy, drawn, outcome, seconds, program)


def _listed_route(job: Job, criterion: Criterion, cost: Cost, limits: Limits, clock: Clock) -> Route:
    """Only the full DP proves anything under such a criterion, and only for the candidate points."""
    found, problem, geometry = solve_listed(job, criterion, cost, limits, clock), job.problem, job.geometry
    assert found.tour is not None
    drawn = as_drawn(replace(job, problem=without_forbidden_moves(problem)))
    program, value, is_as_found = None, found.value, True
    if geometry is not None:
        effort = Effort(clock, 0.0, default_work(problem) / 2)
        program = safe_program(job, geometry, geometry.points.only(found.tour), effort)
        is_as_found = math.isclose(program.path.idle, problem.length(found.tour), rel_tol=1e-9)
        value = float(program.path.moves.lengths.max()) if criterion.step is None else value
    is_proved = found.is_exact and value <= found.value + 1e-9 * abs(found.value)
    is_proved &= criterion.step is None or is_as_found  # the step judged the route before it was made safe
    is_proved &= not problem.has_whole_costs or value < EXACT_BELOW
    bound, gap = (found.value, 0.0) if is_proved else (None, None)
    scope = "candidates" if job.has_free_pierces or job.widest_scope != "all" else "all"
    reason = Reason.INTERRUPTED if clock.interrupted else Reason.DP_FITS if found.is_exact else Reason.NO_PROOF
    proof = Proof("optimal" if is_proved else "none", scope, value, bound, gap, problem.depot)
    method = "dp" if found.is_exact else "heuristic"
    cuts, via, idle = _travel(job, found.tour, program)
    route = Route(cuts, idle, drawn.idle, drawn.valid, method, reason.value, clock.elapsed, proof, job.warnings, job)
    return _finished(replace(route, via=via, own_value=value), program)


def _route(
    job: Job, strategy: Strategy, drawn: AsDrawn, outcome: Outcome, seconds: float, program: Program | None
) -> Route:
    cuts, via, idle = _travel(job, outcome.tours[0], program)
    proof, certificate, faults = claims_of(job, outcome, idle)
    notices = [*job.warnings, *outcome.notices, *faults]
    reason = Reason.INTERRUPTED if strategy.clock.interrupted else outcome.reason
    route = Route(cuts, idle, drawn.idle, drawn.valid, outcome.method, reason.value, seconds, proof, notices, job)
    return _finished(replace(route, via=via, certificate=certificate), program)


def _travel(job: Job, tour: Tour, program: Program | None) -> tuple[list[Visit], list[Point], float]:
    """Return the visits, the corners of the last move and the idle travel: of a drawing's path, or else of the tour."""
    if program is None:
        return instance_visits(job, tour), [], job.problem.length(tour)
    return *visits(job, program.path, program.path.moves), program.path.idle


def _finished(route: Route, program: Program | None) -> Route:
    return route if program is None else with_program(replace(route, path=program.path), program)


def _drawn_tour(job: Job) -> Tour:
    return job.problem.first[:-1] if job.geometry is None else best_points(job.problem, np.arange(job.problem.count))

"""Run the solvers on a job, and put what they found and proved into a Route."""

import math

import numpy as np

from cutroute import host, text
from cutroute.arrays import Tour
from cutroute.counting.cost import Cost, Limits, process_memory
from cutroute.counting.forecast import affordable_cost
from cutroute.errors import Notice
from cutroute.planning.drawn import as_drawn
from cutroute.planning.job import Job
from cutroute.solving.clock import Clock, Effort
from cutroute.solving.dividing import with_best_division
from cutroute.solving.mending import mended
from cutroute.solving.route import Certificate, Proof, Route, instance_visits, last_via, visits, with_findings
from cutroute.solving.routing import Routing
from cutroute.solving.search.piercing import best_points
from cutroute.solving.search.search import default_work
from cutroute.solving.strategy import Strategy

_MENDING_SHARE = 0.25  # of the time, where kerfs meet


def find_route(job: Job, cost: Cost, limits: Limits, clock: Clock) -> Route:
    if (divided := with_best_division(job, clock)) is not job:
        job, cost = divided, affordable_cost(divided, limits)
    options, problem, layout, drawn = job.options, job.problem, job.layout, as_drawn(job)
    gap = 0.0 if options.avoid_loose else options.gap or 0.0  # detours are not known until the end
    strategy = Strategy(
        problem, cost, limits, process_memory(job), clock, options.seed, _drawn_tour(job, drawn.in_order), gap
    )
    if layout is None:
        outcome = strategy.run(options.method, options.time or 0.0)
        trip, verified, hops, cuts = None, None, 0.0, instance_visits(job, outcome.tours[0])
        idle, anywhere = problem.length(outcome.tours[0]), _rounded_up(job, outcome.bound or 0.0)
        outcome.bound, seconds = anywhere, clock.elapsed
    else:
        routing, work = Routing(job, layout, strategy, drawn), default_work(problem) / 2
        reserve = min(_MENDING_SHARE * clock.left, work / 1e9) if clock.timed and layout.tooling.courses.faces else 0.0
        with clock.holding_back(reserve):
            stops, outcome = routing.run()
        seconds = clock.elapsed
        trip, verified = mended(job, layout, stops, Effort(clock, reserve, work))
        hops, anywhere, idle, cuts = layout.tooling.least_hops, routing.bound, trip.idle, visits(job, trip)
    searched = max(problem.length(outcome.tours[0]) + hops, idle)
    bound, warnings = None if outcome.bound is None else outcome.bound + hops, job.warnings + outcome.notices
    if anywhere > idle + problem.rounding(idle) or (bound or 0.0) > searched + problem.rounding(searched):
        anywhere, bound, warnings = 0.0, None, [*warnings, bound_too_high()]
    return Route(
        cuts=cuts,
        idle=idle,
        idle_as_drawn=drawn.idle,
        as_drawn_valid=drawn.valid,
        method=outcome.method,
        reason="interrupted" if clock.interrupted else outcome.reason,
        seconds=seconds,
        proof=_proof(job, searched, bound),
        certificate=None if options.method == "heuristic" else _certificate(job, idle, anywhere),
        warnings=with_findings(warnings + (trip.notices if trip else []) + _memory_doubts(job, limits), verified),
        job=job,
        trip=trip,
        via=last_via(trip) if trip else (),
        verified=verified,
    )


def bound_too_high() -> Notice:
    """No valid bound is above a route. One that is shows a fault in a solver, and proves nothing."""
    message = "a lower bound came out above the route, so none is claimed; the route is sound, but please report this"
    return Notice("internal-fault", message)


def _drawn_tour(job: Job, is_in_order: bool) -> Tour | None:
    if not is_in_order:
        return None
    return job.problem.first[:-1] if job.layout is None else best_points(job.problem, np.arange(job.problem.count))


def _rounded_up(job: Job, bound: float) -> float:
    return float(math.ceil(bound)) if job.problem.has_whole_costs else bound


def _certificate(job: Job, idle: float, bound: float) -> Certificate | None:
    """The bound is at most the route's length, but for rounding."""
    scope = "paths" if job.layout and job.layout.tooling.is_divided else "all"
    if idle == 0:
        return Certificate(0.0, 0.0)
    return Certificate(min(bound, idle), idle / min(bound, idle) - 1, scope) if bound > 0 else None


def _proof(job: Job, idle: float, bound: float | None) -> Proof:
    scope = "candidates" if job.layout is not None and job.layout.free[job.kept].any() else "all"
    if idle == 0:
        return Proof("optimal", scope, 0.0, 0.0, 0.0, job.problem.depot)
    if not bound or bound <= 0:
        return Proof("none", scope, idle, None, None, job.problem.depot)
    bound = min(bound, idle)
    status = "optimal" if idle - bound <= job.problem.rounding(idle) else "bounded"
    return Proof(status, scope, idle, bound, idle / bound - 1, job.problem.depot)


def _memory_doubts(job: Job, limits: Limits) -> list[Notice]:
    needed = process_memory(job)
    if job.options.memory is None or limits.memory >= min(needed, host.resident_memory()):
        return []
    return [Notice("memory-limited", f"--memory is below the {text.size(needed)} that the program itself needs")]

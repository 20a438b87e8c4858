"""Run the solvers on a job, and put what they found and proved into a Route."""

import math

import numpy as np

from cutroute import host, text
from cutroute.arrays import Tour
from cutroute.counting.cost import Cost, Limits, process_memory
from cutroute.errors import Notice
from cutroute.planning.drawn import as_drawn
from cutroute.planning.job import Job
from cutroute.solving.clock import Clock
from cutroute.solving.route import Certificate, Proof, Route, instance_visits, last_via, visits
from cutroute.solving.routing import Routing
from cutroute.solving.search.piercing import best_points
from cutroute.solving.strategy import Strategy


def find_route(job: Job, cost: Cost, limits: Limits, clock: Clock) -> Route:
    options, problem, layout, drawn = job.options, job.problem, job.layout, as_drawn(job)
    gap = 0.0 if options.avoid_loose else options.gap or 0.0  # detours are not known until the end
    strategy = Strategy(
        problem, cost, limits, process_memory(job), clock, options.seed, _drawn_tour(job, drawn.in_order), gap
    )
    if layout is None:
        outcome = strategy.run(options.method, options.time or 0.0)
        trip, hops, cuts = None, 0.0, instance_visits(job, outcome.tours[0])
        idle, anywhere = problem.length(outcome.tours[0]), _rounded_up(job, outcome.bound or 0.0)
        outcome.bound = anywhere
    else:
        routing = Routing(job, layout, strategy, drawn)
        stops, outcome = routing.run()
        trip, hops, anywhere = layout.trip(stops), layout.tooling.least_hops, routing.bound
        idle, cuts = trip.idle, visits(job, trip)
    searched = max(problem.length(outcome.tours[0]) + hops, idle)
    return Route(
        cuts=cuts,
        idle=idle,
        idle_as_drawn=drawn.idle,
        as_drawn_valid=drawn.valid,
        method=outcome.method,
        reason="interrupted" if clock.interrupted else outcome.reason,
        seconds=clock.elapsed,
        proof=_proof(job, searched, None if outcome.bound is None else outcome.bound + hops),
        certificate=None if options.method == "heuristic" else _certificate(idle, anywhere),
        warnings=job.warnings + outcome.notices + (trip.notices if trip else []) + _memory_doubts(job, limits),
        job=job,
        trip=trip,
        via=last_via(trip) if trip else (),
    )


def _drawn_tour(job: Job, is_in_order: bool) -> Tour | None:
    if not is_in_order:
        return None
    return job.problem.first[:-1] if job.layout is None else best_points(job.problem, np.arange(job.problem.count))


def _rounded_up(job: Job, bound: float) -> float:
    return float(math.ceil(bound)) if job.problem.has_whole_costs else bound


def _certificate(idle: float, bound: float) -> Certificate | None:
    if idle == 0:
        return Certificate(0.0, 0.0)
    return Certificate(min(bound, idle), idle / min(bound, idle) - 1) if bound > 0 else None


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

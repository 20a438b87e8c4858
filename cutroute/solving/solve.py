"""Job → Route."""

import numpy as np

from cutroute import host, text
from cutroute.counting.cost import Limits, cost_range, process_memory
from cutroute.counting.forecast import verdict
from cutroute.errors import Notice, TooLargeError
from cutroute.geometry.segments import Array
from cutroute.planning.drawn import AsDrawn, as_drawn
from cutroute.planning.job import Job, Layout
from cutroute.solving.clock import Clock, Effort, Progress
from cutroute.solving.route import Interrupted, Proof, Route, instance_visits, last_via, visits
from cutroute.tooling.paths import Stops

_SLIDE_SECONDS_A_CUT = 4e-5


def solve(job: Job, progress: Progress | None = None, limits: Limits | None = None) -> Route:
    """`limits` replace those of the options when the job shares the machine with others."""
    options, problem, layout, limits = job.options, job.problem, job.layout, limits or Limits.of(job.options)
    _, least, cost = cost_range(job)
    if options.method == "dp" and cost.exceeds(limits):
        refusal = verdict(job, least, cost, limits)
        ways_out = "; ".join(refusal.advice)
        raise TooLargeError(
            f"{job.subject.source.name}: the full dynamic program {refusal.reason}; {ways_out}; "
            "without --method dp, cutroute searches and proves what it can"
        )
    # Numba takes a second to load, so it waits until the job is known to run.
    from cutroute.solving.search.piercing import best_points
    from cutroute.solving.search.search import default_work, is_small
    from cutroute.solving.strategy import Strategy
    from cutroute.solving.warming import warm_up

    warm_up(progress, large=not is_small(problem))
    drawn, slides = as_drawn(job), layout is not None and (options.avoid_loose or bool(layout.free[job.kept].any()))
    with Clock(limits.threads, None if options.method == "dp" else options.time, progress).running() as clock:
        drawn_tour = None
        if drawn.in_order:
            drawn_tour = problem.first[:-1] if layout is None else best_points(problem, np.arange(problem.count))
        strategy = Strategy(problem, cost, limits, process_memory(job), clock, options.seed, drawn_tour)
        seconds, refining = options.time or 0.0, default_work(problem) / 4 if slides else 0.0
        refining_seconds = min(seconds / 5, refining / 1e9) if is_small(problem) else 0.0
        seconds -= refining_seconds + min(seconds / 5, slides * _SLIDE_SECONDS_A_CUT * problem.count)
        outcome = strategy.dp() if options.method == "dp" else getattr(strategy, options.method)(seconds)
        searched = idle = problem.length(outcome.tours[0])
        trip, bound = None, outcome.bound
        if layout is None:
            cuts = instance_visits(job, outcome.tours[0])
        else:
            effort = Effort(clock, refining_seconds, refining) if slides else None
            trip = layout.trip(_stops(job, layout, outcome.tours, drawn, effort))
            cuts, idle = visits(job, trip), trip.idle
            searched, bound = searched + layout.tooling.least_hops, bound and bound + layout.tooling.least_hops
    route = Route(
        cuts=cuts,
        idle=idle,
        idle_as_drawn=drawn.idle,
        as_drawn_valid=drawn.valid,
        method=outcome.method,
        reason="interrupted" if clock.interrupted else outcome.reason,
        seconds=clock.elapsed,
        proof=_proof(job, max(searched, idle), bound),
        warnings=job.warnings + outcome.notices + (trip.notices if trip else []) + _memory_doubts(job, limits),
        job=job,
        trip=trip,
        via=last_via(trip) if trip else (),
    )
    if clock.interrupted:
        raise Interrupted(route)
    return route


def _stops(job: Job, layout: Layout, tours: list[Array], drawn: AsDrawn, sliding: Effort | None) -> Stops:
    from cutroute.solving.search.piercing import with_crossings
    from cutroute.solving.search.refining import refine

    stops = refine(job, layout, tours, sliding, job.options.seed) if sliding else layout.points.only(tours[0])
    stops, options, count = with_crossings(layout, stops), job.options, job.precedence.count
    if drawn.valid and not (options.kerf or options.moves_the_ends or options.avoid_loose or layout.nest.webs):
        own = (
            layout.tooling.nearest(np.arange(count), layout.nest.paths.starts)
            if drawn.idle < layout.idle(stops.entry, stops.exit)
            else stops
        )
        return min(stops, own, key=lambda these: layout.idle(these.entry, these.exit))
    return stops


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

"""Job → Route."""

from dataclasses import replace
from threading import Event

from cutroute.analysis.cost import Limits
from cutroute.analysis.forecast import affordable_cost
from cutroute.problem.job import Job
from cutroute.solvers.budget import seconds_to_solve
from cutroute.solvers.clock import Clock, Progress
from cutroute.solvers.route import Interrupted, Route


def solve(
    job: Job,
    progress: Progress | None = None,
    limits: Limits | None = None,
    stop: Event | None = None,
    spent: float = 0.0,
) -> Route:
    """`limits` replace those of the options when the job shares the machine. Setting `stop` acts as Ctrl-C does.

    `spent` are the seconds that the job has had so far. They count against its time, and loading the solvers does not.
    """
    limits = limits or Limits.of(job.options.search)
    cost = affordable_cost(job, limits)
    # Numba takes a second to load, so it waits until the job is known to run.
    from cutroute.solvers.assembly import find_route
    from cutroute.solvers.compile_cache import warm_up

    warm_up(job, limits.threads, progress)
    with Clock(limits.threads, seconds_to_solve(job, spent), progress, stop).running() as clock:
        route = find_route(job, cost, limits, clock)
    route = replace(route, other_seconds=spent + clock.elapsed - route.seconds)
    if clock.interrupted:
        raise Interrupted(route)
    return route

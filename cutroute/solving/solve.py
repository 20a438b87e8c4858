"""Job → Route."""

from threading import Event

from cutroute.counting.cost import Limits
from cutroute.counting.forecast import affordable_cost
from cutroute.planning.job import Job
from cutroute.solving.clock import Clock, Progress
from cutroute.solving.route import Interrupted, Route


def solve(job: Job, progress: Progress | None = None, limits: Limits | None = None, stop: Event | None = None) -> Route:
    """`limits` replace those of the options when the job shares the machine. Setting `stop` acts as Ctrl-C does."""
    limits = limits or Limits.of(job.options.search)
    cost = affordable_cost(job, limits)
    # Numba takes a second to load, so it waits until the job is known to run.
    from cutroute.solving.assembling import find_route
    from cutroute.solving.warming import warm_up

    warm_up(job, progress)
    seconds = None if job.options.search.method == "dp" else job.options.search.time
    with Clock(limits.threads, seconds, progress, stop).running() as clock:
        route = find_route(job, cost, limits, clock)
    if clock.interrupted:
        raise Interrupted(route)
    return route

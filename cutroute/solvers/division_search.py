"""Choose how shared edges are divided among their cuts, by trying several divisions with a quick search each."""

from collections.abc import Iterator

import numpy as np

from cutroute.arrays import Indices
from cutroute.problem.job import Job, plan
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.safety import made_safe
from cutroute.solvers.search.search import default_work, search
from cutroute.toolpath.edge_division import divisions
from cutroute.toolpath.safe_order import Flaws

_CUTS_IN_ALL, _MOST_TRIALS = 240, 16  # the trials together lay about so many cuts
_LARGEST = 400  # cuts, beyond which the division stays as drawn
_SEARCH_SHARE, _TIME_SHARE = 0.05, 0.25

Score = tuple[Flaws, float]  # the flaws of the route, and then its idle travel


def with_best_division(job: Job, clock: Clock) -> Job:
    """Return the job with the division that gave the safest and then the shortest route."""
    if job.geometry is None or not job.geometry.nest.common_lines or job.precedence.count > _LARGEST:
        return job
    nest, ends = job.geometry.nest, clock.elapsed + _TIME_SHARE * clock.left
    trials = int(np.clip(_CUTS_IN_ALL // job.precedence.count, 1, _MOST_TRIALS))
    members = np.concatenate(job.geometry.tooling.group_orders)
    score, order = _tried(job, clock)
    best, seen = [order[np.isin(order, members)]], {_signature(job, ())}
    for wished in _orders_to_try(job, best, 8 * trials):
        if len(seen) > trials or clock.elapsed >= ends or clock.interrupted:
            break
        if (signature := _signature(job, wished)) not in seen:
            seen.add(signature)
            other = plan(nest, job.options, job.machine, wished)
            other_score, order = _tried(other, clock)
            if other_score < score:
                job, score, best[0] = other, other_score, order[np.isin(order, members)]
    return job


def _orders_to_try(job: Job, best: list[Indices], count: int) -> Iterator[tuple[int, ...]]:
    """Yield orders of the cuts that share edges: the best route's so far, sweeps, and small changes to the best."""
    assert job.geometry is not None
    cuts, boxes = best[0], job.geometry.nest.paths.boxes
    yield tuple(cuts.tolist())
    x, y = ((boxes[cuts, :2] + boxes[cuts, 2:]) / 2).T
    for key in (x + y, -x - y, x - y, y - x):
        yield tuple(cuts[np.argsort(key, kind="stable")].tolist())
    random = np.random.default_rng(job.options.search.seed)
    for _ in range(count):
        order = best[0].tolist()
        for _ in range(random.integers(1, 3)):
            order.insert(random.integers(len(order)), order.pop(random.integers(len(order))))
        yield tuple(order)


def _signature(job: Job, wished: tuple[int, ...]) -> bytes:
    assert job.geometry is not None
    return b"".join(is_made.tobytes() for is_made, _ in divisions(job.geometry.nest, wished))


def _tried(job: Job, clock: Clock) -> tuple[Score, Indices]:
    """Return the score of a quick, safe route, and the order of its cuts."""
    geometry, work = job.geometry, _SEARCH_SHARE * default_work(job.problem)
    assert geometry is not None
    tour = search(job.problem, Effort(clock, work / 1e9, work), job.options.search.seed)[0]
    stops, _, flaws = made_safe(
        job, geometry, geometry.points.only(tour), Effort(clock, work / 1e9, work), slides=False
    )
    return (flaws, geometry.idle(stops.entry, stops.exit) + geometry.tooling.least_hops), stops.cut

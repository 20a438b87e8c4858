"""From tours through candidate points to a route that pierces anywhere: slide, search again, slide again."""

import numpy as np

from cutroute.geometry.segments import Array, offsets
from cutroute.planning.candidates import Candidates
from cutroute.planning.job import Job, Layout
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Effort
from cutroute.solving.search.piercing import slide
from cutroute.solving.search.search import is_small, polish

_TOURS_SLID = 6


def refine(job: Job, layout: Layout, tours: list[Array], effort: Effort, seed: int) -> Candidates:
    """Sliding can change which of several good orders is the best, so the first few are all tried."""

    def best_slid(points: Candidates, tours: list[Array], best: Candidates | None) -> Candidates:
        orders = {points.cut[tour].tobytes(): tour for tour in reversed(tours)}
        distinct = sorted(orders.values(), key=lambda tour: layout.idle(points.entry[tour], points.exit[tour]))
        slid = [] if best is None else [best]
        for tour in distinct[:_TOURS_SLID]:
            if not slid or effort.clock.left:
                slid.append(slide(layout, points.only(tour), effort.clock))
        return min(slid, key=lambda stops: layout.idle(stops.entry, stops.exit))

    best = best_slid(layout.points, tours, None)
    rounds = 2 if is_small(job.problem) else 1
    for turn in range(rounds):
        if effort.used >= 1 or not effort.size:
            break
        points, problem, tour = _with_own_points(job, layout, best)
        best = best_slid(
            points, polish(problem, tour, effort.part((1 - effort.used) / (rounds - turn)), seed + turn), best
        )
        effort.spend(effort.work / rounds)
    return best


def _with_own_points(job: Job, layout: Layout, stops: Candidates) -> tuple[Candidates, Problem, Array]:
    """Return the candidates with a route's own pierces added, their problem, and that route as a tour."""
    both = Candidates(*map(np.append, layout.points, stops))
    by_cut = np.argsort(both.cut, kind="stable")
    points, problem = both.only(by_cut), job.problem
    entries, exits = np.append(points.entry, problem.entries[-1]), np.append(points.exit, problem.exits[-1])
    tour = np.argsort(by_cut)[problem.depot :]
    return points, Problem(offsets(problem.widths + 1), problem.precedence, entries, exits), tour

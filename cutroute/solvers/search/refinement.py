"""From tours through candidate points to a route that pierces anywhere: slide, search again, slide again."""

from operator import itemgetter

import numpy as np

from cutroute.arrays import Indices, Tour
from cutroute.geometry.segments import offsets
from cutroute.problem.job import Job, JobGeometry
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Effort
from cutroute.solvers.search.guards import Guards, guarded
from cutroute.solvers.search.pierce_points import best_points, slide
from cutroute.solvers.search.search import is_small, polish
from cutroute.toolpath.tooling import Stops

_TOURS_SLID = 6
_MOST_CUTS_THOROUGHLY = 120  # where each route takes a search for its detours


def refine(job: Job, geometry: JobGeometry, tours: list[Tour], effort: Effort, seed: int) -> Stops:
    """Sliding can change which of several good orders is the best, so the first few are all tried.

    With --avoid-loose, each move is priced round the piece just cut, and routes are compared with all their detours.
    """
    guards = Guards.of_loops(geometry.tooling) if job.options.tool.avoid_loose else None
    is_thorough = not guards or (job.problem.count <= _MOST_CUTS_THOROUGHLY and not geometry.permits)

    def idle(stops: Stops) -> float:
        return geometry.trip(stops).idle if guards else geometry.idle(stops.entry, stops.exit)

    def best_slid(points: Stops, tours: list[Tour]) -> tuple[float, Stops]:
        distinct, slid = dict[bytes, Tour](), list[Stops]()
        for tour in tours:
            distinct.setdefault(points.cut[tour].tobytes(), tour)
        for tour in list(distinct.values())[: _TOURS_SLID if is_thorough else 2]:
            if not slid or effort.clock.left:
                slid.append(slide(geometry, points.only(tour), effort.clock, guards))
        return min(((idle(stops), stops) for stops in slid), key=itemgetter(0))

    if guards:
        tours = [best_points(job.problem, job.problem.cut_of[tour], guards.of(job.kept)) for tour in tours[:2]]
    best, rounds = best_slid(geometry.points, tours), 2 if is_small(job.problem) and is_thorough else 1
    for turn in range(rounds):
        if effort.used >= 1 or not effort.size:
            break
        points, problem, tour = _with_own_points(job, geometry, best[1])
        if guards and is_small(problem):
            problem = guarded(problem, guards.of(job.kept), best[0])
        tours = polish(problem, tour, effort.part((1 - effort.used) / (rounds - turn)), seed + turn)
        best = min(best, best_slid(points, tours), key=itemgetter(0))
        effort.spend(effort.work / rounds)
    return best[1]


def _with_own_points(job: Job, geometry: JobGeometry, stops: Stops) -> tuple[Stops, Problem, Indices]:
    """Return the candidates with a route's own pierces added, their problem, and that route as a tour."""
    both = Stops(*map(np.append, geometry.points, stops))
    by_cut = np.argsort(both.cut, kind="stable")
    points, problem = both.only(by_cut), job.problem
    entries, exits = np.append(points.entry, problem.entries[-1]), np.append(points.exit, problem.exits[-1])
    tour = np.argsort(by_cut)[problem.depot :]
    return points, Problem(offsets(problem.widths + 1), problem.precedence, entries, exits), tour

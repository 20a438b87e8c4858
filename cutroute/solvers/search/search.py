"""The search for a job of any size. Large jobs are swept as plain points, then annealed a window at a time."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from cutroute.arrays import Indices, Points, Tour
from cutroute.geometry import segments as sg
from cutroute.problem.precedence import Precedence
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Effort
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.kernels.random_numbers import seeded
from cutroute.solvers.search.annealing import (
    FROM_SCRATCH,
    IN_A_WINDOW,
    POLISHING,
    Temperatures,
    cool,
    evolve,
    search_tables,
)
from cutroute.solvers.search.greedy import nearest_first
from cutroute.solvers.search.pierce_points import best_points
from cutroute.solvers.search.sweep import short_path

MOST_CUTS_A_TABLE = 400
_MOST_POINTS_A_TABLE = 2500
_WINDOW, _WINDOW_POINTS = 100, 500
_LEAST_WORK, _WORK_A_PAIR, _MOST_WORK_A_TABLE = 2e7, 4e5, 4e9
_LEAST_WORK_BY_WINDOWS, _WORK_A_CUT = 8e9, 4e5
_WINDOW_WORK = 6e7  # less than this does not repay building a window's table


def is_small(problem: Problem) -> bool:
    return problem.matrix is not None or problem.count <= MOST_CUTS_A_TABLE


def default_work(problem: Problem) -> float:
    """Return the work, in nanoseconds of one reference core, that a search gets when no time is given."""
    if is_small(problem):
        return min(_LEAST_WORK + _WORK_A_PAIR * problem.count**2, _MOST_WORK_A_TABLE)
    return max(_LEAST_WORK_BY_WINDOWS, _WORK_A_CUT * problem.count)


def search(problem: Problem, effort: Effort, seed: int) -> list[Tour]:
    """Return good tours, best first."""
    if is_small(problem):
        return _evolved(problem, nearest_first(problem), FROM_SCRATCH, effort, seed)
    share = 1.0 if _is_like_plain_points(problem) else 0.3
    tour = best_points(problem, _swept(problem, effort.part(share), seed))
    effort.spend(effort.work * share)
    return [_by_windows(problem, tour, effort.part(max(1 - effort.used, 0)), seed)]


def polish(problem: Problem, tour: Tour, effort: Effort, seed: int) -> list[Tour]:
    """Search on from a good tour, keeping its broad shape."""
    return (
        _evolved(problem, tour, POLISHING, effort, seed)
        if is_small(problem)
        else [_by_windows(problem, tour, effort, seed)]
    )


def _evolved(problem: Problem, tour: Tour, rounds: Sequence[Temperatures], effort: Effort, seed: int) -> list[Tour]:
    if problem.matrix is not None or problem.depot <= _MOST_POINTS_A_TABLE:
        return evolve(tabulate(problem, problem.length(tour)), tour, rounds, effort, seed)
    points = _thinned(problem, tour, _MOST_POINTS_A_TABLE)
    table = tabulate(problem.part(points, problem.depot, problem.depot), problem.length(tour))
    best = points[evolve(table, np.searchsorted(points, tour), rounds, effort, seed)[0]]
    return [best_points(problem, problem.cut_of[best]) if problem.widths.max() <= 2000 else best]


def _thinned(problem: Problem, tour: Tour, most: int) -> Indices:
    """Return about `most` evenly chosen points of the tour's cuts, ascending, with the tour's own among them."""
    cuts = problem.cut_of[tour]
    widths = problem.widths[cuts]
    counts = np.minimum(widths, np.maximum(widths * most // widths.sum(), 2))
    owner, k = sg.spread(counts)
    return np.union1d(problem.first[cuts][owner] + k * widths[owner] // counts[owner], tour)


def _centres(problem: Problem) -> Points:
    return np.add.reduceat(problem.entries[:-1], problem.first[:-1]) / problem.widths


def _is_like_plain_points(problem: Problem) -> bool:
    """Tell whether the cuts are so small beside the gaps between them that pierces hardly affect the order."""
    from scipy.spatial import KDTree

    centres = _centres(problem)
    apart = KDTree(sg.xy(centres)).query(sg.xy(centres), k=[2])[0].mean()
    size = np.abs(problem.entries[:-1] - centres[problem.cut_of]).mean()
    return len(problem.precedence.pairs) == 0 and bool(size <= apart / 8)


def _swept(problem: Problem, effort: Effort, seed: int) -> Tour:
    """Order the innermost cuts as points. Every other cut follows the last one that it waits for."""
    precedence = problem.precedence
    nesting = Precedence(problem.count, precedence.pairs[(precedence.pairs < problem.count).all(axis=1)])
    inner = np.setdiff1d(np.arange(problem.count), nesting.pairs[:, 1])
    points = np.concatenate([problem.exits[-1:], _centres(problem)[inner], problem.entries[-1:]])
    ranks = np.zeros(problem.count)
    ranks[inner[short_path(points, effort, seed)[1:-1] - 1]] = np.arange(len(inner))
    rank = ranks.tolist()
    for cut in nesting.topological:
        for other in nesting.later[cut]:
            rank[other] = max(rank[other], rank[cut])
    if precedence.closer is not None:  # a part goes where most of it lies
        order = np.argsort(np.argsort(rank, kind="stable"))
        mean = np.bincount(precedence.part_of, order) / np.bincount(precedence.part_of)
        rank = (mean[precedence.part_of] + order / len(order) ** 2).tolist()
    return precedence.order(rank)


def _by_windows(problem: Problem, tour: Tour, effort: Effort, seed: int) -> Tour:
    """Anneal stretches of the tour between fixed cuts. Only pairs within a stretch matter, so they are independent."""
    windows = len(tour) / _WINDOW
    rounds = int(min(effort.size / windows / _WINDOW_WORK, 6))
    if effort.size > 0.3 * windows * _WINDOW_WORK:
        rounds = max(rounds, 1)

    def improve(turn: int, share: float, ways: int, span: tuple[int, int]) -> None:
        stretch, budget = closed[span[0] + 1 : span[1]], effort.part(share, ways)
        if len(stretch) < 2 or effort.used >= 1:
            return
        points = _thinned(problem, stretch, _WINDOW_POINTS)
        window, local = problem.part(points, closed[span[0]], closed[span[1]]), np.searchsorted(points, stretch)
        table = tabulate(window, window.length(local))
        stretch[:] = points[cool(table, search_tables(table), local, IN_A_WINDOW, budget, seeded(seed, turn, span[0]))]

    closed = np.concatenate([[problem.depot], tour, [problem.depot]])
    for turn in range(rounds):
        effort.clock.report("search", turn / rounds)
        spans = list(pairwise(_seams(problem, closed, int(turn * 0.618 * _WINDOW) % _WINDOW)))
        share = max(1 - effort.used, 0) / (rounds - turn)
        effort.clock.map(partial(improve, turn, share, len(spans)), spans)
        effort.spend(effort.work * share)
    return best_points(problem, problem.cut_of[closed[1:-1]]) if rounds else tour


def _seams(problem: Problem, closed: Tour, shift: int) -> list[int]:
    """Return the places that stay fixed. A window that begins inside a part ends with that part."""
    seams = np.arange(shift + 1, len(closed) - 1, _WINDOW)
    if (closer := problem.precedence.closer) is not None:
        place = np.argsort(problem.cut_of[closed[1:-1]]) + 1
        seams = np.union1d(seams, place[closer[problem.cut_of[closed[seams]]]])
    return [0, *seams.tolist(), len(closed) - 1]

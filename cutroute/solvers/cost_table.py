"""A problem's costs as integers. Each is rounded down, so sums are exact and every bound on them is a true bound."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cutroute.arrays import Costs, Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.kernels.minplus import NEVER, tiled

_ROUTE_BITS = 28


@dataclass(frozen=True, eq=False)
class CostTable:
    """costs[a, b] is at most `scale` times the move's cost. It is NEVER for a move that leaves a part unfinished."""

    problem: Problem
    costs: Costs
    scale: float

    @cached_property
    def tiles(self) -> Costs:
        return tiled(self.costs)

    @cached_property
    def gaps(self) -> Costs:
        """The cheapest move from each cut to each cut."""
        first = self.problem.first[:-1]
        return np.minimum.reduceat(np.minimum.reduceat(self.costs[:-1, :-1], first, axis=1), first, axis=0)

    def cost(self, tour: Tour) -> int:
        depot = self.problem.depot
        return int(self.costs[np.append(depot, tour), np.append(tour, depot)].sum(dtype=np.int64))


def scale_for(known_length: float) -> float:
    """Return a power of two, which scales exactly, such that a route of the known length costs under 2**28."""
    return math.ldexp(1, _ROUTE_BITS - math.frexp(max(known_length, 1e-9))[1])


def tabulate(problem: Problem, known_length: float) -> CostTable:
    scale = scale_for(known_length)
    points = np.arange(problem.depot + 1)
    costs = np.empty((len(points), len(points)), np.int32)
    for low in range(0, len(points), 64):
        rows = slice(low, low + 64)
        exact = problem.costs(points[rows, None], points) if problem.matrix is None else problem.matrix[rows]
        costs[rows] = np.minimum(exact * scale, NEVER)
    if (closer := problem.precedence.closer) is not None:
        # The last cut of a part follows all its others, so a part that cannot be left early is cut in one piece.
        closer_at = np.append(closer[problem.cut_of], -1)
        for cut in np.flatnonzero(closer != np.arange(problem.count)):
            costs[problem.first[cut] : problem.first[cut + 1], closer_at != closer[cut]] = NEVER
    return CostTable(problem, costs, scale)

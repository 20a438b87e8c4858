"""Simulated annealing over ruin-and-recreate moves, after Christiaens and Vanden Berghe (2020), and over large
rearrangements.
"""

import math
from typing import Any

import numpy as np

from cutroute.arrays import Costs, Indices, Tour
from cutroute.solvers.kernels.chains import BEST, CURRENT, FAR, Chain, SearchTables
from cutroute.solvers.kernels.compiler import inlined, kernel, step
from cutroute.solvers.kernels.random_numbers import uniform
from cutroute.solvers.kernels.rearranging import rearrange
from cutroute.solvers.kernels.rebuilding import recreate, ruin

_REARRANGING = 0.3  # the chance of trying a large move first
_SLACK = 0.3  # what a large move may lose before its seams are mended, in mean moves
_POINT_BITS = 16


@kernel
def anneal(tables: SearchTables, chain: Chain, steps: int, temperature: float) -> None:
    """Take some steps at one temperature. The first only chooses all points anew."""
    cuts = len(tables.level)
    _locate(tables, chain, chain.tour)
    for turn in range(steps):
        _copy(chain.tour, chain.trial)
        allowance = -temperature * math.log(1 - uniform(chain.rng))
        slack = allowance + _SLACK * chain.totals[CURRENT] / cuts
        if turn == 0:
            for cut in range(cuts):
                chain.dirty[cut] = 1
        elif uniform(chain.rng) > _REARRANGING or not rearrange(tables, chain, slack):
            ruin(tables, chain)
        recreate(tables, chain)
        total = _repick_points(tables, chain)
        if total <= chain.totals[CURRENT] + allowance:
            _copy(chain.trial, chain.tour)
            _locate(tables, chain, chain.tour)
            chain.totals[CURRENT] = total
            if total < chain.totals[BEST]:
                _copy(chain.trial, chain.best)
                chain.totals[BEST] = total


@step
def _copy(source: Indices, target: Indices) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@step
def _locate(tables: SearchTables, chain: Chain, tour: Tour) -> None:
    for i in range(1, len(tour) - 1):
        chain.place[tables.cut_of[tour[i]]] = i


@inlined
def _best_way(tables: SearchTables, value: Costs, low: Any, high: Any, point: Any) -> tuple[int, int]:
    """Return the least cost of reaching a point from one of those from `low` to `high`, and which one that is."""
    best = FAR
    for origin in range(low, high):  # the origin rides in the low bits, so that the loop needs no branch
        best = min(best, ((value[origin] + tables.costs_into[point, origin]) << _POINT_BITS) | np.int64(origin))
    return best >> _POINT_BITS, best & ((1 << _POINT_BITS) - 1)


@step
def _repick_points(tables: SearchTables, chain: Chain) -> int:
    """Choose the best points along each run of dirty cuts, as a shortest path. Return the trial's cost."""
    tour, value, came_from = chain.trial, chain.value, chain.came_from
    total, i = 0, 1
    while i < len(tour):
        begin = i
        low, high = np.uint64(tour[i - 1]), np.uint64(tour[i - 1] + 1)
        value[low] = 0
        while i < len(tour) - 1 and chain.dirty[tables.cut_of[tour[i]]]:
            cut = tables.cut_of[tour[i]]
            chain.dirty[cut] = 0
            for point in range(np.uint64(tables.first[cut]), np.uint64(tables.first[cut + 1])):
                value[point], came_from[point] = _best_way(tables, value, low, high, point)
            low, high, i = np.uint64(tables.first[cut]), np.uint64(tables.first[cut + 1]), i + 1
        if i == begin:
            total += chain.links[i - 1]
        else:
            cost, chosen = _best_way(tables, value, low, high, np.uint64(tour[i]))
            total += cost
            for place in range(i - 1, begin - 1, -1):
                tour[place], chosen = chosen, came_from[chosen]
        i += 1
    return total

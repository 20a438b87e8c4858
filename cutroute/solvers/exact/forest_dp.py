"""The full dynamic program when the precedence is a forest, as nested contours give.

The sets of made cuts can then be numbered in a mixed radix, in which making a cut adds a constant to the set's number.
So all values lie in one array and need no hashing. Each layer, the sets of one size, reads only the layer before it,
which lets the threads share it.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from cutroute.arrays import Costs, Indices, Tour
from cutroute.solvers.clock import Clock
from cutroute.solvers.cost_table import CostTable
from cutroute.solvers.kernels import forest as kernels
from cutroute.solvers.kernels.minplus import Workspace

_WORK_A_SLICE = 4e8
_LISTS_A_SLICE = 1 << 19


def post_order(parent: Indices) -> Indices:
    """Return the cuts in an order in which each directly follows all those that lie within it."""
    children: list[list[int]] = [[] for _ in range(len(parent) + 1)]
    for cut, up in enumerate(parent.tolist()):
        children[up].append(cut)
    order, pending = [], list(children[-1])
    while pending:
        order.append(pending.pop())
        pending += children[order[-1]]
    return np.array(order[::-1])


def solve_forest(table: CostTable, clock: Clock) -> Tour:
    """Return a tour of least cost. The cuts must be numbered in post-order."""
    problem = table.problem
    forest, lists = _index(problem.first, np.asarray(problem.precedence.parent))
    layer, offset = np.empty(lists, np.int16 if problem.count < 2**15 else np.int32), np.zeros(lists + 1, np.int64)
    slices = min(max(4 * clock.threads * (lists > 5000), int(lists * problem.depot**2 / 30 / _WORK_A_SLICE), 1), lists)
    spans = list(pairwise(np.linspace(0, lists, max(slices, lists // _LISTS_A_SLICE) + 1).astype(np.int64).tolist()))
    tiles = table.tiles

    def measure(span: tuple[int, int]) -> None:
        clock.check()
        kernels.measure_lists(forest, *span, Workspace.of_size(problem.depot), layer, offset[1:])

    def extend(made: int, span: tuple[int, int]) -> None:
        clock.check()
        workspace, last = Workspace.of_size(problem.depot), np.empty(problem.count, np.int64)
        kernels.extend_lists(forest, tiles, layer, offset, values, made, *span, workspace, last)

    clock.map(measure, spans)
    np.cumsum(offset, out=offset)
    values = np.empty(offset[-1], np.int32)
    for made in range(problem.count):
        clock.report("dynamic program", made / problem.count)
        clock.map(partial(extend, made), spans)
    return _trace_back(table, forest, offset, values)


def _index(first: Indices, parent: Indices) -> tuple[kernels.Forest, int]:
    """In post-order, a cut's weight is the product of the list counts of the subtrees beside and before it."""
    count = len(parent)
    size, inner = np.ones(count + 1, np.int64), np.ones(count + 1, np.int64)
    earlier = np.empty(count, np.int64)
    for cut, up in enumerate(parent.tolist()):
        earlier[cut] = inner[up]
        inner[up] *= inner[cut] + 1
        size[up] += size[cut]
    weight = np.ones(count + 1, np.int64)
    for cut in reversed(range(count)):
        weight[cut] = weight[parent[cut]] * earlier[cut]
    return kernels.Forest(first, np.stack([weight, weight * inner], 1)[:-1].copy(), size[:-1]), int(inner[-1])


def _trace_back(table: CostTable, forest: kernels.Forest, offset: Indices, values: Costs) -> Tour:
    """Recover the tour from the end, taking at each step the last point whose value explains the next."""
    problem, index = table.problem, len(offset) - 2
    last, following, tour = np.empty(problem.count, np.int64), np.empty(problem.count, np.int64), [problem.depot]
    for _ in range(problem.count):
        lasts = kernels.frontier(forest, index, last, following)[0]
        points = problem.points_of(last[:lasts][::-1])
        tour.append(points[np.argmin(values[offset[index] : offset[index + 1]] + table.costs[points, tour[-1]])])
        index -= int(forest.weight[problem.cut_of[tour[-1]], 0])
    return np.array(tour[:0:-1])

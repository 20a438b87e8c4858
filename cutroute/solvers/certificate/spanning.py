"""Minimum spanning trees by Borůvka's algorithm (1926): over some listed edges, or over all pairs of points.

In the second, a pair that is not listed costs its distance plus a weight for each end. A tree of bounding boxes finds
each component's cheapest such edge without looking at all pairs. The result is exact, as the bound needs.
"""

import numpy as np

from cutroute.arithmetic import power_of_two
from cutroute.arrays import Array, Floats, Mask, Pairs, Points
from cutroute.geometry import segments as sg
from cutroute.solvers.kernels import trees as kernels


def _singletons(count: int) -> kernels.Forest:
    return kernels.Forest(np.arange(count, dtype=np.uint32), np.zeros(count, np.uint32), np.empty(count))


def listed_tree(count: int, ends: Pairs, costs: Floats) -> Mask:
    """Tell which edges make the tree."""
    forest, live, is_chosen = _singletons(count), np.arange(len(ends), dtype=np.uint32), np.zeros(len(ends), bool)
    while len(live := live[: kernels.cheapest_edges(forest, ends, costs, live)]):
        kernels.join_trees(forest, ends, is_chosen)
    return is_chosen


def whole_tree(points: Points, weights: Floats, ends: Pairs, costs: Floats) -> tuple[float, Pairs]:
    """Return the tree's cost, and those of its edges that are not listed. Points near in number should lie near."""
    count, listed, live = len(points), len(ends), np.arange(len(ends), dtype=np.uint32)
    forest, order = _singletons(count), np.argsort(ends.ravel(), kind="stable")
    first, others = sg.offsets(np.bincount(ends.ravel(), minlength=count)), ends[:, ::-1].ravel()[order]
    low, high = (_heap(points.real, ufunc) + 1j * _heap(points.imag, ufunc) for ufunc in (np.minimum, np.maximum))
    lightest, is_chosen = _heap(weights, np.minimum), np.zeros(listed, bool)
    while forest.label.any():
        live = live[: kernels.cheapest_edges(forest, ends, costs, live)]
        labels = [_heap(forest.label.astype(np.int64), ufunc) for ufunc in (np.minimum, np.maximum)]
        boxes = kernels.Boxes(low, high, lightest, np.where(labels[0] == labels[1], labels[0], -1))
        found = np.full((count, 2), -1)
        kernels.cheaper_far_edges(forest, boxes, points, weights, first, others, found, np.empty(130, np.int64))
        trees = np.flatnonzero(found[:, 0] >= 0)
        forest.best[trees] = len(ends) + np.arange(len(trees))
        ends, costs = np.vstack([ends, found[trees].astype(np.uint32)]), np.append(costs, forest.least[trees])
        is_chosen = np.append(is_chosen, np.zeros(len(trees), bool))
        kernels.join_trees(forest, ends, is_chosen)
    return float(costs[is_chosen].sum()), ends[listed:][is_chosen[listed:]]


def _heap(values: Array, ufunc: np.ufunc) -> Array:
    """Reduce runs of values, and then pairs of those, into a binary heap whose root is at 1."""
    levels = [ufunc.reduceat(values, np.arange(0, len(values), kernels.LEAF))]
    levels[0] = np.pad(levels[0], (0, power_of_two(len(levels[0])) - len(levels[0])), "edge")
    while len(levels[-1]) > 1:
        levels.append(ufunc(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate([levels[-1], *levels[::-1]])

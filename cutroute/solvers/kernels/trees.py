"""Spanning trees by Borůvka's rounds, and each cut's cheapest pair of moves."""

import math
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.solvers.kernels.compiler import kernel, step

LEAF = 8


class Forest(NamedTuple):
    """`label` is the root of each node's tree. By root, `best` is the cheapest edge out, and `least` its cost."""

    label: Indices
    best: Indices
    least: Floats


class Boxes(NamedTuple):
    """A binary heap over runs of LEAF nodes: a box round them, their least weight, and their one label or else -1."""

    low: Points
    high: Points
    weight: Floats
    label: Indices


@step
def _root(label: Indices, node: Any) -> Any:
    while label[node] != node:
        label[node] = label[label[node]]
        node = np.int64(label[node])
    return node


@kernel
def cheapest_edges(forest: Forest, ends: Indices, costs: Floats, live: Indices) -> int:
    """Find each tree's cheapest edge among the `live` ones. Keep those that join two trees, and return their number."""
    for node in range(len(forest.label)):
        forest.least[node] = np.inf
    count = 0
    for edge in live:
        one, other = forest.label[ends[edge, 0]], forest.label[ends[edge, 1]]
        if one != other:
            live[count], count = edge, count + 1
            for tree in (one, other):
                if costs[edge] < forest.least[tree]:
                    forest.least[tree], forest.best[tree] = costs[edge], edge
    return count


@kernel
def join_trees(forest: Forest, ends: Indices, is_chosen: Mask) -> int:
    """Add each tree's best edge unless it closes a cycle, which only equal costs can. Return how many were added."""
    label, added = forest.label, 0
    for tree in range(len(label)):
        if forest.least[tree] < np.inf:
            edge = forest.best[tree]
            one, other = _root(label, np.int64(ends[edge, 0])), _root(label, np.int64(ends[edge, 1]))
            if one != other:
                label[max(one, other)], is_chosen[edge], added = min(one, other), True, added + 1
    for node in range(len(label)):
        label[node] = label[label[node]]
    return added


@step
def _box_distance(point: complex, low: complex, high: complex) -> float:
    x = max(low.real - point.real, point.real - high.real, 0.0)
    y = max(low.imag - point.imag, point.imag - high.imag, 0.0)
    return math.sqrt(x * x + y * y)


@kernel
def cheaper_far_edges(
    forest: Forest,
    boxes: Boxes,
    points: Points,
    weights: Floats,
    first: Indices,
    others: Indices,
    found: Indices,
    stack: Indices,
) -> None:
    """Look for each tree's cheapest edge among all that are not listed, at its length plus both ends' weights.

    Node n has listed edges to others[first[n] : first[n + 1]]. An edge that lowers `least` is put in `found`, by root.
    """
    leaves = len(boxes.weight) // 2
    for node in range(len(points)):
        tree, depth, stack[0] = forest.label[node], 1, 1
        while depth:
            depth, box = depth - 1, stack[depth - 1]
            nearest = _box_distance(points[node], boxes.low[box], boxes.high[box]) + weights[node] + boxes.weight[box]
            if boxes.label[box] == tree or not nearest < forest.least[tree]:
                continue
            if box < leaves:
                left, right = 2 * box, 2 * box + 1
                to_left = _box_distance(points[node], boxes.low[left], boxes.high[left])
                is_right = _box_distance(points[node], boxes.low[right], boxes.high[right]) < to_left
                stack[depth], stack[depth + 1], depth = right - is_right, left + is_right, depth + 2
                continue
            for other in range((box - leaves) * LEAF, min((box - leaves + 1) * LEAF, len(points))):
                cost = _box_distance(points[node], points[other], points[other]) + weights[node] + weights[other]
                is_new = cost < forest.least[tree] and forest.label[other] != tree
                for k in range(first[node], first[node + 1] if is_new else 0):
                    is_new &= others[k] != other
                if is_new:
                    forest.least[tree], found[tree, 0], found[tree, 1] = cost, node, other


@kernel
def cheapest_pairs(first: Indices, turns: Floats, end_multipliers: Floats, least: Floats, is_chosen: Mask) -> None:
    """For each node, choose two of its half edges, first[n] and on, at the least turn cost less both end_multipliers.

    `turns` holds the cost of every pair in turn, the later half edge varying slowest.
    """
    pair = 0
    for node in range(len(least)):
        best, one, other = np.inf, first[node], first[node]
        for b in range(first[node], first[node + 1]):
            is_chosen[b] = False
            for a in range(first[node], b):
                cost, pair = (
                    turns[np.uint64(pair)] - end_multipliers[np.uint64(a)] - end_multipliers[np.uint64(b)],
                    pair + 1,
                )
                if cost < best:
                    best, one, other = cost, a, b
        least[node], is_chosen[one], is_chosen[other] = best, True, True

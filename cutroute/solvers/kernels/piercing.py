"""The best points for a fixed order, and what it costs to keep off the piece that has just been cut loose.

A *guard* is that piece, a little shrunk: its rim and its convex hull as closed rings, and the distance along the hull
to each vertex. Rows of `spans` hold where a guard's rim begins and ends, and then its hull. A rim may be empty.
"""

import math

import numpy as np

from cutroute.arrays import Floats, Indices, Points
from cutroute.solvers.kernels.compiler import kernel, step


@step
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@step
def _length(move: complex) -> float:
    """A move to a place that is not a number is free."""
    length = math.sqrt(move.real**2 + move.imag**2)
    return length if length > 0 else 0.0


@step
def _meets(a: complex, b: complex, ring: Points, begin: int, end: int) -> bool:
    for k in range(begin, end - 1):
        if _cross(b - a, ring[k] - a) * _cross(b - a, ring[k + 1] - a) < 0:
            edge = ring[k + 1] - ring[k]
            if _cross(edge, a - ring[k]) * _cross(edge, b - ring[k]) < 0:
                return True
    return False


@step
def _way_round(a: complex, b: complex, span: Indices, rings: Points, along: Floats) -> float:
    """Return the length from a to b: straight if that misses the rim, and else by tangents round the hull."""
    if not _meets(a, b, rings, span[0], span[1]):
        return _length(b - a)
    shortest = np.inf
    for side in (1.0, -1.0):
        leave, arrive = -1, -1
        for k in range(span[2], span[3] - 1):
            if side * _cross(b - a, rings[k] - a) > 0:
                if leave < 0 or side * _cross(rings[leave] - a, rings[k] - a) > 0:
                    leave = k
                if arrive < 0 or side * _cross(rings[arrive] - b, rings[k] - b) < 0:
                    arrive = k
        if leave >= 0:
            between = abs(along[leave] - along[arrive])
            between = min(between, along[span[3] - 1] - between)
            shortest = min(shortest, _length(rings[leave] - a) + between + _length(b - rings[arrive]))
    return shortest if shortest < np.inf else _length(b - a)


@kernel
def guarded_costs(
    exits: Points, entries: Points, spans: Indices, rings: Points, along: Floats, reach: float, costs: Floats
) -> None:
    """Fill costs[a, b] with the way from exit a, round its guard spans[a], to entry b.

    A move beyond `reach` is seldom made, and counts as straight unless it is to the last entry.
    """
    for origin in range(len(exits)):
        for target in range(len(entries)):
            cost = _length(entries[target] - exits[origin])
            if cost < reach or target == len(entries) - 1:
                cost = _way_round(exits[origin], entries[target], spans[origin], rings, along)
            costs[origin, target] = cost


@kernel
def shortest_chain(
    first: Indices, entries: Points, exits: Points, spans: Indices, rings: Points, along: Floats,
    value: Floats, came_from: Indices, chosen: Indices,
) -> None:  # fmt: skip
    """Choose one point of each stop so that the moves from exit to entry are shortest in sum, round each guard.

    The first and the last stop have one point each. An entry that is not a number is free to reach.
    """
    value[0] = 0.0
    for stop in range(1, len(first) - 1):
        for point in range(first[stop], first[stop + 1]):
            best, best_origin = np.inf, first[stop - 1]
            for origin in range(first[stop - 1], first[stop]):
                if value[origin] < best:
                    total = value[origin] + _length(entries[point] - exits[origin])
                    if total < best and spans[stop - 1, 1] > spans[stop - 1, 0]:
                        total = value[origin] + _way_round(exits[origin], entries[point], spans[stop - 1], rings, along)
                    if total < best:
                        best, best_origin = total, origin
            value[point], came_from[point] = best, best_origin
    chosen[-1] = first[-2]
    for stop in range(len(chosen) - 1, 0, -1):
        chosen[stop - 1] = came_from[chosen[stop]]

"""The best points for a fixed order."""

import math

import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.kernels.compiler import kernel


@kernel
def shortest_chain(first: Array, entries: Array, exits: Array, value: Array, came_from: Array, chosen: Array) -> None:
    """Choose one point of each stop so that the moves from exit to entry are shortest in sum.

    The first and the last stop have one point each. An entry that is not a number is free to reach.
    """
    value[0] = 0.0
    for stop in range(1, len(first) - 1):
        for point in range(first[stop], first[stop + 1]):
            best, best_origin = np.inf, first[stop - 1]
            for origin in range(first[stop - 1], first[stop]):
                if value[origin] < best:
                    move = entries[point] - exits[origin]
                    length = math.sqrt(move.real**2 + move.imag**2)
                    total = value[origin] + (length if length > 0 else 0.0)
                    if total < best:
                        best, best_origin = total, origin
            value[point], came_from[point] = best, best_origin
    chosen[-1] = first[-2]
    for stop in range(len(chosen) - 1, 0, -1):
        chosen[stop - 1] = came_from[chosen[stop]]

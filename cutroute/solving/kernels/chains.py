"""What the moves of the search work on.

A tour here has the depot at both ends. Between steps it holds each cut once, in an order that the precedence allows.
"""

from typing import NamedTuple

import numpy as np

from cutroute.geometry.segments import Array

EARLIER, LATER = 1, 2
CURRENT, BEST = 0, 1
FAR = 2**62


class Terrain(NamedTuple):
    """What all chains read. The depot counts as one more cut, related to none."""

    first: Array
    cut_of: Array
    costs: Array
    costs_into: Array  # the transpose
    least_to: Array  # [cut, point]: the cheapest move from the point to the cut
    least_from: Array
    neighbours: Array  # [cut]: all cuts, nearest first
    relation: Array  # [cut, other]: whether the other must be EARLIER or LATER
    pairs: Array  # direct, sorted so that a cut's pairs in come before its pairs out
    level: Array


class Chain(NamedTuple):
    """One annealing run. Each step copies `tour` to `trial`, changes that, and perhaps keeps it."""

    tour: Array
    best: Array
    totals: Array  # the costs of the CURRENT tour and the BEST
    chance: Array
    trial: Array
    links: Array  # [i]: the cost from trial[i] to trial[i + 1]
    place: Array  # [cut]: where it is in `tour`
    gone: Array  # [cut]: whether it is to be taken out and put back
    dirty: Array  # [cut]: whether its point is to be chosen anew
    trial_place: Array  # [cut]
    last_awaited: Array  # [cut]: the latest place in `trial` of itself and all that it must follow
    removed: Array  # the cuts taken out, in the order of their `turns`
    turns: Array
    least_added: Array  # [i]: no insertion after trial[i] adds less
    value: Array  # [point]: the cost of the best way to it, and below, the point before it
    came_from: Array

    @classmethod
    def starting(cls, tour: Array, depot: int, total: int, chance: Array) -> "Chain":
        closed = np.concatenate([[depot], tour, [depot]]).astype(np.uint32)
        by_cut = [np.zeros(len(closed), np.int64) for _ in range(9)]
        by_point = [np.zeros(depot + 1, np.int64) for _ in range(2)]
        return cls(closed, closed.copy(), np.array([total, total]), chance, closed.copy(), *by_cut, *by_point)

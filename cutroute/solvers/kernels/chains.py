"""What the moves of the search work on.

A tour here has the depot at both ends. Between steps it holds each cut once, in an order that the precedence allows.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Indices, Integers, Pairs, RandomState, Tour

EARLIER, LATER = 1, 2
CURRENT, BEST = 0, 1
FAR = 2**62


class SearchTables(NamedTuple):
    """What all chains read. The depot counts as one more cut, related to none."""

    first: Indices
    cut_of: Indices
    costs: Costs
    costs_into: Costs  # the transpose
    least_to: Costs  # [cut, point]: the cheapest move from the point to the cut
    least_from: Costs
    neighbours: Indices  # [cut]: all cuts, nearest first
    relation: Integers  # [cut, other]: whether the other must be EARLIER or LATER
    pairs: Pairs  # direct, sorted so that a cut's pairs in come before its pairs out
    level: Integers


class Chain(NamedTuple):
    """One annealing run. Each step copies `tour` to `trial`, changes that, and perhaps keeps it."""

    tour: Tour
    best: Tour
    totals: Costs  # the costs of the CURRENT tour and the BEST
    rng: RandomState
    trial: Tour
    links: Indices  # [i]: the cost from trial[i] to trial[i + 1]
    place: Indices  # [cut]: where it is in `tour`
    gone: Indices  # [cut]: whether it is to be taken out and put back
    dirty: Indices  # [cut]: whether its point is to be chosen anew
    trial_place: Indices  # [cut]
    last_awaited: Indices  # [cut]: the latest place in `trial` of itself and all that it must follow
    removed: Indices  # the cuts taken out, in the order of their `turns`
    turns: Integers
    least_added: Costs  # [i]: no insertion after trial[i] adds less
    value: Costs  # [point]: the cost of the best way to it, and below, the point before it
    came_from: Indices

    @classmethod
    def starting(cls, tour: Tour, depot: int, total: int, rng: RandomState) -> "Chain":
        closed = np.concatenate([[depot], tour, [depot]]).astype(np.uint32)
        by_cut = [np.zeros(len(closed), np.int64) for _ in range(9)]
        by_point = [np.zeros(depot + 1, np.int64) for _ in range(2)]
        return cls(closed, closed.copy(), np.array([total, total]), rng, closed.copy(), *by_cut, *by_point)

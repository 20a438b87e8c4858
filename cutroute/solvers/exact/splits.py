"""The branching rule: choose a border that the flow crosses a fractional number of times.

A route leaves one side at most k times, or at least k + 1, so any set of points gives a valid split. Where parts stand
in rows, the flow often goes out along three of them and back by halves. It then crosses a border 1.5 times each way,
which no route can. Clochard and Naddef (1993) branch like this for the travelling salesman.
"""

import numpy as np

from cutroute.arrays import Costs, Indices
from cutroute.solvers.clock import Effort
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.cutting_planes import CuttingPlanes, Moves

_LONG_MOVES = 40  # each of which suggests two borders
_RADIUS = 2  # of the second, in lengths of the move
_TRIALS = 10  # borders whose branches are tried out
_SURE = 0.1  # a flow this near a whole number leaves no doubt
_LEAST_GAIN = 0.002  # of the gap, that a branch counts for


def best_split(ascent: DualAscent, target: int, effort: Effort) -> list[CuttingPlanes]:
    """Return the planes of two branches that hold every route between them, or none if the flow is nearly whole.

    This is strong branching: several splits are tried out, and that with the greatest product of gains is taken.
    """
    moves = Moves(*(column[ascent.moves.amounts > 0.01] for column in ascent.moves))
    splits = _likely_splits(moves, ascent.feasible.table.costs, len(ascent.feasible.after))
    if not splits.count:
        return []
    gap = max(target - ascent.expected_bound, 1)
    gains = ascent.warmed(target).gains(splits, effort).clip(0, gap) + _LEAST_GAIN * gap
    best = int(gains.reshape(-1, 2).prod(axis=1).argmax())
    return [splits.only(np.array([2 * best + k])) for k in range(2)]


def _likely_splits(moves: Moves, costs: Costs, cuts: int) -> CuttingPlanes:
    """Return the two planes of each of a few borders, in turn. A border runs midway between the ends of a long move,
    either across the whole job or back round the start of that move.

    Those come first that are crossed seldom, far from a whole number of times, and by a long move.
    """
    lengths = costs[moves.origins, moves.targets] + 1.0
    long = np.argsort(-lengths * np.minimum(moves.amounts, 0.5), kind="stable")[:_LONG_MOVES]
    here, there = (_distances(costs, ends[long]) for ends in (moves.origins, moves.targets))
    nearer = here < there
    sides, long = np.vstack([nearer, nearer & (here < _RADIUS * lengths[long, None])]), np.tile(long, 2)
    leaving = sides[:, moves.origins] & ~sides[:, moves.targets]
    crossings, distinct = (leaving * moves.amounts).sum(axis=1), np.unique(leaving, axis=0, return_index=True)[1]
    doubt = np.abs(crossings - crossings.round())
    promise, distinct = doubt * lengths[long] / np.maximum(crossings, 1.5) ** 2, distinct[doubt[distinct] > _SURE]
    best = distinct[np.argsort(-promise[distinct], kind="stable")][:_TRIALS]
    most = crossings[best].astype(np.int64)
    return CuttingPlanes.across(sides[best.repeat(2)], np.column_stack([-most, most + 1]).ravel(), cuts)


def _distances(costs: Costs, points: Indices) -> Costs:
    """Return for each of some points the cheaper way between it and every point."""
    return np.minimum(costs[points], costs[:, points].T) * (np.arange(len(costs)) != points[:, None])

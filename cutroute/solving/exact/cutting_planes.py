"""Cutting planes: sets of moves of which every real route makes at least one.

They are subtour elimination constraints, strengthened by the precedence as in Balas, Fischetti and Pulleyblank (1995).
Without them, a relaxed route can circle within a cluster of cuts and never pay for leaving it. Take a set S of points
that holds all points of some cuts, and not the depot. Then there are three kinds:

- After the last of those cuts, a route leaves S. That move touches no cut that must precede one of them, since all
  such cuts are made by then.
- Before the first of them, a route enters S, by a move that touches no cut that must follow one of them.
- If cut a in S must precede cut b outside it, the route leaves S between the two. That move touches no cut that must
  precede a or follow b.

The condition of a branch is kept as a plane too, though only the routes of that branch obey it.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Array, Costs, Floats, Indices, Integers, Mask
from cutroute.solving.kernels import flows as kernels
from cutroute.solving.kernels.lanes import LANES


class Moves(NamedTuple):
    """A fractional route: the amount of flow on each of some moves from one point to another."""

    origins: Indices
    targets: Indices
    amounts: Floats


class CuttingPlanes(NamedTuple):
    """Each row is a plane: the moves from its `tails` to its `heads`, all sets of points. Its `side` is the cluster
    that the moves leave, or for a plane on entering a cluster all that is outside it.

    A route makes at least `demand` of those moves, and that is 1 unless the plane is a branch's. A demand of zero or
    less means at most `-demand` of them.

    The bounded DP uses two more fields to tell that a partial route must still make one of a plane's moves. Where
    `on_entry` is false, that is so while one of its `cuts` is unmade. Where it is true, that is so while all of its
    `cuts` are unmade and the route stands on its `side`.
    """

    tails: Mask
    heads: Mask
    side: Mask
    cuts: Mask
    on_entry: Mask
    demand: Integers

    @classmethod
    def none(cls, cuts: int, points: int) -> "CuttingPlanes":
        ends = np.zeros((0, points), bool)
        return cls(ends, ends, ends, np.zeros((0, cuts), bool), np.zeros(0, bool), np.zeros(0, np.int64))

    @classmethod
    def across(cls, sides: Mask, demand: Integers, cuts: int) -> "CuttingPlanes":
        """Return the planes of some branches, each on the moves that leave its side. They name no cuts."""
        return cls(sides, ~sides, sides, np.zeros((len(sides), cuts), bool), np.zeros(len(sides), bool), demand)

    @property
    def is_a_branch(self) -> Mask:
        return self.cuts.sum(axis=1) == 0

    def shortfalls(self, usage: Floats) -> Floats:
        """Return by how much a flow with this usage violates each plane. That is negative where it has slack."""
        return np.where(self.demand > 0, self.demand - usage, self.demand + usage)

    def only(self, keep: Array) -> "CuttingPlanes":
        return CuttingPlanes(*(column[keep] for column in self))

    def joined(self, other: "CuttingPlanes") -> "CuttingPlanes":
        return CuttingPlanes(*map(np.concatenate, zip(self, other, strict=True)))

    def over(self, like: Indices) -> "CuttingPlanes":
        """Return the planes over new points. Point p is treated as the old point `like[p]` of the same cut."""
        tails, heads, side = (points.take(like, axis=1) for points in (self.tails, self.heads, self.side))
        return CuttingPlanes(tails, heads, side, self.cuts, self.on_entry, self.demand)

    def usage(self, moves: Moves) -> Floats:
        """Return the flow on the moves of each plane."""
        origins, targets, amounts = (column[moves.amounts > 1e-3] for column in moves)
        return ((self.tails.take(origins, axis=1) & self.heads.take(targets, axis=1)) * amounts).sum(axis=1)

    def discounts(self, multipliers: Costs) -> Costs:
        """Return, for the move between any two points, the sum of the multipliers of the planes that hold it."""
        points = self.tails.shape[1]
        has_few_tails = self.tails.sum(axis=1) <= self.heads.sum(axis=1)

        def summed(rows: Mask, columns: Mask, which: Mask) -> Costs:
            sums = np.zeros((points, ceiling(points, LANES) * LANES), np.int32)
            kernels.add_discounts(rows[which], columns[which], multipliers[which], sums, np.zeros_like(sums[0]))
            return sums[:, :points]

        by_tail = summed(self.tails, self.heads, has_few_tails & (multipliers != 0))
        return by_tail + summed(self.heads, self.tails, ~has_few_tails & (multipliers != 0)).T

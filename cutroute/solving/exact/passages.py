"""Passages: sets of moves of which every route makes at least one. Pricing them keeps relaxed routes from circling.

Take a set of points that holds some cuts whole. The kinds are those of Balas, Fischetti and Pulleyblank (1995):

- after the last of those cuts, a route leaves the set, and touches no cut that precedes one of them;
- before the first, it enters the set, and touches no cut that follows one of them;
- from one of them to a cut outside that must follow it, it leaves the set, and touches nothing before or after both.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Array, Costs, Floats, Indices, Mask
from cutroute.solving.kernels import flows as kernels
from cutroute.solving.kernels.lanes import LANES


class Moves(NamedTuple):
    """A fractional route: how much of it goes from each of some points to another."""

    origins: Indices
    targets: Indices
    amounts: Floats


class Passages(NamedTuple):
    """A passage holds the moves from its `tails` to its `heads`, and leads out of its `side`. All are sets of points.

    A route has yet to take it while it has one of the `cuts` before it or, `on_entry`, while it has all of them before
    it and stands on that side.
    """

    tails: Mask
    heads: Mask
    side: Mask
    cuts: Mask
    on_entry: Mask

    @classmethod
    def none(cls, cuts: int, points: int) -> "Passages":
        ends = np.zeros((0, points), bool)
        return cls(ends, ends, ends, np.zeros((0, cuts), bool), np.zeros(0, bool))

    @classmethod
    def between(cls, tails: Mask, heads: Mask, cuts: int) -> "Passages":
        """Return one that a branch requires. It has no side and no cuts, so any list may have taken it."""
        return cls(tails[None], heads[None], np.zeros_like(tails[None]), np.zeros((1, cuts), bool), np.zeros(1, bool))

    def only(self, keep: Array) -> "Passages":
        return Passages(*(column[keep] for column in self))

    def joined(self, other: "Passages") -> "Passages":
        return Passages(*map(np.concatenate, zip(self, other, strict=True)))

    def over(self, like: Indices) -> "Passages":
        """Return them over new points, each of which is treated like an old point of its cut."""
        tails, heads, side = (points.take(like, axis=1) for points in (self.tails, self.heads, self.side))
        return Passages(tails, heads, side, self.cuts, self.on_entry)

    def usage(self, moves: Moves) -> Floats:
        origins, targets, amounts = (column[moves.amounts > 1e-3] for column in moves)
        return ((self.tails.take(origins, axis=1) & self.heads.take(targets, axis=1)) * amounts).sum(axis=1)

    def rebates(self, prices: Costs) -> Costs:
        """Return, for the move between any two points, the sum of the prices of the passages that hold it."""
        points = self.tails.shape[1]
        has_few_tails = self.tails.sum(axis=1) <= self.heads.sum(axis=1)

        def summed(rows: Mask, columns: Mask, which: Mask) -> Costs:
            sums = np.zeros((points, ceiling(points, LANES) * LANES), np.int32)
            kernels.add_rebates(rows[which], columns[which], prices[which], sums, np.zeros_like(sums[0]))
            return sums[:, :points]

        by_tail = summed(self.tails, self.heads, has_few_tails & (prices > 0))
        return by_tail + summed(self.heads, self.tails, ~has_few_tails & (prices > 0)).T

"""Cutting planes: sets of moves of which every real route makes at least so many.

Most are subtour elimination constraints, strengthened by the precedence as in Balas, Fischetti and Pulleyblank (1995).
Without them, a relaxed route can circle within a cluster of cuts and never pay for leaving it. Take a set S of points
that holds all points of some cuts, and not the depot. Then there are three kinds:

- After the last of those cuts, a route leaves S. That move touches no cut that must precede one of them, since all
  such cuts are made by then.
- Before the first of them, a route enters S, by a move that touches no cut that must follow one of them.
- If cut a in S must precede cut b outside it, the route leaves S between the two. That move touches no cut that must
  precede a or follow b.

A *comb* (Chvátal, 1973) rests on parity instead. It has a *handle* and an odd number k of disjoint *teeth*, all sets of
points without the depot. Each tooth holds a whole cut within the handle, and one outside it. A route either crosses the
handle's border within a tooth, or leaves that tooth twice; and it crosses any border an even number of times. So it
leaves the k + 1 sets at least (3k + 1) / 2 times in all.

The condition of a branch is kept as a plane too, though only the routes of that branch obey it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Array, Floats, Indices, Integers, Mask
from cutroute.geometry.segments import offsets, spread

LEAST_SHORTFALL = 0.05  # by which a plane counts as violated


class Moves(NamedTuple):
    """A fractional route: the amount of flow on each of some moves from one point to another."""

    origins: Indices
    targets: Indices
    amounts: Floats


class Borders(NamedTuple):
    """Each row is the moves from its `tails` to its `heads`, all sets of points. Its `side` holds the tails and none of
    the heads: it is the cluster that the moves leave or, if they enter one, all that is outside it.

    The bounded DP uses two more fields to tell that a partial route must still make one of a border's moves. Where
    `on_entry` is false, that is so while one of its `cuts` is unmade. Where it is true, that is so while all of its
    `cuts` are unmade and the route stands on its `side`.
    """

    tails: Mask
    heads: Mask
    side: Mask
    cuts: Mask
    on_entry: Mask

    @classmethod
    def round(cls, sides: Mask, cuts: Mask) -> "Borders":
        """Return all the moves that leave each of some sides."""
        return cls(sides, ~sides, sides, cuts, np.zeros(len(sides), bool))

    def first_alike(self) -> Indices:
        """Return for each point the first of the run of points that no border tells apart from it."""
        is_new = np.ones(self.side.shape[1], bool)
        is_new[1:] = np.any([(points[:, 1:] != points[:, :-1]).any(axis=0) for points in self[:3]], axis=0)
        return np.flatnonzero(is_new)[np.cumsum(is_new) - 1]

    def only(self, keep: Array) -> "Borders":
        return Borders(*(column[keep] for column in self))

    def joined(self, other: "Borders") -> "Borders":
        return Borders(*map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class CuttingPlanes:
    """Each plane has the next `size` of the `borders`: one, or for a comb its handle and then its teeth.

    A route makes at least `demand` of their moves in all. A demand of zero or less means at most `-demand` of them.
    """

    borders: Borders
    size: Integers
    demand: Integers

    @classmethod
    def none(cls, cuts: int, points: int) -> "CuttingPlanes":
        return cls.each(Borders.round(np.zeros((0, points), bool), np.zeros((0, cuts), bool)))

    @classmethod
    def each(cls, borders: Borders) -> "CuttingPlanes":
        """Return a plane for each of some borders that every route crosses."""
        return cls(borders, *np.ones((2, len(borders.side)), np.int64))

    @classmethod
    def across(cls, sides: Mask, demand: Integers, cuts: int) -> "CuttingPlanes":
        """Return the planes of some branches, each on the moves that leave its side. They name no cuts."""
        return replace(cls.each(Borders.round(sides, np.zeros((len(sides), cuts), bool))), demand=demand)

    @property
    def count(self) -> int:
        return len(self.demand)

    @property
    def first(self) -> Indices:
        return offsets(self.size)

    @property
    def owner(self) -> Indices:
        """The plane of each border."""
        return np.repeat(np.arange(self.count), self.size)

    @property
    def is_a_branch(self) -> Mask:
        return self.borders.cuts[self.first[:-1]].sum(axis=1) == 0

    def shortfalls(self, usage: Floats) -> Floats:
        """Return by how much a flow with this usage violates each plane. That is negative where it has slack."""
        return np.where(self.demand > 0, self.demand - usage, self.demand + usage)

    def only(self, keep: Array) -> "CuttingPlanes":
        kept, k = spread(self.size[keep])
        return CuttingPlanes(self.borders.only(self.first[:-1][keep][kept] + k), self.size[keep], self.demand[keep])

    def joined(self, other: "CuttingPlanes") -> "CuttingPlanes":
        size, demand = np.append(self.size, other.size), np.append(self.demand, other.demand)
        return CuttingPlanes(self.borders.joined(other.borders), size, demand)

    def over(self, like: Indices) -> "CuttingPlanes":
        """Return the planes over new points. Point p is treated as the old point `like[p]` of the same cut."""
        tails, heads, side = (points.take(like, axis=1) for points in self.borders[:3])
        return replace(self, borders=self.borders._replace(tails=tails, heads=heads, side=side))

    def usage(self, moves: Moves) -> Floats:
        """Return the flow on the moves of each plane."""
        origins, targets, amounts = (column[moves.amounts > 1e-3] for column in moves)
        is_held = self.borders.tails.take(origins, axis=1) & self.borders.heads.take(targets, axis=1)
        return np.bincount(self.owner, np.einsum("bm,m->b", is_held, amounts), self.count)

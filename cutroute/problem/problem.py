"""The Problem: all that a solver sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cutroute.arrays import Floats, Indices, Integers, Points, Tour
from cutroute.geometry.segments import spread
from cutroute.problem.precedence import Precedence

EXACT_BELOW = 2.0**53  # whole numbers under this add up exactly in floating point


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose one point of each cut, and an order. Cut c has the points first[c] to first[c + 1] - 1.

    A *tour* is the array of the chosen points, in cutting order. One more point, the *depot*, comes after all others:
    the head leaves it at the start and enters it at the end. Moves cost `matrix[a, b]` or, without a matrix, the
    distance from `exits[a]` to `entries[b]`. An entry that is not a number is free to reach.
    """

    first: Indices
    precedence: Precedence
    entries: Points
    exits: Points
    matrix: Floats | None = None

    @property
    def count(self) -> int:
        return len(self.first) - 1

    @property
    def depot(self) -> int:
        return int(self.first[-1])

    @cached_property
    def widths(self) -> Integers:
        return np.diff(self.first)

    @cached_property
    def cut_of(self) -> Indices:
        return np.repeat(np.arange(self.count), self.widths)

    @property
    def has_places(self) -> bool:
        return len(self.entries) == self.depot + 1

    @property
    def places(self) -> Points:
        """Where each point lies, the depot too. Without a drawing, the points stand in a row."""
        return self.entries if self.has_places else np.arange(self.depot + 1)

    @cached_property
    def has_whole_costs(self) -> bool:
        return self.matrix is not None and bool((self.matrix == np.floor(self.matrix)).all())

    def costs(self, origins: Indices | int, targets: Indices) -> Floats:
        if self.matrix is not None:
            return self.matrix[origins, targets]
        return np.nan_to_num(np.abs(self.entries[targets] - self.exits[origins]), copy=False)

    def length(self, tour: Tour) -> float:
        return float(self.costs(np.append(self.depot, tour), np.append(tour, self.depot)).sum())

    def rounding(self, length: float) -> float:
        """Return how far below a length the solvers' integer costs can fall. A proof is exact up to this."""
        return length * max(1e-6, (self.count + 1) * 2.0**-26)

    def points_of(self, cuts: Indices) -> Indices:
        owner, k = spread(self.widths[cuts])
        return self.first[cuts][owner] + k

    def nearest_among(self, chosen: Indices) -> Indices:
        """Return each point's nearest on its cut, as a place in `chosen`, which is sorted and has all cuts."""
        cut_of, places = np.append(self.cut_of, self.count), self.places
        begins = np.searchsorted(cut_of[chosen], np.arange(self.count + 2))
        point, k = spread(np.diff(begins)[cut_of])
        place = begins[cut_of[point]] + k
        by_distance = np.lexsort((np.abs(places[chosen[place]] - places[point]), point))
        nearest = place[by_distance[k == 0]]
        nearest[chosen] = np.arange(len(chosen))  # even where another lies at the same place
        return nearest

    def part(self, points: Indices, origin: int, target: int) -> "Problem":
        """Return the problem of some points, grouped by cut, on the way from `origin` to `target`."""
        begins = np.flatnonzero(np.diff(self.cut_of[points], prepend=-1))
        cuts, first = self.cut_of[points[begins]], np.append(begins, len(points))
        origins, targets = np.append(points, origin), np.append(points, target)
        precedence = self.precedence.among(cuts)
        if self.matrix is not None:
            return Problem(first, precedence, self.entries, self.exits, self.matrix[np.ix_(origins, targets)])
        return Problem(first, precedence, self.entries[targets], self.exits[origins])

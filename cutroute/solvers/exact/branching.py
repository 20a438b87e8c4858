"""Best-first branch and bound, for when dual ascent has stalled.

A leaf is split on how often a route crosses a border, which `splits` chooses. Every route belongs to one branch or the
other, so the least bound of all leaves is a bound on the whole. A branch's condition is one more cutting plane, with a
multiplier of its own.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from cutroute.solvers.clock import Effort
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.cutting_planes import CuttingPlanes
from cutroute.solvers.kernels.minplus import NEVER

Solver = TypeVar("Solver")


class Leaf(NamedTuple, Generic[Solver]):
    """Some routes, with the `bound` on their cost that a `solver` and its `ascent` have proved.

    `planes` are the conditions of the branches into which they are divided. A leaf that has none is closed.
    """

    bound: int
    solver: Solver
    ascent: DualAscent
    planes: list[CuttingPlanes]


class Tree(Generic[Solver]):
    """`bound` is valid at every moment, as the open branches and the closed leaves hold all routes between them."""

    def __init__(self, root: Leaf[Solver], memory: int) -> None:
        self._open, self._ages = list[tuple[int, int, Leaf[Solver], CuttingPlanes]](), count()
        self._least_closed, self._memory, self.lacked_memory = NEVER, memory, False
        self._add(root)

    @property
    def bound(self) -> int:
        return self._open[0][0] if self.can_rise else self._least_closed

    @property
    def can_rise(self) -> bool:
        return bool(self._open) and self._open[0][0] < self._least_closed

    def raise_lowest(
        self, explore: Callable[[Leaf[Solver], CuttingPlanes, Effort], Leaf[Solver]], ways: int, effort: Effort
    ) -> list[Leaf[Solver]]:
        """Explore so many of the branches with the lowest bounds, side by side, and return their leaves."""
        lowest = [(parent, plane) for _, _, parent, plane in heapq.nsmallest(ways, self._open)]

        def explored(branch: tuple[Leaf[Solver], CuttingPlanes]) -> tuple[Leaf[Solver], float]:
            own = effort.part(1 - effort.used, len(lowest))
            return explore(*branch, own), own.spent

        results = effort.clock.map(explored, lowest)
        leaves = [leaf for leaf, _ in results]
        for _, spent in results:  # only now, so that the bound stays valid if they are interrupted
            heapq.heappop(self._open)
            effort.spend(spent)
        for leaf in leaves:
            self._add(leaf)
        return leaves

    def _add(self, leaf: Leaf[Solver]) -> None:
        """A leaf for whose branches there is no room is closed with the bound that it has."""
        held = {parent.ascent for _, _, parent, _ in self._open} | {leaf.ascent}
        has_room = sum(ascent.bytes for ascent in held) <= self._memory
        self.lacked_memory |= bool(leaf.planes) and not has_room
        if leaf.planes and has_room:
            for plane in leaf.planes:
                heapq.heappush(self._open, (leaf.bound, next(self._ages), leaf, plane))
        else:
            self._least_closed = min(self._least_closed, leaf.bound)

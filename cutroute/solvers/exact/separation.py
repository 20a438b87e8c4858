"""Separation: find the cutting planes that a fractional route violates, in its `support` graph."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from cutroute.arrays import Indices
from cutroute.solvers.exact import combs
from cutroute.solvers.exact.cutting_planes import LEAST_SHORTFALL, CuttingPlanes, Moves
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.subtours import Subtours
from cutroute.solvers.exact.support import support_of

_NEW_A_CUT = 1.5


class Separation:
    """The `searches` of one round, which may run side by side. Each `turn` looks in other places.

    `order` lists the cuts, so that most lie near the one before.
    """

    def __init__(self, feasible: FeasibleMoves, moves: Moves, order: Indices, turn: int, seeks_combs: bool) -> None:
        self._support, self._most = support_of(feasible, moves, turn), int(_NEW_A_CUT * len(order)) + 5
        subtours = Subtours(feasible, self._support, order, turn)
        self.searches: list[Callable[[], CuttingPlanes]] = [*subtours.searches]
        self.work = subtours.work + 1e3 * len(feasible.costs)
        if seeks_combs:
            self.searches.insert(0, partial(combs.violated_combs, feasible, self._support, turn))
            self.work += combs.work(self._support)

    def most_violated(self, found: list[CuttingPlanes]) -> CuttingPlanes:
        """Return those of the planes found that the flow meets least, up to a limit."""
        every = reduce(CuttingPlanes.joined, found)
        lacking = every.shortfalls(every.usage(self._support.moves))
        worst = np.argsort(-lacking, kind="stable")[: self._most]
        return every.only(worst[lacking[worst] > LEAST_SHORTFALL])

"""The Lagrange multipliers under which the relaxation is solved, and why any of them give a valid bound.

Two kinds of constraint are moved into the objective. "Visit each cut exactly once" has a *visit multiplier* of any
sign. "Make at least one move of this cutting plane" has a *plane multiplier* of zero or more. The Lagrangian cost of a
route is

    its cost - the visit multiplier of each cut that it visits - the multipliers of the planes that hold each move
    + the sum of all multipliers.

A comb or a branch's plane may ask for several moves, and the latter may instead allow at most so many. Its multiplier
then counts that many times in the sum, and in the last case is zero or less. A move earns a comb's multiplier once for
each of its borders that it leaves.

A real route visits each cut once and meets the demand of each plane, so its Lagrangian cost is at most its true cost.
The least Lagrangian cost over any superset of the real routes is therefore a lower bound, whatever the multipliers are.
Geoffrion (1974) gives the general argument.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats
from cutroute.solvers.clock import Clock
from cutroute.solvers.exact.cutting_planes import CuttingPlanes
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.kernels.minplus import NEVER
from cutroute.solvers.kernels.pricing import Priced, price_moves

_LARGEST = 2**28  # of a visit multiplier, and of a priced cost below zero, so that sums fit an int32


class Multipliers(NamedTuple):
    """Integer multipliers, with the costs of all moves after the planes' multipliers are taken off them."""

    of_visits: Costs
    planes: CuttingPlanes
    of_planes: Costs
    onward: Priced  # [earlier, later]
    into: Priced  # [later, earlier]

    @classmethod
    def near(
        cls, feasible: FeasibleMoves, visit_multipliers: Floats, planes: CuttingPlanes, wanted: Floats, clock: Clock
    ) -> "Multipliers":
        """Round real multipliers to integers. The planes' `wanted` ones are scaled down if sums would overflow."""
        # The bound rests on their signs.
        wanted = np.where((wanted > 0) == (planes.demand > 0), np.nan_to_num(wanted), 0)
        of_planes = np.trunc(wanted * min(1, NEVER / max(float(np.abs(wanted) @ planes.size), 1))).astype(np.int64)
        onward, into = clock.map(lambda backwards: priced(feasible, planes, of_planes, backwards), (False, True))
        if onward.floors.min() < -_LARGEST:
            return cls.near(feasible, visit_multipliers, planes, of_planes / 2, clock)
        of_visits = np.rint(visit_multipliers.clip(-_LARGEST, _LARGEST)).astype(np.int64)
        return cls(of_visits, planes, of_planes, onward, into)

    @property
    def total(self) -> int:
        """The constant term of the Lagrangian: the sum of all multipliers, each times its demand."""
        return int(self.of_visits.sum() + self.of_planes @ np.abs(self.planes.demand))


def priced(feasible: FeasibleMoves, planes: CuttingPlanes, multipliers: Costs, backwards: bool = False) -> Priced:
    """Return the cost of each move less the multipliers of the planes that hold it, whose sum must be within NEVER."""
    of_borders, costs = multipliers[planes.owner].astype(np.int32), feasible.into if backwards else feasible.onward
    is_paid = of_borders != 0
    tails, heads = planes.borders.tails[is_paid], planes.borders.heads[is_paid]
    rows, columns = np.zeros((len(costs) + 1, len(tails)), bool), np.zeros((len(tails), costs.shape[1]), np.int32)
    rows[1:] = (heads if backwards else tails).T
    np.multiply(tails if backwards else heads, of_borders[is_paid, None], out=columns[:, : len(costs)])
    table = Priced(np.empty_like(costs), np.full((len(feasible.first) - 1, costs.shape[1]), NEVER, np.int32))
    price_moves(costs, feasible.first, rows, columns, table, np.zeros_like(costs[0]))
    return table

"""The Lagrange multipliers under which the relaxation is solved, and why any of them give a valid bound.

Two kinds of constraint are moved into the objective. "Visit each cut exactly once" has a *visit multiplier* of any
sign. "Make at least one move of this cutting plane" has a *plane multiplier* of zero or more. The Lagrangian cost of a
route is

    its cost - the visit multiplier of each cut that it visits - the multipliers of the planes that hold each move
    + the sum of all multipliers.

A branch's plane may ask for several moves, or allow at most so many. Its multiplier then counts that many times in the
sum, and in the second case is zero or less.

A real route visits each cut once and meets the demand of each plane, so its Lagrangian cost is at most its true cost.
The least Lagrangian cost over any superset of the real routes is therefore a lower bound, whatever the multipliers are.
Geoffrion (1974) gives the general argument.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats
from cutroute.solving.exact.cutting_planes import CuttingPlanes
from cutroute.solving.kernels.lanes import LANES
from cutroute.solving.kernels.minplus import NEVER

_LARGEST = 2**28  # of a visit multiplier, and of a move's discount, so that sums fit an int32


class Multipliers(NamedTuple):
    """Integer multipliers, with the costs of all moves after the planes' multipliers are taken off them."""

    of_visits: Costs
    planes: CuttingPlanes
    of_planes: Costs
    onward: Costs  # [earlier point, later point]: the cost less the multipliers; rows are padded by a lane
    into: Costs  # [later point, earlier point]

    @classmethod
    def near(cls, costs: Costs, visit_multipliers: Floats, planes: CuttingPlanes, wanted: Floats) -> "Multipliers":
        """Round real multipliers to integers. The planes' `wanted` ones are scaled down if sums would overflow."""
        wanted = np.where(
            (wanted > 0) == (planes.demand > 0), np.nan_to_num(wanted), 0
        )  # the bound rests on their signs
        multipliers = np.trunc(wanted * min(1, (2**31 - 1) / max(np.abs(wanted).sum(), 1))).astype(np.int32)
        discounts = planes.discounts(multipliers)
        if (most := max(discounts.max(), -discounts.min())) > _LARGEST:
            multipliers = np.trunc(multipliers * (_LARGEST / most)).astype(np.int32)
            discounts = planes.discounts(multipliers)
        onward, into = np.full((2, len(costs), len(costs) + LANES), NEVER, np.int32)
        np.minimum(costs - discounts, NEVER, out=onward[:, :-LANES])
        into[:, :-LANES] = onward[:, :-LANES].T
        whole_visit_multipliers = np.rint(visit_multipliers.clip(-_LARGEST, _LARGEST)).astype(np.int64)
        return cls(whole_visit_multipliers, planes, multipliers.astype(np.int64), onward, into)

    @property
    def total(self) -> int:
        """The constant term of the Lagrangian: the sum of all multipliers, each times its demand."""
        return int(self.of_visits.sum() + self.of_planes @ np.abs(self.planes.demand))

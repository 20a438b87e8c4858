"""The prices under which the relaxation is solved."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats
from cutroute.solving.exact.passages import Passages
from cutroute.solving.kernels.lanes import LANES
from cutroute.solving.kernels.minplus import NEVER

_LARGEST = 2**28  # of a prize, and of a move's rebate, so that sums fit an int32


class Prices(NamedTuple):
    """Whole numbers: a prize for each cut, and a price of 0 or more for each passage.

    A real route collects every prize once and every price at least once. So it costs at least `total` plus its cost
    less what it collects, and the relaxation finds the least of the latter. Any prices give a valid bound.
    """

    prizes: Costs
    passages: Passages
    of_passages: Costs
    onward: Costs  # [earlier point, later point]: the cost less the prices; rows are padded by a lane
    into: Costs  # [later point, earlier point]

    @classmethod
    def near(cls, costs: Costs, prizes: Floats, passages: Passages, wanted: Floats) -> "Prices":
        prices = np.floor(wanted * min(1, (2**31 - 1) / max(wanted.sum(), 1))).astype(np.int32)
        rebates = passages.rebates(prices)
        if (most := rebates.max()) > _LARGEST:
            prices = np.floor(prices * (_LARGEST / most)).astype(np.int32)
            rebates = passages.rebates(prices)
        onward, into = np.full((2, len(costs), len(costs) + LANES), NEVER, np.int32)
        np.subtract(costs, rebates, out=onward[:, :-LANES])
        into[:, :-LANES] = onward[:, :-LANES].T
        whole_prizes = np.rint(prizes.clip(-_LARGEST, _LARGEST)).astype(np.int64)
        return cls(whole_prizes, passages, prices.astype(np.int64), onward, into)

    @property
    def total(self) -> int:
        return int(self.prizes.sum() + self.of_passages.sum())

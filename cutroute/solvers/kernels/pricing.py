"""Tables of moves under the planes' multipliers, and a min-plus product that skips most of such a table."""

from typing import NamedTuple

from cutroute.arrays import Costs, Indices, Mask
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.lanes import LANES, any_less, greatest, least, load, minus, plus, splat, store
from cutroute.solvers.kernels.minplus import NEVER


class Priced(NamedTuple):
    """The priced cost of the move between any two points. Rows are in whole lanes, with at least LANES - 1 to spare."""

    costs: Costs  # [point, point]
    floors: Costs  # [cut, point]: the least of that cut's rows, or NEVER to rule those moves out


@kernel
def price_moves(costs: Costs, first: Indices, rows: Mask, columns: Costs, priced: Priced, discounts: Costs) -> None:
    """Take `columns[border]` off each row of costs for which `rows[point + 1, border]` holds.

    The zeroed `discounts` always hold the sum for the current row. Neighbouring points lie within much the same
    borders, so few terms change from one row to the next. `rows[0]` is false, and the floors begin as NEVER.
    """
    stride = costs.shape[1]
    for cut in range(len(first) - 1):
        for point in range(first[cut], first[cut + 1]):
            for border in range(len(columns)):
                if rows[point + 1, border] > rows[point, border]:
                    for lane in range(0, stride, LANES):
                        store(discounts, lane, plus(load(discounts, lane), load(columns, border * stride + lane)))
                elif rows[point + 1, border] < rows[point, border]:
                    for lane in range(0, stride, LANES):
                        store(discounts, lane, minus(load(discounts, lane), load(columns, border * stride + lane)))
            for lane in range(0, stride, LANES):
                cost = least(minus(load(costs, point * stride + lane), load(discounts, lane)), splat(NEVER))
                store(priced.costs, point * stride + lane, cost)
                store(priced.floors, cut * stride + lane, least(load(priced.floors, cut * stride + lane), cost))


@step
def least_sums(priced: Priced, first: Indices, cuts: int, values: Costs, sums: Costs) -> None:
    """Set sums[q] to the least values[p] + costs[p, q] over the points p of the first so many cuts.

    No sum from a cut is below its least value plus its floor, so the costs are read only where that would gain.
    """
    stride = priced.costs.shape[1]
    for lane in range(0, stride, LANES):
        store(sums, lane, splat(NEVER))
    for cut in range(cuts):
        lowest = NEVER
        for point in range(first[cut], first[cut + 1]):
            lowest = min(lowest, values[point])
        for lane in range(0, stride if lowest < NEVER else 0, LANES):
            floor = plus(splat(lowest), load(priced.floors, cut * stride + lane))
            if any_less(floor, load(sums, lane)):
                best = splat(NEVER)
                for point in range(first[cut], first[cut + 1]):
                    best = least(best, plus(splat(values[point]), load(priced.costs, point * stride + lane)))
                store(sums, lane, least(load(sums, lane), greatest(best, floor)))

"""Find the subtour elimination constraints that a fractional route violates.

Each kind of them in `cutting_planes` asks for one unit of flow from a cut to the depot, from the depot to a cut, or
between two cuts, that avoids certain other cuts. Where the maximum flow is less, the source's side of a minimum cut is
the set S of a violated plane, by the max-flow min-cut theorem. Any set gives a valid plane, so the flows may be rough,
and are found on a shrunken graph.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Costs, Indices, Integers, Mask, Pairs
from cutroute.solvers.exact.cutting_planes import LEAST_SHORTFALL, Borders, CuttingPlanes
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.rules import packed
from cutroute.solvers.exact.support import Support
from cutroute.solvers.kernels import flows as kernels
from cutroute.solvers.kernels.grouping import grouped

_ENOUGH = 1 - LEAST_SHORTFALL
_LEAST_AMOUNT = 0.004
_MOST_QUERIES = 130  # of each kind, in one turn


def nearest_next(gaps: Costs) -> Indices:
    """Return the cuts in an order in which each is the nearest to the one before it of those that are left."""
    order, is_left = [0], np.arange(len(gaps)) > 0
    while is_left.any():
        order.append(int(np.where(is_left, gaps[order[-1]], np.inf).argmin()))
        is_left[order[-1]] = False
    return np.array(order)


class Subtours:
    """The `searches` for planes that minimum cuts in a support graph reveal. They may run side by side.

    Each starts from only some of the cuts, which change from turn to turn. They are taken in the given `order`, which
    is quickest if neighbours in it lie near each other.
    """

    def __init__(self, feasible: FeasibleMoves, support: Support, order: Indices, turn: int) -> None:
        self._feasible, self._count, self._turn, self._order = feasible, len(feasible.after), turn, order
        self._cut_of, self._node_of = support.cut_of, support.node_of
        self._tails, self._heads, amounts = (column[support.amounts > _LEAST_AMOUNT] for column in support[2:])
        cuts = self._cut_of[self._tails]
        self._amounts = amounts / np.bincount(cuts, amounts)[cuts]  # or what was left out would pass for a bottleneck
        self.work = len(self.searches) * (5e5 + min(self._count, _MOST_QUERIES) * 15 * len(amounts))

    @property
    def searches(self) -> list[Callable[[], CuttingPlanes]]:
        """These are not stored, as that cycle of references would keep every outdated cost table in memory."""
        return [self._exits, self._entries, self._between_pairs] if len(self._feasible.pairs) else [self._exits]

    def _exits(self) -> CuttingPlanes:
        return CuttingPlanes.each(self._leaving(self._network(self._tails, self._heads), self._feasible.after))

    def _entries(self) -> CuttingPlanes:
        """An entry is an exit of the route taken backwards."""
        heads, tails, side, cuts, _ = self._leaving(self._network(self._heads, self._tails), self._feasible.after.T)
        return CuttingPlanes.each(Borders(tails, heads, ~side, cuts, np.ones(len(cuts), bool)))

    def _between_pairs(self) -> CuttingPlanes:
        """Return the violated planes between a cut and one that must follow it."""
        after, pairs = self._feasible.after, self._some(self._feasible.pairs)
        barred = np.pad(after.T[pairs[:, 0]] | after[pairs[:, 1]], ((0, 0), (0, 1)), constant_values=True)
        narrow, sides = self._source_sides(self._network(self._tails, self._heads), pairs, barred)
        heads, origins = ~sides & ~barred[narrow][:, self._feasible.cut_of], np.eye(len(after), dtype=bool)
        return CuttingPlanes.each(Borders(sides, heads, sides, origins[pairs[narrow, 0]], np.zeros(len(sides), bool)))

    def _leaving(self, network: kernels.Network, after: Mask) -> Borders:
        """Return the narrow borders between a cut and the depot, avoiding all that must precede that cut."""
        cuts, with_depot = self._some(self._order), partial(np.pad, pad_width=((0, 0), (0, 1)))
        ends = np.stack([cuts, np.full(len(cuts), self._count)], 1)
        sides = self._source_sides(network, ends, with_depot(after.T[cuts]))[1]
        sides = sides[list({side.tobytes(): number for number, side in enumerate(sides)}.values())]
        whole = np.logical_and.reduceat(sides, self._feasible.first[:-1], axis=1)[:, :-1]
        is_open = ~with_depot((packed(whole)[:, None] & packed(after)).any(axis=2))[:, self._feasible.cut_of]
        return Borders(sides & is_open, ~sides & is_open, sides, whole, np.zeros(len(sides), bool))

    def _some(self, queries: Integers) -> Integers:
        stride = ceiling(len(queries), _MOST_QUERIES)
        return queries[self._turn % stride :: stride]

    def _network(self, tails: Indices, heads: Indices) -> kernels.Network:
        nodes, both = len(self._cut_of), np.append(tails, heads)
        first, order = grouped(both, nodes)
        capacity, twin = np.append(self._amounts, 0 * self._amounts)[order], np.roll(np.argsort(order), len(tails))
        return kernels.Network(
            first=first,
            cut_of=self._cut_of.astype(np.uint32),
            heads=np.append(heads, tails)[order].astype(np.uint32),
            twin=twin[order].astype(np.uint32),
            capacity=capacity,
            spare=capacity.copy(),
            sent=np.zeros(nodes),
            came_by=np.zeros(nodes + 1, np.uint32),
            queue=np.zeros(nodes + 1, np.uint32),
        )

    def _source_sides(self, network: kernels.Network, ends: Pairs, barred: Mask) -> tuple[Mask, Mask]:
        """Tell for each pair of `ends` whether too little flows between them, and return the source's side of the
        minimum cut for each that does.
        """
        sides, flows = np.empty((len(ends), len(self._cut_of)), bool), np.empty(len(ends))
        kernels.minimum_cuts(network, np.ascontiguousarray(ends), np.ascontiguousarray(barred), _ENOUGH, sides, flows)
        return flows < _ENOUGH, sides[flows < _ENOUGH].take(self._node_of, axis=1)

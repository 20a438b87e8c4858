"""Find the passages that a fractional route takes too seldom, as minimum cuts."""

from functools import partial, reduce

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Indices, Integers, Mask, Pairs
from cutroute.geometry.segments import offsets
from cutroute.solving.exact.passages import Moves, Passages
from cutroute.solving.exact.relaxation import Ground
from cutroute.solving.exact.rules import packed
from cutroute.solving.kernels import flows as kernels

_ENOUGH = 0.95
_LEAST_AMOUNT = 0.004
_LEAST_FLOWS = 2, 0.03, 0.15  # through a point of the support, in turn; at 2 each cut has one point
_MOST_QUERIES = 80  # of each kind, in one turn
_NEW_A_CUT = 1.5


def most_neglected(found: list[Passages], moves: Moves) -> Passages:
    every = reduce(Passages.joined, found)
    usage = every.usage(moves)
    worst = np.argsort(usage, kind="stable")[: int(_NEW_A_CUT * every.cuts.shape[1]) + 5]
    return every.only(worst[usage[worst] < _ENOUGH])


class Support:
    """The points that a fractional route uses. Every other point goes with the nearest of them on its cut.

    `searches` may run side by side. They start from some of the cuts, which change from turn to turn.
    """

    def __init__(self, ground: Ground, moves: Moves, turn: int) -> None:
        self._ground, self._count, self._turn = ground, len(ground.after), turn
        self._first = np.append(ground.table.problem.first, len(ground.costs))
        through = np.bincount(moves.origins, moves.amounts, len(ground.costs))
        busiest = np.lexsort((-through, ground.cut_of))[self._first[:-1]]
        self._points = np.union1d(busiest, np.flatnonzero(through > _LEAST_FLOWS[turn % len(_LEAST_FLOWS)]))
        self._node_of, nodes = ground.table.problem.nearest_among(self._points), len(self._points)
        arcs, arc = np.unique(self._node_of[moves.origins] * nodes + self._node_of[moves.targets], return_inverse=True)
        amounts = np.bincount(arc, moves.amounts, len(arcs))
        self._tails, self._heads = np.divmod(arcs[amounts > _LEAST_AMOUNT], nodes)
        amounts, cuts = amounts[amounts > _LEAST_AMOUNT], ground.cut_of[self._points[self._tails]]
        self._amounts = amounts / np.bincount(cuts, amounts)[cuts]  # or what was left out would pass for a bottleneck
        self.searches = [self._exits, self._entries, self._ways] if len(ground.pairs) else [self._exits]
        self.work = len(self.searches) * (
            1.5e6 + min(self._count, _MOST_QUERIES) * (50 * len(amounts) + 40 * len(ground.costs))
        )

    def _exits(self) -> Passages:
        return self._leaving(self._network(self._tails, self._heads), self._ground.after)

    def _entries(self) -> Passages:
        """An entry is an exit of the route taken backwards."""
        heads, tails, side, cuts, _ = self._leaving(self._network(self._heads, self._tails), self._ground.after.T)
        return Passages(tails, heads, ~side, cuts, np.ones(len(cuts), bool))

    def _ways(self) -> Passages:
        after, pairs = self._ground.after, self._some(self._ground.pairs)
        barred = np.pad(after.T[pairs[:, 0]] | after[pairs[:, 1]], ((0, 0), (0, 1)), constant_values=True)
        narrow, sides = self._narrow_sides(self._network(self._tails, self._heads), pairs, barred)
        heads, origins = ~sides & ~barred[narrow][:, self._ground.cut_of], np.eye(len(after), dtype=bool)
        return Passages(sides, heads, sides, origins[pairs[narrow, 0]], np.zeros(len(sides), bool))

    def _leaving(self, network: kernels.Network, after: Mask) -> Passages:
        cuts, with_depot = self._some(np.arange(self._count)), partial(np.pad, pad_width=((0, 0), (0, 1)))
        ends = np.stack([cuts, np.full(len(cuts), self._count)], 1)
        sides = self._narrow_sides(network, ends, with_depot(after.T[cuts]))[1]
        sides = sides[list({side.tobytes(): number for number, side in enumerate(sides)}.values())]
        whole = np.logical_and.reduceat(sides, self._first[:-1], axis=1)[:, :-1]
        is_open = ~with_depot((packed(whole)[:, None] & packed(after)).any(axis=2))[:, self._ground.cut_of]
        return Passages(sides & is_open, ~sides & is_open, sides, whole, np.zeros(len(sides), bool))

    def _some(self, queries: Integers) -> Integers:
        stride = ceiling(len(queries), _MOST_QUERIES)
        return queries[self._turn // len(_LEAST_FLOWS) % stride :: stride]

    def _network(self, tails: Indices, heads: Indices) -> kernels.Network:
        nodes, both = len(self._points), np.append(tails, heads)
        order = np.argsort(both, kind="stable")
        capacity, twin = np.append(self._amounts, 0 * self._amounts)[order], np.roll(np.argsort(order), len(tails))
        return kernels.Network(
            first=offsets(np.bincount(both, minlength=nodes)).astype(np.uint32),
            cut_of=self._ground.cut_of[self._points].astype(np.uint32),
            heads=np.append(heads, tails)[order].astype(np.uint32),
            twin=twin[order].astype(np.uint32),
            capacity=capacity,
            spare=capacity.copy(),
            came_by=np.zeros(nodes + 1, np.uint32),
            queue=np.zeros(nodes + 1, np.uint32),
        )

    def _narrow_sides(self, network: kernels.Network, ends: Pairs, barred: Mask) -> tuple[Mask, Mask]:
        """Tell between which cuts too little flows, and return the points on the source's side of each bottleneck."""
        sides, flows = np.empty((len(ends), len(self._points)), bool), np.empty(len(ends))
        kernels.narrow_cuts(network, np.ascontiguousarray(ends), np.ascontiguousarray(barred), _ENOUGH, sides, flows)
        return flows < _ENOUGH, sides[flows < _ENOUGH].take(self._node_of, axis=1)

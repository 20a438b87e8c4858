"""Tune all prices at once, by balancing a flow over the relaxation's graph.

Let each arc carry exp(-reduced cost / heat). The prices that make this flow pass once through every cut, and at least
once through every passage, are the best ones but for an error that vanishes with the heat. Only cheap arcs carry
enough to matter, so each step is sparse. No bound rests on this arithmetic: the relaxation evaluates the prices anew.
"""

import numpy as np

from cutroute.arrays import Chance, Costs, Floats, Indices, Integers
from cutroute.geometry.segments import offsets
from cutroute.solving.exact.graph import Arcs, Graph
from cutroute.solving.exact.passages import Moves, Passages
from cutroute.solving.kernels import balancing as kernels
from cutroute.solving.kernels.flows import HEAD, SIDE, TAIL, weigh_moves

_LARGEST_EXPONENT = 40
_WALK = 60


class Circulation:
    """A flow on some arcs. After `balance`, the heights have changed, and the prices are to change as it says."""

    def __init__(self, graph: Graph, arcs: Arcs, passages: Passages, prices: Costs, heat: float) -> None:
        self._graph, self._heat, self._passages, points = graph, heat, passages, passages.tails.shape[1]
        self._unseen, self._is_cramped = float(np.exp(-max(arcs.reach / heat, 3))), arcs.is_cramped
        self._nodes, ends = np.unique([arcs.later, arcs.earlier], return_inverse=True)
        self._tails, self._heads = ends.reshape(2, -1).astype(np.int64)
        codes, move = np.unique(graph.point[arcs.earlier] * points + graph.point[arcs.later], return_inverse=True)
        self._origins, self._targets = (ends.astype(np.uint32) for ends in np.divmod(codes, points))
        count = len(self._nodes)
        amounts = np.exp(np.minimum(-arcs.reduced / heat, _LARGEST_EXPONENT))
        self._flow = kernels.Flow(
            nodes=np.searchsorted(self._nodes, graph.nodes).astype(np.uint32),
            leaving=offsets(np.bincount(self._tails, minlength=count)).astype(np.uint32),
            arriving=offsets(np.bincount(self._heads, minlength=count)).astype(np.uint32),
            by_head=np.argsort(self._heads, kind="stable").astype(np.uint32),
            move=move.astype(np.uint32),
            amounts=amounts,
            lifts=np.ones(count),
            gains=np.ones(len(graph.nodes) - 1),
            scratch=np.empty(count),
        )
        self._terms = kernels.Terms(
            *self._weights(),
            prices=prices / heat,
            changes=np.zeros(len(prices)),
            amounts=np.empty(len(codes)),
            factors=np.empty(len(codes)),
            powers=np.empty(5),
        )

    @property
    def work(self) -> float:
        """The nanoseconds that one sweep takes."""
        return 7.0 * len(self._tails) + 40 * len(self._nodes) + 3 * len(self._terms.halves) + 1000

    @property
    def moves(self) -> Moves:
        return Moves(self._origins, self._targets, np.bincount(self._flow.move, self._flow.amounts, len(self._origins)))

    @property
    def leak(self) -> float:
        """The share of a route that the flow lacks, if cheap arcs were left out for want of room."""
        return 1 - float(self._flow.amounts.sum()) / len(self._flow.gains) if self._is_cramped else 0.0

    @property
    def usage(self) -> Floats:
        """How much flows through each passage. What its side adds to the weights cancels in a balanced flow."""
        terms = self._terms
        carried = np.append(0, np.cumsum(self.moves.amounts[terms.move] * terms.halves / 2))
        return np.diff(carried[terms.first])

    def balance(self, sweeps: int) -> tuple[Floats, Floats]:
        """Return the changes of the prizes, and the new prices of the passages."""
        flow, terms, graph, heat = self._flow, self._terms, self._graph, self._heat
        kernels.balance(flow, terms, self._unseen, sweeps)
        gains, changed = np.log(flow.gains), terms.changes != 0
        sinking = (self._passages.side[changed] * terms.changes[changed, None]).sum(axis=0) / 2
        graph.heights += heat * (gains[graph.cut] - sinking[graph.point])
        graph.heights[self._nodes] += heat * np.log(flow.lifts)
        return 2 * heat * gains, heat * terms.prices

    def walks(self, count: int, chance: Chance) -> Indices:
        """Return rows of cuts in the order in which the flow passes them. A dead end repeats its cut."""
        carried, walks = np.cumsum(self._flow.amounts), np.empty((count, _WALK), np.int64)
        if not len(carried):
            return walks[:0]
        walks[:, 0] = self._tails[np.searchsorted(carried, (np.arange(count) + 0.5) / count * carried[-1])]
        kernels.wander(self._flow, self._heads, chance, walks)
        return self._graph.cut[self._nodes[walks]][:, ::-1]

    def _weights(self) -> tuple[Integers, Integers, Integers]:
        """As a price rises, its passage's side sinks by half as much. That spares the sweeps a slow diffusion."""
        tails, heads, side = (points.view(np.uint8) for points in self._passages[:3])
        roles, first, room = (
            TAIL * tails + HEAD * heads + SIDE * side,
            np.empty(len(tails) + 1, np.uint32),
            200 * len(tails),
        )
        while True:
            moves, halves = np.empty(room, np.uint32), np.empty(room, np.int8)
            if (room := weigh_moves(roles, self._origins, self._targets, first, moves, halves)) <= len(moves):
                return first, moves[:room], halves[:room]

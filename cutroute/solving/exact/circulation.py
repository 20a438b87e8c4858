"""Find good Lagrange multipliers by entropic smoothing, in place of subgradient steps.

The best multipliers are the duals of a linear program: the cheapest circulation in the relaxation's graph that passes
through each cut once and meets each cutting plane. Add an entropy term, weighted by a *temperature*. The optimal flow
on an arc is then exp(-reduced cost / temperature), and the duals are the ones that make this flow satisfy the
constraints. Coordinate ascent finds them, by scaling the flow at each node, cut and plane in turn until it balances.
This is the scaling of Sinkhorn (1964) and Osborne (1960). Its error vanishes as the temperature falls, but it converges
more slowly.

No bound rests on this floating-point arithmetic. The multipliers are rounded, and the relaxation is solved anew with
them in integers.
"""

from functools import cached_property

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Integers, RandomState
from cutroute.geometry.segments import offsets
from cutroute.solving.exact.cutting_planes import CuttingPlanes, Moves
from cutroute.solving.exact.graph import Arcs, StateGraph
from cutroute.solving.kernels import balancing as kernels
from cutroute.solving.kernels.flows import HEAD, SIDE, TAIL, weigh_moves

_LARGEST_EXPONENT = 40
_WALK = 60
_NO_DEMAND = -(2**20)  # at most so many moves
_SCALED = ("amounts", "node_factors", "cut_factors")


class Circulation:
    """The smoothed flow on the cheap arcs of a graph, at one temperature."""

    def __init__(
        self, graph: StateGraph, arcs: Arcs, planes: CuttingPlanes, multipliers: Costs, temperature: float
    ) -> None:
        self._graph, self._temperature, self._planes, points = graph, temperature, planes, planes.tails.shape[1]
        self._omitted, self._is_truncated = float(np.exp(-max(arcs.reach / temperature, 3))), arcs.is_truncated
        self._nodes, ends = np.unique([arcs.later, arcs.earlier], return_inverse=True)
        self._tails, self._heads = ends.reshape(2, -1).astype(np.int64)
        codes, move = np.unique(graph.point[arcs.earlier] * points + graph.point[arcs.later], return_inverse=True)
        self._origins, self._targets = (ends.astype(np.uint32) for ends in np.divmod(codes, points))
        count = len(self._nodes)
        amounts = np.exp(np.minimum(-arcs.reduced / temperature, _LARGEST_EXPONENT))
        self._flow = kernels.Flow(
            nodes=np.searchsorted(self._nodes, graph.nodes).astype(np.uint32),
            leaving=offsets(np.bincount(self._tails, minlength=count)).astype(np.uint32),
            arriving=offsets(np.bincount(self._heads, minlength=count)).astype(np.uint32),
            by_head=np.argsort(self._heads, kind="stable").astype(np.uint32),
            move=move.astype(np.uint32),
            amounts=amounts,
            node_factors=np.ones(count),
            cut_factors=np.ones(len(graph.nodes) - 1),
            scratch=np.empty(count),
        )
        self._terms = kernels.Terms(
            *self._weights(),
            demands=planes.demand,
            multipliers=multipliers / temperature,
            changes=np.zeros(len(multipliers)),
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
        return 1 - float(self._flow.amounts.sum()) / len(self._flow.cut_factors) if self._is_truncated else 0.0

    @cached_property
    def usage(self) -> Floats:
        """The flow on the moves of each plane.

        It is summed with the weights of `_weights`, whose extra terms cancel, as a balanced flow enters a side as often
        as it leaves it.
        """
        terms = self._terms
        carried = np.append(0, np.cumsum(self.moves.amounts[terms.move] * terms.halves / 2))
        return np.diff(carried[terms.first])

    def balance(self, sweeps: int) -> tuple[Floats, Floats]:
        """Scale the flow, and update the graph's potentials. Return the changes of the visit multipliers, and the new
        plane multipliers.
        """
        flow, terms, graph, temperature = self._flow, self._terms, self._graph, self._temperature
        kernels.balance(flow, terms, self._omitted, sweeps)
        gains, changed = np.log(flow.cut_factors), terms.changes != 0
        sinking = (self._planes.side[changed] * terms.changes[changed, None]).sum(axis=0) / 2
        graph.potentials += temperature * (gains[graph.cut] - sinking[graph.point])
        graph.potentials[self._nodes] += temperature * np.log(flow.node_factors)
        return 2 * temperature * gains, temperature * terms.multipliers

    def gains(self, count: int, sweeps: int) -> Floats:
        """Return by how much each of the last `count` planes raises the sum of the multipliers, if it alone is in force
        while a copy of the flow is balanced.
        """
        demands, first = self._terms.demands, len(self._terms.demands) - count
        waived = np.where(np.arange(len(demands)) < first, demands, _NO_DEMAND)
        kernels.balance(self._flow, self._terms._replace(demands=waived), self._omitted, 2 * sweeps)

        def total(in_force: Integers) -> float:
            flow = self._flow._replace(**{name: getattr(self._flow, name).copy() for name in _SCALED})
            multipliers, changes = self._terms.multipliers.copy(), self._terms.changes.copy()
            terms = self._terms._replace(demands=in_force, multipliers=multipliers, changes=changes)
            kernels.balance(flow, terms, self._omitted, sweeps)
            return 2 * np.log(flow.cut_factors).sum() + multipliers @ np.abs(in_force) - flow.amounts.sum()

        totals = [total(np.where(np.arange(len(demands)) == first + k, demands, waived)) for k in range(count)]
        return self._temperature * (np.array(totals) - total(waived))

    def walks(self, count: int, rng: RandomState) -> Indices:
        """Sample random walks along the flow, and return each as a row of cuts in cutting order. A dead end repeats its
        cut.
        """
        carried, walks = np.cumsum(self._flow.amounts), np.empty((count, _WALK), np.int64)
        if not len(carried):
            return walks[:0]
        walks[:, 0] = self._tails[np.searchsorted(carried, (np.arange(count) + 0.5) / count * carried[-1])]
        kernels.wander(self._flow, self._heads, rng, walks)
        return self._graph.cut[self._nodes[walks]][:, ::-1]

    def _weights(self) -> tuple[Integers, Integers, Integers]:
        """Return for each plane the moves whose reduced cost its multiplier changes, and by how many halves of it.

        Raising a plane's multiplier draws more flow out of its side, and as much must then enter. So the potentials of
        that side are lowered by half as much in the same step. Otherwise the sweeps would have to spread that change
        node by node.
        """
        tails, heads, side = (points.view(np.uint8) for points in self._planes[:3])
        roles, first, room = (
            TAIL * tails + HEAD * heads + SIDE * side,
            np.empty(len(tails) + 1, np.uint32),
            200 * len(tails),
        )
        while True:
            moves, halves = np.empty(room, np.uint32), np.empty(room, np.int8)
            if (room := weigh_moves(roles, self._origins, self._targets, first, moves, halves)) <= len(moves):
                return first, moves[:room], halves[:room]

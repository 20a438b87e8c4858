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
from typing import Any

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Integers, RandomState
from cutroute.solvers.exact.cutting_planes import CuttingPlanes, Moves
from cutroute.solvers.exact.graph import Arcs, StateGraph
from cutroute.solvers.exact.rules import packed
from cutroute.solvers.kernels import balancing as kernels
from cutroute.solvers.kernels.grouping import grouped

_LARGEST_EXPONENT = 40
_WALK = 60
_NO_DEMAND = -(2**20)  # at most so many moves


class Circulation:
    """The smoothed flow on the cheap arcs of a graph, at one temperature."""

    def __init__(
        self, graph: StateGraph, arcs: Arcs, planes: CuttingPlanes, multipliers: Costs, temperature: float
    ) -> None:
        self._graph, self._temperature, self._planes = graph, temperature, planes
        self._omitted, self._is_truncated = float(np.exp(-max(arcs.reach / temperature, 3))), arcs.is_truncated
        self._nodes, number = np.flatnonzero(graph.is_active), np.cumsum(graph.is_active) - 1
        self._tails, heads, count = number[arcs.later], number[arcs.earlier].astype(np.uint32), len(self._nodes)
        self._origins, self._targets, self._move = _distinct(graph.point[arcs.earlier], graph.point[arcs.later])
        alike = planes.borders.first_alike()  # the planes treat many moves as one, and so may the sweeps
        origins, targets, kind = _distinct(alike[self._origins], alike[self._targets])
        move = kind[self._move]
        weights = np.exp(np.minimum(-arcs.reduced / temperature, _LARGEST_EXPONENT), dtype=np.float32)
        arriving, by_head = grouped(heads, count)
        self._flow = kernels.Flow(
            nodes=np.searchsorted(self._nodes, graph.nodes),
            leaving=kernels.Arcs(grouped(self._tails, count)[0], heads, move, weights),
            arriving=kernels.Arcs(arriving, self._tails[by_head].astype(np.uint32), move[by_head], weights[by_head]),
            cut_factors=np.ones(len(graph.nodes) - 1),
            inward=np.ones(count),
            outward=np.ones(count),
            before=np.ones((2, count)),
        )
        self._terms = kernels.Terms(
            *self._weights(origins, targets),
            demands=planes.demand,
            multipliers=multipliers / temperature,
            changes=np.zeros(planes.count),
            before=np.zeros(planes.count),
            amounts=np.empty(len(origins)),
            factors=np.ones(len(origins)),
        )

    @property
    def work(self) -> float:
        """The nanoseconds that one sweep takes."""
        return 4.0 * len(self._tails) + 30 * len(self._nodes) + 3 * len(self._terms.move) + 1000

    @cached_property
    def _on_arcs(self) -> Floats:
        """The flow, once it is balanced."""
        return self._amounts(self._flow, self._terms)

    @cached_property
    def moves(self) -> Moves:
        amounts = np.bincount(self._move, self._on_arcs, len(self._origins))
        return Moves(self._origins, self._targets, amounts)

    @property
    def leak(self) -> float:
        """The share of a route that the flow lacks, if cheap arcs were left out for want of room."""
        return 1 - float(self.moves.amounts.sum()) / len(self._flow.cut_factors) if self._is_truncated else 0.0

    @cached_property
    def usage(self) -> Floats:
        """The flow on the moves of each plane.

        It is summed with the weights of `_weights`, whose extra terms cancel, as a balanced flow enters a side as often
        as it leaves it.
        """
        terms, amounts = self._terms, np.bincount(self._flow.leaving.move, self._on_arcs)
        carried = np.diff(np.append(0, np.cumsum(amounts[terms.move]))[terms.first])
        return (carried[::2] - carried[1::2]) / 2

    def balance(self, sweeps: int) -> tuple[Floats, Floats]:
        """Scale the flow, and update the graph's potentials. Return the changes of the visit multipliers, and the new
        plane multipliers.
        """
        flow, terms, graph, temperature = self._flow, self._terms, self._graph, self._temperature
        kernels.balance(flow, terms, self._omitted, sweeps)
        gains, changes = np.log(flow.cut_factors), terms.changes[self._planes.owner]
        sinking = np.einsum("bp,b->p", self._planes.borders.side[changes != 0], changes[changes != 0]) / 2
        graph.potentials += temperature * (gains[graph.cut] - sinking[graph.point])
        graph.potentials[self._nodes] += temperature * np.log(flow.inward / flow.outward) / 2
        return 2 * temperature * gains, temperature * (terms.multipliers + terms.changes)

    def gains(self, count: int, sweeps: int) -> Floats:
        """Return by how much each of the last `count` planes raises the sum of the multipliers, if it alone is in force
        while a copy of the flow is balanced.
        """
        demands, first = self._terms.demands, len(self._terms.demands) - count
        waived = np.where(np.arange(len(demands)) < first, demands, _NO_DEMAND)
        kernels.balance(self._flow, self._terms._replace(demands=waived), self._omitted, 2 * sweeps)

        def total(in_force: Integers) -> float:
            flow, terms = _with_own(self._flow, "inward", "outward"), _with_own(self._terms, "changes", "factors")
            kernels.balance(flow, terms._replace(demands=in_force), self._omitted, sweeps)
            paid = (terms.multipliers + terms.changes) @ np.abs(in_force)
            return 2 * np.log(flow.cut_factors).sum() + paid - self._amounts(flow, terms).sum()

        totals = [total(np.where(np.arange(len(demands)) == first + k, demands, waived)) for k in range(count)]
        return self._temperature * (np.array(totals) - total(waived))

    def walks(self, count: int, rng: RandomState) -> Indices:
        """Sample random walks along the flow, and return each as a row of cuts in cutting order. A dead end repeats its
        cut.
        """
        carried, walks = np.cumsum(self._on_arcs), np.empty((count, _WALK), np.int64)
        if not len(carried):
            return walks[:0]
        walks[:, 0] = self._tails[np.searchsorted(carried, (np.arange(count) + 0.5) / count * carried[-1])]
        kernels.wander(self._flow.leaving, self._on_arcs, rng, walks)
        return self._graph.cut[self._nodes[walks]][:, ::-1]

    def _amounts(self, flow: kernels.Flow, terms: kernels.Terms) -> Floats:
        """Return the flow on each arc."""
        arcs = flow.leaving
        return arcs.weights * flow.outward[self._tails] * flow.inward.take(arcs.other) * terms.factors.take(arcs.move)

    def _weights(self, origins: Indices, targets: Indices) -> tuple[Indices, Indices]:
        """Return the moves whose reduced cost each plane's multiplier changes, as `kernels.Terms` lists them.

        Raising a plane's multiplier draws more flow out of its side, and as much must then enter. So the potentials of
        that side are lowered by half as much in the same step. Otherwise the sweeps would have to spread that change
        node by node.
        """
        planes, borders = self._planes, self._planes.borders
        sides, room = packed(borders.side.T), 500 * len(borders.side)
        while True:
            rows = np.empty((room, 3), np.uint32)
            room = kernels.crossings(sides, borders.tails, borders.heads, origins, targets, rows)
            if room <= len(rows):
                first, order = grouped(2 * planes.owner[rows[:room, 0]] + rows[:room, 2], 2 * planes.count)
                return first, rows[order, 1]


def _with_own(record: Any, *fields: str) -> Any:
    """Return a named tuple with copies of some of its arrays."""
    return record._replace(**{field: getattr(record, field).copy() for field in fields})


def _distinct(origins: Indices, targets: Indices) -> tuple[Indices, Indices, Indices]:
    """Return the two ends of the distinct moves among some, and which of those each one is."""
    by_target = grouped(targets, targets.max(initial=0) + 1)[1]
    order = by_target[grouped(origins[by_target], origins.max(initial=0) + 1)[1]]
    origins, targets = (ends.take(order).astype(np.int64) for ends in (origins, targets))
    move = np.empty(len(order), np.uint32)
    is_new = (np.diff(origins, prepend=-1) | np.diff(targets, prepend=-1)) != 0
    move[order] = np.cumsum(is_new) - 1
    return origins[is_new].astype(np.uint32), targets[is_new].astype(np.uint32), move

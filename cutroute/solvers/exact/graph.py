"""The relaxation as one graph without layers, from which the arcs of low reduced cost are taken.

A node is a state of the relaxation at one point, and an arc is a step. Dropping the count of steps turns the search for
multipliers into a circulation problem on this graph. As in any network flow, each node has a *potential*, and an arc's
*reduced cost* is its Lagrangian cost plus the potential at its tail less that at its head. Potentials cancel round a
cycle, so they change no route's cost. Under good ones, only the few arcs with a reduced cost near zero can carry flow.

Arcs run against the cutting order, so an arc's tail is the later node, unlike a cutting plane's `tails`.

Nothing here affects the validity of a bound. It only guides the choice of multipliers.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Mask
from cutroute.geometry.segments import spread
from cutroute.solvers.clock import Clock
from cutroute.solvers.exact.multipliers import Multipliers
from cutroute.solvers.exact.relaxation import Relaxation
from cutroute.solvers.kernels import reduced as kernels
from cutroute.solvers.kernels.grouping import grouped
from cutroute.solvers.kernels.lanes import LANES
from cutroute.solvers.kernels.minplus import NEVER

_LEVELLINGS = 2
_MOST_ARCS = 200_000
_HIGHEST = 2**28


class Arcs(NamedTuple):
    """Arcs of the graph, which run from a `later` node to an `earlier` one, sorted by the first. Every arc with a
    reduced cost below `reach` is among them.
    """

    later: Indices
    earlier: Indices
    reduced: Costs
    reach: float
    is_truncated: bool  # the reach is less than was asked for


class StateGraph:
    """The nodes of a relaxation, with their potentials. A node is *active* if it had a cheap arc when last looked at.
    The flow tunes the potentials of those, and `cheap_arcs` sets the others.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, states, feasible = relaxation, relaxation.states, relaxation.feasible
        depot, self._first = len(feasible.after), feasible.first
        self._cut_of_state, self._memory = (
            np.append(spread(np.diff(states.of_cut))[0], depot),
            np.append(states.memory, 0),
        )
        self._at = np.append(states.at, states.at[-1] + LANES)
        self._state, lane = spread(np.diff(self._at))
        self.cut = self._cut_of_state[self._state]
        self._is_padding = self._first[self.cut] + lane >= self._first[self.cut + 1]
        self.point = np.where(self._is_padding, self._first[self.cut], self._first[self.cut] + lane)
        self.nodes = self._at[np.append(states.of_cut, len(self._memory))]
        self.potentials, self.is_active = np.zeros(len(lane)), np.zeros(len(lane), bool)

    @property
    def work(self) -> float:
        """The nanoseconds that `cheap_arcs` takes."""
        return 5 * self.relaxation.layer_work + 1.0 * self._first[-1] ** 2 + 100 * len(self.potentials)

    @property
    def bytes(self) -> int:
        return 34 * len(self.potentials) + sum(array.nbytes for array in self.relaxation.states)

    def inherit_points(self, old: "StateGraph", like: Indices, is_kept: Mask) -> None:
        """Take the potentials of a graph with the same states. Each point here is `like` one there, or is that one."""
        node = old._at[self._state] + like[self.point] - old._first[self.cut]
        self.potentials, self.is_active = old.potentials[node], old.is_active[node] & is_kept[self.point]

    def inherit_states(self, old: "StateGraph") -> None:
        """Take the potentials of a graph with the same points, whose cuts remembered less."""
        source = np.arange(len(self.potentials)) + len(old.potentials) - len(self.potentials)  # right for the depot
        kernels.lowest_ancestors(old.relaxation.states, self.relaxation.states, old.potentials, source)
        slots = np.append((old.relaxation.ng_sets >= 0).sum(axis=1), 0)[self.cut]
        is_alike = old._memory[old._state[source]] == self._memory[self._state] % (1 << slots)
        self.potentials, self.is_active = old.potentials[source], old.is_active[source] & is_alike

    def cheap_arcs(self, multipliers: Multipliers, visit_multipliers: Floats, reach: float, clock: Clock) -> Arcs:
        """Return the arcs whose reduced cost is at most `reach`, or the cheapest of them if there are too many.

        First each inactive node gets the potential that makes its cheapest arcs in and out equally dear. And where no
        cheap way leads through a cut, its entry in `visit_multipliers` is raised in place, so that the flow can reach
        every cut.
        """
        onward = self.relaxation.untracked(multipliers.onward, backwards=False)
        into = self.relaxation.untracked(multipliers.into, backwards=True)

        def view() -> kernels.Graph:
            whole_multipliers, potentials = _whole(visit_multipliers, np.int64), _whole(self.potentials, np.int32)
            return kernels.Graph(self._first, self.nodes, onward, into, whole_multipliers, potentials)

        for _ in range(_LEVELLINGS):
            arriving, leaving = clock.map(partial(self._least_arcs, view()), (True, False))
            through = np.minimum.reduceat(np.where(self._is_padding, np.inf, arriving + leaving), self.nodes[:-1])
            raises = np.where(through > reach, through / 2 - reach / 4, 0)
            visit_multipliers += raises
            levelled = np.where(self.is_active, self.potentials, (arriving - leaving) / 2)
            self.potentials = levelled + raises[self.cut] / 2 if raises.any() else levelled
        return self._arcs_within(view(), reach)

    def _arcs_within(self, view: kernels.Graph, reach: float) -> Arcs:
        """List the cheap arcs, and make their ends the active nodes."""
        rows, scratch = np.empty((_MOST_ARCS, 3), np.int32), np.empty(view.into.costs.shape[1], np.int32)
        states, afforded, leaving = self.relaxation.states, reach, self._least_arcs(view, inward=False)
        while (count := kernels.cheap_arcs(view, states, leaving, int(afforded), rows, scratch)) > len(rows):
            afforded = float(np.quantile(rows[:, 2], 0.7 * len(rows) / count)) - 1
        later, earlier, reduced = rows.take(grouped(rows[:count, 0], len(leaving))[1], axis=0).T
        self.potentials, self.is_active = view.potentials.astype(float), np.zeros(len(leaving), bool)
        self.is_active[later] = self.is_active[earlier] = True
        return Arcs(later, earlier, reduced, afforded, afforded < reach)

    def _least_arcs(self, view: kernels.Graph, inward: bool) -> Costs:
        """Return each node's least reduced cost in or out, leaving aside its own potential."""
        least, scratch = np.full(len(self.potentials), NEVER, np.int32), np.empty_like(view.into.costs[:2])
        if inward:
            kernels.least_arcs_in(view, self.relaxation.states, least, scratch)
        else:
            kernels.least_arcs_out(view, self.relaxation.states, -view.potentials, least, scratch)
        return least.clip(-NEVER, NEVER, out=least)


def _whole(values: Floats, kind: type) -> Costs:
    return np.rint(values.clip(-_HIGHEST, _HIGHEST)).astype(kind)

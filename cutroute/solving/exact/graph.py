"""The relaxation as one graph without layers, from which the arcs of low reduced cost are taken.

A node is a state of the relaxation at one point, and an arc is a step. Dropping the count of steps turns the search for
multipliers into a circulation problem on this graph. As in any network flow, each node has a *potential*, and an arc's
*reduced cost* is its Lagrangian cost plus the potential at its tail less that at its head. Potentials cancel round a
cycle, so they change no route's cost. Under good ones, only the few arcs with a reduced cost near zero can carry flow.

Arcs run against the cutting order, so an arc's tail is the later node, unlike a cutting plane's `tails`.

Nothing here affects the validity of a bound. It only guides the choice of multipliers.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Mask
from cutroute.geometry.segments import spread
from cutroute.solving.exact.multipliers import Multipliers
from cutroute.solving.exact.relaxation import Relaxation
from cutroute.solving.kernels import reduced as kernels
from cutroute.solving.kernels.lanes import LANES
from cutroute.solving.kernels.minplus import NEVER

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
        depot, self._first = len(feasible.after), np.append(states.first, len(feasible.costs))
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
        self._forgets = np.ascontiguousarray(~relaxation.tracked & feasible.can_step.T)
        self.potentials, self._is_active = np.zeros(len(lane)), np.zeros(len(lane), bool)

    @property
    def work(self) -> float:
        """The nanoseconds that `cheap_arcs` takes."""
        return 5 * self.relaxation.layer_work + 4.0 * self._first[-1] ** 2 + 100 * len(self.potentials)

    @property
    def bytes(self) -> int:
        return 34 * len(self.potentials) + sum(array.nbytes for array in self.relaxation.states)

    def inherit_points(self, old: "StateGraph", like: Indices, is_kept: Mask) -> None:
        """Take the potentials of a graph with the same states. Each point here is `like` one there, or is that one."""
        node = old._at[self._state] + like[self.point] - old._first[self.cut]
        self.potentials, self._is_active = old.potentials[node], old._is_active[node] & is_kept[self.point]

    def inherit_states(self, old: "StateGraph") -> None:
        """Take the potentials of a graph with the same points, whose cuts remembered less."""
        source = np.arange(len(self.potentials)) + len(old.potentials) - len(self.potentials)  # right for the depot
        kernels.lowest_ancestors(old.relaxation.states, self.relaxation.states, old.potentials, source)
        slots = np.append((old.relaxation.ng_sets >= 0).sum(axis=1), 0)[self.cut]
        is_alike = old._memory[old._state[source]] == self._memory[self._state] % (1 << slots)
        self.potentials, self._is_active = old.potentials[source], old._is_active[source] & is_alike

    def cheap_arcs(self, multipliers: Multipliers, visit_multipliers: Floats, reach: float) -> Arcs:
        """Return the arcs whose reduced cost is at most `reach`, or the cheapest of them if there are too many.

        First each inactive node gets the potential that makes its cheapest arcs in and out equally dear. And where no
        cheap way leads through a cut, its entry in `visit_multipliers` is raised in place, so that the flow can reach
        every cut.
        """
        for _ in range(_LEVELLINGS):
            arriving, leaving = (
                least.astype(float) for least in self._least_arcs(self._view(multipliers, visit_multipliers))
            )
            through = np.minimum.reduceat(np.where(self._is_padding, np.inf, arriving + leaving), self.nodes[:-1])
            raises = np.where(through > reach, through / 2 - reach / 4, 0)
            visit_multipliers += raises
            self.potentials = (
                np.where(self._is_active, self.potentials, (arriving - leaving) / 2) + raises[self.cut] / 2
            )
        view, rows = self._view(multipliers, visit_multipliers), np.empty((_MOST_ARCS, 3), np.int32)
        leaving, scratch = self._least_arcs(view)[1], np.empty(multipliers.into.shape[1], np.int32)
        states, afforded = self.relaxation.states, reach
        while (count := kernels.cheap_arcs(view, states, leaving, int(afforded), rows, scratch)) > len(rows):
            afforded = float(np.quantile(rows[:, 2], 0.7 * len(rows) / count)) - 1
        later, earlier, reduced = rows[np.argsort(rows[:count, 0], kind="stable")].T
        self.potentials, self._is_active = view.potentials.astype(float), np.zeros(len(self.potentials), bool)
        self._is_active[later] = self._is_active[earlier] = True
        return Arcs(later, earlier, reduced, afforded, afforded < reach)

    def _view(self, multipliers: Multipliers, visit_multipliers: Floats) -> kernels.Graph:
        potentials = np.rint(self.potentials.clip(-_HIGHEST, _HIGHEST)).astype(np.int32)
        whole_visit_multipliers = np.rint(visit_multipliers.clip(-_HIGHEST, _HIGHEST)).astype(np.int64)
        return kernels.Graph(
            self._first,
            self.nodes,
            multipliers.onward,
            multipliers.into,
            self._forgets,
            whole_visit_multipliers,
            potentials,
        )

    def _least_arcs(self, view: kernels.Graph) -> Costs:
        least, scratch = (
            np.full((2, len(self.potentials)), NEVER, np.int32),
            np.empty((2, view.into.shape[1]), np.int32),
        )
        kernels.least_arcs(view, self.relaxation.states, -view.potentials, least[0], least[1], scratch)
        return least

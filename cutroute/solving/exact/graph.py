"""The relaxation as one graph, with a height at each node, and the arcs of it that are cheap under some prices."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Mask
from cutroute.geometry.segments import spread
from cutroute.solving.exact.prices import Prices
from cutroute.solving.exact.relaxation import Relaxation
from cutroute.solving.kernels import reduced as kernels
from cutroute.solving.kernels.lanes import LANES
from cutroute.solving.kernels.minplus import NEVER

_LEVELLINGS = 2
_MOST_ARCS = 200_000
_HIGHEST = 2**28


class Arcs(NamedTuple):
    """Sorted by `later`. None that is left out has a reduced cost below `reach`."""

    later: Indices
    earlier: Indices
    reduced: Costs
    reach: float
    is_cramped: bool  # the reach is less than was asked for


class Graph:
    """A node is *active* if it had a cheap arc when last looked at. Only such a node's height is tuned."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, states, ground = relaxation, relaxation.states, relaxation.ground
        depot, self._first = len(ground.after), np.append(states.first, len(ground.costs))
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
        self._forgets = np.ascontiguousarray(~relaxation.tracked & ground.can_step.T)
        self.heights, self._is_active = np.zeros(len(lane)), np.zeros(len(lane), bool)

    @property
    def work(self) -> float:
        """The nanoseconds that `cheap_arcs` takes."""
        return 5 * self.relaxation.layer_work + 4.0 * self._first[-1] ** 2 + 100 * len(self.heights)

    @property
    def bytes(self) -> int:
        return 34 * len(self.heights) + sum(array.nbytes for array in self.relaxation.states)

    def inherit_points(self, old: "Graph", like: Indices, is_kept: Mask) -> None:
        """Take the heights of a graph with the same states. Each point here is `like` one there, or is that one."""
        node = old._at[self._state] + like[self.point] - old._first[self.cut]
        self.heights, self._is_active = old.heights[node], old._is_active[node] & is_kept[self.point]

    def inherit_states(self, old: "Graph") -> None:
        """Take the heights of a graph with the same points, whose cuts remembered less."""
        source = np.arange(len(self.heights)) + len(old.heights) - len(self.heights)  # right for the depot
        kernels.lowest_ancestors(old.relaxation.states, self.relaxation.states, old.heights, source)
        slots = np.append((old.relaxation.watched >= 0).sum(axis=1), 0)[self.cut]
        is_alike = old._memory[old._state[source]] == self._memory[self._state] % (1 << slots)
        self.heights, self._is_active = old.heights[source], old._is_active[source] & is_alike

    def cheap_arcs(self, prices: Prices, prizes: Floats, reach: float) -> Arcs:
        """Level the idle nodes, raise the `prizes` of cuts with no cheap way through, and return the cheap arcs."""
        for _ in range(_LEVELLINGS):
            arriving, leaving = (least.astype(float) for least in self._least_arcs(self._view(prices, prizes)))
            through = np.minimum.reduceat(np.where(self._is_padding, np.inf, arriving + leaving), self.nodes[:-1])
            raises = np.where(through > reach, through / 2 - reach / 4, 0)
            prizes += raises
            self.heights = np.where(self._is_active, self.heights, (arriving - leaving) / 2) + raises[self.cut] / 2
        view, rows = self._view(prices, prizes), np.empty((_MOST_ARCS, 3), np.int32)
        leaving, scratch = self._least_arcs(view)[1], np.empty(prices.into.shape[1], np.int32)
        states, afforded = self.relaxation.states, reach
        while (count := kernels.cheap_arcs(view, states, leaving, int(afforded), rows, scratch)) > len(rows):
            afforded = float(np.quantile(rows[:, 2], 0.7 * len(rows) / count)) - 1
        later, earlier, reduced = rows[np.argsort(rows[:count, 0], kind="stable")].T
        self.heights, self._is_active = view.heights.astype(float), np.zeros(len(self.heights), bool)
        self._is_active[later] = self._is_active[earlier] = True
        return Arcs(later, earlier, reduced, afforded, afforded < reach)

    def _view(self, prices: Prices, prizes: Floats) -> kernels.Graph:
        heights = np.rint(self.heights.clip(-_HIGHEST, _HIGHEST)).astype(np.int32)
        whole_prizes = np.rint(prizes.clip(-_HIGHEST, _HIGHEST)).astype(np.int64)
        return kernels.Graph(self._first, self.nodes, prices.onward, prices.into, self._forgets, whole_prizes, heights)

    def _least_arcs(self, view: kernels.Graph) -> Costs:
        least, scratch = np.full((2, len(self.heights)), NEVER, np.int32), np.empty((2, view.into.shape[1]), np.int32)
        kernels.least_arcs(view, self.relaxation.states, -view.heights, least[0], least[1], scratch)
        return least

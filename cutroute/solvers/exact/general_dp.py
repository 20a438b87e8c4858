"""The full dynamic program under any precedence.

The sets of made cuts are bit sets, and each layer of them is kept sorted. Adding one cut to every set that allows it
keeps their order. So the values for each last cut are written as one stream and read as one stream in the next layer,
with no hashing or searching. A first pass counts how much each slice of a layer adds to each stream, so that threads
can then write side by side.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Costs, Indices, Integers, Tour
from cutroute.geometry.segments import offsets
from cutroute.solvers.clock import Clock
from cutroute.solvers.cost_table import CostTable
from cutroute.solvers.exact.rules import holds, position_limits, rules_of
from cutroute.solvers.kernels import general as kernels
from cutroute.solvers.kernels.general import LAST, NEW, NEXT
from cutroute.solvers.kernels.minplus import Workspace

_LISTS_A_SLICE = 8192


class _Layer(NamedTuple):
    """`ranks[s, kind, c]` counts the lists before slice s in which cut c is of that kind."""

    lists: BitSets
    values: Costs
    ranks: Integers


def solve_general(table: CostTable, clock: Clock) -> Tour:
    """Return a tour of least cost. The cuts must be numbered in a valid order, with each part in one piece."""
    return _Program(table, clock).solve()


class _Program:
    def __init__(self, table: CostTable, clock: Clock) -> None:
        self.table, self.problem, self.clock = table, table.problem, clock
        self.rules, self.tiles = rules_of(table.problem), table.tiles
        self.fewest, self.most = position_limits(self.rules)
        self.step = max(int(_LISTS_A_SLICE / max(self.problem.widths.mean() / 20, 1) ** 2), 16)

    def solve(self) -> Tour:
        lists, values, layers = np.zeros_like(self.rules.before[:1]), np.empty(0, np.int32), []
        for made in range(self.problem.count + 1):
            self.clock.report("dynamic program", made / self.problem.count)
            layer, lists, values = self._extend(made, lists, values)
            layers.append(layer)
        return self._trace_back(layers)

    def _frontiers(self, made: int, lists: BitSets, last: BitSets, following: BitSets) -> Integers:
        counts = np.zeros((3, self.problem.count), np.int64)
        active = np.flatnonzero((self.fewest <= made) & (made <= self.most + 1))
        kernels.mark_frontiers(self.rules, active, lists, last, following, counts)
        return counts

    def _streams(self, ranks: Integers, kind: int) -> Integers:
        """Return where the values of each cut begin."""
        return offsets(ranks[-1, kind] * self.problem.widths)

    def _extend(self, made: int, lists: BitSets, values: Costs) -> tuple[_Layer, BitSets, Costs]:
        slices = [slice(low, low + self.step) for low in range(0, len(lists), self.step)]
        last, following, widths = np.empty_like(lists), np.empty_like(lists), self.problem.widths

        def mark(part: slice) -> Indices:
            self.clock.check()
            return self._frontiers(made, lists[part], last[part], following[part])

        counts = self.clock.map(mark, slices)
        ranks = np.cumsum([np.zeros_like(counts[0]), *counts], axis=0)
        read, written, born = self._streams(ranks, LAST), self._streams(ranks, NEXT), offsets(ranks[-1, NEW])
        next_lists, next_values = np.empty((born[-1], lists.shape[1]), np.int64), np.empty(written[-1], np.int32)

        def extend(index: int) -> None:
            self.clock.check()
            part, workspace = slices[index], Workspace.of_size(self.problem.depot)
            cursors = ranks[index] * [widths, widths, np.ones_like(widths)] + [read[:-1], written[:-1], born[:-1]]
            kernels.extend_lists(
                self.rules, self.tiles, lists[part], last[part], following[part], values, cursors,
                next_lists, next_values, workspace,
            )  # fmt: skip

        self.clock.map(extend, range(len(slices)))
        if self.rules.holes.any():  # otherwise a list is born from its highest cut, and so in order
            next_lists = next_lists[np.lexsort(next_lists.view(np.uint64).T)]
        return _Layer(lists, values, ranks), next_lists, next_values

    def _trace_back(self, layers: list[_Layer]) -> Tour:
        problem, tour, cut, rank = self.problem, [self.problem.depot], -1, 0
        for made in range(problem.count, 0, -1):
            lists, values, ranks = layers[made]
            index = 0 if cut < 0 else int(np.searchsorted(ranks[:, NEXT, cut], rank, "right")) - 1
            part = lists[index * self.step : (index + 1) * self.step]
            last, following = np.empty_like(part), np.empty_like(part)
            self._frontiers(made, part, last, following)
            row = 0 if cut < 0 else np.flatnonzero(holds(following, cut))[rank - ranks[index, NEXT, cut]]
            cuts = np.flatnonzero(np.unpackbits(last[row].view(np.uint8), bitorder="little"))
            rank_of = ranks[index, LAST].copy()
            rank_of[cuts] += [holds(last[:row], other).sum() for other in cuts.tolist()]
            points = problem.points_of(cuts)
            begins = self._streams(ranks, LAST)[:-1] + rank_of * problem.widths - problem.first[:-1]
            reached = values[begins[problem.cut_of[points]] + points]
            tour.append(points[np.argmin(reached + self.table.costs[points, tour[-1]])])
            cut = int(problem.cut_of[tour[-1]])
            rank = rank_of[cut]
        return np.array(tour[:0:-1])

"""The relaxed problem for one choice of watched cuts and tracked steps."""

from typing import NamedTuple

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Costs, Indices, Mask
from cutroute.geometry.segments import offsets
from cutroute.solving.clock import Clock, Stopped
from cutroute.solving.exact.prices import Prices
from cutroute.solving.exact.rules import packed, position_limits, rules_of
from cutroute.solving.kernels import relaxation as kernels
from cutroute.solving.kernels.lanes import LANES
from cutroute.solving.kernels.minplus import NEVER, Bench, tiled
from cutroute.solving.table import Table

MOST_WATCHED = 14
_MOST_STATES, _MOST_STEPS = 400_000, 4_000_000


class Ground:
    """What all relaxations of one table share."""

    def __init__(self, table: Table) -> None:
        problem = table.problem
        self.table, self.rules, self.after = table, rules_of(problem), problem.precedence.matrix()
        self.cut_of, count = np.append(problem.cut_of, problem.count), problem.count
        self.fewest, self.most = position_limits(self.rules)
        self.implied = packed(self.after | np.eye(count, dtype=bool))
        self.pairs = problem.precedence.direct().pairs
        # One cut can directly follow another unless it must come earlier, or something must come between.
        self.can_step = np.pad(~(self.after | self.after.T | np.eye(count, dtype=bool)), (0, 1))
        self.can_step[tuple(self.pairs.T)] = True
        self.can_step[-1, :-1], self.can_step[:-1, -1] = self.fewest == 0, self.most == count - 1
        self.costs = np.where(self.can_step[self.cut_of].take(self.cut_of, axis=1), table.costs, np.int32(NEVER))


class Layers(NamedTuple):
    """The relaxation's values under some prices."""

    values: Costs
    floors: Costs
    drops: Costs


class Relaxation:
    """`watched[c]` lists cuts, padded with -1. `tracked[later, earlier]` marks the steps that carry memory."""

    def __init__(self, ground: Ground, watched: Indices, tracked: Mask) -> None:
        self.ground, self.watched, self.tracked = ground, watched, tracked
        problem, count = ground.table.problem, len(watched)
        seen = np.zeros((count, 1 << int((watched >= 0).sum(axis=1).max())), np.int32)
        queue, steps = np.empty((_MOST_STATES, 2), np.int32), np.empty((_MOST_STEPS, 2), np.int32)
        found, taken = kernels.explore_states(
            watched, tracked, ground.implied, seen, queue, steps, ground.implied[0].copy()
        )
        if found < 0:
            raise MemoryError
        order = np.lexsort(queue[:found].T[::-1])
        cut, memory = queue[order].T.astype(np.int64)
        source, target = np.argsort(order)[steps[:taken]].T
        by_bundle = np.argsort(cut[source] * found + target, kind="stable")
        source, target = source[by_bundle], target[by_bundle]
        begin = np.flatnonzero(np.diff(cut[source] * found + target, prepend=-1))
        lanes = ceiling(problem.widths, LANES)
        at, later, earlier = offsets(lanes[cut] * LANES), cut[source[begin]], cut[target[begin]]
        self.states = kernels.States(
            problem.first, ground.fewest, ground.most, offsets(np.bincount(cut)), np.ascontiguousarray(memory), at,
            np.stack([later, earlier, at[target[begin]]], 1).astype(np.uint32),
            np.append(begin, taken).astype(np.uint32), at[source].astype(np.uint32),
        )  # fmt: skip
        tracked_work = (4 + 0.8 * problem.widths[later] * lanes[earlier]).sum() + 0.8 * lanes[cut[source]].sum()
        self.layer_work = float(problem.depot**2 / 16 + tracked_work + at[-1] / 5)  # nanoseconds
        self.work, self.bytes = count * self.layer_work + 5 * problem.depot**2 + 1e5, 4 * count * int(at[-1])

    def over(self, ground: Ground) -> "Relaxation":
        return Relaxation(ground, self.watched, self.tracked)

    def solve(self, prices: Prices, clock: Clock) -> tuple[int, Layers]:
        """Return the lower bound under these prices, and the values that give it."""
        count, states, cut_of = len(self.watched), self.states, self.ground.cut_of[:-1]
        depot, forgets = len(cut_of), ~self.tracked[cut_of].take(cut_of, axis=1)
        untracked = tiled(np.where(forgets, prices.into[:depot, :depot], np.int32(NEVER)))
        values, floors = np.empty((count, states.at[-1]), np.int32), np.empty((count, depot), np.int32)
        layers = Layers(values, floors, np.zeros(count + 1, np.int64))
        bench, stride = Bench.of_size(depot + 1), max(1, int(count * 5e7 / self.work))
        for low in range(0, count, stride):
            if clock.interrupted:  # not at the deadline, as all that led here would be lost
                raise Stopped
            kernels.step_back(
                states, prices.into, untracked, prices.prizes, *layers, low, min(low + stride, count), bench
            )
        return int((floors[-1] + prices.onward[depot, :depot]).min()) + int(layers.drops[-1]) + prices.total, layers

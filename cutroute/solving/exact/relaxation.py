"""The relaxed problem for one choice of watched cuts and tracked steps."""

from typing import NamedTuple

import numpy as np

from cutroute.geometry.segments import Array, offsets
from cutroute.solving.clock import Clock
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
        # One cut can directly follow another unless it must come earlier, or something must come between.
        self.can_follow = ~(self.after | self.after.T | np.eye(count, dtype=bool))
        self.can_follow[tuple(problem.precedence.direct().pairs.T)] = True
        allowed = np.pad(self.can_follow, (0, 1), constant_values=True)[np.ix_(self.cut_of, self.cut_of)]
        self.costs = np.where(allowed, table.costs, np.int32(NEVER))
        self.into = np.ascontiguousarray(np.pad(self.costs.T, ((0, 0), (0, LANES)), constant_values=NEVER))


class Layers(NamedTuple):
    """The relaxation's values under some prizes."""

    values: Array
    floors: Array
    drops: Array


class Relaxation:
    """`watched[c]` lists cuts, padded with -1. `tracked[later, earlier]` marks the steps that carry memory."""

    def __init__(self, ground: Ground, watched: Array, tracked: Array) -> None:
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
        lanes = -(-problem.widths // LANES)
        at, later, earlier = offsets(lanes[cut] * LANES), cut[source[begin]], cut[target[begin]]
        self.states = kernels.States(
            problem.first, ground.fewest, ground.most, offsets(np.bincount(cut)), np.ascontiguousarray(memory), at,
            np.stack([later, earlier, at[target[begin]]], 1).astype(np.uint32),
            np.append(begin, taken).astype(np.uint32), at[source].astype(np.uint32),
        )  # fmt: skip
        # The bundles into each state: first their offsets, then their numbers.
        self._by_target = np.append(offsets(np.bincount(target[begin], minlength=found)), np.argsort(target[begin]))
        forgets = ~tracked[np.ix_(problem.cut_of, problem.cut_of)]
        self._untracked = tiled(np.where(forgets, ground.into[: problem.depot, : problem.depot], np.int32(NEVER)))
        tracked_work = (4 + 0.8 * problem.widths[later] * lanes[earlier]).sum() + 0.8 * lanes[cut[source]].sum()
        self.work = count * float(problem.depot**2 / 16 + tracked_work + at[-1] / 5) + 1e5  # nanoseconds
        self.bytes = 4 * count * int(at[-1])

    def blank(self) -> Layers:
        count, states = len(self.watched), self.states
        return Layers(
            np.empty((count, states.at[-1]), np.int32), np.empty((count, states.first[-1]), np.int32),
            np.zeros(count + 1, np.int64),
        )  # fmt: skip

    def solve(self, prizes: Array, layers: Layers, clock: Clock) -> tuple[int, Array]:
        """Fill the layers. Return the lower bound under these prizes, and the relaxed route that attains it."""
        ground, count = self.ground, len(prizes)
        bench, stride = Bench.of_size(len(ground.costs)), max(1, int(count * 5e7 / self.work))
        for low in range(0, count, stride):
            clock.check()
            kernels.step_back(
                self.states, ground.into, self._untracked, prizes, *layers, low, min(low + stride, count), bench
            )
        route = np.empty(count, np.int64)
        total = kernels.follow_route(
            self.states, ground.into, ground.costs, self.tracked, prizes, *layers, ground.cut_of, self._by_target, route
        )
        return total + int(prizes.sum()), route

"""The ng-route relaxation, whose cheapest route gives the Lagrangian bound.

A relaxed route has as many steps as there are cuts, but it may repeat some cuts and omit others. Each cut has a small
*ng-set* of other cuts. As a route is built backwards, it remembers those members of its current cut's ng-set that it
knows to come later, and may not step to them. A real route never repeats a cut, so it is among the relaxed ones, and
their least Lagrangian cost is a lower bound. A dynamic program over (steps left, cut, memory, point) finds it in
polynomial time, as the ng-sets have a bounded size. The method is that of Baldacci, Mingozzi and Roberti (2011, 2012).
Precedence is kept in part: by the steps that are allowed, by each cut's range of positions, and by the memory.

Only *tracked* steps carry the memory on. Any other step forgets it, which admits more routes and keeps the bound valid,
and lets all such steps be done as one min-plus product.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Costs, Indices, Mask
from cutroute.geometry.segments import offsets
from cutroute.solvers.clock import Clock, Stopped
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.multipliers import Multipliers
from cutroute.solvers.kernels import relaxation as kernels
from cutroute.solvers.kernels.grouping import grouped
from cutroute.solvers.kernels.lanes import LANES
from cutroute.solvers.kernels.minplus import NEVER, Workspace
from cutroute.solvers.kernels.pricing import Priced

LARGEST_NG_SET = 14
_MOST_STATES, _MOST_STEPS = 400_000, 4_000_000


class Layers(NamedTuple):
    """The values of the relaxation's dynamic program, which bound the cost of completing any partial route.

    `values[k]` holds, by state and point, the least Lagrangian cost of k more cuts and the way home. `floors[k]` is its
    least over each point's memories, less that cut's multiplier. To fit 32 bits, `values[k]` is stored less `drops[k]`,
    and `floors[k]` less `drops[k + 1]`.
    """

    values: Costs
    floors: Costs
    drops: Costs


class Relaxation:
    """The states and steps of the relaxation for one choice of ng-sets. Raises MemoryError if there are too many.

    `ng_sets[c]` lists the cuts that c may remember, padded with -1. `tracked[later, earlier]` marks the steps that
    carry memory. `work` estimates the nanoseconds that `solve` takes.
    """

    def __init__(self, feasible: FeasibleMoves, ng_sets: Indices, tracked: Mask) -> None:
        self.feasible, self.ng_sets, self.tracked = feasible, ng_sets, tracked
        problem, count = feasible.table.problem, len(ng_sets)
        seen = np.zeros((count, 1 << int((ng_sets >= 0).sum(axis=1).max())), np.int32)
        queue, steps = np.empty((_MOST_STATES, 2), np.int32), np.empty((_MOST_STEPS, 2), np.int32)
        found, taken = kernels.explore_states(
            ng_sets, tracked, feasible.implied, seen, queue, steps, feasible.implied[0].copy()
        )
        if found < 0:
            raise MemoryError
        order = np.lexsort(queue[:found].T[::-1])
        cut, memory = queue[order].T.astype(np.int64)
        source, target = np.argsort(order)[steps[:taken]].T
        by_target = grouped(target, found)[1]
        by_bundle = by_target[grouped(cut[source[by_target]], count)[1]]
        source, target = source[by_bundle], target[by_bundle]
        begin = np.flatnonzero(np.diff(cut[source] * found + target, prepend=-1))
        lanes = ceiling(problem.widths, LANES)
        at, later, earlier = offsets(lanes[cut] * LANES), cut[source[begin]], cut[target[begin]]
        self.states = kernels.States(
            problem.first, feasible.fewest, feasible.most, offsets(np.bincount(cut)), np.ascontiguousarray(memory), at,
            np.stack([later, earlier, at[target[begin]]], 1).astype(np.uint32),
            np.append(begin, taken).astype(np.uint32), at[source].astype(np.uint32),
        )  # fmt: skip
        tracked_work = (4 + 0.8 * problem.widths[later] * lanes[earlier]).sum() + 0.8 * lanes[cut[source]].sum()
        self.layer_work = float(
            problem.depot * (count + 8 * problem.depot / count) / 4 + tracked_work + at[-1] / 5
        )  # nanoseconds
        self.work, self.bytes = count * self.layer_work + 1e5, 4 * count * int(at[-1])

    def over(self, feasible: FeasibleMoves) -> "Relaxation":
        return Relaxation(feasible, self.ng_sets, self.tracked)

    def untracked(self, priced: Priced, backwards: bool) -> Priced:
        """Rule out all but the untracked steps of a table, whose rows are the later points if it runs `backwards`."""
        forgets, cut_of = ~self.tracked & self.feasible.can_step.T, self.feasible.cut_of
        floors, is_open = np.full_like(priced.floors, NEVER), (forgets if backwards else forgets.T)[:, cut_of]
        np.copyto(floors[:, : len(cut_of)], priced.floors[:, : len(cut_of)], where=is_open)
        return Priced(priced.costs, floors)

    def solve(self, multipliers: Multipliers, clock: Clock) -> tuple[int, Layers]:
        """Return the lower bound under these multipliers, and the values that give it."""
        count, states, depot = len(self.ng_sets), self.states, self.feasible.table.problem.depot
        untracked, visits = self.untracked(multipliers.into, backwards=True), multipliers.of_visits
        values, floors = np.empty((count, states.at[-1]), np.int32), np.empty((count, depot), np.int32)
        layers = Layers(values, floors, np.zeros(count + 1, np.int64))
        workspace, stride = Workspace.of_size(depot + 1), max(1, int(count * 5e7 / self.work))
        for low in range(0, count, stride):
            if clock.interrupted:  # not at the deadline, as all that led here would be lost
                raise Stopped
            kernels.step_back(states, untracked, visits, *layers, low, min(low + stride, count), workspace)
        cheapest = int((floors[-1] + multipliers.onward.costs[depot, :depot]).min()) + int(layers.drops[-1])
        return cheapest + multipliers.total, layers

"""The moves that the precedence allows."""

from functools import cached_property

import numpy as np

from cutroute.arithmetic import ceiling
from cutroute.arrays import Costs
from cutroute.solvers.cost_table import CostTable
from cutroute.solvers.exact.rules import packed, position_limits, rules_of
from cutroute.solvers.kernels.lanes import LANES
from cutroute.solvers.kernels.minplus import NEVER


class FeasibleMoves:
    """The moves that the precedence allows, and their `costs`. All relaxations of one cost table share these.

    `after[a, b]` says that b must follow a, and `can_step[a, b]` that it may do so directly. Cut c has at least
    `fewest[c]` and at most `most[c]` cuts before it. The depot counts as one more cut, the last.

    `onward` holds the costs in rows that are padded as kernels need them, and `into` holds their transpose.
    """

    def __init__(self, table: CostTable) -> None:
        problem, points = table.problem, len(table.costs)
        self.table, self.rules, self.after = table, rules_of(problem), problem.precedence.matrix()
        self.cut_of, count = np.append(problem.cut_of, problem.count), problem.count
        self.first = np.append(problem.first, points)
        self.fewest, self.most = position_limits(self.rules)
        self.implied = packed(self.after | np.eye(count, dtype=bool))
        self.pairs = problem.precedence.direct().pairs
        # One cut can directly follow another unless it must come earlier, or something must come between.
        self.can_step = np.pad(~(self.after | self.after.T | np.eye(count, dtype=bool)), (0, 1))
        self.can_step[tuple(self.pairs.T)] = True
        self.can_step[-1, :-1], self.can_step[:-1, -1] = self.fewest == 0, self.most == count - 1
        self.onward = np.full((points, ceiling(points + LANES - 1, LANES) * LANES), NEVER, np.int32)
        self.costs = self.onward[:, :points]
        np.copyto(self.costs, table.costs, where=self.can_step.take(self.cut_of, axis=1)[self.cut_of])

    @cached_property
    def into(self) -> Costs:
        into = np.full_like(self.onward, NEVER)
        for low in range(0, len(into), 256):  # in strips, which fit the processor's cache
            strip = self.costs[low : low + 256]
            into[:, low : low + len(strip)] = strip.T
        return into

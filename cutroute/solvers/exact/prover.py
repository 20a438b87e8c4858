"""Prove a tour optimal, or bound its gap, within a budget.

Dual ascent and the bounded DP take turns that double in length. The first raises the Lagrangian bound. Once that is
near the tour's cost, the second closes the rest of the gap, or finds a better tour. If the ascent stalls, the prover
branches. Each of these yields only valid bounds, so it may be stopped at any moment.
"""

import math
from contextlib import suppress
from copy import copy

from cutroute.arithmetic import ceiling
from cutroute.arrays import Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Effort, Stopped
from cutroute.solvers.cost_table import CostTable, tabulate
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.bounded_dp import BoundedProgram
from cutroute.solvers.exact.branching import Leaf, Tree
from cutroute.solvers.exact.cutting_planes import CuttingPlanes
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.splits import best_split

_FEW_CUTS = 30  # up to which the bounded DP closes a gap of two mean moves and more; among many cuts it closes one
_DP_SHARE, _LAST_DP_SHARE = 1.0, 0.3  # the bounded DP's turn, against the ascent's
_BRANCH_ROUNDS, _BRANCH_TURNS = 5, 4
_LAG = 0.03  # of the gap, by which a branch's relaxation may stay below its parent's
_BRANCH_DP_SHARE = 0.1  # a branch's turn for the bounded DP, against its ascent's
_CLOSING_TURN = 2.5  # the DP's least turn if it may close the gap, in solutions of the relaxation
_SOLUTIONS_A_TREE = 6  # with time to solve the relaxation less often, going on gains more than branching
_WIDEST_GAP_OF_A_TREE = 2.0  # in mean moves
_LAST_DEEPENING = 0.4  # of the effort
_TREE_SHARE = 0.25  # of the memory, for the ascents that open branches will start from
_FIRST_TURN = 5e4  # nanoseconds, times the square of the cuts


class Prover:
    """`tour` is the best known, and `bound` is valid at every moment. `memory` is what the prover may allocate.

    It stops once the tour is within `gap` of the bound. `_lower`, `_upper` and `_goal` are in the integers of the cost
    table. The certifier is a subclass, which changes that table as it goes, in `_impose`, `_after_round` and `_take`.
    """

    _patience = 12  # rounds without gain, after which the ascent has stalled
    _dp_after_a_stall = 0.5  # in turns

    def __init__(self, problem: Problem, tour: Tour, memory: int, gap: float = 0.0) -> None:
        self.tour, self.lacked_memory, self._gap, self._allowed = tour, False, gap, memory
        self._length, self._lower = problem.length(tour), 0
        self._dp_gain = 0  # the most that the bounded DP has added to a relaxation's bound
        self._table = self._first_table(problem)
        # Where all costs are whole numbers, so is every route's.
        self._grain = max(int(self._table.scale), 1) if problem.has_whole_costs else 1

    @property
    def bound(self) -> float:
        return self._lower / self._table.scale

    @property
    def is_optimal(self) -> bool:
        return self._lower >= self._upper

    @property
    def is_done(self) -> bool:
        return self._lower >= self._goal

    def run(self, effort: Effort) -> DualAscent | None:
        if self._memory <= 0 or effort.used >= 1:
            self.lacked_memory = self._memory <= 0
            return None
        ascent = DualAscent(FeasibleMoves(self._table), self._upper, self._memory // 2, effort)
        with suppress(Stopped):
            self._take_turns(ascent, effort)
        self._record(ascent.bound)
        self.lacked_memory |= ascent.lacked_memory
        return ascent

    def _first_table(self, problem: Problem) -> CostTable:
        return tabulate(problem, self._length)

    @property
    def _upper(self) -> int:
        return self._table.cost(self.tour)

    @property
    def _goal(self) -> int:
        """The least bound that, when rounded up, is good enough."""
        wanted = math.ceil(self._length * self._table.scale / (1 + self._gap))
        return self._rounded_up(min(wanted, self._upper)) - self._grain + 1

    @property
    def _memory(self) -> int:
        """What is left beside the tables, and the room to find states and arcs in."""
        return self._allowed - 56 * len(self._table.costs) ** 2 - (60 << 20)

    def _rounded_up(self, bound: int) -> int:
        return ceiling(bound, self._grain) * self._grain

    def _record(self, bound: int) -> None:
        """Take note of a valid bound. It is not capped by the tour's cost, so that a faulty one would show."""
        self._lower = max(self._lower, self._rounded_up(bound))

    def _take_turns(self, ascent: DualAscent, effort: Effort) -> None:
        """Alternate between dual ascent and the bounded DP. `share` is a turn's part of the effort, and a turn that
        would leave little takes all that is left.
        """
        share = effort.share_of(_FIRST_TURN * self._table.problem.count**2)
        while not self.is_done and (not self._lower or 1 - effort.used > 1.5 * effort.share_of(ascent.solving_work)):
            left = 1 - effort.used
            is_last = left < 3.5 * share or left < 3 * effort.share_of(ascent.solving_work)
            dp_share = _LAST_DP_SHARE if self._is_near(ascent.expected_bound) or not ascent.expected_bound else 0.0
            self._climb(ascent, effort, effort.used + (left / (1 + dp_share) if is_last else share))
            table = self._table
            if self._should_branch(ascent, effort):
                self._after_stall(ascent, effort, min(share, left / 8))
            elif is_last or self._is_near(ascent.expected_bound):
                self._solve(ascent, effort, 1 if is_last else share * _DP_SHARE, is_last)
            if left < 0.1 or effort.clock.interrupted:
                return
            share *= 1 if is_last or table is not self._table else 2

    def _is_near(self, bound: float) -> bool:
        """Tell whether the bounded DP may gain more than further ascent."""
        count = self._table.problem.count
        slack = max((1 + _FEW_CUTS / count) / count, 1.5 * self._gap)
        return self._upper - bound < slack * self._upper

    def _solve(self, ascent: DualAscent, effort: Effort, dp_share: float, is_last: bool = True) -> int:
        """Solve the relaxation, run the bounded DP on its values, and return the relaxation's bound. Unless this
        `is_last`, a better bound will soon replace the DP's, so that stops once it can hardly close the gap.

        If the tour that this finds makes a subclass change the table, do so again with the same multipliers, for as
        long as the DP is far cheaper than tuning new ones.
        """
        wanted: float = self._goal
        while True:
            solution, table = ascent.solve(effort, wanted), self._table
            self._record(solution.bound)
            if self.is_done or not dp_share:
                return solution.bound
            if self._goal - solution.bound < self._dp_gain:  # the DP has closed as wide a gap before
                dp_share = max(dp_share, _CLOSING_TURN * effort.share_of(ascent.solving_work))
            program = BoundedProgram(solution, self._memory)
            with effort.spending(min(1 - effort.used, dp_share)) as turn:
                lower, tour = program.raise_bound(solution.bound, self._lower, self._goal, turn, is_last)
            if lower > self._lower:
                self._dp_gain = max(self._dp_gain, lower - solution.bound)
            self.lacked_memory |= program.lacked_memory
            self._record(lower)
            if tour is not None:
                self._take(tour, ascent, effort)
            if self.is_done or table is self._table or turn.spent > ascent.solving_work / 2 or effort.used >= 1:
                return solution.bound
            wanted, dp_share = -math.inf, max(dp_share, effort.share_of(ascent.solving_work))

    def _climb(self, ascent: DualAscent, effort: Effort, ends: float) -> None:
        """Make rounds until this share of the effort is nearly used, leaving enough to solve the relaxation."""
        while True:
            effort.clock.report("proof", effort.used)
            ascent.make_round(self._upper, effort)
            self._after_round(ascent, effort)
            is_late = effort.used >= min(ends, 1 - 1.3 * effort.share_of(ascent.solving_work))
            if is_late or self._should_branch(ascent, effort):
                return

    def _should_branch(self, ascent: DualAscent, effort: Effort) -> bool:
        """Tell whether the ascent has stalled while there is time for a tree."""
        has_time = 1 - effort.used > _SOLUTIONS_A_TREE * effort.share_of(ascent.solving_work)
        return has_time and ascent.idle_rounds > self._patience

    def _after_stall(self, ascent: DualAscent, effort: Effort, share: float) -> None:
        """Give the bounded DP one more turn, and branch unless that has changed the table.

        No tree closes a gap of many moves. There the relaxation is tightened instead, and the DP gets all the rest.
        """
        table = self._table
        if (1 - ascent.expected_bound / self._upper) * table.problem.count > _WIDEST_GAP_OF_A_TREE:
            if effort.used > _LAST_DEEPENING or not ascent.deepen():
                self._solve(ascent, effort, 1)
                ascent.idle_rounds = 0
            return
        self._solve(ascent, effort, self._dp_after_a_stall * share)
        if not self.is_done and table is self._table:
            self._branch(ascent, effort)
        ascent.idle_rounds = 0  # what time the tree leaves goes to more rounds

    def _branch(self, ascent: DualAscent, effort: Effort) -> None:
        """Run branch and bound from a stalled ascent, for as long as that can help.

        Each leaf has a copy of the prover.
        """
        allowed, root = int((1 - _TREE_SHARE) * self._allowed), copy(self)
        affordable = allowed // (self._allowed - self._memory + 2 * ascent.bytes)
        if affordable < 2:
            self.lacked_memory = True
            return
        ways = max(min(effort.clock.threads, affordable), 2) if effort.clock.timed else 2  # counted work must repeat
        root._allowed, ascent = allowed // ways, ascent.copied()
        ascent.memory = root._memory // 2
        leaves = [root._as_leaf(ascent, effort)]
        tree = Tree(leaves[0], int(_TREE_SHARE * self._allowed))
        while True:
            for solver in (leaf.solver for leaf in leaves):
                self.lacked_memory |= solver.lacked_memory or tree.lacked_memory
                if (solver._upper, solver._length) < (self._upper, self._length):
                    self.tour, self._length = solver.tour, solver._length
            self._record(tree.bound)
            if self.is_done or not tree.can_rise or 1 - effort.used <= ways * effort.share_of(ascent.solving_work):
                return
            effort.clock.report("proof", effort.used)
            leaves = tree.raise_lowest(self._explore, ways, effort)

    def _explore(self, parent: Leaf["Prover"], plane: CuttingPlanes, effort: Effort) -> Leaf["Prover"]:
        """Bound one branch of a leaf: take over its multipliers, tune them for a few rounds, and run the bounded DP.

        Warming the multipliers first loses some of the bound. A branch gets a few more turns until its relaxation has
        nearly made that up, as its own branches would lose still more.
        """
        own, ascent = copy(parent.solver), parent.ascent.warmed(self._upper)
        own.tour, own._length = self.tour, self._length
        if own._lower >= own._goal:  # a better route has been found since
            return own._as_leaf(ascent, effort)
        own._impose(plane, ascent, effort)
        inherited = parent.ascent.bound
        for _ in range(_BRANCH_TURNS):
            has_caught_up = own._turn_of_a_branch(ascent, effort) > inherited - _LAG * (own._goal - inherited)
            if has_caught_up or own.is_done or 1 - effort.used < 2 * effort.share_of(ascent.solving_work):
                break
        return own._as_leaf(ascent, effort)

    def _turn_of_a_branch(self, ascent: DualAscent, effort: Effort) -> int:
        """Make a few rounds, or fewer if the bound seems well past the goal. Then solve, as `_solve` does."""
        for _ in range(_BRANCH_ROUNDS):
            ascent.make_round(self._upper, effort)
            self._after_round(ascent, effort)
            is_late = effort.used >= 1 - effort.share_of(ascent.solving_work)
            if is_late or ascent.expected_bound >= 2 * self._goal - self._lower:
                break
        return self._solve(ascent, effort, _BRANCH_DP_SHARE * effort.share_of(effort.spent))

    def _as_leaf(self, ascent: DualAscent, effort: Effort) -> Leaf["Prover"]:
        """Choose how to split what is left open. Where the flow is too nearly whole for that, only the DP can help."""
        planes = list[CuttingPlanes]()
        while self._lower < self._goal and effort.used < 1 and not (planes := best_split(ascent, self._upper, effort)):
            before = self._lower
            self._solve(ascent, effort, (1 - effort.used) / 4)
            if self._lower == before:
                break
        return Leaf(self._lower, self, ascent, planes)

    def _impose(self, plane: CuttingPlanes, ascent: DualAscent, effort: Effort) -> None:
        """Narrow the ascent to a branch. A subclass may have to prepare its table for that."""
        ascent.impose(plane)

    def _after_round(self, ascent: DualAscent, effort: Effort) -> None:
        """A subclass may refine its table here. This one's stays as it is."""

    def _take(self, tour: Tour, ascent: DualAscent, effort: Effort) -> None:
        """Accept a tour that the bounded DP has found. That of a branch may be no better than the known one."""
        if self._table.cost(tour) < self._upper:
            self.tour, self._length = tour, self._table.problem.length(tour)

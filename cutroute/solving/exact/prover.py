"""Prove a tour optimal, or bound its gap, within a budget.

Dual ascent and the bounded DP take turns that double in length. The first raises the Lagrangian bound. Once that is
near the tour's cost, the second closes the rest of the gap, or finds a better tour. If the ascent stalls, the prover
branches. Each of these yields only valid bounds, so it may be stopped at any moment.
"""

import math
from contextlib import suppress

from cutroute.arithmetic import ceiling
from cutroute.arrays import Tour
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Effort, Stopped
from cutroute.solving.cost_table import CostTable, tabulate
from cutroute.solving.exact.ascent import DualAscent
from cutroute.solving.exact.bounded_dp import BoundedProgram
from cutroute.solving.exact.branching import Branches
from cutroute.solving.exact.relaxation import FeasibleMoves

_HOPELESS_MOVES = 2  # mean moves of gap, beyond which the bounded DP gains little
_DP_SHARE = 1.0  # the bounded DP's turn, against the ascent's
_FIRST_TURN = 5e4  # nanoseconds, times the square of the cuts


class Prover:
    """`tour` is the best known, and `bound` is valid at every moment. `memory` is what the prover may allocate.

    It stops once the tour is within `gap` of the bound. `_lower`, `_upper` and `_goal` are in the integers of the cost
    table. The certifier is a subclass, which changes that table as it goes, in `_after_round` and `_take`.
    """

    _patience = 12  # rounds without gain, after which the ascent has stalled

    def __init__(self, problem: Problem, tour: Tour, memory: int, gap: float = 0.0) -> None:
        self.tour, self.lacked_memory, self._gap, self._allowed = tour, False, gap, memory
        self._length, self._lower = problem.length(tour), 0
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

    def rehearse(self, effort: Effort) -> None:
        """Call every kernel once."""
        ascent = DualAscent(FeasibleMoves(self._table), self._upper, self._memory, effort)
        ascent.rehearse(self._upper, effort)
        BoundedProgram(ascent.solve(effort), self._memory).best_within(self._upper, effort)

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
            dp_share = _DP_SHARE if self._is_near(ascent.expected_bound) or not ascent.expected_bound else 0.0
            self._climb(ascent, effort, effort.used + (left / (1 + dp_share) if is_last else share))
            table = self._table
            if ascent.idle_rounds > self._patience and not is_last:
                self._after_stall(ascent, effort, share)
            elif is_last or self._is_near(ascent.expected_bound):
                self._solve(ascent, effort, 1 if is_last else share * _DP_SHARE)
            if left < 0.1 or effort.clock.interrupted:
                return
            share *= 1 if is_last or table is not self._table else 2

    def _is_near(self, bound: float) -> bool:
        """Tell whether the bounded DP may gain more than further ascent."""
        slack = max(_HOPELESS_MOVES / self._table.problem.count, 1.5 * self._gap)
        return self._upper - bound < slack * self._upper

    def _solve(self, ascent: DualAscent, effort: Effort, dp_share: float) -> None:
        """Solve the relaxation, and run the bounded DP on its values.

        If the tour that this finds makes a subclass change the table, do so again with the same multipliers, for as
        long as the DP is far cheaper than tuning new ones.
        """
        quenches = True
        while True:
            solution, table = ascent.solve(effort, quenches), self._table
            self._record(solution.bound)
            if self.is_done:
                return
            program = BoundedProgram(solution, self._memory)
            with effort.spending(min(1 - effort.used, dp_share)) as turn:
                lower, tour = program.raise_bound(solution.bound, self._lower, self._goal, turn)
            self.lacked_memory |= program.lacked_memory
            self._record(lower)
            if tour is not None:
                self._take(tour, ascent, effort)
            if self.is_done or table is self._table or turn.spent > ascent.solving_work / 2 or effort.used >= 1:
                return
            quenches, dp_share = False, max(dp_share, effort.share_of(ascent.solving_work))

    def _climb(self, ascent: DualAscent, effort: Effort, ends: float) -> None:
        """Make rounds until this share of the effort is nearly used, leaving enough to solve the relaxation."""
        while True:
            effort.clock.report("proof", effort.used)
            ascent.make_round(self._upper, effort)
            self._after_round(ascent, effort)
            is_late = effort.used >= min(ends, 1 - 1.3 * effort.share_of(ascent.solving_work))
            if is_late or ascent.idle_rounds > self._patience:
                return

    def _after_stall(self, ascent: DualAscent, effort: Effort, share: float) -> None:
        """Give the bounded DP one more turn, and then branch for as long as that can help."""
        self._solve(ascent, effort, share / 2)
        if self.is_done:
            return
        branches = Branches(ascent, self._lower, self._memory)
        while not self.is_done and branches.can_rise and 1 - effort.used > effort.share_of(ascent.solving_work):
            effort.clock.report("proof", effort.used)
            if (tour := branches.raise_lowest(self._upper, self._goal, effort)) is not None:
                self._take(tour, ascent, effort)
            self._record(branches.bound)
        self.lacked_memory |= branches.lacked_memory

    def _after_round(self, ascent: DualAscent, effort: Effort) -> None:
        """A subclass may refine its table here. This one's stays as it is."""

    def _take(self, tour: Tour, ascent: DualAscent, effort: Effort) -> None:
        """Accept a tour that the bounded DP has found to be the table's best, or its branch's."""
        self.tour, self._length = tour, self._table.problem.length(tour)

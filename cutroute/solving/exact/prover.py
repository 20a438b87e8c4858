"""Prove a route optimal, or bound its gap: raise the relaxation and run the bounded DP in ever longer turns."""

from contextlib import suppress

from cutroute.geometry.segments import Array
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Effort, Stopped
from cutroute.solving.exact.ascent import Ascent
from cutroute.solving.exact.bounded_dp import BoundedProgram, LayerTooWide
from cutroute.solving.exact.relaxation import Ground
from cutroute.solving.table import tabulate

_HOPELESS_GAP = 0.05  # beyond this, the bounded DP gains less than further ascent
_FEW_CUTS = 20  # up to which the bounded DP needs no good bound
_FIRST_TURN = 1e8
_DP_SHARE = 0.5  # the bounded DP's turn, against the ascent's


class Prover:
    """`tour` is the best known, and `bound` is valid at every moment. `memory` is what the prover may allocate."""

    def __init__(self, problem: Problem, tour: Array, memory: int) -> None:
        self._problem, self.tour, self.lacked_memory = problem, tour, False
        self._table = tabulate(problem, problem.length(tour))
        self._memory = memory - 32 * (problem.depot + 1) ** 2 - (40 << 20)  # its tables, and room to find states
        self._upper, self._lower = self._table.cost(tour), 0

    @property
    def bound(self) -> float:
        return self._lower / self._table.scale

    @property
    def is_done(self) -> bool:
        return self._lower >= self._upper

    def run(self, effort: Effort) -> None:
        if self._memory <= 0:
            self.lacked_memory = True
        elif effort.used < 1:
            ascent = Ascent(Ground(self._table), self._upper, self._memory // 2)
            with suppress(Stopped):
                self._take_turns(ascent, effort)
            self._lower = max(self._lower, ascent.bound)
            self.lacked_memory |= ascent.lacked_memory

    def rehearse(self, effort: Effort) -> None:
        """Call every kernel once."""
        ascent = Ascent(Ground(self._table), self._upper, self._memory)
        program = BoundedProgram(ascent.relaxation, ascent.prizes, ascent.best_layers(effort), self._memory)
        program.best_within(self._upper, effort)

    def _take_turns(self, ascent: Ascent, effort: Effort) -> None:
        few = self._problem.count <= _FEW_CUTS
        share = _FIRST_TURN / (20 if few else 1) / (effort.seconds * 1e9 if effort.clock.timed else effort.work)
        while not self.is_done and (left := 1 - effort.used) > 0:
            last = left < 3 * share
            effort.clock.report("proof", effort.used)
            with effort.spending(left / (1 + _DP_SHARE) if last else share) as turn:
                ascent.climb(self._upper, turn)
            self._lower = max(self._lower, ascent.bound)
            near = self._upper - ascent.bound < _HOPELESS_GAP * self._upper
            if not self.is_done and (few or near or ascent.is_stalled):
                with effort.spending(1 - effort.used if last or ascent.is_stalled else share * _DP_SHARE) as turn:
                    self._raise_limit(ascent, turn)
            if last or ascent.is_stalled:
                with effort.spending(0 if self.is_done else 1 - effort.used) as turn:
                    ascent.climb(self._upper, turn)
                return
            share *= 2

    def _raise_limit(self, ascent: Ascent, effort: Effort) -> None:
        """Run the bounded DP under rising limits. A run that finds nothing makes its limit a lower bound."""
        layers = ascent.best_layers(effort)
        program = BoundedProgram(ascent.relaxation, ascent.prizes, layers, self._memory - ascent.relaxation.bytes)
        stride, earlier_work = (self._upper - self._lower) / 8, 0.0
        while not self.is_done:
            limit, before = self._lower + int(stride), effort.used
            limit = self._upper - 1 if limit + stride / 2 >= self._upper else limit
            try:
                tour = program.best_within(limit, effort)
            except (Stopped, LayerTooWide):
                return
            except MemoryError:
                self.lacked_memory = True
                return
            if tour is not None:
                self.tour, self._upper = tour, self._table.cost(tour)
            self._lower = min(limit + 1, self._upper)
            if 1.5 * (effort.used - before) > 1 - effort.used:
                return
            growth, earlier_work = program.work / (earlier_work or program.work), program.work
            stride *= 1.6 if growth < 2 else 1 if growth < 5 else 0.7

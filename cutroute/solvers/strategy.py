"""Spend a budget on one Problem: on search, on the full dynamic program, and on the bounded one.

A budget is in seconds if the user set a time. Otherwise it is *work*, in nanoseconds of one reference core.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from cutroute.analysis.cost import Cost, Limits, can_bound
from cutroute.arrays import Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock, Effort, Stopped
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.exact.prover import Prover
from cutroute.solvers.outcome import Bound, Outcome, Reason, Scope, memory_notice
from cutroute.solvers.search.search import default_work, search

_QUICK_DP = 1e9
PROOF_WORK = 3e9
_FIRST_ROUTE_WORK = 1e7


@dataclass(frozen=True)
class Strategy:
    """`cost` is that of the full DP, `held` the memory already in use, and `drawn` the file's order, if valid."""

    problem: Problem
    cost: Cost
    limits: Limits
    held: int
    clock: Clock
    seed: int
    drawn: Tour | None
    gap: float = 0.0

    @property
    def memory(self) -> int:
        """What a bound may allocate."""
        return int(0.95 * self.limits.memory) - self.held

    @property
    def is_feasible(self) -> bool:
        """The verdict of `check`. It is a promise: such a job is proved, even if that overruns its forecast."""
        return not self.cost.exceeds(self.limits)

    def with_its_proof(self, outcome: Outcome) -> Outcome:
        """Return an outcome with the proof among the candidate points that a feasible job is owed."""
        length = self.problem.length(outcome.tours[0])
        is_proved = (outcome.bound(Scope.CANDIDATES) or 0.0) >= length - self.problem.rounding(length)
        if is_proved or self.gap or not self.is_feasible or self.clock.interrupted:
            return outcome
        with self.clock.without_a_deadline():
            effort = Effort(self.clock, self._dp_seconds / 2, self.cost.work / 2)
            proof = self.prove(outcome.tours, effort) if can_bound(self.problem) else outcome
        if proof.reason is not Reason.PROVED:
            proof = self._finished_by_dp(proof, Reason.DP_FITS)
        return replace(proof, bounds=(*outcome.bounds, *proof.bounds))

    def run(self, method: str, seconds: float, known: Bound | None = None, proves: bool = True) -> Outcome:
        """Solve by a method. `known` is a bound that stands already.

        Unless it `proves`, half of the time or more is left for the caller's own bound.
        """
        if method == "heuristic":
            return Outcome(self._search(seconds, default_work(self.problem)), "heuristic", Reason.AS_ASKED)
        if method == "dp":
            first = Outcome(self._search(_FIRST_ROUTE_WORK / 2e9, _FIRST_ROUTE_WORK), "heuristic", Reason.AS_ASKED)
            return self._finished_by_dp(first, Reason.AS_ASKED).with_bound(known)
        return self._auto(seconds, known, proves).with_bound(known)

    def prove(self, tours: list[Tour], effort: Effort) -> Outcome:
        """Raise a Lagrangian bound and run the bounded DP, which may also find a better tour."""
        prover = Prover(self.problem, tours[0], self.memory, self.gap)
        prover.run(effort)
        tours, bounds = sorted([prover.tour, *tours], key=self.problem.length), (Bound(prover.bound, Scope.CANDIDATES),)
        if prover.is_optimal:
            return Outcome(tours, "bounded-dp", Reason.PROVED, bounds)
        if prover.is_done:
            return Outcome(tours, "heuristic", Reason.WITHIN_GAP, bounds)
        return Outcome(
            tours, "heuristic", Reason.NO_PROOF, bounds, (memory_notice("the proof"),) * prover.lacked_memory
        )

    def _auto(self, seconds: float, known: Bound | None, proves: bool) -> Outcome:
        """Run the full DP at once if it is quick. Otherwise search and bound, and fall back on it if it fits."""
        has_time, fits = "time" not in self.cost.exceeds(self.limits), self.is_feasible
        seconds = max(seconds - self._dp_seconds, seconds / 10) if fits else seconds
        if fits and self.cost.work <= _QUICK_DP:
            return self._finished_by_dp(self._search_briefly(seconds / 5, 1 / 4, 8e9), Reason.DP_IS_QUICK)
        if not proves:
            return self._search_briefly(seconds / 2, 1, 1e9)
        if known or not can_bound(self.problem):
            outcome = self._search_down_to(known, min(self._dp_seconds / 4, seconds) if fits else seconds)
            outcome = replace(outcome, reason=Reason.NO_MEMORY) if has_time and not fits else outcome
        else:
            outcome = self._search_and_prove(min(self._dp_seconds / 2, seconds) if fits else seconds, fits)
        if fits and not outcome.is_settled:
            return self._finished_by_dp(outcome, Reason.DP_FITS)
        if has_time and not fits:
            return replace(outcome, notices=(*outcome.notices, memory_notice("the full dynamic program")))
        return outcome

    @property
    def _dp_seconds(self) -> float:
        return self.cost.seconds(self.limits.threads)

    def _search_briefly(self, seconds: float, share: float, work_a_second: float) -> Outcome:
        """Search with a share of the default work or, under a clock, for as long as that is worth."""
        work = default_work(self.problem)
        return Outcome(self._search(min(seconds, work / work_a_second), share * work), "heuristic", Reason.NO_PROOF)

    def _search_and_prove(self, seconds: float, has_fallback: bool) -> Outcome:
        ends = self.clock.elapsed + seconds
        tours = self._search_briefly(seconds / 2, 1, 1e9).tours
        work = min(self.cost.work / 4, PROOF_WORK) if has_fallback else PROOF_WORK
        return self.prove(tours, Effort(self.clock, ends - self.clock.elapsed, work))

    def _search_down_to(self, known: Bound | None, seconds: float) -> Outcome:
        """Search in growing turns if a gap was asked for. A known bound has already had an eighth of the work."""
        ends, tours = self.clock.elapsed + seconds, list[Tour]()
        work, enough = (
            default_work(self.problem) * (0.75 if known else 1),
            known.length * (1 + self.gap) if known else 0,
        )
        for share in (0.02, 0.15, 1) if self.gap and known else (1,):
            found = self._search(share * (ends - self.clock.elapsed), share * work)
            tours = sorted(tours + found, key=self.problem.length)
            if self.gap and self.problem.length(tours[0]) <= enough:
                return Outcome(tours, "heuristic", Reason.WITHIN_GAP)
        return Outcome(tours, "heuristic", Reason.NO_PROOF if can_bound(self.problem) else Reason.TOO_LARGE)

    def _search(self, seconds: float, work: float) -> list[Tour]:
        tours = search(self.problem, Effort(self.clock, seconds, work), self.seed)
        return sorted(tours if self.drawn is None else [*tours, self.drawn], key=self.problem.length)

    def _finished_by_dp(self, so_far: Outcome, reason: Reason) -> Outcome:
        with suppress(Stopped), self.clock.without_a_deadline():
            tour, optimum = solve_fully(self.problem, self.problem.length(so_far.tours[0]), self.clock)
            tours = sorted([tour, *so_far.tours], key=self.problem.length)
            return Outcome(tours, "dp", reason, (Bound(optimum, Scope.CANDIDATES),))
        return Outcome(so_far.tours, "heuristic", Reason.STOPPED, so_far.bounds)

"""Spend a budget among search, the full dynamic program and the bounded one."""

from contextlib import suppress
from dataclasses import dataclass, field

from cutroute.arrays import Tour
from cutroute.counting.cost import Cost, Limits, can_bound
from cutroute.errors import Notice
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Clock, Effort, Stopped
from cutroute.solving.exact.full_dp import solve_fully
from cutroute.solving.exact.prover import Prover
from cutroute.solving.search.search import default_work, search

# Work is in nanoseconds of one reference core.
_QUICK_DP, _PATIENT_DP = 1e9, 12e9
PROOF_WORK = 3e9
_FIRST_ROUTE_WORK = 1e7
_NO_PROOF, _WITHIN_GAP = "no proof was within the budget", "a lower bound came within --gap"


@dataclass
class Outcome:
    """Good tours, best first; a lower bound on all tours, if any; and how they came about."""

    tours: list[Tour]
    method: str
    reason: str
    bound: float | None = None
    notices: list[Notice] = field(default_factory=list)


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

    def run(self, method: str, seconds: float, floor: float = 0.0, proves: bool = True) -> Outcome:
        """`floor` is a known lower bound, or 0. Unless it `proves`, half of the time or more is left for one."""
        if method == "heuristic":
            return Outcome(self._search(seconds, default_work(self.problem)), "heuristic", "as asked")
        if method == "dp":
            outcome = self._finish_by_dp(self._search(_FIRST_ROUTE_WORK / 2e9, _FIRST_ROUTE_WORK), "as asked")
        else:
            outcome = self._auto(seconds, floor, proves)
        outcome.bound = max(outcome.bound or 0.0, floor) or outcome.bound
        return outcome

    def prove(self, tours: list[Tour], effort: Effort) -> Outcome:
        prover = Prover(self.problem, tours[0], self.memory, self.gap)
        prover.run(effort)
        tours = sorted([prover.tour, *tours], key=self.problem.length)
        if prover.is_optimal:
            return Outcome(tours, "bounded-dp", "a lower bound ruled out every shorter route", prover.bound)
        if prover.is_done:
            return Outcome(tours, "heuristic", _WITHIN_GAP, prover.bound)
        notices = [memory_notice("the proof")] if prover.lacked_memory else []
        return Outcome(tours, "heuristic", _NO_PROOF, prover.bound, notices)

    def _auto(self, seconds: float, floor: float, proves: bool) -> Outcome:
        clock, dp_seconds, work = self.clock, self.cost.seconds(self.limits.threads), default_work(self.problem)
        in_reach = dp_seconds <= seconds / 2 if clock.timed else self.cost.work <= _PATIENT_DP
        fits = in_reach and "memory" not in self.cost.exceeds(self.limits)
        if fits and self.cost.work <= _QUICK_DP:
            return self._finish_by_dp(self._search(min(work / 8e9, seconds / 5), work / 4), "it is quick for this job")
        if not proves:
            return Outcome(self._search(min(seconds / 2, work / 1e9), work), "heuristic", _NO_PROOF)
        notices = [memory_notice("the full dynamic program")] if in_reach and not fits else []
        if floor or not can_bound(self.problem):
            outcome = self._search_down_to(floor * (1 + self.gap), dp_seconds / 4 if fits else seconds, work)
            outcome.reason = "too little memory for a proof" if notices else outcome.reason
        else:
            ends = clock.elapsed + (dp_seconds / 2 if fits else seconds)
            tours = self._search(min((ends - clock.elapsed) / 2, work / 1e9), work)
            proof_work = min(self.cost.work / 4, PROOF_WORK) if fits else PROOF_WORK
            outcome = self.prove(tours, Effort(clock, ends - clock.elapsed, proof_work))
        if fits and outcome.method == "heuristic" and outcome.reason != _WITHIN_GAP:
            return self._finish_by_dp(outcome.tours, "it fits, and no bound gave a quicker proof", outcome.bound)
        outcome.notices += notices
        return outcome

    def _search_down_to(self, enough: float, seconds: float, work: float) -> Outcome:
        """Search in growing turns if a gap was asked for. A bound has already had an eighth of the work."""
        ends, tours = self.clock.elapsed + seconds, list[Tour]()
        for share in (0.02, 0.15, 1) if self.gap and enough else (1,):
            found = self._search(share * (ends - self.clock.elapsed), share * work * (0.75 if enough else 1))
            tours = sorted(tours + found, key=self.problem.length)
            if self.gap and self.problem.length(tours[0]) <= enough:
                return Outcome(tours, "heuristic", _WITHIN_GAP)
        return Outcome(tours, "heuristic", _NO_PROOF if can_bound(self.problem) else "too large for a proof")

    def _search(self, seconds: float, work: float) -> list[Tour]:
        tours = search(self.problem, Effort(self.clock, seconds, work), self.seed)
        return sorted(tours if self.drawn is None else [*tours, self.drawn], key=self.problem.length)

    def _finish_by_dp(self, tours: list[Tour], reason: str, bound: float | None = None) -> Outcome:
        with suppress(Stopped):
            tour, optimum = solve_fully(self.problem, self.problem.length(tours[0]), self.clock)
            return Outcome(sorted([tour, *tours], key=self.problem.length), "dp", reason, optimum)
        return Outcome(tours, "heuristic", "stopped early", bound)


def memory_notice(what: str) -> Notice:
    return Notice("memory-limited", f"{what} needs more than --memory allows; with more, the result may differ")

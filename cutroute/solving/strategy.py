"""Spend a budget among search, the full dynamic program and the bounded one."""

from contextlib import suppress
from dataclasses import dataclass, field

from cutroute.counting.cost import Cost, Limits, can_bound
from cutroute.errors import Notice
from cutroute.geometry.segments import Array
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Clock, Effort, Stopped
from cutroute.solving.exact.full_dp import solve_fully
from cutroute.solving.exact.prover import Prover
from cutroute.solving.search.search import default_work, search

# Work is in nanoseconds of one reference core.
_QUICK_DP, _PATIENT_DP = 1e9, 12e9
_PROOF_WORK = 3e9
_FIRST_ROUTE_WORK = 1e7


@dataclass
class Outcome:
    """Good tours, best first; a lower bound on all tours, if any; and how they came about."""

    tours: list[Array]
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
    drawn: Array | None

    def heuristic(self, seconds: float) -> Outcome:
        tours = self._search(seconds, default_work(self.problem))
        return Outcome(tours, "heuristic", "as asked")

    def dp(self) -> Outcome:
        tours = self._search(_FIRST_ROUTE_WORK / 2e9, _FIRST_ROUTE_WORK)
        return self._finish_by_dp(Outcome(tours, "heuristic", "stopped early"), "as asked")

    def auto(self, seconds: float) -> Outcome:
        clock, dp_seconds, work = self.clock, self.cost.seconds(self.limits.threads), default_work(self.problem)
        in_reach = dp_seconds <= seconds / 2 if clock.timed else self.cost.work <= _PATIENT_DP
        fits = in_reach and "memory" not in self.cost.exceeds(self.limits)
        notices = [_memory_notice("the full dynamic program")] if in_reach and not fits else []
        if fits and self.cost.work <= _QUICK_DP:
            tours = self._search(min(work / 8e9, seconds / 5), work / 4)
            return self._finish_by_dp(Outcome(tours, "heuristic", "stopped early"), "it is quick for this job")
        if not can_bound(self.problem):
            reason = "too little memory for a proof" if notices else "too large for a proof"
            outcome = Outcome(self._search(dp_seconds / 4 if fits else seconds, work), "heuristic", reason)
        else:
            ends = clock.elapsed + (dp_seconds / 2 if fits else seconds)
            tours = self._search(min((ends - clock.elapsed) / 2, work / 1e9), work)
            proof_work = min(self.cost.work / 4, _PROOF_WORK) if fits else _PROOF_WORK
            outcome = self._prove(tours, Effort(clock, ends - clock.elapsed, proof_work))
        outcome.notices += notices
        if fits and outcome.method == "heuristic":
            outcome.notices.clear()
            return self._finish_by_dp(outcome, "it fits, and no bound gave a quicker proof")
        return outcome

    def _search(self, seconds: float, work: float) -> list[Array]:
        tours = search(self.problem, Effort(self.clock, seconds, work), self.seed)
        return sorted(tours if self.drawn is None else [*tours, self.drawn], key=self.problem.length)

    def _finish_by_dp(self, fallback: Outcome, reason: str) -> Outcome:
        with suppress(Stopped):
            tour, bound = solve_fully(self.problem, self.problem.length(fallback.tours[0]), self.clock)
            return Outcome(sorted([tour, *fallback.tours], key=self.problem.length), "dp", reason, bound)
        return fallback

    def _prove(self, tours: list[Array], effort: Effort) -> Outcome:
        prover = Prover(self.problem, tours[0], int(0.95 * self.limits.memory) - self.held)
        prover.run(effort)
        tours = sorted([prover.tour, *tours], key=self.problem.length)
        if prover.is_done:
            return Outcome(tours, "bounded-dp", "a lower bound ruled out every shorter route", prover.bound)
        notices = [_memory_notice("the proof")] if prover.lacked_memory else []
        return Outcome(tours, "heuristic", "no proof was within the budget", prover.bound, notices)


def _memory_notice(what: str) -> Notice:
    return Notice("memory-limited", f"{what} needs more than --memory allows; with more, the result may differ")

"""Certify a drawing's route by cells. The orders that the bound suggests are tried too, and may shorten the route."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cutroute.analysis.cost import MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED, can_bound
from cutroute.arrays import Indices
from cutroute.problem.job import Job, JobGeometry
from cutroute.solvers.certificate.certifier import Certifier, cells_within
from cutroute.solvers.certificate.reduced import fully_reduced, reduced
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.outcome import Bound, Outcome, Reason, Scope, memory_notice
from cutroute.solvers.search.guards import Guards
from cutroute.solvers.search.pierce_points import best_points, slide, with_crossings
from cutroute.solvers.search.search import default_work
from cutroute.solvers.strategy import PROOF_WORK, Strategy
from cutroute.toolpath.tooling import Stops

_FREE_GAP = 1e-4  # at which the certificate is good enough, unless --gap says otherwise
_FIRST_CELLS_A_CUT = 8
_CELL_WORK = 500  # nanoseconds for each pair of cells, below which they give no bound
_CANDIDATE_PROOF_WORK = 3e8
_LEAST_WORK, _WHOLE_WAIT = 1.5e9, 3.5e9  # with no --time, the certificate gets what the search leaves
_LEAST_TOOLED_WORK, _MOST_WORK, _WORK_TIMES_CUTS = 1.3e9, 4.5e9, 3.7e11  # a larger job has less time left for it


def cells_are_affordable(job: Job, strategy: Strategy) -> bool:
    least, clock = fully_reduced(job).job, strategy.clock
    assert least.geometry is not None
    cells = int(np.where(least.geometry.free[least.kept], _FIRST_CELLS_A_CUT, least.problem.widths).sum())
    work = clock.left * 1e9 / 3 if clock.timed else PROOF_WORK
    return least.problem.count <= MOST_CUTS_BOUNDED and cells <= min(_cells_for(work), cells_within(strategy.memory))


def _cells_for(work: float) -> int:
    return min(MOST_POINTS_BOUNDED, math.isqrt(int(work / _CELL_WORK)))


def certified(job: Job, strategy: Strategy, stops: Stops, outcome: Outcome) -> tuple[Stops, Outcome]:
    """Return the best stops with their bound. What effort is left goes to a proof among the candidate points."""
    clock, asked, best = strategy.clock, job.options.search.gap, _Incumbent.of_the_job(job, stops, strategy.clock)
    if best.length <= 0 or clock.interrupted:
        return stops, outcome.with_bound(Bound(0.0, Scope.ANY_PIERCE))
    effort = Effort(clock, clock.left if clock.timed else 0.0, _work_for(job))
    gap = _FREE_GAP if asked is None else asked
    bound = _bound(job, best, gap, effort, strategy.memory)
    if bound.is_all_that_cells_give and asked is None and not outcome.bounds and can_bound(job.problem):
        work = min(_CANDIDATE_PROOF_WORK, (1 - effort.used) * effort.work)
        outcome = strategy.prove(outcome.tours, Effort(clock, min(work / 1e9, clock.left), work))
    is_certified = best.length <= bound.length * (1 + gap) + job.problem.rounding(bound.length)
    if bound.lacked_memory and not is_certified:
        outcome = replace(outcome, notices=(memory_notice("the certificate"),))
    if is_certified and outcome.method == "heuristic":
        outcome = replace(outcome, reason=Reason.CERTIFIED)
    return best.stops, outcome.with_bound(Bound(bound.length, Scope.ANY_PIERCE))


class _CellBound(NamedTuple):
    length: float
    is_all_that_cells_give: bool
    lacked_memory: bool


def _bound(job: Job, best: "_Incumbent", gap: float, effort: Effort, memory: int) -> _CellBound:
    """Run the certifier on as much of a job as there is room for, and offer its best order to the `best` route."""
    clock, cells, mean_move = effort.clock, _cells_for(effort.size), best.length / (job.problem.count + 1)
    smaller, allowance = reduced(job, mean_move, min(cells, cells_within(memory)))
    is_the_same = smaller is job and not job.options.tool.avoid_loose
    straight = best if is_the_same else _Incumbent.straight(smaller, best.stops, clock)
    # The certifier closes only the gap to its own straight route. Detours and the allowance come on top of that.
    on_top = 1 - (straight.length - allowance) / best.length
    needed = straight.length / (best.length / (1 + gap) + allowance) - 1
    own_gap = gap if is_the_same else max(needed, min(gap, max(_FREE_GAP, on_top / 20)))
    most_cells = cells if job.options.tool.moves_the_ends else MOST_POINTS_BOUNDED
    certifier = Certifier(smaller, straight.length, straight.improve, memory, own_gap, clock, most_cells)
    at_first = straight.stops
    certifier.run(effort)
    if not is_the_same and straight.stops is not at_first and clock.left:
        cuts = with_crossings(straight.geometry, straight.stops).cut
        best.improve(np.searchsorted(job.kept, cuts[np.isin(cuts, job.kept)]))
    lacked_memory = certifier.lacked_memory or (allowance > 0 and cells_within(memory) < cells)
    return _CellBound(max(certifier.bound - allowance, 0.0), certifier.is_done and smaller is job, lacked_memory)


def _work_for(job: Job) -> float:
    """Return the default work. Leads, tabs and shared edges keep the outlines in the problem, which needs more."""
    if job.options.tool.moves_the_ends or job.widest_scope != "all":
        return float(np.clip(_WORK_TIMES_CUTS / job.problem.count, _LEAST_TOOLED_WORK, _MOST_WORK))
    searching = default_work(job.problem) / 2  # on two cores, whatever the threads, so that runs repeat
    return float(np.clip(_WHOLE_WAIT - searching, _LEAST_WORK, PROOF_WORK))


class _Incumbent:
    """The best route so far through the cuts of a job's problem, by some measure of `length`."""

    def __init__(
        self, job: Job, stops: Stops, clock: Clock, guards: Guards | None, measure: Callable[[Stops], float]
    ) -> None:
        assert job.geometry is not None
        self.geometry: JobGeometry = job.geometry
        self._job, self._clock, self._guards, self._measure = job, clock, guards, measure
        self.stops, self.length, self._key, self._lock = stops, measure(stops), b"", threading.Lock()
        self._lengths = {stops.cut.tobytes(): self.length}

    @classmethod
    def of_the_job(cls, job: Job, stops: Stops, clock: Clock) -> "_Incumbent":
        """Its length is the idle travel, less the hops within cuts that every route makes."""
        geometry = job.geometry
        assert geometry is not None
        guards = Guards.of_loops(geometry.tooling) if job.options.tool.avoid_loose else None
        return cls(job, stops, clock, guards, lambda own: geometry.trip(own).idle - geometry.tooling.fixed_hops)

    @classmethod
    def straight(cls, job: Job, stops: Stops, clock: Clock) -> "_Incumbent":
        """Its length is that of straight moves, which is all that a bound can reach. `stops` may hold more cuts."""
        geometry = job.geometry
        assert geometry is not None
        stops = slide(geometry, stops.only(np.isin(stops.cut, job.kept)), clock)
        return cls(job, stops, clock, None, lambda own: geometry.idle(own.entry, own.exit))

    def improve(self, order: Indices) -> float:
        """Try an order of the problem's cuts with its best pierces, and return that route's length.

        Branches call this side by side. Ties go by the order itself, so the result is the same whichever comes first.
        """
        job, guards, key = self._job, self._guards, self._job.kept[order].tobytes()
        with self._lock:
            if key not in self._lengths:
                tour = best_points(job.problem, order, guards and guards.of(job.kept))
                stops = slide(self.geometry, self.geometry.points.only(tour), self._clock, guards)
                self._lengths[key] = length = self._measure(stops)
                if (length, key) < (self.length, self._key):
                    self.stops, self.length, self._key = stops, length, key
            return self._lengths[key]

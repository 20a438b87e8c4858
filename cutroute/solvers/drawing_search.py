"""The steps from a drawing's job to the places where its cuts are made, and to what is proved of them."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from cutroute.analysis.cost import MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED, can_bound
from cutroute.arrays import Indices
from cutroute.options import SearchOptions
from cutroute.problem.drawn import AsDrawn
from cutroute.problem.job import Job, JobGeometry
from cutroute.solvers.certificate.certifier import Certifier
from cutroute.solvers.certificate.trees import tree_bound, tree_work
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.outcome import Bound, Outcome, Reason, Scope, memory_notice
from cutroute.solvers.search.guards import Guards
from cutroute.solvers.search.pierce_points import best_points, slide, with_crossings
from cutroute.solvers.search.refinement import refine
from cutroute.solvers.search.search import default_work, is_small
from cutroute.solvers.strategy import PROOF_WORK, Strategy
from cutroute.toolpath.tooling import Stops

FREE_GAP = 1e-4  # at which the certificate is good enough, unless --gap says otherwise
_SLIDE_SECONDS_A_CUT = 4e-5
_CELLS_A_CUT = 8
_CELL_WORK = 500  # nanoseconds for each pair of cells, below which they give no bound
_TREE_SHARE = 0.3
_CANDIDATE_PROOF_WORK = 3e8
_LEAST_CERTIFICATE_WORK, _WHOLE_WAIT = 1.5e9, 3.5e9  # with no --time, the certificate gets what the search leaves


@dataclass(frozen=True)
class Routing:
    job: Job
    geometry: JobGeometry
    search: SearchOptions
    strategy: Strategy
    drawn: AsDrawn

    def run(self) -> tuple[Stops, Outcome]:
        """Search among the candidate points, slide the pierces, and bound the result over all pierce positions.

        Cells give the tight bound, after the search. A job that is too large for them gets a spanning tree's before it.
        """
        wants_a_bound, is_free = self.search.method != "heuristic", self.job.has_free_pierces
        by_cells = wants_a_bound and is_free and self._cells_are_affordable()
        by_trees = wants_a_bound and not by_cells and (is_free or not can_bound(self.job.problem))
        known = self._bound_by_trees() if by_trees else None
        search_seconds, slide_seconds = self._shares_of_the_time()
        outcome = self.strategy.run(self.search.method, search_seconds, known, proves=not by_cells)
        stops = self._slid(outcome, slide_seconds)
        if by_cells:
            stops, outcome = self._certified(stops, outcome)
        if self.search.method == "auto" and (proved := self.strategy.with_its_proof(outcome)) is not outcome:
            best, outcome = self.geometry.points.only(proved.tours[0]), proved
            stops = min(stops, best, key=lambda own: self.geometry.idle(own.entry, own.exit))
        return self._finished(stops), outcome

    @property
    def _clock(self) -> Clock:
        return self.strategy.clock

    @property
    def _slide_work(self) -> float:
        """The work of moving the pierces off the candidate points, which detours need too. Without either it is 0."""
        slides = self.job.has_free_pierces or self.geometry.tooling.options.avoid_loose
        return slides * default_work(self.job.problem) / 4

    def _shares_of_the_time(self) -> tuple[float, float]:
        """Return the seconds for the search, and those for searching again once the pierces have slid."""
        problem, seconds = self.job.problem, self._clock.left if self._clock.timed else 0.0
        refining = min(seconds / 5, self._slide_work / 1e9) * is_small(problem)
        sliding = min(seconds / 5, bool(self._slide_work) * _SLIDE_SECONDS_A_CUT * problem.count)
        return seconds - refining - sliding, refining

    def _slid(self, outcome: Outcome, seconds: float) -> Stops:
        if not self._slide_work:
            return self.geometry.points.only(outcome.tours[0])
        effort = Effort(self._clock, seconds, self._slide_work)
        return refine(self.job, self.geometry, outcome.tours, effort, self.search.seed)

    def _cells_are_affordable(self) -> bool:
        problem, clock = self.job.problem, self._clock
        cells = int(np.where(self.geometry.free[self.job.kept], _CELLS_A_CUT, problem.widths).sum())
        work = clock.left * 1e9 / 3 if clock.timed else PROOF_WORK
        return (
            problem.count <= MOST_CUTS_BOUNDED
            and cells <= MOST_POINTS_BOUNDED
            and _CELL_WORK * cells**2 <= work
            and 150 * cells**2 < self.strategy.memory
        )

    def _bound_by_trees(self) -> Bound | None:
        clock, work = self._clock, tree_work(self.job)
        seconds = min(_TREE_SHARE * clock.left, work / 1e9) if clock.timed else 0.0
        length = tree_bound(self.job, Effort(clock, seconds, min(work, default_work(self.job.problem) / 8)))
        return Bound(length, Scope.ANY_PIERCE) if length > 0 else None

    def _certified(self, stops: Stops, outcome: Outcome) -> tuple[Stops, Outcome]:
        """Bound the route by cells, which may also shorten it. What is left goes to a proof among the candidates."""
        clock, gap, best = self._clock, self.search.gap, _Incumbent(self.job, self.geometry, stops, self._clock)
        if best.length <= 0 or clock.interrupted:
            return stops, outcome.with_bound(Bound(0.0, Scope.ANY_PIERCE))
        searching = default_work(self.job.problem) / 2  # on two cores, whatever the threads, so that runs repeat
        work = float(np.clip(_WHOLE_WAIT - searching, _LEAST_CERTIFICATE_WORK, PROOF_WORK))
        effort, memory = Effort(clock, clock.left if clock.timed else 0.0, work), self.strategy.memory
        certifier = Certifier(self.job, best.length, best.improve, memory, FREE_GAP if gap is None else gap, clock)
        certifier.run(effort)
        if certifier.is_done and gap is None and not outcome.bounds and can_bound(self.job.problem):
            work = min(_CANDIDATE_PROOF_WORK, (1 - effort.used) * effort.work)
            outcome = self.strategy.prove(outcome.tours, Effort(clock, min(work / 1e9, clock.left), work))
        if certifier.lacked_memory:
            outcome = replace(outcome, notices=(memory_notice("the certificate"),))
        if certifier.is_certified and outcome.method == "heuristic":
            outcome = replace(outcome, reason=Reason.CERTIFIED)
        return best.stops, outcome.with_bound(Bound(certifier.bound, Scope.ANY_PIERCE))

    def _finished(self, stops: Stops) -> Stops:
        """Add the contours that are pierced in passing. The file's own route wins if it is valid and shorter."""
        geometry, stops = self.geometry, with_crossings(self.geometry, stops)
        is_comparable = geometry.tooling.follows_the_drawing and not geometry.tooling.options.avoid_loose
        if self.drawn.valid and is_comparable and self.drawn.idle < geometry.idle(stops.entry, stops.exit):
            own = geometry.tooling.nearest(np.arange(self.job.precedence.count), geometry.nest.paths.starts)
            return min(stops, own, key=lambda these: geometry.idle(these.entry, these.exit))
        return stops


class _Incumbent:
    """The best route so far. Its `length` is its idle travel, less the hops within cuts that every route makes."""

    def __init__(self, job: Job, geometry: JobGeometry, stops: Stops, clock: Clock) -> None:
        self._job, self._geometry, self._clock, self._lock = job, geometry, clock, threading.Lock()
        self.stops, self.length, self._key = stops, self._length_of(stops), b""
        self._lengths = {stops.cut.tobytes(): self.length}

    def improve(self, order: Indices) -> float:
        """Try an order of the problem's cuts with its best pierces, and return that route's length.

        Branches call this side by side. Ties go by the order itself, so the result is the same whichever comes first.
        """
        job, geometry, key = self._job, self._geometry, self._job.kept[order].tobytes()
        with self._lock:
            if key not in self._lengths:
                guards = Guards.of_loops(geometry.tooling) if geometry.tooling.options.avoid_loose else None
                tour = best_points(job.problem, order, guards and guards.of(job.kept))
                stops = slide(geometry, geometry.points.only(tour), self._clock, guards)
                self._lengths[key] = length = self._length_of(stops)
                if (length, key) < (self.length, self._key):
                    self.stops, self.length, self._key = stops, length, key
            return self._lengths[key]

    def _length_of(self, stops: Stops) -> float:
        return self._geometry.trip(stops).idle - self._geometry.tooling.fixed_hops

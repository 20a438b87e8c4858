"""The steps from a drawing's job to the places where its cuts are made, and to what is proved of them."""

from dataclasses import dataclass

import numpy as np

from cutroute.analysis.cost import can_bound
from cutroute.options import SearchOptions
from cutroute.problem.drawn import AsDrawn
from cutroute.problem.job import Job, JobGeometry
from cutroute.solvers.certificate.trees import tree_bound, tree_work
from cutroute.solvers.certification import cells_are_affordable, certified
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.outcome import Bound, Outcome, Scope
from cutroute.solvers.search.pierce_points import with_crossings
from cutroute.solvers.search.refinement import refine
from cutroute.solvers.search.search import default_work, is_small
from cutroute.solvers.strategy import Strategy
from cutroute.toolpath.tooling import Stops

_SLIDE_SECONDS_A_CUT = 4e-5
_TREE_SHARE = 0.3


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
        by_cells = wants_a_bound and is_free and cells_are_affordable(self.job, self.strategy)
        by_trees = wants_a_bound and not by_cells and (is_free or not can_bound(self.job.problem))
        known = self._bound_by_trees() if by_trees else None
        search_seconds, slide_seconds = self._shares_of_the_time()
        outcome = self.strategy.run(self.search.method, search_seconds, known, proves=not by_cells)
        stops = self._slid(outcome, slide_seconds)
        if by_cells:
            stops, outcome = certified(self.job, self.strategy, stops, outcome)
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

    def _bound_by_trees(self) -> Bound | None:
        clock, work = self._clock, tree_work(self.job)
        seconds = min(_TREE_SHARE * clock.left, work / 1e9) if clock.timed else 0.0
        length = tree_bound(self.job, Effort(clock, seconds, min(work, default_work(self.job.problem) / 8)))
        return Bound(length, Scope.ANY_PIERCE) if length > 0 else None

    def _finished(self, stops: Stops) -> Stops:
        """Add the contours that are pierced in passing. The file's own route wins if it is valid and shorter."""
        geometry, stops = self.geometry, with_crossings(self.geometry, stops)
        is_comparable = geometry.tooling.follows_the_drawing and not geometry.tooling.options.avoid_loose
        if self.drawn.valid and is_comparable and self.drawn.idle < geometry.idle(stops.entry, stops.exit):
            own = geometry.tooling.nearest(np.arange(self.job.precedence.count), geometry.nest.paths.starts)
            return min(stops, own, key=lambda these: geometry.idle(these.entry, these.exit))
        return stops

"""The steps from a drawing's job to the places where its cuts are made, and to what is proved of them."""

from dataclasses import dataclass, field

import numpy as np

from cutroute.arrays import Indices
from cutroute.counting.cost import MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED, can_bound
from cutroute.planning.drawn import AsDrawn
from cutroute.planning.job import Job, Layout
from cutroute.solving.certifying.certifier import Certifier
from cutroute.solving.certifying.trees import tree_bound, tree_work
from cutroute.solving.clock import Effort
from cutroute.solving.search.guarding import Guards
from cutroute.solving.search.piercing import best_points, slide, with_crossings
from cutroute.solving.search.refining import refine
from cutroute.solving.search.search import default_work, is_small
from cutroute.solving.strategy import PROOF_WORK, Outcome, Strategy, memory_notice
from cutroute.tooling.paths import Stops

FREE_GAP = 1e-4  # at which the certificate is good enough, unless --gap says otherwise
_SLIDE_SECONDS_A_CUT = 4e-5
_CELLS_A_CUT = 8
_CELL_WORK = 500  # nanoseconds for each pair of cells, below which they give no bound
_TREE_SHARE = 0.3
_CANDIDATE_PROOF_WORK = 3e8
_LEAST_CERTIFICATE_WORK, _WHOLE_WAIT = 1.5e9, 3.5e9  # with no --time, the certificate gets what the search leaves


@dataclass
class Routing:
    """`bound` is below the idle travel of every route, and `outcome` speaks of the candidate points alone."""

    job: Job
    layout: Layout
    strategy: Strategy
    drawn: AsDrawn
    bound: float = 0.0
    _stops: Stops = field(init=False)  # the best so far
    _length: float = field(init=False)
    _tried: set[bytes] = field(init=False, default_factory=set)  # orders whose pierces have been slid

    def run(self) -> tuple[Stops, Outcome]:
        options, problem, clock, tooling = self.job.options, self.job.problem, self.strategy.clock, self.layout.tooling
        is_free = bool((tooling.is_free | tooling.has_inner_choice)[self.job.kept].any())
        by_cells = is_free and options.method != "heuristic" and self._cells_are_affordable()
        by_trees = options.method != "heuristic" and not by_cells and (is_free or not can_bound(problem))
        floor = self._bound_by_trees() if by_trees else 0.0
        slides, seconds = is_free or options.avoid_loose, clock.left if clock.timed else 0.0
        work = slides * default_work(problem) / 4
        refining = min(seconds / 5, work / 1e9) * is_small(problem)
        seconds -= refining + min(seconds / 5, slides * _SLIDE_SECONDS_A_CUT * problem.count)
        outcome = self.strategy.run(options.method, seconds, floor, proves=not by_cells)
        self._stops = self.layout.points.only(outcome.tours[0])
        if slides:
            self._stops = refine(self.job, self.layout, outcome.tours, Effort(clock, refining, work), options.seed)
        if by_cells:
            outcome = self._certify(outcome)
        elif not is_free:
            self.bound = 0.0 if outcome.bound is None else outcome.bound + tooling.least_hops
        return self._finished(self._stops), outcome

    def _cells_are_affordable(self) -> bool:
        problem, clock = self.job.problem, self.strategy.clock
        cells = int(np.where(self.layout.free[self.job.kept], _CELLS_A_CUT, problem.widths).sum())
        work = clock.left * 1e9 / 3 if clock.timed else PROOF_WORK
        return (
            problem.count <= MOST_CUTS_BOUNDED
            and cells <= MOST_POINTS_BOUNDED
            and _CELL_WORK * cells**2 <= work
            and 150 * cells**2 < self.strategy.memory
        )

    @property
    def _certificate_work(self) -> float:
        searching = default_work(self.job.problem) / 2  # on two cores, whatever the threads, so that runs repeat
        return float(np.clip(_WHOLE_WAIT - searching, _LEAST_CERTIFICATE_WORK, PROOF_WORK))

    def _bound_by_trees(self) -> float:
        clock, work = self.strategy.clock, tree_work(self.job)
        seconds = min(_TREE_SHARE * clock.left, work / 1e9) if clock.timed else 0.0
        bound = tree_bound(self.job, Effort(clock, seconds, min(work, default_work(self.job.problem) / 8)))
        self.bound = bound + self.layout.tooling.fixed_hops if bound > 0 else 0.0
        return bound

    def _certify(self, outcome: Outcome) -> Outcome:
        clock, gap, hops = self.strategy.clock, self.job.options.gap, self.layout.tooling.fixed_hops
        self._tried, self._length = {self._stops.cut.tobytes()}, self._length_of(self._stops)
        if self._length <= 0 or clock.interrupted:
            self.bound = hops
            return outcome
        effort = Effort(clock, clock.left if clock.timed else 0.0, self._certificate_work)
        certifier = Certifier(
            self.job, self._length, self._improve, self.strategy.memory, FREE_GAP if gap is None else gap, clock
        )
        certifier.run(effort)
        self.bound = certifier.bound + hops
        if certifier.is_done and gap is None and outcome.bound is None and can_bound(self.job.problem):
            work = min(_CANDIDATE_PROOF_WORK, (1 - effort.used) * effort.work)
            outcome = self.strategy.prove(outcome.tours, Effort(clock, min(work / 1e9, clock.left), work))
        outcome.bound = max(outcome.bound or 0.0, certifier.bound)
        outcome.notices = [memory_notice("the certificate")] if certifier.lacked_memory else outcome.notices
        if outcome.method == "heuristic" and certifier.is_certified:
            outcome.reason = "a lower bound over all pierce positions came close enough"
        return outcome

    def _improve(self, order: Indices) -> float:
        if (key := self.job.kept[order].tobytes()) not in self._tried:
            self._tried.add(key)
            guards = Guards.of_loops(self.layout.tooling) if self.job.options.avoid_loose else None
            tour = best_points(self.job.problem, order, guards and guards.of(self.job.kept))
            stops = slide(self.layout, self.layout.points.only(tour), self.strategy.clock, guards)
            if (length := self._length_of(stops)) < self._length:
                self._stops, self._length = stops, length
        return self._length

    def _length_of(self, stops: Stops) -> float:
        """Return the idle travel, but for the hops that every route makes."""
        return self.layout.trip(stops).idle - self.layout.tooling.fixed_hops

    def _finished(self, stops: Stops) -> Stops:
        """Add the contours that are pierced in passing. The file's own route wins if it is valid and shorter."""
        layout, options = self.layout, self.job.options
        stops = with_crossings(layout, stops)
        is_as_drawn = not (options.kerf or options.moves_the_ends or options.avoid_loose or layout.nest.webs)
        if self.drawn.valid and is_as_drawn and self.drawn.idle < layout.idle(stops.entry, stops.exit):
            own = layout.tooling.nearest(np.arange(self.job.precedence.count), layout.nest.paths.starts)
            return min(stops, own, key=lambda these: layout.idle(these.entry, these.exit))
        return stops

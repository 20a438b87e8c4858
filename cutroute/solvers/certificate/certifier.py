"""Bound a job over all pierce positions, by adaptive refinement of its cells.

The prover of `solvers.exact` runs on the cells' problem, any bound on which holds for every real route (see `cells`).
The gap that remains has two causes: the Lagrangian bound is below the cells' optimum, and that is below the true one.
Whenever the second matters, the cells that lose most are split, and the multipliers carry over. Each optimal order of
the cells' problem is also tried as a real route, which can lower the upper bound. Each branch
splits its own cells.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cutroute.analysis.cost import MOST_POINTS_BOUNDED
from cutroute.arrays import Floats, Indices, Tour
from cutroute.problem.job import Job
from cutroute.problem.problem import Problem
from cutroute.solvers.certificate.cells import Cells
from cutroute.solvers.certificate.tracks import tracks_of
from cutroute.solvers.clock import Clock, Effort, Stopped
from cutroute.solvers.cost_table import CostTable, tabulate
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.cutting_planes import CuttingPlanes, Moves
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.exact.prover import Prover

_BYTES_A_PAIR = 150  # the tables take so much for each pair of cells, with the copies that branches make
_SAG = 5e-6  # of the tracks, in mean moves
_FEW_POINTS = 300  # up to which cells are split in four
_SPLITTING_TEMPERATURE = 0.02  # in mean moves; a hotter flow does not yet show where routes go
_LAST_SPLIT = 0.85  # of the effort
_TINY = 7  # cuts, up to which the full DP is quicker than any bound
_LOSS_SHARE = 0.15  # of the gap, that the cells may cause before they are split
_ROUNDS_A_SPLIT = 2
_SPLIT_SHARE, _SPLITS_A_CUT = 0.8, 2  # the cells that cause this share of the loss are split, up to so many

Improve = Callable[[Indices], float]


def cells_within(memory: int) -> int:
    return math.isqrt(max(memory, 0) // _BYTES_A_PAIR)


class Certifier(Prover):
    """The argument `length` is the best known route's straight travel, and `bound` is at most that of any route.

    `improve` tries a promising order of the problem's cuts as a real route, and returns its length.
    """

    _patience, _dp_after_a_stall = 6, 1.0

    def __init__(
        self,
        job: Job,
        length: float,
        improve: Improve,
        memory: int,
        gap: float,
        clock: Clock,
        most_cells: int = MOST_POINTS_BOUNDED,
    ) -> None:
        self._like, self._improve, self._clock, self._scaled_for = job.problem, improve, clock, length
        mean_move = length / (job.problem.count + 1)
        self._cells = Cells.coarse(tracks_of(job, _SAG * mean_move), mean_move)
        self._rounds, self._is_spent, self._most_cells = 0, False, most_cells
        super().__init__(self._cells.problem(self._like, clock), self._cells.first[:-1], memory, gap)
        self._length, self._grain = length, 1

    @property
    def is_done(self) -> bool:
        return self._is_spent or self.is_certified

    @property
    def is_certified(self) -> bool:
        return self._lower >= self._goal

    def run(self, effort: Effort) -> DualAscent | None:
        """Work until the gap is small enough or the effort is used. A tiny job solves each cells' problem by the full
        DP instead.
        """
        if self._like.count > _TINY:
            return super().run(effort)
        with suppress(Stopped):
            while not self.is_done and effort.used < 1:
                tour, bound = solve_fully(self._table.problem, self._length, effort.clock)
                effort.spend(3e6 + (100 + 2**self._like.count / 8) * len(self._table.costs) ** 2)
                self._record(math.floor(bound * self._table.scale))
                self._take(tour, None, effort)
        return None

    def _first_table(self, problem: Problem) -> CostTable:
        return tabulate(problem, self._scaled_for)

    @property
    def _upper(self) -> int:
        """The best real route, in the table's integers. It is no tour of the cells' problem, but no valid bound exceeds
        it.
        """
        return math.floor(self._length * self._table.scale)

    def _impose(self, plane: CuttingPlanes, ascent: DualAscent, effort: Effort) -> None:
        """Part the cells along a branch's border first, so that it divides the real routes too."""
        side, self._is_spent, self._rounds = plane.borders.side[0], False, 0
        cells, like, sides = self._cells.parted(side[:-1])
        self._move_to(cells, like, ascent, effort)
        ascent.impose(CuttingPlanes.across(np.append(sides, side[-1])[None], plane.demand, self._like.count))

    def _after_round(self, ascent: DualAscent, effort: Effort) -> None:
        """Split cells once the flow is cool enough to show where routes go, if they cause a fair share of the gap.

        Where they lose very much, the flow would never cool, so they are split at a higher temperature.
        """
        self._rounds += 1
        if self._rounds >= _ROUNDS_A_SPLIT:
            losses = self._cells.losses(self._table.problem, ascent.moves)
            if ascent.temperature >= max(_SPLITTING_TEMPERATURE, losses.sum() / self._length / 2):
                return
            gap = max(self._upper - ascent.expected_bound, 2 * (self._upper - self._goal)) / self._table.scale
            blur = ascent.temperature * self._length / 2  # what smoothing hides
            if losses.sum() > max(_LOSS_SHARE * gap, blur) and effort.used < _LAST_SPLIT:
                self._split(losses, ascent, effort)

    def _take(self, tour: Tour, ascent: DualAscent | None, effort: Effort) -> None:
        """Try the optimal tour of the cells' problem as a real route, and split the cells along it.

        Only finer cells can now raise the bound. If the tour's cells lose next to nothing, not even they can, and the
        certifier stops.
        """
        problem = self._table.problem
        self._length = min(self._length, self._improve(problem.cut_of[tour]))
        effort.spend(2e7 + 5e5 * problem.count)
        if not self.is_done:
            moves = Moves(np.append(problem.depot, tour), np.append(tour, problem.depot), np.ones(len(tour) + 1))
            losses = self._cells.losses(problem, moves)
            is_hopeless = losses.sum() < (self._length - self.bound) / 20
            self._is_spent = is_hopeless or not self._split(losses, ascent, effort, share=0.97)

    def _split(self, losses: Floats, ascent: DualAscent | None, effort: Effort, share: float = _SPLIT_SHARE) -> bool:
        """Split the cells that cause a `share` of the losses, as far as there is room, and carry the ascent over. Tell
        whether any was split.
        """
        old, worst = self._cells, np.argsort(-losses, kind="stable")
        enough = 1 + int(np.searchsorted(np.cumsum(losses[worst]), share * losses.sum()))
        room = min(self._most_cells, cells_within(self._allowed)) - len(old.marks)
        self.lacked_memory |= room <= 0 and len(old.marks) < self._most_cells
        cells, like = old.split(worst[: max(min(enough, int(_SPLITS_A_CUT * self._like.count) + 8, room), 0)])
        if len(cells.marks) < min(_FEW_POINTS, room):
            cells, again = cells.split(np.flatnonzero(np.bincount(like)[like] > 1))
            like = like[again]
        self._move_to(cells, like, ascent, effort)
        return len(cells.marks) > len(old.marks)

    def _move_to(self, cells: Cells, like: Indices, ascent: DualAscent | None, effort: Effort) -> None:
        """Go on with finer cells, each of which is `like` the old one that it lies in."""
        if len(like) == (count := len(self._cells.marks)):
            return
        self._cells, self._rounds = cells, 0
        self._table = tabulate(cells.problem(self._like, self._clock), self._scaled_for)
        effort.spend(2e6 + 20 * len(like) ** 2 + 400 * len(cells.tracks.cut))
        if ascent:
            ascent.move_to(FeasibleMoves(self._table), np.append(like, count))

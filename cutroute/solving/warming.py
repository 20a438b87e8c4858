"""Load or compile every kernel before the clock starts, and keep the machine's measured speed true."""

from contextlib import suppress
from functools import cache

import numpy as np

from cutroute.counting import speed
from cutroute.counting.cost import can_bound, dp_cost
from cutroute.counting.counts import count
from cutroute.planning.job import Job
from cutroute.planning.precedence import Precedence, as_pairs
from cutroute.planning.problem import Problem
from cutroute.solving.certifying.cells import Cells
from cutroute.solving.certifying.regions import Regions
from cutroute.solving.certifying.tracks import Tracks
from cutroute.solving.certifying.trees import ascend
from cutroute.solving.clock import Clock, Effort, Progress
from cutroute.solving.exact.full_dp import solve_fully
from cutroute.solving.exact.prover import Prover
from cutroute.solving.kernels.compiler import cache_folder
from cutroute.solving.search.greedy import nearest_first
from cutroute.solving.search.guarding import Guards, guarded
from cutroute.solving.search.piercing import best_points
from cutroute.solving.search.search import search
from cutroute.solving.search.sweep import short_path

COMPILING = "compiling the solvers, which only the first run does"
_OUT_OF_CACHE = 2.0  # how much slower real programs run than the small one that is timed


def warm_up(job: Job, progress: Progress | None) -> None:
    folder = cache_folder()
    first_run = not (folder and (folder / "complete").exists()) and not _load_solvers.cache_info().currsize
    if first_run and progress:
        progress(COMPILING, 0.0)
    _load_solvers()
    if first_run or job.options.tool.avoid_loose or not can_bound(job.problem):
        _load_rare_solvers()
    if first_run and folder:
        with suppress(OSError):
            (folder / "complete").touch()
    if folder:
        _keep_speed_true()


def compile_ahead() -> None:
    """Do a first run's compiling now, for a caller that has time to spare."""
    _load_solvers()
    _load_rare_solvers()


@cache
def _keep_speed_true() -> None:
    """Load only ever slows a measurement. So one quick trial that beats the stored speed shows that to be wrong."""
    known = speed.slowness()
    if known is None or _measured_slowness(2) < 0.8 * known:
        speed.remember(min(_measured_slowness(12), known or np.inf))


def _random_problem(cuts: int, width: int, pairs: list[tuple[int, int]]) -> Problem:
    points = np.random.default_rng(0).random((cuts * width + 1, 2)) @ [1, 1j]
    return Problem(np.arange(cuts + 1) * width, Precedence(cuts, as_pairs(pairs)), points, points)


@cache
def _load_solvers() -> None:
    clock = Clock()
    for pairs in ([(0, 1)], [(0, 1), (0, 2)]):
        problem = _random_problem(5, 2, pairs)
        solve_fully(problem, 10.0, clock)
    tour = search(problem, Effort(clock, 0, 1), 0)[0]
    best_points(problem, problem.cut_of[tour])
    Prover(problem, tour, 1 << 60).rehearse(Effort(clock, 0, 1e9))
    tracks = Tracks(problem.cut_of, problem.entries[:-1], problem.exits[:-1], np.zeros(5, bool), np.zeros(5))
    Cells(tracks, tracks.along).problem(problem, clock)


@cache
def _load_rare_solvers() -> None:
    problem, nothing = _random_problem(20, 1, []), np.zeros(21)
    short_path(problem.entries, Effort(Clock(), 0, 1), 0)
    ascend(Regions(problem.entries, nothing + 0j, nothing, nothing), 0j, 0j, Effort(Clock(), 0, 1))
    guarded(problem, Guards.none(20))


def _measured_slowness(runs: int) -> float:
    """Time a program shaped like a small nest. The best of several runs is the least disturbed."""
    problem = _random_problem(16, 28, [(hole, hole + 1) for hole in range(0, 12, 2)])
    size, times = count(problem.precedence, problem.widths).most, []
    for _ in range(runs):
        clock = Clock()
        solve_fully(problem, problem.length(nearest_first(problem)), clock)
        times.append(clock.elapsed)
    return _OUT_OF_CACHE * min(times) / (dp_cost(problem, size, 0, 0).work / 1e9)

"""Load or compile the kernels that a job needs before its clock starts, and keep the machine's measured speed true.

Kernels come in groups, each of which is loaded by solving a tiny problem.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from cutroute import host
from cutroute.analysis import speed
from cutroute.analysis.cost import MOST_CUTS_BOUNDED, can_bound, dp_cost
from cutroute.analysis.counts import count
from cutroute.problem.job import Job
from cutroute.problem.precedence import Precedence, as_pairs
from cutroute.problem.problem import Problem
from cutroute.solvers.certificate.cells import Cells
from cutroute.solvers.certificate.regions import Regions
from cutroute.solvers.certificate.tracks import Tracks
from cutroute.solvers.certificate.trees import ascend
from cutroute.solvers.clock import COMPILING, Clock, Effort, Progress
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.bounded_dp import BoundedProgram
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.kernels.compiler import cache_folder
from cutroute.solvers.search.greedy import nearest_first
from cutroute.solvers.search.guards import Guards, guarded
from cutroute.solvers.search.pierce_points import best_points
from cutroute.solvers.search.search import MOST_CUTS_A_TABLE, search
from cutroute.solvers.search.sweep import short_path

_OUT_OF_CACHE = 2.0  # how much slower real programs run than the small one that is timed

Group = Callable[[], None]


def warm_up(job: Job, threads: int, progress: Progress | None) -> None:
    groups = _groups_for(job)
    missing = [group for group in groups if not _is_compiled(group)]
    if missing and progress:
        progress(COMPILING, 0.0)
    elsewhere = [group for group in missing if group in (_forest_dp, _ascent, _cells)] if threads > 1 else []
    with _compiling_elsewhere(elsewhere if elsewhere != missing else []):
        for group in (group for group in groups if group not in elsewhere):
            _load(group)
    for group in groups:
        _load(group)
    if cache_folder():
        _keep_speed_true()


def compile_ahead() -> None:
    """Load every kernel now, for a caller that has time to spare."""
    for group in _searches, _forest_dp, _ascent, _proofs, _cells, _trees, _general_dp, _sweeps, _detours:
        _load(group)


def _groups_for(job: Job) -> list[Group]:
    problem, bounds = job.problem, job.options.search.method != "heuristic"
    proves = bounds and (can_bound(problem) or (job.has_free_pierces and problem.count <= MOST_CUTS_BOUNDED))
    is_needed = {
        _searches: True,
        _forest_dp: True,  # it also measures the speed
        _general_dp: bounds and not problem.precedence.is_plain_forest,
        _ascent: proves,
        _proofs: proves,
        _cells: bounds and job.has_free_pierces,
        _trees: bounds and job.geometry is not None and (bool(job.options.search.time) or not can_bound(problem)),
        _sweeps: job.geometry is not None and job.precedence.count > MOST_CUTS_A_TABLE,
        _detours: job.options.tool.avoid_loose,
    }
    return [group for group in is_needed if is_needed[group]]


_loaded = set[Group]()


def _is_compiled(group: Group) -> bool:
    folder = cache_folder()
    return group in _loaded or bool(folder and (folder / f"has{group.__name__}").exists())


@host.collector_paused()
def _load(group: Group) -> None:
    if group not in _loaded:
        group()
        _loaded.add(group)
        with suppress(OSError):
            if folder := cache_folder():
                (folder / f"has{group.__name__}").touch()


@contextmanager
def _compiling_elsewhere(groups: list[Group]) -> Iterator[None]:
    """Let another process compile some groups into the cache meanwhile, as numba compiles on one core.

    If that fails, the caller compiles them itself on loading them.
    """
    helper, is_python = None, Path(sys.executable).name.lower().startswith("python")  # not a program that embeds it
    if groups and is_python and cache_folder():
        calls = "; ".join(f"warming._load(warming.{group.__name__})" for group in groups)
        command = [sys.executable, "-P", "-c", f"import {__name__} as warming; {calls}"]
        settings = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        }
        with suppress(OSError):
            helper = subprocess.Popen(
                command, env=settings, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _random_problem(cuts: int, width: int, pairs: list[tuple[int, int]]) -> Problem:
    points = np.random.default_rng(0).random((cuts * width + 1, 2)) @ [1, 1j]
    return Problem(np.arange(cuts + 1) * width, Precedence(cuts, as_pairs(pairs)), points, points)


def _searches() -> None:
    problem = _random_problem(5, 2, [(0, 1)])
    best_points(problem, problem.cut_of[search(problem, Effort(Clock(), 0, 1), 0)[0]])


def _forest_dp() -> None:
    solve_fully(_random_problem(5, 2, [(0, 1)]), 10.0, Clock())


def _general_dp() -> None:
    solve_fully(_random_problem(5, 2, [(0, 1), (0, 2)]), 10.0, Clock())


def _ascent() -> None:
    ascent, target, effort = _tiny_ascent()
    ascent.rehearse(target, effort)


def _proofs() -> None:
    ascent, target, effort = _tiny_ascent()
    BoundedProgram(ascent.solve(effort, -np.inf), ascent.memory).best_within(target, effort)


def _tiny_ascent() -> tuple[DualAscent, int, Effort]:
    """Return an ascent, the cost of a route through its problem, and ample effort."""
    problem, effort = _random_problem(5, 2, [(0, 1), (0, 2)]), Effort(Clock(), 0, 1e9)
    table = tabulate(problem, problem.length(tour := nearest_first(problem)))
    return DualAscent(FeasibleMoves(table), table.cost(tour), 1 << 60, effort), table.cost(tour), effort


def _cells() -> None:
    problem = _random_problem(5, 2, [])
    tracks = Tracks(problem.cut_of, problem.entries[:-1], problem.exits[:-1], np.zeros(5, bool), np.zeros(5))
    Cells(tracks, tracks.along).problem(problem, Clock())


def _trees() -> None:
    points, nothing = _random_problem(20, 1, []).entries, np.zeros(21)
    ascend(Regions(points, nothing + 0j, nothing, nothing), 0j, 0j, Effort(Clock(), 0, 1))


def _sweeps() -> None:
    short_path(_random_problem(20, 1, []).entries, Effort(Clock(), 0, 1), 0)


def _detours() -> None:
    guarded(_random_problem(20, 1, []), Guards.none(20), 1.0)


@cache
def _keep_speed_true() -> None:
    """Load only ever slows a measurement. So one quick trial that beats the stored speed shows that to be wrong."""
    known = speed.slowness()
    if known is None or _measured_slowness(1) < 0.8 * known:
        speed.remember(min(_measured_slowness(12), known or np.inf))


def _measured_slowness(runs: int) -> float:
    """Time a program shaped like a small nest. The best of several runs is the least disturbed."""
    problem = _random_problem(16, 28, [(hole, hole + 1) for hole in range(0, 12, 2)])
    size, times = count(problem.precedence, problem.widths).most, []
    for _ in range(runs):
        clock = Clock()
        solve_fully(problem, problem.length(nearest_first(problem)), clock)
        times.append(clock.elapsed)
    return _OUT_OF_CACHE * min(times) / (dp_cost(problem, size, 0, 0).work / 1e9)

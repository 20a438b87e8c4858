"""What the full dynamic program costs: bytes from its real layout, and work from its exact counts."""

from typing import NamedTuple

from cutroute import host, text
from cutroute.analysis import speed
from cutroute.analysis.counts import Counts, count
from cutroute.analysis.tally import Tally
from cutroute.arithmetic import ceiling
from cutroute.contours.nest import Nest
from cutroute.errors import TooLargeError
from cutroute.geometry import segments as sg
from cutroute.options import Options, SearchOptions
from cutroute.problem.criterion import Criterion
from cutroute.problem.job import Job
from cutroute.problem.problem import Problem

DEFAULT_SECONDS = 60.0
MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED = 400, 4000
_MB = 1 << 20
CRITERION_BYTES = 60 * _MB  # for the compiler, which a criterion's loop needs
_SMALL_PATH = 20 * _MB  # the figure for the process has room for this
_MOST_SECONDS = 10**300


class Limits(NamedTuple):
    memory: int
    seconds: float
    threads: int

    @classmethod
    def of(cls, options: SearchOptions) -> "Limits":
        return cls(
            options.memory or host.default_memory(), options.time or DEFAULT_SECONDS, options.threads or host.cores()
        )


class Cost(NamedTuple):
    """`work` is in nanoseconds of one reference core, and so the same on every machine."""

    memory: int
    work: int

    def milliseconds(self, threads: int) -> int:
        cores = 1 + 0.9 * (min(threads, host.cores()) - 1)
        return self.work * round(1000 * (speed.slowness() or 1.0) / cores) // 10**9 + 1

    def seconds(self, threads: int) -> float:
        return min(self.milliseconds(threads), _MOST_SECONDS) / 1000

    def exceeds(self, limits: Limits) -> list[str]:
        over = {"memory": 100 * self.memory > 95 * limits.memory, "time": self.seconds(limits.threads) > limits.seconds}
        return [name for name, exceeded in over.items() if exceeded]


def can_bound(problem: Problem) -> bool:
    """Tell whether the lower bound, whose tables are quadratic in the points, is worth computing."""
    return 3 <= problem.count <= MOST_CUTS_BOUNDED and problem.depot <= MOST_POINTS_BOUNDED


def process_memory(job: Job) -> int:
    """Return what the process holds before any table: the interpreter, the libraries, the kernels and the input."""
    subject = job.subject
    if isinstance(subject, Nest):
        return _memory_of(subject)
    return 185 * _MB + 4 * len(subject.source.data) + 24 * (job.problem.depot + 1) ** 2


def _memory_of(nest: Nest) -> int:
    return 215 * _MB + 12 * len(nest.source.data) + 2000 * len(nest.cuts) + 300 * len(nest.paths.segments)


def require_memory_for_the_path(nest: Nest, options: Options, is_checked: bool) -> None:
    """Refuse a large drawing whose leads and check would pass --memory, before either is begun.

    Both work on fine polylines, so their memory follows the number of vertices. The figures are measured.
    """
    if options.search.memory is None:
        return
    vertices = int(sg.chord_counts(nest.paths.segments, nest.paths.affordable_sag(nest.tolerance / 10)).sum())
    tool = options.tool
    each = 800 * tool.moves_the_ends + 200 * bool(tool.widest_kerf) + 500 * is_checked
    if (own := each * (vertices + 20 * len(nest.cuts))) > _SMALL_PATH:
        _require(nest.source.name, _memory_of(nest) + own, options.search.memory)


def require_memory_to_start(job: Job) -> None:
    if job.options.search.memory is not None:
        needed = process_memory(job) + CRITERION_BYTES * bool(job.criterion)
        _require(job.subject.source.name, needed, job.options.search.memory)


def _require(name: str, needed: int, cap: int) -> None:
    if needed > cap:
        way_out = f"give --memory {ceiling(needed, 10 * _MB) * 10}M or more"
        raise TooLargeError(
            f"{name}: this job needs about {text.size(needed)}, over the cap of {text.size(cap)}; {way_out}"
        )


def bytes_a_list(problem: Problem) -> int:
    """A forest keeps an offset and a layer for each list; any other precedence keeps its bit set."""
    return 10 if problem.precedence.is_plain_forest else 8 * ceiling(problem.count, 64)


def dp_cost(problem: Problem, size: Tally, widest_layer: int, held: int) -> Cost:
    words, points = ceiling(problem.count, 64), problem.depot + 1
    memory = 4 * size.states + bytes_a_list(problem) * size.lists + 8 * points**2
    # The kernel works on 8 points at once, so narrow cuts leave some of its lanes idle.
    picoseconds = round(100 * (1 + 5 * problem.count / problem.depot))
    # The first touch of a byte costs from 0.1 ns to, in some virtual machines, 2.5 ns.
    work = size.transitions * picoseconds // 1000 + memory + 20 * points**2 + 300_000 * problem.count
    if problem.precedence.is_plain_forest:
        work += 25 * size.subproblems + 2 * problem.count * size.lists
    else:
        work += 25 * size.subproblems + 50 * words * size.lists
        sorting = 0 if problem.precedence.closer is None else 8 * words + 24
        memory += (
            (16 * words + sorting) * widest_layer + 48 * problem.count * (size.lists // 8192) + 30 * problem.count**2
        )
    return Cost(held + memory, work)


def listed_cost(problem: Problem, counts: Counts, criterion: Criterion, held: int, is_least: bool = False) -> Cost:
    """Return the cost of `solvers.listed.dp`. It keeps 8 bytes a state, and far more for the layer in work."""
    size = counts.least if is_least else counts.most
    widest = max(counts.layers or [size.lists]) if not counts.bounds else 0 if is_least else size.lists
    in_work = widest * (2 * problem.count + 90 * size.subproblems // size.lists + 90 * size.states // size.lists)
    each = round(1000 * criterion.nanoseconds * (1 if criterion.is_compiled else host.cores()))
    work = size.transitions * each // 1000 + 150 * size.subproblems + 70 * size.states + 50 * problem.count * size.lists
    return Cost(
        held + CRITERION_BYTES + 8 * size.states + in_work + 24 * (problem.depot + 1) ** 2,
        work + (400_000 + 6000 * problem.count) * problem.count,
    )


def cost_range(job: Job, counts: Counts | None = None) -> tuple[Counts, Cost, Cost]:
    """Return the counts of the job's problem, and its least and greatest cost. Exact counts make those equal."""
    problem = job.problem
    counts = counts or count(
        problem.precedence, problem.widths, by_layer=bool(job.criterion) or not problem.precedence.is_plain_forest
    )
    widest, held = max(counts.layers or [counts.most.lists]), process_memory(job)
    if job.criterion:
        return (
            counts,
            listed_cost(problem, counts, job.criterion, held, True),
            listed_cost(problem, counts, job.criterion, held),
        )
    least = dp_cost(problem, counts.least, 0 if counts.bounds else widest, held)
    return counts, least, dp_cost(problem, counts.most, widest, held)

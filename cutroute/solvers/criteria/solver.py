"""Solve a job under its own criterion: by the full DP where that fits, and otherwise by search, with no bound."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cutroute.analysis.cost import CRITERION_BYTES, Cost, Limits, process_memory
from cutroute.arrays import Floats, Tour
from cutroute.errors import InputError, OptionError
from cutroute.problem.criterion import Criterion
from cutroute.problem.job import Job
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock, Effort, Stopped
from cutroute.solvers.criteria.dp import Found, ListedDP
from cutroute.solvers.criteria.steps import extender
from cutroute.solvers.search.search import default_work, search

_MOST_POINTS = 6000  # as the costs are one dense matrix
_SEARCH_WORK = 3e9


def dense_costs(job: Job) -> Floats:
    problem, every = job.problem, np.arange(job.problem.depot + 1)
    if problem.matrix is None and problem.depot > _MOST_POINTS:
        cause = f"this takes up to {_MOST_POINTS:,} candidate points, not {problem.depot:,}"
        raise OptionError(f"{job.subject.source.name}: {cause}; widen --spacing, or give --pierce start")
    return np.ascontiguousarray(problem.costs(every[:, None], every), float)


def without_forbidden_moves(problem: Problem) -> Problem:
    """For the solvers of the plain sum, a forbidden move is one that costs more than any route of the others."""
    if problem.matrix is None:
        return problem
    dearest = problem.matrix[np.isfinite(problem.matrix)].max(initial=0) + 1
    return replace(problem, matrix=np.minimum(problem.matrix, (problem.count + 1) * dearest))


def solve_listed(job: Job, criterion: Criterion, cost: Cost, limits: Limits, clock: Clock) -> Found:
    problem, options, costs = job.problem, job.options.search, dense_costs(job)
    dp, order = ListedDP(problem, costs, criterion, clock), problem.precedence.order(range(problem.count))
    is_full = options.method == "dp" or (options.method == "auto" and not cost.exceeds(limits))
    work = default_work(problem) / (50 if is_full else 2)
    tour = search(without_forbidden_moves(problem), Effort(clock, min(work / 1e9, clock.left / 4), work), options.seed)[
        0
    ]
    spare = limits.memory - process_memory(job) - CRITERION_BYTES
    best = Found(value_of(tour, problem, costs, criterion), tour, False)
    if is_full:
        with suppress(Stopped), clock.without_a_deadline():
            best = dp.run(order)
    else:
        best = _searched(dp, best, problem, criterion, clock, spare)
    if best.tour is None or best.value == np.inf:
        cause = "every route makes a forbidden move" if best.is_exact else "no route was found without a forbidden move"
        raise InputError(
            f"{job.subject.source.name}: {cause}; allow more moves{'' if best.is_exact else ', or more time'}"
        )
    if criterion.is_bottleneck and criterion.step is None:  # many routes share one dearest move, so take a short one
        shorter = ListedDP(problem, np.where(costs <= best.value, costs, np.inf), Criterion(), clock)
        known = Found(problem.length(best.tour), best.tour, False)
        best = best._replace(tour=_searched(shorter, known, problem, Criterion(), clock, spare, _SEARCH_WORK / 10).tour)
    return best


def _searched(
    dp: ListedDP,
    best: Found,
    problem: Problem,
    criterion: Criterion,
    clock: Clock,
    memory: int,
    work: float = _SEARCH_WORK,
) -> Found:
    """Run the DP within a window of the best order until that gains nothing, and then with twice the beam."""
    each = problem.count * (4 * problem.widths.mean() ** 2 * criterion.nanoseconds + 500) * 8  # of one list of the beam
    beam, window = 8, 4
    with suppress(Stopped):
        while best.tour is not None and not best.is_exact and beam < 100_000:
            if beam > 8 and beam * _bytes_a_list(problem, window) > memory:
                break
            work -= each * beam + 2e5 * problem.count
            if each * beam > 1e9 * clock.left if clock.timed else work < 0:
                break
            found = dp.run(problem.cut_of[best.tour], window, beam)
            if found.is_exact or found.value < best.value - 1e-12 * abs(found.value):
                best = found
            else:
                beam, window = 2 * beam, window + 1 + window // 4
    return best


def _bytes_a_list(problem: Problem, window: int) -> float:
    """Return what one list of the beam holds: its successors while a layer is made, and its states in every layer."""
    moves, width = min(window, problem.count), problem.widths.mean()
    return moves * (2 * problem.count + 90 + 90 * width) + 8 * problem.count * min(moves, 4) * width


def value_of(tour: Tour, problem: Problem, costs: Floats, criterion: Criterion) -> float:
    """Return the value of one tour, by the same loop as the DP uses."""
    moves, places = np.arange(problem.count + 1), np.argsort(problem.cut_of[tour])
    lefts, each = places >= moves[:, None], np.empty(len(moves))
    lefts.flags.writeable = False
    states = np.arange(len(moves) + 1), np.append(problem.depot, tour), np.zeros(len(moves))
    extender(criterion)(costs, False, lefts, *states, moves, np.append(tour, problem.depot), each, np.empty_like(moves))
    return float(each.max() if criterion.is_bottleneck else each.sum())

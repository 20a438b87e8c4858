"""A user's `step` function, compiled if numba can do that, and the inner loop that calls it."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.errors import InputError, OptionError
from cutroute.problem.criterion import Criterion, Step
from cutroute.problem.problem import Problem

_SAMPLE, _SAMPLE_IN_PYTHON = 200_000, 2000  # transitions that are timed


def _as_given(cost: float, origin: int, target: int, left: Mask) -> float:
    return cost


def _extend(
    step: Step, costs: Floats, is_bottleneck: bool, lefts: Mask, first_state: Indices, points: Indices, values: Floats,
    lists: Indices, targets: Indices, best: Floats, back: Indices,
) -> None:  # fmt: skip
    """For each pair of a list and a target point, find the best of that list's states to come from.

    `best[k]` ends as the least value of any route that makes the list and then enters the target, or as NaN if a step
    was.
    """
    for k in range(len(targets)):
        target, left = targets[k], lefts[lists[k]]
        least, origin = np.inf, -1
        for state in range(first_state[lists[k]], first_state[lists[k] + 1]):
            cost = costs[points[state], target]
            if cost < np.inf:
                cost = step(cost, points[state], target, left)
                if cost != cost or cost == -np.inf:
                    least = np.nan
                    break
                value = max(values[state], cost) if is_bottleneck else values[state] + cost
                if value < least:
                    least, origin = value, state
        best[k], back[k] = least, origin


@cache
def _compiled() -> tuple[Any, Any]:
    return numba.njit(_extend, nogil=True), numba.njit(_as_given, nogil=True)


def extender(criterion: Criterion) -> Callable[..., None]:
    """Return `_extend` with the criterion's step as its first argument."""
    loop, plain = _compiled() if criterion.is_compiled else (_extend, _as_given)

    def extend(*arguments: Any) -> None:
        with _blaming_the_step():
            loop(criterion.step or plain, *arguments)
        if np.isnan(arguments[-2]).any():
            raise InputError("graph: step returned NaN or -inf; return a number, or inf to forbid the move")

    return extend


@contextmanager
def _blaming_the_step() -> Iterator[None]:
    try:
        yield
    except Exception as fault:  # the user's function can raise anything
        cause = f"{type(fault).__name__}: {fault}"
        raise InputError(
            f"graph: step(cost, origin, target, left) must return a number, but failed ({cause})"
        ) from fault


def with_step(criterion: Criterion, step: Any, problem: Problem) -> Criterion:
    if not callable(step):
        raise OptionError("step needs a function of cost, origin, target and left")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compiled = numba.njit(getattr(step, "py_func", step), nogil=True, boundscheck=True)
            left = numba.types.Array(numba.boolean, 1, "C", readonly=True)
            compiled.compile(numba.float64(numba.float64, numba.int64, numba.int64, left))
        criterion = criterion._replace(step=compiled)
    except Exception:  # numba has many ways to refuse a function
        criterion = criterion._replace(step=step, is_compiled=False)
    return criterion if problem.matrix is None else criterion._replace(nanoseconds=_timed(criterion, problem))


def _timed(criterion: Criterion, problem: Problem) -> float:
    """Time the moves of one valid order, so that the function sees only lists that can occur."""
    order = problem.precedence.order(range(problem.count))
    lefts, points = np.argsort(order) >= np.arange(problem.count)[:, None], problem.first[order]
    lefts.flags.writeable = False
    lists = np.arange(_SAMPLE if criterion.is_compiled else _SAMPLE_IN_PYTHON) % problem.count
    states = np.arange(problem.count + 1), np.append(problem.depot, points[:-1]), np.zeros(problem.count)
    extend, seconds = extender(criterion), []
    for _ in range(2):  # the first run compiles
        started = time.perf_counter()
        extend(problem.matrix, False, lefts, *states, lists, points[lists], np.empty(len(lists)), np.empty_like(lists))
        seconds.append(time.perf_counter() - started)
    return 1e9 * min(seconds) / len(lists)

"""Held and Karp's dynamic program (1962) for any criterion, in floating point.

A state is a set of made cuts and the point made last. Its value is the least of any route to it. That is all that the
future depends on, as a move's cost is a function of its two ends and of that set, and both a sum and a maximum rise
with each of their terms. Layers are made in turn, and each state remembers the one that it came from.

With a `window`, the next cut must be among the first few unmade ones of a known order, as in the neighbourhood of Balas
and Simonetti (2001). With a `beam`, only the most promising sets of a layer are kept. Either makes it a search.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Floats, Indices, Mask, Tour
from cutroute.geometry.segments import offsets, spread
from cutroute.problem.criterion import Criterion
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock
from cutroute.solvers.criteria.steps import extender

_A_SLICE = 20_000  # new states, between which Ctrl-C can act


class Found(NamedTuple):
    """`tour` is None if every route was forbidden. Unless it `is_exact`, some routes were not tried."""

    value: float
    tour: Tour | None
    is_exact: bool


class _Layer(NamedTuple):
    """The states of list k are first_state[k] and on."""

    lists: BitSets
    first_state: Indices
    points: Indices
    values: Floats


class ListedDP:
    def __init__(self, problem: Problem, costs: Floats, criterion: Criterion, clock: Clock) -> None:
        self._problem, self._costs, self._criterion, self._clock = problem, costs, criterion, clock
        self._extend, size = extender(criterion), 8 * -(-problem.count // 64)

        def bit_sets(masks: list[int]) -> BitSets:
            return np.frombuffer(b"".join(m.to_bytes(size, "little") for m in masks), np.uint64).reshape(len(masks), -1)

        self._own, self._before = (
            bit_sets([1 << cut for cut in range(problem.count)]),
            bit_sets(problem.precedence.before),
        )
        cheapest = np.minimum.reduceat(np.where(costs > 0, costs, np.inf).min(axis=0)[:-1], problem.first[:-1])
        self._cheapest = np.nan_to_num(cheapest, posinf=0) * (not criterion.is_bottleneck)  # only guides the beam

    def run(self, order: Indices, window: int = 0, beam: int = 0) -> Found:
        problem, start = self._problem, -np.inf if self._criterion.is_bottleneck else 0.0
        layer = _Layer(np.zeros_like(self._own[:1]), np.arange(2), np.array([problem.depot]), np.array([start]))
        history, is_exact = [], not 0 < window < problem.count
        for made in range(problem.count):
            self._clock.report("dynamic program", made / problem.count)
            left = self._left(layer.lists)
            lists, cuts = self._moves(layer.lists, left, order, window or problem.count)
            layer, back = self._next(layer, left, lists, cuts)
            if not len(back):
                return Found(np.inf, None, is_exact)
            if 0 < beam < len(layer.lists):
                (layer, back), is_exact = self._narrowed(layer, back, beam), False
            history.append((layer.points.astype(np.int32), back.astype(np.int32)))
        (value,), (state,) = self._entered(
            layer, self._left(layer.lists), np.zeros(1, np.int64), np.array([problem.depot])
        )
        tour = []
        for points, back in reversed(history if state >= 0 else []):
            tour.append(points[state])
            state = back[state]
        return Found(float(value), np.array(tour[::-1], np.int64) if tour else None, is_exact)

    def _left(self, lists: BitSets) -> Mask:
        left = np.unpackbits(~lists.view(np.uint8), axis=1, count=self._problem.count, bitorder="little").view(bool)
        left.flags.writeable = False
        return left

    def _moves(self, lists: BitSets, left: Mask, order: Indices, window: int) -> tuple[Indices, Indices]:
        """Return the pairs of a list and a cut that may come next."""
        passed, found, closer = np.zeros(len(lists), np.int64), [], self._problem.precedence.closer
        is_left = np.ascontiguousarray(left.T)
        begun = None if closer is None else np.where(~left & left[:, closer], closer, -1).max(axis=1)
        for cut in order[np.asarray(is_left.any(axis=1))[order]].tolist():
            rows = np.flatnonzero(is_left[cut] & (passed < window))
            for word in np.flatnonzero(self._before[cut]):
                rows = rows[lists[rows, word] & self._before[cut, word] == self._before[cut, word]]
            if begun is not None and closer is not None:
                rows = rows[(begun[rows] < 0) | (begun[rows] == closer[cut])]
            found.append((rows, np.full(len(rows), cut)))
            passed += is_left[cut]
            if window < len(order) and passed.min() >= window:
                break
        rows, cuts = map(np.concatenate, zip(*found, strict=True))
        return rows, cuts

    def _entered(self, layer: _Layer, left: Mask, lists: Indices, targets: Indices) -> tuple[Floats, Indices]:
        best, back, criterion = np.empty(len(lists)), np.empty(len(lists), np.int64), self._criterion

        def extend(low: int) -> None:
            self._clock.check()
            own = slice(low, low + size)
            self._extend(
                self._costs, criterion.is_bottleneck, left, *layer[1:], lists[own], targets[own], best[own], back[own]
            )
            best[own] += criterion.arrival(targets[own], ~left[lists[own]]) if criterion.arrival else 0

        size = _A_SLICE if criterion.is_compiled else _A_SLICE // 20
        if criterion.is_compiled and len(lists) > size:
            self._clock.map(extend, range(0, len(lists), size))
        else:
            for low in range(0, len(lists), size):
                extend(low)
        return best, back

    def _next(self, layer: _Layer, left: Mask, lists: Indices, cuts: Indices) -> tuple[_Layer, Indices]:
        grown = layer.lists[lists] | self._own[cuts]
        by_set = np.lexsort(grown.T)
        grown, lists, cuts = grown[by_set], lists[by_set], cuts[by_set]
        number = np.cumsum(np.append(False, (grown[1:] != grown[:-1]).any(axis=1)))
        move, k = spread(self._problem.widths[cuts])
        targets = self._problem.first[cuts][move] + k
        values, back = self._entered(layer, left, lists[move], targets)
        move, targets, values, back = (column[back >= 0] for column in (move, targets, values, back))
        firsts = np.flatnonzero(np.diff(number[move], prepend=-1))
        return _Layer(grown[move[firsts]], np.append(firsts, len(move)), targets, values), back

    def _narrowed(self, layer: _Layer, back: Indices, beam: int) -> tuple[_Layer, Indices]:
        promise = np.minimum.reduceat(layer.values, layer.first_state[:-1]) + np.einsum(
            "ij,j->i", self._left(layer.lists), self._cheapest
        )
        kept = np.argpartition(promise, beam)[:beam]
        counts = np.diff(layer.first_state)[kept]
        owner, k = spread(counts)
        states = layer.first_state[kept][owner] + k
        return _Layer(layer.lists[kept], offsets(counts), layer.points[states], layer.values[states]), back[states]

"""Raise the lower bound by tuning a prize for each cut, with Barahona and Anbil's volume algorithm.

A real route collects every prize once, so its cost is the prizes' sum plus its cost less prizes. The relaxation
finds the least of the latter, so any prizes give a valid bound.
"""

import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.clock import Effort
from cutroute.solving.exact.relaxation import Ground, Layers
from cutroute.solving.exact.watching import Watchlist

_LARGEST_PRIZE = 2**28
_STEPS_A_GROWTH, _FAILURES_A_SHRINK = 40, 10
_LEAST_WEIGHT, _MOST_WEIGHT = 0.015, 0.15  # of the newest subgradient in the direction
_FRESH_STRIDE = 0.02


class Ascent:
    def __init__(self, ground: Ground, target: int, memory: int) -> None:
        gaps = np.minimum(ground.table.gaps, ground.table.gaps.T).astype(float)
        np.fill_diagonal(gaps, np.inf)
        nearness = np.minimum(np.sort(gaps)[:, :2], target).mean(axis=1) + 1
        self._watchlist, self._memory = Watchlist(ground), memory
        self.relaxation = self._watchlist.relaxation()
        self._layers = self.relaxation.blank()
        self.prizes = self._whole(0.4 * target * (nearness / nearness.sum() + 1 / len(gaps)))
        self.bound, self.lacked_memory = -(2**62), False
        self._direction, self._stride, self._failures, self._steps = np.zeros(len(gaps)), 0.1, 0, 0
        self._can_grow = self._has_grown = True

    @property
    def is_stalled(self) -> bool:
        return not self._has_grown and self._stride < 1e-4

    def climb(self, target: int, effort: Effort) -> None:
        """Step towards `target`, the cost of a known route, until the effort is used."""
        while effort.used < 1 and self.bound < target and not self.is_stalled:
            if not self._steps:
                self.bound, self._direction = self._evaluate(self.prizes, effort)
            else:
                self._step(target, effort)
            self._steps += 1
            if self._steps % _STEPS_A_GROWTH == 0:
                self._strengthen(effort)

    def best_layers(self, effort: Effort) -> Layers:
        self.bound = max(self.bound, self._evaluate(self.prizes, effort)[0])
        return self._layers

    @staticmethod
    def _whole(prizes: Array) -> Array:
        return np.rint(prizes.clip(-_LARGEST_PRIZE, _LARGEST_PRIZE)).astype(np.int64)

    def _evaluate(self, prizes: Array, effort: Effort) -> tuple[int, Array]:
        """Return the bound, and by how many visits each cut falls short of one."""
        bound, route = self.relaxation.solve(prizes, self._layers, effort.clock)
        effort.spend(self.relaxation.work)
        self._watchlist.observe(route)
        return bound, 1.0 - np.bincount(route, minlength=len(prizes))

    def _step(self, target: int, effort: Effort) -> None:
        direction = self._direction
        reach = self._stride * (target - self.bound) / max(_dot(direction, direction), 1e-3)
        prizes = self._whole(self.prizes + reach * direction)
        bound, shortfall = self._evaluate(prizes, effort)
        change = shortfall - direction
        weight = np.clip(-_dot(direction, change) / max(_dot(change, change), 1e-9), _LEAST_WEIGHT, _MOST_WEIGHT)
        self._direction = direction + weight * change
        if bound > self.bound:
            self.bound, self.prizes, self._failures = bound, prizes, 0
            self._stride = min(self._stride * (1.1 if _dot(shortfall, direction) >= 0 else 1), 2)
        elif (self._failures + 1) % _FAILURES_A_SHRINK == 0:
            self._stride, self._failures = self._stride * 0.66, 0
        else:
            self._failures += 1

    def _strengthen(self, effort: Effort) -> None:
        self._has_grown = self._can_grow and self._watchlist.grow()
        if not self._has_grown:
            return
        try:
            stronger = self._watchlist.relaxation()
        except MemoryError:
            self._can_grow = False
            return
        if stronger.bytes > self._memory:
            self._can_grow, self.lacked_memory = False, True
            return
        del self._layers
        self.relaxation, self._layers = stronger, stronger.blank()
        self._stride = max(self._stride, _FRESH_STRIDE)
        self.best_layers(effort)


def _dot(one: Array, other: Array) -> float:
    """BLAS may sum in an order that depends on the machine, and routes must not."""
    return float((one * other).sum())

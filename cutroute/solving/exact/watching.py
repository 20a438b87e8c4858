"""Strengthen the relaxation where its routes cheat."""

from collections import Counter

import numpy as np

from cutroute.arrays import Indices
from cutroute.solving.exact.relaxation import MOST_WATCHED, Ground, Relaxation

_FIRST_NEIGHBOURS, _LONGEST_CYCLE = 3, 16
_LEAST_SHARE = 0.05  # of the flow, that a cycle must carry
_CHANGES_A_CUT = 1  # in one step of growth


class Watchlist:
    """A *cycle* is a stretch of a relaxed route whose first cut should not come before its last."""

    def __init__(self, ground: Ground) -> None:
        count = ground.table.problem.count
        self._implies = ground.after | np.eye(count, dtype=bool)
        self._watched, self._tracked = np.full((count, MOST_WATCHED), -1), np.zeros((count + 1, count + 1), bool)
        gaps = np.minimum(ground.table.gaps, ground.table.gaps.T)
        both_ways = ground.can_step & ground.can_step.T
        for cut, nearest in enumerate(np.argsort(gaps, kind="stable")[:, : _FIRST_NEIGHBOURS + 1].tolist()):
            for other in (other for other in nearest if both_ways[cut, other]):
                self._forbid((cut, other, cut))
                self._forbid((other, cut, other))

    def relaxation(self, ground: Ground) -> Relaxation:
        return Relaxation(ground, self._watched.copy(), self._tracked.copy())

    def grow(self, walks: Indices) -> bool:
        """Forbid a few short and frequent cycles: slots are scarce, and better prices remove many of the others."""
        cycles, added = self._cycles(walks), 0
        for cycle in sorted(cycles, key=lambda cycle: -cycles[cycle] / len(cycle) ** 1.5):
            if (
                added < _CHANGES_A_CUT * len(self._watched)
                and cycles[cycle] >= _LEAST_SHARE * walks.size / len(self._watched)
                and len(cycle) <= _LONGEST_CYCLE
            ):
                added += self._forbid(cycle)
        return added > 0

    def _cycles(self, walks: Indices) -> Counter[tuple[int, ...]]:
        """Count the shortest cycle from each place of some walks. None passes the depot or a dead end."""
        depot = len(self._watched)
        cuts = np.pad(walks, ((0, 0), (0, 1)), constant_values=depot).ravel()
        cuts[1:][cuts[1:] == cuts[:-1]] = depot
        begins, cycles, listed = np.flatnonzero(cuts < depot), Counter[tuple[int, ...]](), cuts.tolist()
        for length in range(2, _LONGEST_CYCLE + 1):
            begins = begins[cuts[begins + length - 1] < depot]
            closes = self._implies[cuts[begins + length - 1], cuts[begins]]
            cycles.update(tuple(listed[begin : begin + length]) for begin in begins[closes].tolist())
            begins = begins[~closes]
        return cycles

    def _forbid(self, cycle: tuple[int, ...]) -> int:
        """Make the cuts along a cycle remember its first. Return the number of changes."""
        watched, target = self._watched, cycle[0]
        blind = [cut for cut in set(cycle[1:-1]) if target not in watched[cut] and not self._implies[cut, target]]
        if (watched[blind, -1] >= 0).any():
            return 0
        watched[blind, (watched[blind] >= 0).sum(axis=1)] = target
        steps = list(cycle[1:]), list(cycle[:-1])
        untracked = int((~self._tracked[steps]).sum())
        self._tracked[steps] = True
        return len(blind) + untracked

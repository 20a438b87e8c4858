"""Strengthen the relaxation where its routes cheat."""

from collections import Counter

import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.exact.relaxation import MOST_WATCHED, Ground, Relaxation

_FIRST_NEIGHBOURS, _LONGEST_CYCLE = 3, 25
_CHANGES_A_CUT = 0.5  # in one step of growth


class Watchlist:
    """A *cycle* is a stretch of a relaxed route whose first cut should not come before its last."""

    def __init__(self, ground: Ground) -> None:
        count = ground.table.problem.count
        self._ground, self._implies = ground, ground.after | np.eye(count, dtype=bool)
        self._watched, self._tracked = np.full((count, MOST_WATCHED), -1), np.zeros((count + 1, count + 1), bool)
        self._cycles: Counter[tuple[int, ...]] = Counter()
        gaps = np.minimum(ground.table.gaps, ground.table.gaps.T)
        both_ways = ground.can_follow & ground.can_follow.T
        for cut, nearest in enumerate(np.argsort(gaps, kind="stable")[:, : _FIRST_NEIGHBOURS + 1].tolist()):
            for other in (other for other in nearest if both_ways[cut, other]):
                self._forbid((cut, other, cut))
                self._forbid((other, cut, other))

    def relaxation(self) -> Relaxation:
        return Relaxation(self._ground, self._watched.copy(), self._tracked.copy())

    def observe(self, route: Array) -> None:
        cheats = np.triu(self._implies[np.ix_(route, route)].T, 1)
        cuts, ends = route.tolist(), cheats.argmax(axis=1).tolist()
        self._cycles.update(tuple(cuts[i : j + 1]) for i, j in enumerate(ends) if 0 < j - i < _LONGEST_CYCLE)

    def grow(self) -> bool:
        """Forbid a few short and frequent cycles: slots are scarce, and better prizes remove many of the others."""
        added = 0
        for cycle in sorted(self._cycles, key=lambda cycle: -self._cycles[cycle] / len(cycle) ** 1.5):
            if added < _CHANGES_A_CUT * len(self._watched):
                added += self._forbid(cycle)
        self._cycles.clear()
        return added > 0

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

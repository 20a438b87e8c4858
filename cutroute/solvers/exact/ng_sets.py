"""Grow the ng-sets where relaxed routes make cycles, as in dynamic ng-route relaxations.

Larger sets forbid more of the routes that repeat a cut, and never a real route, so every choice gives a valid bound.
They also multiply the states. So they begin with each cut's nearest neighbours, and grow only to forbid the short
cycles that the current flow really uses. Roberti and Mingozzi (2014) grow them in a like way.
"""

from collections import Counter

import numpy as np

from cutroute.arrays import Indices
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.relaxation import LARGEST_NG_SET, Relaxation

_FIRST_NEIGHBOURS, _LONGEST_CYCLE = 3, 16
_LEAST_SHARE = 0.07  # of the flow, that a cycle must carry
_MOST_DEPTH = 3  # each depth takes cycles that are a third as frequent, and half as long again
_CHANGES_A_CUT = 1  # in one step of growth


class NgSets:
    """The ng-sets and the tracked steps. A *cycle* is a stretch of a relaxed route that ends at its first cut again, or
    at one that must precede it.
    """

    def __init__(self, feasible: FeasibleMoves) -> None:
        count = feasible.table.problem.count
        self._depth = 0
        self._implies = feasible.after | np.eye(count, dtype=bool)
        self._sets, self._tracked = np.full((count, LARGEST_NG_SET), -1), np.zeros((count + 1, count + 1), bool)
        gaps = np.minimum(feasible.table.gaps, feasible.table.gaps.T)
        both_ways = feasible.can_step & feasible.can_step.T
        for cut, nearest in enumerate(np.argsort(gaps, kind="stable")[:, : _FIRST_NEIGHBOURS + 1].tolist()):
            for other in (other for other in nearest if both_ways[cut, other]):
                self._forbid((cut, other, cut))
                self._forbid((other, cut, other))

    def relaxation(self, feasible: FeasibleMoves) -> Relaxation:
        return Relaxation(feasible, self._sets.copy(), self._tracked.copy())

    def deepen(self) -> bool:
        """From now on, forbid rarer and longer cycles too. Tell whether there was any depth left."""
        self._depth = min(before := self._depth, _MOST_DEPTH - 1) + 1
        return self._depth > before

    def grow(self, walks: Indices) -> bool:
        """Forbid a few cycles that sampled `walks` of the flow make, and tell whether anything changed.

        Short and frequent ones come first: the sets are small, and better multipliers remove many of the others.
        """
        cycles, added = self._cycles(walks), 0
        least = _LEAST_SHARE / 3**self._depth * walks.size / len(self._sets)
        for cycle in sorted(cycles, key=lambda cycle: -cycles[cycle] / len(cycle) ** 1.5):
            if added < _CHANGES_A_CUT * len(self._sets) and cycles[cycle] >= least:
                added += self._forbid(cycle)
        return added > 0

    def _cycles(self, walks: Indices) -> Counter[tuple[int, ...]]:
        """Count the shortest cycle from each place of some walks. None passes the depot or a dead end."""
        depot = len(self._sets)
        cuts = np.pad(walks, ((0, 0), (0, 1)), constant_values=depot).ravel()
        cuts[1:][cuts[1:] == cuts[:-1]] = depot
        begins, cycles, listed = np.flatnonzero(cuts < depot), Counter[tuple[int, ...]](), cuts.tolist()
        for length in range(2, int(_LONGEST_CYCLE * 1.5**self._depth) + 1):
            begins = begins[cuts[begins + length - 1] < depot]
            closes = self._implies[cuts[begins + length - 1], cuts[begins]]
            cycles.update(tuple(listed[begin : begin + length]) for begin in begins[closes].tolist())
            begins = begins[~closes]
        return cycles

    def _forbid(self, cycle: tuple[int, ...]) -> int:
        """Make the cuts along a cycle remember its first. Return the number of changes."""
        ng_sets, target = self._sets, cycle[0]
        blind = [cut for cut in set(cycle[1:-1]) if target not in ng_sets[cut] and not self._implies[cut, target]]
        if (ng_sets[blind, -1] >= 0).any():
            return 0
        ng_sets[blind, (ng_sets[blind] >= 0).sum(axis=1)] = target
        steps = list(cycle[1:]), list(cycle[:-1])
        untracked = int((~self._tracked[steps]).sum())
        self._tracked[steps] = True
        return len(blind) + untracked

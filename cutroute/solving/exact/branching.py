"""Best-first branch and bound, for when dual ascent has stalled.

A node is split on a set of moves: one child forbids them all, and the other requires at least one, as a cutting plane.
Every route belongs to one child or the other, so the least bound of all leaves is a bound on the whole. Each child
inherits its parent's multipliers, tunes them on, and runs the bounded DP.

The bounded DP keeps only one of several equally cheap ways to a label, and that one may lack a required move, so a
requiring branch can lose one of its own optima. The search as a whole cannot. Order the leaves with each forbidding
child before its twin. Exchanging the start of an optimal route for an equally cheap one then only moves it to an
earlier leaf, so the first leaf that holds an optimum keeps one.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count

from cutroute.arrays import Tour
from cutroute.solving.clock import Effort
from cutroute.solving.exact.ascent import DualAscent
from cutroute.solving.exact.bounded_dp import BoundedProgram
from cutroute.solving.exact.splits import Split, most_fractional
from cutroute.solving.kernels.minplus import NEVER

_PATIENCE, _MOST_ROUNDS = 5, 60  # of a branch's ascent
_DP_SHARE = 0.5  # the bounded DP's turn, against that ascent's
_KEPT_SHARE = 0.25  # of the memory, for the ascents that open branches will start from


@dataclass(order=True)
class _Branch:
    bound: int
    age: int
    parent: DualAscent = field(compare=False)
    split: Split = field(compare=False)
    makes_one: bool = field(compare=False)


class Branches:
    """The tree's leaves. `bound` is valid at every moment, as the open and the closed ones hold all routes between
    them.
    """

    def __init__(self, root: DualAscent, bound: int, memory: int) -> None:
        self._open, self._ages, self._costs = list[_Branch](), count(), root.feasible.table.costs
        self._memory, self.lacked_memory = memory, False
        self._least_closed = NEVER
        self._divide(root, bound)

    @property
    def bound(self) -> int:
        return self._open[0].bound if self.can_rise else self._least_closed

    @property
    def can_rise(self) -> bool:
        return bool(self._open) and self._open[0].bound < self._least_closed

    def raise_lowest(self, upper: int, goal: int, effort: Effort, dp_share: float = _DP_SHARE) -> Tour | None:
        """Work on the open leaf with the lowest bound, and then close it or split it.

        `upper` is the cost of a known route, and a leaf whose bound reaches `goal` is closed. Return a tour that costs
        less than `goal`, if one turns up.
        """
        branch, began = self._open[0], effort.spent
        ascent = _climbed(branch, upper, goal, effort)
        share = dp_share * effort.share_of(effort.spent - began)
        solution = ascent.solve(effort, quenches=ascent.estimate < goal)
        bound, tour = max(branch.bound, solution.bound), None
        if bound < goal:
            program = BoundedProgram(solution, self._memory - self._bytes)
            with effort.spending(min(share, 1 - effort.used)) as turn:
                bound, tour = program.raise_bound(solution.bound, bound, goal, turn)
            self.lacked_memory |= program.lacked_memory
        heapq.heappop(self._open)
        if bound >= goal or tour is not None:
            self._close(bound)
        else:
            self._divide(ascent, bound)
        return tour

    @property
    def _bytes(self) -> int:
        return sum(parent.bytes for parent in {branch.parent for branch in self._open})

    def _close(self, bound: int) -> None:
        self._least_closed = min(self._least_closed, bound)

    def _divide(self, ascent: DualAscent, bound: int) -> None:
        """Split a node in two. One that cannot be split, or has no room, is closed with the bound that it has."""
        has_room = self._bytes + ascent.bytes <= _KEPT_SHARE * self._memory
        self.lacked_memory |= not has_room
        if has_room and (split := most_fractional(ascent.moves, self._costs)):
            for makes_one in (False, True):
                heapq.heappush(self._open, _Branch(bound, next(self._ages), ascent, split, makes_one))
        else:
            self._close(bound)


def _climbed(branch: _Branch, upper: int, goal: int, effort: Effort) -> DualAscent:
    """Return the dual ascent of a leaf, run until it reaches the goal, stalls, or has used the effort."""
    narrowed = branch.parent.requiring if branch.makes_one else branch.parent.forbidding
    ascent = narrowed(*branch.split, upper)
    for _ in range(_MOST_ROUNDS):
        ascent.make_round(upper, effort)
        is_late = effort.used >= 1 - effort.share_of(ascent.solving_work)
        if ascent.estimate >= goal or ascent.idle_rounds > _PATIENCE or is_late:
            break
    return ascent

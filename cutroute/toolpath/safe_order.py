"""Find an order in which nothing is cut after it has come loose, where kerfs meet.

The order is planned backwards. With every cut made, only the outside is held. A cut can have been the last if, going
back along it, each of its edges has a held face on one side. Undoing it then holds the faces on the other.
"""

import operator
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cutroute.arrays import Indices, Mask, Pairs
from cutroute.toolpath.backwards import last_to_first
from cutroute.toolpath.endings import Edge, Endings
from cutroute.toolpath.tooling import Stops

_STOCK = -1  # holds the outside


class Flaws(NamedTuple):
    """The length that is cut on loose pieces, and the number of cuts that pierce a shared edge. Less is better."""

    loose_length: float = 0.0
    edge_pierces: int = 0


_SAFE, _NOT_YET = Flaws(), Flaws(np.inf)


class Rules(Protocol):
    """The precedence that the order must keep. Nodes from `count` on are not cut."""

    @property
    def count(self) -> int: ...
    @property
    def later(self) -> list[list[int]]: ...
    @property
    def closer(self) -> Indices | None: ...


class SafeOrder(NamedTuple):
    """Any route is safe that keeps `pairs`, as (earlier, later), and uses only the `permitted` endings.

    `order` and `chosen`, an ending for each cut, are one such route. `flaws` are those that no such route avoids.
    """

    order: list[int]
    chosen: Indices
    pairs: Pairs
    permitted: Mask
    flaws: Flaws


def safe_order(
    endings: Endings, rules: Rules, route: Stops, sequences: Sequence[list[int]] = (), keeps_route: bool = False
) -> SafeOrder:
    """Return the safe order that stays nearest to a route, and to the endings that it has.

    The cuts of each of the `sequences` are first put in that sequence, in the places that they had. With
    `keeps_route` nothing is changed, and the result only says what the route needs and what is wrong with it.
    """
    rank = np.full(rules.count, np.inf)
    wished = endings.first[:-1].copy()
    rank[route.cut] = np.arange(len(route.cut))
    wished[route.cut] = endings.of(route)
    for cuts in sequences:
        rank[cuts] = np.sort(rank[cuts])
    return _Undoing(endings, rules, rank.tolist(), wished, keeps_route).result()


class _Undoing:
    """The state of the backward pass. `_holder` names for each held face the cut whose making lets it go."""

    def __init__(self, endings: Endings, rules: Rules, rank: list[float], wished: Indices, keeps_route: bool) -> None:
        self._endings = endings
        self._rules = rules
        self._keeps_route = keeps_route
        self._rank = [*rank, *[np.inf] * (len(rules.later) - rules.count)]
        self._chosen = wished.copy()
        self._permitted = np.ones(len(endings.cut), bool)
        self._holder = {endings.faces.outside: _STOCK}
        self._step = {_STOCK: -1}
        self._pairs = list[tuple[int, int]]()
        self._flaws = _SAFE
        self._rest_of_the_part = set[int]()
        self._cutters = defaultdict(set)  # of each edge, among the cuts not yet undone
        for cut in range(rules.count):
            for edge in self._edges(cut):
                self._cutters[edge.number].add(cut)

    def result(self) -> SafeOrder:
        later = dict(enumerate(self._rules.later))
        order = []
        for node in last_to_first(later, self._rank, self._flaws_if_last, _SAFE):
            if node < self._rules.count:
                order.append(node)
                self._undo(node)
        pairs = np.array(self._pairs, np.int64).reshape(-1, 2)
        return SafeOrder(order[::-1], self._chosen, pairs, self._permitted, self._flaws)

    def _flaws_if_last(self, node: int) -> Flaws:
        """Return the flaws of making a node the last of those left. Part by part, a part once begun must go on."""
        if node >= self._rules.count:
            return _SAFE
        if self._rest_of_the_part and node not in self._rest_of_the_part:
            return _NOT_YET
        return _SAFE if self._keeps_route else self._best_ending(node)[0]

    def _best_ending(self, cut: int) -> tuple[Flaws, int, set[int]]:
        """Return the flaws of a cut's best ending, that ending, and the cuts that hold what it needs."""
        wished = int(self._chosen[cut])
        flaws, holders = self._judged(wished)
        if flaws == _SAFE or self._keeps_route:
            return flaws, wished, holders
        others = ((ending, *self._judged(ending)) for ending in self._offered(cut))
        ending, other_flaws, other_holders = min(others, key=lambda other: (other[1], len(other[2])))
        return (other_flaws, ending, other_holders) if other_flaws < flaws else (flaws, wished, holders)

    def _judged(self, number: int) -> tuple[Flaws, set[int]]:
        """Go back along a cut. Return the flaws that one of its endings has now, and the cuts that hold for it."""
        ending = self._endings.endings[number]
        own = set[int]()
        holders = set[int]()
        loose = 0.0
        for edge in ending.backwards:
            if edge.number >= 0 and len(self._cutters[edge.number]) > 1:  # an earlier cut has made it
                continue
            if own.isdisjoint(edge.sides):
                held = [self._holder[face] for face in edge.sides if face in self._holder]
                held += [edge.rival] if edge.rival in self._step else []
                if not held:
                    loose += edge.length
                    continue
                holders.add(min(held, key=self._step.__getitem__))
            own.update(edge.sides)
        pierces_an_edge = not all(cuts - self._step.keys() for cuts in ending.open_kerfs)
        return Flaws(loose if loose > ending.may_be_loose else 0.0, int(pierces_an_edge)), holders - {_STOCK}

    def _undo(self, cut: int) -> None:
        """Take a cut away. Note which cuts it needs before and after it, and which of its endings need no more."""
        flaws, chosen, holders = self._best_ending(cut)
        passing = (cuts - self._step.keys() for cuts in self._endings.endings[chosen].open_kerfs)
        openers = {min(cuts, key=self._rank.__getitem__) for cuts in passing if cuts}
        for number in range(*self._endings.first[cut : cut + 2]):
            other_flaws, needs = self._judged(number)
            starts_in_kerfs = all(cuts & openers for cuts in self._endings.endings[number].open_kerfs)
            is_no_worse = other_flaws <= flaws and needs <= holders
            self._permitted[number] = is_no_worse and (flaws.edge_pierces or starts_in_kerfs)
        self._pairs += [(cut, holder) for holder in holders] + [(opener, cut) for opener in openers]
        self._chosen[cut] = chosen
        self._step[cut] = len(self._step)
        self._flaws = Flaws(*map(operator.add, self._flaws, flaws))
        for edge in self._edges(cut):
            self._cutters[edge.number].discard(cut)
            if edge.number >= 0 and not self._cutters[edge.number]:
                for face in edge.sides:
                    self._holder.setdefault(face, cut)
        if (closer := self._rules.closer) is not None:
            self._rest_of_the_part = set(np.flatnonzero(closer == closer[cut]).tolist()) - self._step.keys()

    def _edges(self, cut: int) -> list[Edge]:
        return self._endings.endings[self._endings.first[cut]].backwards

    def _offered(self, cut: int) -> list[int]:
        """Return the endings of a cut for which a stop is known."""
        low, high = self._endings.first[cut : cut + 2]
        return [*(low + np.flatnonzero(self._endings.offers[low:high] >= 0)).tolist(), int(self._chosen[cut])]

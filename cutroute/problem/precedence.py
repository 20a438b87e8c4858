"""Address pairs as a directed acyclic graph."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush

import numpy as np

from cutroute.arrays import Indices, Mask, Pairs
from cutroute.errors import CycleError


def bits(mask: int) -> Iterator[int]:
    """List the members of a bit set in rising order."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def as_pairs(pairs: Iterable[Sequence[int]]) -> Pairs:
    return np.array(list(pairs), np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Precedence:
    """Pairs (earlier, later) among `count` cuts.

    Nodes from `count` on are *gates*: they are not cut, and put many cuts before many others with few pairs.
    With `closer`, parts are cut one at a time: closer[c] is the cut that finishes the part of c, and comes after it.
    """

    count: int
    pairs: Pairs
    gates: int = 0
    closer: Indices | None = None

    @cached_property
    def later(self) -> list[list[int]]:
        later: list[list[int]] = [[] for _ in range(self.count + self.gates)]
        for a, b in self.pairs.tolist():
            later[a].append(b)
        return later

    def sorted_by(self, rank: Sequence[float]) -> list[int]:
        """Return the nodes in a valid order that follows `rank` where it can. Nodes behind a cycle are left out."""
        waiting = np.bincount(self.pairs[:, 1], minlength=len(self.later)).tolist()
        rank = [*rank, *[-np.inf] * self.gates]
        ready = [(rank[node], node) for node, wait in enumerate(waiting) if not wait]
        heapify(ready)
        order = []
        while ready:
            order.append(heappop(ready)[1])
            for node in self.later[order[-1]]:
                waiting[node] -= 1
                if not waiting[node]:
                    heappush(ready, (rank[node], node))
        return order

    @cached_property
    def topological(self) -> list[int]:
        return self.sorted_by(range(self.count))

    def order(self, rank: Sequence[float]) -> Indices:
        """Return the cuts in a valid order that follows `rank` where it can, with each part in one piece."""
        if self.closer is None:
            return np.array([node for node in self.sorted_by(rank) if node < self.count], np.int64)
        parts, members = self.parts
        part_place = np.argsort(parts.order([min(rank[cut] for cut in part) for part in members]))
        order = np.array([node for node in self.sorted_by(rank) if node < self.count], np.int64)
        return order[np.argsort(part_place[self.part_of[order]], kind="stable")]

    def allows(self, order: Indices) -> bool:
        return bool((self.order(np.argsort(order).tolist()) == order).all())

    def require_acyclic(self, complaint: str, name: Callable[[int], str]) -> None:
        if not self._leads_to_roots() and len(self.topological) < len(self.later):
            import networkx as nx

            cycle = [a for a, _ in nx.find_cycle(nx.DiGraph(self.pairs.tolist())) if a < self.count]
            raise CycleError(complaint.replace("{cycle}", " → ".join(name(cut) for cut in [*cycle, cycle[0]])))

    def _leads_to_roots(self) -> bool:
        """Show quickly that a forest has no cycle, by following the parents in steps that double."""
        if self.parent is None:
            return False
        ancestor = np.append(self.parent, -1)
        for _ in range(self.count.bit_length()):
            ancestor = ancestor[ancestor]
        return bool((ancestor < 0).all())

    @cached_property
    def levels(self) -> list[int]:
        """The number of cuts in the longest chain that ends in each cut."""
        level = [0] * len(self.later)
        for node in self.topological:
            level[node] += node < self.count
            for other in self.later[node]:
                level[other] = max(level[other], level[node])
        return level[: self.count]

    @cached_property
    def parent(self) -> Indices | None:
        """For a forest, the one cut that directly follows each, or -1. Otherwise None."""
        if self.gates or np.bincount(self.pairs[:, 0]).max(initial=0) > 1:
            return None
        parent = np.full(self.count, -1)
        parent[self.pairs[:, 0]] = self.pairs[:, 1]
        return parent

    @property
    def is_plain_forest(self) -> bool:
        return self.parent is not None and self.closer is None

    @cached_property
    def after(self) -> list[int]:
        """For each cut, the bit set of all cuts that must follow it."""
        after = [0] * len(self.later)
        for node in reversed(self.topological):
            for other in self.later[node]:
                itself = (1 << other) if other < self.count else 0  # a gate is no cut
                after[node] |= after[other] | itself
        return after[: self.count]

    @cached_property
    def before(self) -> list[int]:
        return self.mirrored().after

    def mirrored(self) -> "Precedence":
        return Precedence(self.count, self.pairs[:, ::-1], self.gates)

    def direct(self) -> "Precedence":
        """Return the same precedence with no gates, and no pairs that follow from others."""
        if self.parent is not None or self.mirrored().parent is not None:
            return self
        pairs = []
        for cut, after in enumerate(self.after):
            implied, left = 0, after
            while left:
                other = next(bits(left))
                implied |= self.after[other]
                left &= ~(implied | (1 << other))
            pairs += [(cut, other) for other in bits(after & ~implied)]
        return Precedence(self.count, as_pairs(pairs), 0, self.closer)

    def matrix(self) -> Mask:
        """Return m, where m[a, b] tells whether a must come before b."""
        width = (self.count + 7) // 8
        packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in self.after), np.uint8)
        return np.unpackbits(packed.reshape(self.count, width), 1, self.count, "little").astype(bool)

    def among(self, cuts: Indices) -> "Precedence":
        """Return the pairs within some cuts, which must hold every cut that lies between two of them."""
        number = np.full(self.count + self.gates, -1)
        number[cuts], number[self.count :] = np.arange(len(cuts)), len(cuts) + np.arange(self.gates)
        pairs = number[self.pairs]
        # A part that goes on beyond these cuts is closed by no cut here.
        closer = None if self.closer is None else number[self.closer[cuts]]
        return Precedence(len(cuts), pairs[(pairs >= 0).all(axis=1)], self.gates, closer)

    @cached_property
    def part_of(self) -> Indices:
        return np.unique(np.asarray(self.closer), return_inverse=True)[1]

    @cached_property
    def parts(self) -> tuple["Precedence", list[Indices]]:
        """The precedence between parts, and the cuts of each."""
        count = int(self.part_of.max()) + 1
        pairs = np.append(self.part_of, count + np.arange(self.gates))[self.pairs]
        members = np.split(np.argsort(self.part_of, kind="stable"), np.cumsum(np.bincount(self.part_of))[:-1])
        return Precedence(count, np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0), self.gates), members

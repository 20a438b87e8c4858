"""The tree counter made visible: each contour's own count, and the tree with like subtrees grouped."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cutroute.problem.precedence import Precedence


class Branch(NamedTuple):
    """Some like subtrees side by side, of which `first` is the first root. Each has `lists`."""

    copies: int
    first: int
    lists: int


class Subtrees(NamedTuple):
    """`lists` has the essential lists of each cut with all that it holds."""

    lists: list[int]
    children: list[list[int]]  # of each cut, and last the roots
    kind: list[int]  # of each cut's subtree

    def branches_in(self, cut: int) -> list[Branch]:
        """Return what lies directly in a cut, or for -1 the roots, with like subtrees as one branch."""
        first = {self.kind[child]: child for child in reversed(self.children[cut])}
        copies = Counter(self.kind[child] for child in self.children[cut])
        return [Branch(number, first[kind], self.lists[first[kind]]) for kind, number in copies.items()]

    @property
    def roots(self) -> list[Branch]:
        """The outermost branches, with those that multiply the count most first."""
        return sorted(self.branches_in(-1), key=lambda branch: -branch.copies * math.log(branch.lists))

    def walk(self, most: int) -> Iterator[tuple[int, Branch]]:
        """Yield at most so many branches with their depths, each before those that it holds."""
        waiting = [(0, branch) for branch in reversed(self.roots)]
        for _ in range(most):
            if waiting:
                depth, branch = waiting.pop()
                yield depth, branch
                waiting += [(depth + 1, own) for own in reversed(self.branches_in(branch.first))]


def subtrees(precedence: Precedence) -> Subtrees | None:
    """Return the count of every subtree, or None unless the precedence is a forest.

    Two subtrees are alike if they hold the same numbers of the same kinds, so the kinds are found from the leaves up.
    """
    if not precedence.is_plain_forest:
        return None
    assert precedence.parent is not None
    parent, count = list(precedence.parent), precedence.count
    children: list[list[int]] = [[] for _ in range(count + 1)]  # the last stands for the parent -1
    for cut in range(count):
        children[parent[cut]].append(cut)
    found, kinds = Subtrees([0] * count, children, [0] * count), dict[frozenset[tuple[int, int]], int]()
    for cut in precedence.topological:
        inner = found.branches_in(cut)
        found.kind[cut] = kinds.setdefault(frozenset((found.kind[one.first], one.copies) for one in inner), len(kinds))
        found.lists[cut] = 1 + math.prod(branch.lists**branch.copies for branch in inner)
    return found

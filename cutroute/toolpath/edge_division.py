"""The division of a group: which of its cuts makes each shared edge.

An edge goes to the first of its cuts in some order, which must be one in which nothing is cut after it is loose. That
order is found backwards. With every cut made, only the face around the group is held. A cut can have been the last if
each edge that it alone makes has a held face on one side. Taking it away then holds the faces on the other.
"""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from cutroute.arrays import Mask
from cutroute.contours.nest import TAB, CommonLineGroup, Nest


def divisions(nest: Nest, wished: Sequence[int]) -> list[tuple[Mask, list[int]]]:
    """Divide each group, keeping near to a `wished` order of their cuts. With none, that is the order drawn.

    Return for each group whether each of its edges is made by its own cut, and the order that this comes from.
    """
    later, rank = defaultdict(list), {cut: place for place, cut in enumerate(wished)}
    for inner, outer in nest.pairs.tolist() if nest.common_lines else ():
        later[inner].append(outer)
    return [_peeled(group, later, rank) for group in nest.common_lines]


def _peeled(group: CommonLineGroup, later: dict[int, list[int]], rank: dict[int, int]) -> tuple[Mask, list[int]]:
    edges_of = defaultdict(list)
    sides = list(zip(group.left.tolist(), group.right.tolist(), strict=True))
    for edge, cut in enumerate(group.cut.tolist()):
        edges_of[cut].append(edge)
    tabs, left = [sides[edge] for edge in edges_of.pop(TAB, ())], set(edges_of)
    held, is_made, order = set[int](), np.zeros(len(sides), bool), list[int]()
    _hold(held, {0}, tabs)
    waiting, failures = deque(sorted(left, key=lambda cut: rank.get(cut, cut), reverse=True)), 0
    while waiting:
        cut = waiting.popleft()
        own = [edge for edge in edges_of[cut] if left.isdisjoint(group.twins[edge])]
        is_held = [not held.isdisjoint(sides[edge]) for edge in own]
        is_free = left.isdisjoint(later[cut])
        # After a round in which no cut could be last, the rules give way in turn, so that every edge is still made.
        rules = [is_free and own and all(is_held), is_free and any(is_held), is_free, True]
        if not rules[failures // (len(waiting) + 1)]:
            waiting.append(cut)
            failures += 1
            continue
        left.remove(cut)
        order.append(cut)
        is_made[own], failures = True, 0
        _hold(held, {face for edge in own for face in sides[edge]}, tabs)
    return is_made, order[::-1]


def _hold(held: set[int], faces: set[int], tabs: list[tuple[int, int]]) -> None:
    """Hold some faces, and those that tabs tie to them."""
    while faces := faces - held:
        held |= faces
        faces = {face for pair in tabs if not faces.isdisjoint(pair) for face in pair}

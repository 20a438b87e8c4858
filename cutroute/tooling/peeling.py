"""Which cut of a web makes each shared edge, and an order in which nothing is cut after it is loose.

The order is found backwards. With every cut made, only the face around the web is held. A cut can have been the last
if each edge that it alone makes has a held face on one side. Taking it away then holds the faces on the other.
"""

from collections import defaultdict, deque

import numpy as np

from cutroute.arrays import Mask
from cutroute.nesting.nest import TAB, Web


def peeled(web: Web, later: list[list[int]]) -> tuple[Mask, list[tuple[int, int]]]:
    """Tell which edges are made by their own cut, and return the pairs (earlier, later) that this needs.

    `later` lists the cuts that must follow each cut in any case.
    """
    edges_of = defaultdict(list)
    sides = list(zip(web.left.tolist(), web.right.tolist(), strict=True))
    for edge, cut in enumerate(web.cut.tolist()):
        edges_of[cut].append(edge)
    tabs, left = [sides[edge] for edge in edges_of.pop(TAB, ())], set(edges_of)
    holder = dict[int, int]()  # the cut whose making lets each face go, or TAB if it stays
    _hold(holder, {0}, TAB, tabs)
    step_of, is_made, pairs = {TAB: -1}, np.zeros(len(sides), bool), list[tuple[int, int]]()
    waiting, failures = deque(sorted(left, reverse=True)), 0
    while waiting:
        cut = waiting.popleft()
        own = [edge for edge in edges_of[cut] if left.isdisjoint(web.twins[edge])]
        is_held = [not holder.keys().isdisjoint(sides[edge]) for edge in own]
        is_free = left.isdisjoint(later[cut])
        # After a round in which no cut could be last, the rules give way in turn, so that every edge is still made.
        rules = [is_free and own and all(is_held), is_free and any(is_held), is_free, True]
        if not rules[failures // (len(waiting) + 1)]:
            waiting.append(cut)
            failures += 1
            continue
        left.remove(cut)
        is_made[own], step_of[cut], failures = True, len(step_of), 0
        followers = {twin for edge in own for twin in web.twins[edge]}
        for faces in {sides[edge] for edge in own}:
            followers.add(min((holder[face] for face in faces if face in holder), key=step_of.__getitem__, default=TAB))
        _hold(holder, {face for edge in own for face in sides[edge]}, cut, tabs)
        pairs += [(cut, follower) for follower in sorted(followers - {TAB, *later[cut]})]
    return is_made, pairs


def _hold(holder: dict[int, int], faces: set[int], cut: int, tabs: list[tuple[int, int]]) -> None:
    """Hold some faces, and those that tabs tie to them."""
    while faces := faces - holder.keys():
        holder |= dict.fromkeys(faces, cut)
        faces = {face for pair in tabs if not faces.isdisjoint(pair) for face in pair}

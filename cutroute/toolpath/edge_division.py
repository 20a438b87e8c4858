"""Decide which cut of a group makes each of its common lines.

A common line goes to the first of its cuts in some order, which must be one in which nothing is cut after it is loose.

    +-----+-----+     Cut A first: it makes the middle line, and B only its other three sides.
    |  A  |  B  |     Each part is then held until its own last side is cut.
    +-----+-----+
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Mask
from cutroute.contours.cuts import TAB, CommonLineGroup
from cutroute.contours.nest import Nest
from cutroute.toolpath.backwards import last_to_first


class Division(NamedTuple):
    """`is_made` tells whether each edge of a group is made by its own cut, if the cuts come in this `order`."""

    is_made: Mask
    order: list[int]


class _Held(IntEnum):
    """How many of the edges that a cut alone makes have a held face beside them."""

    ALL = 0
    SOME = 1
    NONE = 2


def divisions(nest: Nest, wished: Sequence[int]) -> list[Division]:
    """Return a division of each group that keeps near to a `wished` order of the cuts, or else to the order drawn."""
    later = defaultdict(list)
    for inner, outer in nest.pairs.tolist() if nest.common_lines else ():
        later[inner].append(outer)
    rank = {cut: place for place, cut in enumerate(wished)}
    return [_divided(group, later, rank) for group in nest.common_lines]


def _divided(group: CommonLineGroup, later: dict[int, list[int]], rank: dict[int, int]) -> Division:
    sides = list(zip(group.left.tolist(), group.right.tolist(), strict=True))
    edges_of = defaultdict(list)
    for edge, cut in enumerate(group.cut.tolist()):
        edges_of[cut].append(edge)
    tabs = [sides[edge] for edge in edges_of.pop(TAB, ())]
    made = set(edges_of)
    held = set[int]()
    _hold(held, {0}, tabs)

    def own_edges(cut: int) -> list[int]:
        return [edge for edge in edges_of[cut] if made.isdisjoint(group.twins[edge])]

    def how_held(cut: int) -> _Held:
        is_held = [not held.isdisjoint(sides[edge]) for edge in own_edges(cut)]
        if not any(is_held):
            return _Held.NONE
        return _Held.ALL if all(is_held) else _Held.SOME

    division = Division(np.zeros(len(sides), bool), [])
    within = {cut: made.intersection(later[cut]) for cut in made}
    for cut in last_to_first(within, {cut: rank.get(cut, cut) for cut in made}, how_held, _Held.ALL):
        own = own_edges(cut)
        made.remove(cut)
        division.order.insert(0, cut)
        division.is_made[own] = True
        _hold(held, {face for edge in own for face in sides[edge]}, tabs)
    return division


def _hold(held: set[int], faces: set[int], tabs: list[tuple[int, int]]) -> None:
    """Add some faces to the held ones, and with them those that drawn tabs tie to them."""
    while faces := faces - held:
        held |= faces
        faces = {face for pair in tabs if not faces.isdisjoint(pair) for face in pair}

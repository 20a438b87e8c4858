"""Iterated 3-opt on plain points, with neighbour lists and no cost table.

The tour is a ring in an array. It stands for a path from node 0 to the last node: the edge between those two is never
removed. A last node whose x is not a number is free to reach. `place` is always the inverse of `order`.
"""

import math
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Integers, Mask, RandomState
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.random_numbers import below

_QUEUED, _LOGGED = 0, 1
_LONGEST_KICK = 50


class Ring(NamedTuple):
    xy: Floats
    neighbours: Indices  # nearest first, padded with -1
    order: Indices
    place: Indices
    queue: Indices  # nodes to improve from
    waiting: Mask
    log: Integers  # the reversals since the last kick
    counts: Integers
    rng: RandomState

    @classmethod
    def in_order(cls, xy: Floats, neighbours: Indices, rng: RandomState) -> "Ring":
        nodes = np.arange(len(xy), dtype=np.int32)
        log, counts = np.zeros((4096, 2), np.int32), np.array([len(xy), 0])
        return cls(xy, neighbours, nodes, nodes.copy(), nodes.copy(), np.ones(len(xy), np.bool_), log, counts, rng)


@step
def _length(ring: Ring, a: int, b: int) -> float:
    i, j = np.uint32(a), np.uint32(b)
    length = math.sqrt((ring.xy[i, 0] - ring.xy[j, 0]) ** 2 + (ring.xy[i, 1] - ring.xy[j, 1]) ** 2)
    return length if length > 0 else 0.0


@step
def _saved(ring: Ring, a: int, b: int) -> float:
    """Return what removing an edge saves."""
    return -np.inf if abs(a - b) == len(ring.order) - 1 else _length(ring, a, b)


@step
def _beside(ring: Ring, node: int, way: int) -> int:
    place = ring.place[np.uint32(node)] + way
    return np.int64(ring.order[0 if place == len(ring.order) else place])  # type: ignore[return-value]


@step
def _between(ring: Ring, a: int, b: int, c: int, way: int) -> bool:
    """Tell whether b lies on the way from a to c, ends included."""
    to_b, to_c = (ring.place[b] - ring.place[a]) * way, (ring.place[c] - ring.place[a]) * way
    return to_b + len(ring.order) * (to_b < 0) <= to_c + len(ring.order) * (to_c < 0)


@step
def _reverse(ring: Ring, low: int, size: int) -> None:
    nodes = len(ring.order)
    high = (low + size - 1) % nodes
    for _ in range(size // 2):
        a, b = ring.order[np.uint32(low)], ring.order[np.uint32(high)]
        ring.order[np.uint32(low)], ring.order[np.uint32(high)] = b, a
        ring.place[np.uint32(a)], ring.place[np.uint32(b)] = high, low
        low, high = (low + 1 if low + 1 < nodes else 0), (high - 1 if high else nodes - 1)


@step
def _exchange(ring: Ring, a: int, b: int, c: int, d: int) -> None:
    """Replace the edges a-b and c-d, which run the same way, by a-c and b-d."""
    nodes = len(ring.order)
    low, high = (ring.place[b], ring.place[c]) if _beside(ring, a, 1) == b else (ring.place[c], ring.place[b])
    size = (high - low) % nodes + 1
    if 2 * size > nodes:
        low, size = (high + 1) % nodes, nodes - size
    _reverse(ring, low, size)
    entry = ring.counts[_LOGGED] % len(ring.log)
    ring.log[entry, 0], ring.log[entry, 1] = low, size
    ring.counts[_LOGGED] += 1
    for node in (a, b, c, d):
        if not ring.waiting[node]:
            ring.waiting[node], ring.queue[ring.counts[_QUEUED]] = True, node
            ring.counts[_QUEUED] += 1


@step
def _improve_from(ring: Ring, t1: int, way: int, least: float) -> float:
    """Make the first 2-opt or 3-opt move that removes t1-t2, adds t2-t3, removes t3-t4 and so on. Return its gain."""
    t2 = _beside(ring, t1, way)
    opened = _saved(ring, t1, t2)
    for i in range(ring.neighbours.shape[1]):
        t3 = np.int64(ring.neighbours[t2, i])
        if t3 < 0 or opened <= _length(ring, t2, t3):
            break
        if t3 == t1 or t3 == _beside(ring, t2, way):
            continue
        for turn in (-way, way):
            t4 = _beside(ring, t3, turn)
            gain = opened - _length(ring, t2, t3) + _saved(ring, t3, t4)
            if turn != way and gain - _length(ring, t4, t1) > least:
                _exchange(ring, t1, t2, t4, t3)
                return gain - _length(ring, t4, t1)
            for j in range(ring.neighbours.shape[1]):
                t5 = np.int64(ring.neighbours[t4, j])
                if t5 < 0 or t4 == t1 or gain <= _length(ring, t4, t5):
                    break
                inside = _between(ring, t2, t5, t3, way)
                if t5 == t3 or t5 == t1 or (turn == way and not inside):
                    continue
                for side in (way, -way):
                    t6 = _beside(ring, t5, side)
                    if t6 == t4 or t6 == t1 or (turn != way and inside != (side == way)):
                        continue
                    total = gain - _length(ring, t4, t5) + _saved(ring, t5, t6) - _length(ring, t6, t1)
                    if total <= least:
                        continue
                    if turn != way:
                        _exchange(ring, t1, t2, t4, t3)
                        _exchange(ring, t1, t4, t6, t5)
                    elif side == way:
                        _swap_stretches(ring, t1, t2, t5, t6, t3, t4)
                    else:
                        _exchange(ring, t1, t2, t6, t5)
                        _exchange(ring, t2, t5, t3, t4)
                    return total
    return 0.0


@step
def _swap_stretches(ring: Ring, a: int, b: int, c: int, d: int, e: int, f: int) -> None:
    """Turn a b…c d…e f into a d…e b…c f."""
    _exchange(ring, a, b, e, f)
    _exchange(ring, a, e, d, c)
    _exchange(ring, e, c, b, f)


@kernel
def descend(ring: Ring, least: float, most_moves: int) -> float:
    """Improve from queued nodes until none is left, or `most_moves` were tried. Return the gain."""
    gain = 0.0
    for _ in range(most_moves):
        if not ring.counts[_QUEUED]:
            break
        ring.counts[_QUEUED] -= 1
        node = np.int64(ring.queue[ring.counts[_QUEUED]])
        ring.waiting[node] = False
        for way in (1, -1):
            gain += _improve_from(ring, node, way, least)
    return gain


@kernel
def kick(ring: Ring, least: float, kicks: int) -> None:
    """Swap two short stretches, descend, and undo it all if the ring got longer."""
    nodes = len(ring.order)
    longest = min(_LONGEST_KICK, (nodes - 2) // 2)
    for _ in range(kicks if longest else 0):
        i = below(ring.rng, nodes)
        j = i + 1 + below(ring.rng, longest)
        k = j + 1 + below(ring.rng, longest)
        a, c, e = np.int64(ring.order[i]), np.int64(ring.order[j % nodes]), np.int64(ring.order[k % nodes])
        b, d, f = _beside(ring, a, np.int64(1)), _beside(ring, c, np.int64(1)), _beside(ring, e, np.int64(1))
        gain = _saved(ring, a, b) + _saved(ring, c, d) + _saved(ring, e, f)
        if gain < 0:
            continue
        gain -= _length(ring, a, d) + _length(ring, e, b) + _length(ring, c, f)
        ring.counts[_LOGGED] = 0
        _swap_stretches(ring, a, b, c, d, e, f)
        if gain + descend(ring, least, len(ring.log) // 8) < 0:
            for entry in range(ring.counts[_LOGGED] - 1, -1, -1):
                _reverse(ring, ring.log[entry, 0], np.int64(ring.log[entry, 1]))


@kernel
def link_greedily(edges: Indices, links: Indices, other_end: Indices) -> None:
    """Take edges in the given order unless they make a branch or a loop. `other_end` pairs the ends of each path."""
    for i in range(len(edges)):
        a, b = edges[i, 0], edges[i, 1]
        if links[a, 1] < 0 and links[b, 1] < 0 and other_end[a] != b and a != b:
            links[a, np.int64(links[a, 0] >= 0)], links[b, np.int64(links[b, 0] >= 0)] = b, a
            end_a, end_b = other_end[a], other_end[b]
            other_end[end_a], other_end[end_b] = end_b, end_a

"""A short path through many plain points: greedy edges, then iterated 3-opt on stretches in parallel."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from cutroute.arrays import Indices, Points, RandomState
from cutroute.geometry import segments as sg
from cutroute.solvers.clock import Effort
from cutroute.solvers.kernels import three_opt as kernels
from cutroute.solvers.kernels.random_numbers import seeded

KICK_WORK = 12_000  # nanoseconds
_STRETCH = 12_000
_ROUNDS = 8


def short_path(points: Points, effort: Effort, seed: int) -> Indices:
    """Return an order from the first point to the last. A last point that is not a number is a free end."""
    neighbours = _neighbours(points)
    order = _improved(points, neighbours, _greedy(points, neighbours), Effort(effort.clock, 0, 0), seeded(seed))
    ways = max(math.ceil(len(points) / _STRETCH), 2 if len(points) > 1000 else 1)
    if effort.clock.timed and ways > 1:
        ways = math.ceil(ways / effort.clock.threads) * effort.clock.threads

    def improve(turn: int, share: float, span: tuple[int, int]) -> Indices:
        return _improved(
            points, neighbours, order[span[0] : span[1] + 1], effort.part(share, ways), seeded(seed, turn, span[0])
        )

    for turn in range(_ROUNDS):
        effort.clock.report("search", turn / _ROUNDS)
        if effort.used >= 1:
            break
        # The seams between stretches move each round, so that they are improved too.
        seams = (np.arange(1, ways) + (turn * 0.382 % 1 - 0.5) * 0.7) * len(points) / ways
        spans = list(pairwise([0, *seams.astype(int).tolist(), len(points) - 1]))
        share = (1 - effort.used) / (_ROUNDS - turn)
        order = np.concatenate([[0], *(part[1:] for part in effort.clock.map(partial(improve, turn, share), spans))])
        effort.spend(effort.work * share)
    return order


def _improved(points: Points, neighbours: Indices, nodes: Indices, effort: Effort, rng: RandomState) -> Indices:
    if len(nodes) < 6:
        return nodes
    number = np.full(len(points) + 1, -1, np.int32)
    number[nodes] = np.arange(len(nodes))
    near = number[neighbours[nodes]]
    near = np.take_along_axis(near, np.argsort(near < 0, axis=1, kind="stable"), axis=1)
    ring = kernels.Ring.in_order(sg.xy(points[nodes]), near, rng)
    least = 1e-9 * float(np.nanmax(np.abs(points[nodes] - points[nodes[0]]))) + 1e-300
    while effort.clock.left and (kernels.descend(ring, least, 5000) or ring.waiting.any()):
        pass
    while effort.used < 1:
        kernels.kick(ring, least, 500)
        effort.spend(500 * KICK_WORK)
    order = np.roll(ring.order, -ring.place[0])
    return nodes[order if order[-1] == len(nodes) - 1 else np.roll(order[::-1], 1)]


def _neighbours(points: Points) -> Indices:
    """Return each point's nearest, with the nearest in each quadrant first in line, so that clusters stay linked."""
    from scipy.spatial import KDTree

    xy = sg.xy(points[np.isfinite(points)])
    tree, most = KDTree(xy), min(32, len(xy))
    neighbours = np.full((len(points), min(8, most - 1)), -1, np.int32)
    for low in range(0, len(xy), 20_000):
        found = tree.query(xy[low : low + 20_000], k=most)[1]
        # Among points that coincide, a point need not be its own nearest.
        near = np.where(found[:, 1:] == low + np.arange(len(found))[:, None], found[:, :1], found[:, 1:])
        step = xy[near] - xy[low : low + 20_000, None]
        quadrant, rank = (step[..., 0] > 0) + 2 * (step[..., 1] > 0), np.tile(np.arange(most - 1), (len(near), 1))
        for which in range(4):
            rank[np.arange(len(near)), (quadrant == which).argmax(axis=1)] -= most
        chosen = np.sort(np.argsort(rank, axis=1)[:, : neighbours.shape[1]], axis=1)
        neighbours[low : low + len(near)] = np.take_along_axis(near, chosen, axis=1)
    return neighbours


def _greedy(points: Points, neighbours: Indices) -> Indices:
    """Link the shortest edges first, then the ends of the pieces in the same way, until one path is left."""
    from scipy.spatial import KDTree

    count = len(points)
    points = np.where(np.isfinite(points), points, points[np.nanargmax(np.abs(points - points[0]))])
    links, other_end = np.full((count, 2), -1), np.arange(count)
    kernels.link_greedily(np.array([[0, count - 1]]), links, other_end)
    ends, near = np.arange(count), neighbours.astype(np.int64)
    while True:
        edges = np.stack([np.repeat(ends, near.shape[1]), near.ravel()], 1)[near.ravel() >= 0]
        kernels.link_greedily(edges[np.argsort(np.abs(np.diff(points[edges]))[:, 0], kind="stable")], links, other_end)
        ends = np.flatnonzero(links[:, 1] < 0)
        if len(ends) == 2 and other_end[ends[0]] == ends[1]:
            break
        near = ends[KDTree(sg.xy(points[ends])).query(sg.xy(points[ends]), k=min(8, len(ends)))[1]]
    links[ends, 1] = ends[::-1]
    order, onward = [count - 1, 0], links.tolist()
    for _ in range(count - 1):
        a, b = onward[order[-1]]
        order.append(b if a == order[-2] else a)
    return np.array(order[1:])

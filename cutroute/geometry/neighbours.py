"""What lies near what, and what hangs together. scipy is slow to load, and closed drawings need not wait for it."""

from heapq import heappop, heappush

import numpy as np

from cutroute.arrays import Floats, Indices, Pairs


def components(count: int, pairs: Pairs) -> Indices:
    """Label each of `count` nodes so that those joined by pairs share a label."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def linked_groups(count: int, pairs: Pairs) -> list[list[int]]:
    """Return the groups of nodes that pairs join. A node in no pair is in no group."""
    if not len(pairs):
        return []
    label, groups = components(count, pairs).tolist(), dict[int, list[int]]()
    for node in np.unique(pairs).tolist():
        groups.setdefault(label[node], []).append(node)
    return list(groups.values())


def close_pairs(points: Floats, reach: float) -> tuple[Pairs, Floats]:
    """Return pairs of near points, nearest first, and their distances. A few a point, however dense the crowd."""
    from scipy.spatial import KDTree

    tree = KDTree(points)  # it answers far sooner in its own order than in a shuffled one
    found = tree.query(points[tree.indices], k=6, distance_upper_bound=reach * (1 + 1e-9))
    row_of_point = np.argsort(tree.indices)
    distance, other = (column[row_of_point] for column in found)
    one, rank = np.nonzero(np.isfinite(distance) & (other != np.arange(len(points))[:, None]))
    order = np.argsort(distance[one, rank], kind="stable")
    return np.stack([one, other[one, rank]], 1)[order], distance[one, rank][order]


def widest_paths(contacts: Pairs, parted: Floats, outside: int) -> Floats:
    """Return for each node below `outside` the time at which its last chain of contacts to that one is parted."""
    onward: list[list[tuple[int, float]]] = [[] for _ in range(outside + 1)]
    for (one, other), time in zip(contacts.tolist(), parted.tolist(), strict=True):
        onward[one].append((other, time))
        onward[other].append((one, time))
    held, latest = dict[int, float](), [(-np.inf, outside)]
    while latest:
        negated, face = heappop(latest)
        if face not in held:
            held[face] = -negated
            for other, time in onward[face]:
                if other not in held:
                    heappush(latest, (max(negated, -time), other))
    return np.array([held.get(face, np.inf) for face in range(outside)])

"""Repairs to loose segments. Each leaves ends that belong together exactly equal."""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask, Points, Segments
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import close_pairs, components


class Loose(NamedTuple):
    """Segments in the order drawn, and the piece that each comes from."""

    segments: Segments
    piece: Indices

    def only(self, keep: Mask) -> "Loose":
        return Loose(self.segments[keep], self.piece[keep])

    def nodes(self) -> tuple[Points, Indices]:
        """Return the distinct ends, and the node at each *half*: 2i is the start of segment i, and 2i + 1 its end."""
        return np.unique(sg.as_points(self.segments[:, sg.ENDS].reshape(-1, 2)), return_inverse=True)

    def with_ends(self, ends: Points) -> "Loose":
        """Move every half to a new place, and drop the segments that shrink to nothing."""
        return Loose(sg.make(ends[::2], ends[1::2], sg.bulges(self.segments)), self.piece).only(ends[::2] != ends[1::2])


def weld(loose: Loose, rounding: float) -> Loose:
    """Make ends that differ only by rounding equal."""
    nodes, at = loose.nodes()
    group = components(len(nodes), close_pairs(sg.xy(nodes), rounding)[0])
    return loose.with_ends(nodes[np.unique(group, return_index=True)[1]][group][at])


def drop_doubles(loose: Loose, reach: float, notices: list[Notice]) -> Loose:
    """Keep the first of segments that run within `reach` of each other from end to end."""
    segments = loose.segments
    start, end, middle = sg.starts(segments), sg.ends(segments), sg.points_at(segments, 0.5)
    keep = np.ones(len(segments), bool)
    while keep.any():
        alive = np.flatnonzero(keep & (sg.lengths(segments) > 3 * reach))
        # A segment's middle, and a function of its chord that is the same in both directions.
        chord = (end - start)[alive]
        key = np.hstack([sg.xy(middle[alive]), sg.xy(chord**2 / np.abs(chord) / 8)])
        a, b = alive[close_pairs(key, 2 * reach)[0]].T if len(alive) else (alive, alive)
        along = np.maximum(np.abs(start[a] - start[b]), np.abs(end[a] - end[b]))
        against = np.maximum(np.abs(start[a] - end[b]), np.abs(end[a] - start[b]))
        doubled = np.maximum(a, b)[np.maximum(np.minimum(along, against), np.abs(middle[a] - middle[b])) <= reach]
        if not len(doubled):
            break
        keep[doubled] = False
    places = dict(zip(loose.piece[~keep].tolist(), middle[~keep].tolist(), strict=True))
    notices += [Notice("duplicate", "a line or arc drawn twice is cut once", at) for at in places.values()]
    return loose.only(keep)


def close_gaps(loose: Loose, tolerance: float, notices: list[Notice]) -> Loose:
    """Join loose ends in pairs, nearest first."""
    nodes, at = loose.nodes()
    free = np.flatnonzero(np.bincount(at, minlength=len(nodes)) == 1)
    if not len(free):
        return loose
    run = components(len(nodes), at.reshape(-1, 2))
    run_length = np.bincount(run[at[::2]], sg.lengths(loose.segments)).tolist()
    leader = list(range(len(run_length)))

    def run_of(node: int) -> int:
        index = int(run[node])
        while leader[index] != index:
            leader[index] = index = leader[leader[index]]
        return index

    joined: set[int] = set()
    pairs, gaps = close_pairs(sg.xy(nodes[free]), tolerance)
    for (a, b), gap in zip(free[pairs].tolist(), gaps.tolist(), strict=True):
        one, other = run_of(a), run_of(b)
        # A speck is not closed on itself: its ends belong to its neighbours.
        if a in joined or b in joined or (one == other and run_length[one] < 4 * max(gap, tolerance / 2)):
            continue
        joined.update((a, b))
        if one != other:
            leader[other] = one
            run_length[one] += run_length[other]
        nodes[a] = nodes[b] = (nodes[a] + nodes[b]) / 2
        notices.append(Notice("gap-closed", f"a gap of {gap:.3g} was closed", complex(nodes[a])))
    return loose.with_ends(nodes[at])


def split_at_junctions(loose: Loose, rounding: float, tolerance: float) -> Loose:
    """Divide segments where another one ends on them. A loose end may fall short by the tolerance."""
    segments = loose.segments
    nodes, at = loose.nodes()
    reach = np.where(np.bincount(at) == 1, tolerance, rounding)
    node, index = _segments_near(segments, nodes, tolerance)
    t = sg.nearest_t(segments[index], nodes[node])
    distance = np.abs(sg.points_at(segments[index], t) - nodes[node])
    # A short segment must not be folded back on the neighbour that it hangs from.
    hangs_from = np.zeros(len(nodes), np.int64)
    hangs_from[at] = at.reshape(-1, 2)[:, ::-1].ravel()
    touches = (at[2 * index] == hangs_from[node]) | (at[2 * index + 1] == hangs_from[node])
    own = (at[2 * index] == node) | (at[2 * index + 1] == node)
    hit = ~own & (distance <= np.where(touches, rounding, reach[node]))
    node, index, t, distance = node[hit], index[hit], t[hit], distance[hit]
    least = np.full(len(nodes), np.inf)
    np.minimum.at(least, node, distance)
    node, index, t = (values[distance <= least[node] + rounding] for values in (node, index, t))

    target = nodes.copy()
    target[node] = sg.points_at(segments[index], t)
    from_end = np.minimum(t, 1 - t) * sg.lengths(segments)[index]
    at_end = from_end <= reach[node]
    corner = at[2 * index + (t > 0.5)]
    meets = at_end & ((reach[corner] <= rounding) | (corner < node))
    target[node[meets]] = target[corner[meets]]
    inner = ~at_end
    every = np.arange(len(segments))
    owner = np.concatenate([every, index[inner], every])
    stops = np.concatenate([np.zeros(len(every)), t[inner], np.ones(len(every))])
    order = np.lexsort((stops, owner))
    owner, stops, points = owner[order], stops[order], target[np.concatenate([at[::2], node[inner], at[1::2]])][order]
    k = np.flatnonzero((owner[:-1] == owner[1:]) & (points[:-1] != points[1:]))
    bulges = np.tan(sg.sweeps(segments)[owner[k]] * (stops[k + 1] - stops[k]) / 4)
    return weld(Loose(sg.make(points[k], points[k + 1], bulges), loose.piece[owner[k]]), rounding)


def _segments_near(segments: Segments, points: Points, reach: float) -> tuple[Indices, Indices]:
    box = sg.boxes(segments)
    tree = shapely.STRtree(shapely.box(*(box[:, :2] - reach).T, *(box[:, 2:] + reach).T))
    point, index = tree.query(shapely.points(sg.xy(points)))
    return point, index

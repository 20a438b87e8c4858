"""Follow segments whose ends meet. A *walk* lists halves: 2i runs along segment i, and 2i + 1 against it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from cutroute.arrays import Floats, Indices, Segments
from cutroute.contours.repairs import Loose
from cutroute.geometry import segments as sg

Walk = list[int]
_STRAIGHT_ON = np.radians(5)
_OVERSHOOT = 0.05


def walked(segments: Segments, walk: Walk) -> Segments:
    halves = np.array(walk)
    path, against = segments[halves // 2], halves % 2 == 1
    path[against] = sg.reverse(path[against])[::-1]
    return path


def all_walked(segments: Segments, walks: list[Walk]) -> list[Segments]:
    """Return the path of each of many walks, in one pass."""
    if not walks:
        return []
    return np.split(
        walked(segments, [half for walk in walks for half in walk]),
        np.cumsum([len(walk) for walk in walks[:-1]], dtype=int),
    )


def backwards(walk: Walk) -> Walk:
    return [half ^ 1 for half in reversed(walk)]


def runs(loose: Loose, straight_through: bool = False) -> tuple[list[Walk], list[Walk]]:
    """Return the loops and the open walks. A walk ends at a junction, unless told to go straight through."""
    _, at = loose.nodes()
    onward = _onward(loose, at, straight_through)
    node, seen = at.tolist(), bytearray(len(loose.segments))
    loops, strands = [], []
    for half in [*(h for h, other in enumerate(onward) if other < 0), *range(0, len(onward), 2)]:
        walk = []
        while half >= 0 and not seen[half // 2]:
            seen[half // 2] = True
            walk.append(half)
            half = onward[half ^ 1]
        if walk and node[walk[0]] == node[walk[-1] ^ 1]:
            loops.append(walk)
        elif walk:
            strands.append(walk)
    return loops, strands


def curled_strokes(loose: Loose) -> list[Walk]:
    """Return the lone paths that end on their own side, like a 6, so that each is cut in one pass.

    A tail that is short beside its loop is an overshoot, and that loop is a contour.
    """
    _, at = loose.nodes()
    degree, lengths = np.bincount(at), sg.lengths(loose.segments)
    loops, strands = runs(loose)
    loop_at = {at[loop[0]]: loop for loop in loops if degree[at[loop[0]]] == 3}
    strokes = []
    for tail in (way for strand in strands for way in (strand, backwards(strand))):
        loop = loop_at.get(at[tail[-1] ^ 1]) if degree[at[tail[0]]] == 1 else None
        if loop and lengths[np.array(tail) // 2].sum() > _OVERSHOOT * lengths[np.array(loop) // 2].sum():
            strokes.append(tail + loop)
    return strokes


def _onward(loose: Loose, at: Indices, straight_through: bool) -> list[int]:
    """Pair the halves that continue each other at a node."""
    order, degree = np.argsort(at, kind="stable"), np.bincount(at)
    first, onward = sg.offsets(degree), np.full(len(at), -1)
    a, b = order[first[:-1][degree == 2]], order[first[:-1][degree == 2] + 1]
    onward[a], onward[b] = b, a
    if straight_through:
        bearing = _bearings(loose.segments, 0.0)
        for junction in np.flatnonzero((degree > 2) & (degree <= 16)):
            for one, other in combinations(order[first[junction] : first[junction + 1]], 2):
                bend = abs((bearing[one] - bearing[other]) % (2 * np.pi) - np.pi)
                if onward[one] < 0 and onward[other] < 0 and bend < _STRAIGHT_ON:
                    onward[one], onward[other] = other, one
    return onward.tolist()


def _bearings(segments: Segments, step: float) -> Floats:
    """Return each half's heading a short step from its node, so that tangent arcs are told apart."""
    t = np.minimum(step / sg.lengths(segments), 0.5)
    return np.angle(np.stack([sg.headings_at(segments, t), -sg.headings_at(segments, 1 - t)], 1).ravel())


def boundaries(loose: Loose, strands: list[Walk], step: float) -> list[Walk]:
    """Return the contours among strands that meet at junctions.

    Strands that hang together at more than one point form a block, and its outer boundary is a contour. Where every
    junction of a block is even, loops only touch, and each face on the material's side is a contour.
    """
    _, at = loose.nodes()
    if np.bincount(at).max(initial=0) <= 2:
        return []
    import networkx as nx

    graph = nx.Graph()
    for i, strand in enumerate(strands):  # a node for each strand keeps parallel strands apart
        graph.add_edges_from([(int(at[strand[0]]), ~i), (~i, int(at[strand[-1] ^ 1]))])
    bearing, contours = _bearings(loose.segments, step), []
    for block in nx.biconnected_components(graph):
        members = [strands[~i] for i in sorted(block) if i < 0]
        if len(members) < 2:
            continue
        both_ways = [way for strand in members for way in (strand, backwards(strand))]
        leaving = defaultdict(list)
        for way in sorted(range(len(both_ways)), key=lambda way: bearing[both_ways[way][0]]):
            leaving[int(at[both_ways[way][0]])].append(way)
        faces = list(_faces(leaving))
        walks = [[half for way in face for half in both_ways[way]] for face in faces]
        origin = complex(*loose.segments[members[0][0] // 2, :2])
        outside = int(np.argmin([sg.swept_areas(walked(loose.segments, walk), origin).sum() for walk in walks]))
        chosen = [outside]
        if all(len(ways) % 2 == 0 for ways in leaving.values()):
            face_of = {way: i for i, face in enumerate(faces) for way in face}
            dual = nx.Graph((face_of[way], face_of[way ^ 1]) for way in face_of)
            if nx.is_bipartite(dual):
                chosen = [i for i, steps in nx.shortest_path_length(dual, outside).items() if steps % 2]
        # Strands that cross without a junction can lead a walk back along itself. Such a walk is no contour.
        contours += [walks[i] for i in chosen if len({way // 2 for way in faces[i]}) == len(faces[i])]
    return contours


def _faces(leaving: dict[int, list[int]]) -> Iterator[list[int]]:
    """Yield the faces of a plane graph, each on the left of its ways. `leaving` is sorted counter-clockwise."""
    following = {way ^ 1: ways[i - 1] for ways in leaving.values() for i, way in enumerate(ways)}
    for way in sorted(following):
        face = []
        while way in following:
            face.append(way)
            way = following.pop(way)
        if face:
            yield face

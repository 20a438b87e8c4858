"""Extra precedence where several cuts together set a piece of the sheet free, as shared edges do."""

from collections import defaultdict

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.segments import Array
from cutroute.nesting.contacts import lies_along, somewhere
from cutroute.nesting.containment import Containment
from cutroute.nesting.nest import Cut


def face_pairs(
    cuts: list[Cut], found: Containment, lines: Array, touching: Array, reach: float, notices: list[Notice]
) -> list[tuple[int, int]]:
    """Return pairs that put what lies in a face before every cut around that face."""
    parent, regions = found.parent, found.regions
    touching = touching[np.array([not (cuts[a].mark or cuts[b].mark) for a, b in touching.tolist()], bool)]
    _report_contacts(cuts, parent, lines, touching, reach, notices)
    siblings = touching[parent[touching[:, 0]] == parent[touching[:, 1]]]
    strokes = [i for i, cut in enumerate(cuts) if not cut.closed and not cut.mark]
    knots = [(i, i) for i in strokes if len(cuts[i].path) > 1 and not _lengthened(lines[i], reach).is_simple]
    siblings = np.vstack([siblings, np.array(knots, np.int64).reshape(-1, 2)])
    if not len(siblings):
        return []
    from cutroute.nesting.mending import components

    webs, label = defaultdict(list), components(len(cuts), siblings)
    for cut in np.unique(siblings).tolist():
        webs[label[cut]].append(cut)
    tree, pairs = shapely.STRtree(lines), set()
    for web in webs.values():
        edges = [lines[i] if cuts[i].closed else _lengthened(lines[i], reach) for i in web]
        web_tree = shapely.STRtree(edges)
        for face in shapely.get_parts(shapely.polygonize([shapely.union_all(edges, grid_size=reach / 50)])):
            held = tree.query(shapely.Polygon(face.exterior).buffer(reach), "covers")
            if not len(held) or face.area <= reach**2:
                continue
            rim = face.exterior.buffer(reach)
            near = [web[i] for i in web_tree.query(rim, "intersects")]
            around = [i for i in near if shapely.intersection(lines[i], rim).length > 5 * reach]
            own = next((i for i in around if regions[i] and regions[i].contains(face.point_on_surface())), None)
            others = [i for i in around if i != own]
            if own is not None and not (others and lies_along(lines[own], shapely.union_all(lines[others]), reach)):
                continue  # the face is held until its own outline is cut
            level = parent[web[0]]
            inner = [i for i in held.tolist() if i not in around and (parent[i] == level or parent[i] in around)]
            pairs |= {(i, edge) for i in inner for edge in others if parent[i] != edge}
    return sorted(pairs)


def _lengthened(line: shapely.Geometry, reach: float) -> shapely.Geometry:
    """An end that falls just short of another cut still closes a face."""
    points = sg.as_points(shapely.get_coordinates(line))
    before, after = (
        points[i] + 1.5 * reach * np.exp(1j * np.angle(points[i] - points[j])) for i, j in ((0, 1), (-1, -2))
    )
    return shapely.linestrings(sg.xy(np.concatenate([[before], points, [after]])))


def _report_contacts(
    cuts: list[Cut], parent: Array, lines: Array, touching: Array, reach: float, notices: list[Notice]
) -> None:
    for a, b in touching.tolist():
        if cuts[a].closed and cuts[b].closed and parent[a] == parent[b]:
            shared = shapely.intersection(lines[a], shapely.buffer(lines[b], reach / 4))
            if shared.length > max(100 * reach, 0.05 * min(lines[a].length, lines[b].length)):
                notices.append(
                    Notice("shared-edge", "two contours share an edge, which is cut twice", somewhere(shared))
                )
        elif not cuts[a].closed and not cuts[b].closed and lines[a].crosses(lines[b]):
            meeting = shapely.intersection(lines[a], lines[b])
            if shapely.distance(meeting, shapely.union(lines[a].boundary, lines[b].boundary)) > reach:
                notices.append(Notice("crossing", "two open paths cross", somewhere(meeting)))

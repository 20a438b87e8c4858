"""Cuts as shapely lines, and which of them touch."""

import numpy as np
import shapely

from cutroute.arrays import Indices, Pairs, Shapes
from cutroute.contours.cuts import Cut
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths

_STRETCH = 24


def flattened(paths: Paths, tolerance: float) -> tuple[Shapes, float]:
    """Return shapely lines, and the distance within which two of them count as touching."""
    sag = paths.affordable_sag(tolerance / 10)
    return paths.lines(sag), max(tolerance, 3 * sag)


def touching_pairs(lines: Shapes, reach: float) -> Pairs:
    """Return the pairs i < j of lines within reach of each other.

    Long lines are indexed in stretches, so that an outline is not compared with each of its many holes.
    """
    sizes = shapely.get_num_coordinates(lines)
    long = np.flatnonzero(sizes > 3 * _STRETCH)
    stretches, owner = np.delete(lines, long), np.delete(np.arange(len(lines)), long)
    if len(long):
        line, k = sg.spread((sizes[long] - 2) // _STRETCH + 1)
        stretch, vertex = sg.spread(np.minimum(sizes[long][line] - k * _STRETCH, _STRETCH + 1))
        index = (sg.offsets(sizes[long])[line] + k * _STRETCH)[stretch] + vertex
        parts = shapely.linestrings(shapely.get_coordinates(lines[long])[index], indices=stretch)
        stretches, owner = np.append(stretches, parts), np.append(owner, long[line])
    tree, box, found = shapely.STRtree(stretches), shapely.bounds(stretches), [np.empty((0, 2), np.int64)]
    for low in range(0, len(box), 2000):
        part = box[low : low + 2000]
        a, b = tree.query(shapely.box(*(part[:, :2] - reach).T, *(part[:, 2:] + reach).T))
        a, b = (side[owner[a + low] < owner[b]] for side in (a + low, b))
        near = shapely.dwithin(stretches[a], stretches[b], reach)
        found.append(np.stack([owner[a[near]], owner[b[near]]], 1))
    return np.unique(np.vstack(found), axis=0)


def lies_along(line: shapely.Geometry, others: shapely.Geometry, reach: float, mitred: bool = False) -> bool:
    """Tell whether all of a line is within reach of others, whose corners reach farther if they are `mitred`."""
    ends = shapely.line_interpolate_point(line, [0, 0.37, 0.71, 1], normalized=True)
    if not shapely.dwithin(ends, others, 5 * reach if mitred else reach).all():
        return False
    return bool(shapely.buffer(others, reach, join_style="mitre" if mitred else "round").covers(line))


def somewhere(geometry: shapely.Geometry) -> complex:
    return complex(*shapely.get_coordinates(geometry)[0])


def report_contacts(
    cuts: list[Cut], parent: Indices, lines: Shapes, touching: Pairs, reach: float, notices: list[Notice]
) -> None:
    for a, b in touching.tolist():
        if cuts[a].mark or cuts[b].mark:
            continue
        if cuts[a].closed and cuts[b].closed and parent[a] == parent[b]:
            shared = shapely.intersection(lines[a], shapely.buffer(lines[b], reach / 4))
            if shared.length > max(100 * reach, 0.05 * min(lines[a].length, lines[b].length)):
                notices.append(
                    Notice(
                        "shared-edge", "two contours share an edge, which is cut once, on its line", somewhere(shared)
                    )
                )
        elif not cuts[a].closed and not cuts[b].closed and lines[a].crosses(lines[b]):
            meeting = shapely.intersection(lines[a], lines[b])
            if shapely.distance(meeting, shapely.union(lines[a].boundary, lines[b].boundary)) > reach:
                notices.append(Notice("crossing", "two open paths cross", somewhere(meeting)))

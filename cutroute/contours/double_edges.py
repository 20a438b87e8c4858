"""Strokes that were exported with both their edges: contours that run side by side all the way round."""

import numpy as np
import shapely

from cutroute.arrays import Segments, Shapes
from cutroute.contours.contacts import lies_along
from cutroute.contours.cuts import Cut
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import close_pairs, linked_groups
from cutroute.geometry.paths import Paths, first_point, is_circle
from cutroute.geometry.regions import valid
from cutroute.geometry.shapes import Placement, moved
from cutroute.geometry.smoothing import smoothed


def side_by_side(cuts: list[Cut], lines: Shapes, distance: float) -> list[list[int]]:
    """Return the groups of contours of one role that stay within a distance of the next."""
    closed = np.array([i for i, cut in enumerate(cuts) if cut.closed], np.int64)
    boxes = shapely.bounds(lines[closed])
    pairs = np.unique(np.sort(closed[close_pairs(boxes, 2 * distance)[0]], axis=1), axis=0) if len(closed) > 1 else ()
    linked = [
        (a, b)
        for a, b in pairs
        if cuts[a].mark == cuts[b].mark
        and lies_along(lines[a], lines[b], distance, mitred=True)
        and lies_along(lines[b], lines[a], distance, mitred=True)
    ]
    return linked_groups(len(cuts), np.array(linked))


def merged(cuts: list[Cut], distance: float, sag: float) -> list[Cut]:
    """Replace each group of contours that run side by side by one along their middle."""
    paths = Paths([cut.path for cut in cuts])
    lines, result = paths.lines(paths.affordable_sag(sag)), dict(enumerate(cuts))
    for group in side_by_side(cuts, lines, distance + 2 * sag):
        by_size = sorted(group, key=lambda cut: abs(paths.areas[cut]))
        inner, outer = by_size[(len(group) - 1) // 2], by_size[len(group) // 2]
        width = 2 * (abs(paths.areas[outer]) - abs(paths.areas[inner])) / (paths.lengths[outer] + paths.lengths[inner])
        middle = cuts[outer].path if width <= sag else _shrunk(cuts[outer].path, lines[outer], width / 2, sag)
        members = [result.pop(cut) for cut in group]
        result[group[0]] = cuts[outer]._replace(
            path=middle,
            handles=tuple(dict.fromkeys(handle for cut in members for handle in cut.handles)),
            items=tuple(item for cut in members for item in cut.items),
        )
    return [result[number] for number in sorted(result)]


def _shrunk(loop: Segments, line: shapely.LineString, distance: float, sag: float) -> Segments:
    if is_circle(loop, sag):
        centre = sg.centres(loop)[0]
        factor = 1 - distance / abs(first_point(loop) - centre)
        return moved(loop, Placement(factor, 0, centre * (1 - factor)))
    region = valid(shapely.Polygon(line), sag).buffer(-distance, join_style="mitre")
    if region.is_empty:
        return loop
    points = sg.as_points(np.array(max(shapely.get_parts(region), key=shapely.area).exterior.coords))
    return smoothed(sg.make(points[:-1], points[1:]), 4 * sag)

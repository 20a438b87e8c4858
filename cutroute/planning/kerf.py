"""Offset cuts towards their scrap by half the kerf.

shapely offsets a fine polyline, which settles every collision. Each stretch of the result that follows one line, arc
or corner of the drawing is then fitted by one line or arc again.
"""

from itertools import pairwise

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.paths import Paths, area, first_point, is_circle, restart
from cutroute.geometry.segments import Array
from cutroute.nesting.contacts import somewhere, touching_pairs
from cutroute.nesting.nest import Cut, Nest

SAG_MM = 0.001
_RETREATS = (1, 0.75, 0.5, 0.25, 0.1)


def tool_paths(nest: Nest, kerf: float, notices: list[Notice]) -> list[Array]:
    """Return the path of the tool's centre for each cut, in the direction drawn."""
    if not kerf:
        return [cut.path for cut in nest.cuts]
    sag = SAG_MM / nest.unit.mm
    paths = [_offset(cut, kerf / 2, sag, notices) if cut.scrap_side else cut.path for cut in nest.cuts]
    _report_neighbours(nest, kerf, notices)
    return paths


def unknown_sides(nest: Nest) -> list[Notice]:
    message = "a contour that open paths enclose may be a hole or a part, so it has no kerf or lead-in; close the paths"
    unsure = (cut for cut in nest.cuts if cut.closed and not cut.mark and not cut.scrap_side)
    return [Notice("side-unknown", message, first_point(cut.path)) for cut in unsure]


def _offset(cut: Cut, distance: float, sag: float, notices: list[Notice]) -> Array:
    """Where the full offset would lose or split the cut, take the largest that does not, and say so."""
    sag = max(sag, sg.lengths(cut.path).sum() * 1e-8)  # keeps an absurdly long arc to some thousand vertices
    for share in _RETREATS:
        path, trouble = _offset_path(cut, share * distance, sag)
        if share == 1 and trouble is not None:
            place = trouble
        if path is not None:
            break
    else:
        path, share = cut.path, 0
    if share < 1:
        message = f"a hole or gap is narrower than the kerf; its contour is offset by only {share * distance:.3g}"
        notices.append(Notice("narrower-than-kerf", message + ", so the cut takes material from the part", place))
    elif trouble is not None:
        notices.append(
            Notice("narrower-than-kerf", "a slit or tip is narrower than the kerf, and stays uncut", trouble)
        )
    return path


def _offset_path(cut: Cut, distance: float, sag: float) -> tuple[Array | None, complex | None]:
    """Return the offset path if it is one piece, and a place that it cannot follow."""
    path = cut.path
    inward = cut.closed and (area(path) > 0) == (cut.scrap_side > 0)
    if cut.closed and is_circle(path, sag):
        centre = complex(sg.centres(path)[0])
        radius = abs(first_point(path) - centre)
        spoke = (first_point(path) - centre) * (1 + (-distance if inward else distance) / radius)
        if inward and radius - distance < 10 * sag:
            return None, centre
        return sg.make(
            centre + np.array([spoke, -spoke]), centre + np.array([-spoke, spoke]), np.sign(path[0, 4])
        ), None
    points, source = Paths([path]).flatten(sag)
    line, quarter = shapely.linestrings(sg.xy(points)), int(np.pi / 2 * np.sqrt(distance / (8 * sag))) + 2
    if cut.closed:
        region = shapely.make_valid(shapely.Polygon(line), method="structure", keep_collapsed=False)
        pieces = shapely.get_rings(
            shapely.get_parts(region.buffer(-distance if inward else distance, quad_segs=quarter))
        )
    else:
        beside = line.offset_curve(cut.scrap_side * distance, quad_segs=quarter)
        pieces = shapely.get_parts(shapely.line_merge(beside, directed=True))
    pieces = sorted((piece for piece in pieces if piece.length > 20 * sag), key=lambda piece: piece.length)
    if len(pieces) != 1:
        return None, somewhere(pieces[0]) if pieces else first_point(path)
    offset = _refitted(sg.as_points(shapely.get_coordinates(pieces[0])), points, source, 4 * sag)
    if cut.closed:
        offset = restart(offset if (area(offset) > 0) == (area(path) > 0) else sg.reverse(offset), first_point(path))
    vertices = shapely.points(path[:, :2])
    shapely.prepare(pieces[0])
    missed = vertices[~shapely.dwithin(pieces[0], vertices, 6 * distance + 4 * sag)]
    return offset, somewhere(missed[0]) if len(missed) else None


def _refitted(offset: Array, points: Array, source: Array, tolerance: float) -> Array:
    edges, middles = sg.make(points[:-1], points[1:]), (offset[:-1] + offset[1:]) / 2
    tree = shapely.STRtree(shapely.linestrings(edges[:, :4].reshape(-1, 2, 2)))
    edge = tree.nearest(shapely.points(sg.xy(middles)))
    t = sg.nearest_t(edges[edge], middles)
    vertex = edge + (t > 0.5)
    at_corner = ((t == 0) | (t == 1)) & (np.append(True, np.diff(source) > 0) | (points == points[0]))[vertex]
    follows = np.where(at_corner, ~vertex, source[edge])
    breaks = [0, *(np.flatnonzero(np.diff(follows)) + 1), len(middles)]
    fitted = np.vstack([fit_polyline(offset[a : b + 1], tolerance) for a, b in pairwise(breaks)])
    return fitted[sg.lengths(fitted) > 0]


def _report_neighbours(nest: Nest, kerf: float, notices: list[Notice]) -> None:
    """Report cuts that face each other across less scrap than the kerf, and edges that parts share."""
    cuts, lines = nest.cuts, nest.paths.lines(nest.paths.affordable_sag(nest.tolerance / 10))
    outline_of = {cut: i for i, outline in enumerate(nest.outlines) for cut in outline.cuts}
    shared = set()
    for a, b in touching_pairs(lines, max(kerf - nest.tolerance / 5, nest.tolerance)).tolist():
        inner, outer = sorted((a, b), key=lambda i: (cuts[i].level, not cuts[i].scrap_side), reverse=True)
        if cuts[a].mark or cuts[b].mark:
            continue
        if not (cuts[a].scrap_side and cuts[b].scrap_side):
            shared |= {i for i in (a, b) if not cuts[i].scrap_side and lines[a].distance(lines[b]) <= nest.tolerance}
        elif cuts[inner].level % 2 == 0 and outline_of[a] != outline_of[b]:
            gap = shapely.shortest_line(lines[inner], lines[outer])
            message = f"two parts are {gap.length:.3g} apart, which is less than the kerf, so each cut nicks the other"
            notices.append(Notice("closer-than-kerf", message, somewhere(gap)))
    message = "a shared edge has no scrap side and is cut on its line, so each part loses half the kerf there"
    notices += [Notice("kerf-shared-edge", message, first_point(cuts[i].path)) for i in sorted(shared)]

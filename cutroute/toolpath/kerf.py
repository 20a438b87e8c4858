"""Offset a contour towards its scrap by half the kerf.

shapely offsets a fine polyline, which settles every collision. Each stretch of the result that follows one line, arc
or corner of the drawing is then fitted by one line or arc again.
"""

from itertools import pairwise

import numpy as np
import shapely

from cutroute.arrays import Indices, Points, Segments, Shapes
from cutroute.contours.contacts import somewhere, touching_pairs
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.paths import Paths, area, first_point, is_circle, restart, tree_of_lines, vertices_of
from cutroute.geometry.regions import valid
from cutroute.geometry.smoothing import smoothed
from cutroute.toolpath.strokes import SAG_MM, SMOOTHING_MM, Stroke

SHORTEST_LOOP = 60  # times the sag
_OUT_OF_REACH = 2.5  # times the offset: the tip of an inner corner of 47°
_MOST_PLACES = 20


class Polylines:
    """Paths as fine polylines, with the segment that each of their edges comes from."""

    def __init__(self, paths: Paths, sag: float) -> None:
        self.sag = paths.affordable_sag(sag)
        points, source = paths.flatten(self.sag)
        joined = paths.owner[source[:-1]] == paths.owner[source[1:]]
        self.lines = shapely.linestrings(sg.xy(points), indices=paths.owner[source])
        self.edges = sg.make(points[:-1][joined], points[1:][joined])
        self.source = source[:-1][joined]
        self._tree = tree_of_lines(sg.starts(self.edges), sg.ends(self.edges))

    def quarter_steps(self, distance: float) -> int:
        """Return how many chords a quarter circle of this radius needs."""
        return int(np.pi / 2 * np.sqrt(distance / (8 * self.sag))) + 2

    def nearest_edges(self, points: Points) -> Indices:
        return self._tree.nearest(shapely.points(sg.xy(points)))

    def refitted(self, ring: shapely.Geometry) -> Segments:
        """Return an offset of these polylines as lines and arcs."""
        offset = vertices_of(ring)
        middles = (offset[:-1] + offset[1:]) / 2
        edge = self.nearest_edges(middles)
        t = sg.nearest_t(self.edges[edge], middles)
        source = self.source
        is_first = np.diff(source, prepend=-1) != 0
        is_last = np.diff(source, append=-1) != 0
        at_corner = ((t == 0) & is_first[edge]) | ((t == 1) & is_last[edge])
        corner = np.where(t == 0, sg.starts(self.edges)[edge], sg.ends(self.edges)[edge])
        goes_on = np.where(at_corner[1:], corner[1:] == corner[:-1], source[edge[1:]] == source[edge[:-1]])
        breaks = [0, *(np.flatnonzero(~goes_on | (at_corner[1:] != at_corner[:-1])) + 1), len(middles)]
        fitted = np.vstack([fit_polyline(offset[a : b + 1], 4 * self.sag) for a, b in pairwise(breaks)])
        return fitted[sg.lengths(fitted) > 0]

    def out_of_reach(self, lines: Shapes, rings: list[shapely.Geometry], distance: float) -> list[Notice]:
        """Report each stretch of these lines that no offset ring comes near."""
        step = max(distance, shapely.length(lines).sum() / 5000)
        points = vertices_of(shapely.segmentize(lines, step))
        tool = shapely.geometrycollections(rings)
        shapely.prepare(tool)
        missed = ~shapely.dwithin(tool, shapely.points(sg.xy(points)), _OUT_OF_REACH * distance + 4 * self.sag)
        places = list[complex]()
        for begin, end in np.flatnonzero(np.diff(missed, prepend=False, append=False)).reshape(-1, 2).tolist():
            place = complex(points[(begin + end) // 2])
            if len(places) < _MOST_PLACES and all(abs(place - other) > 2 * (step + distance) for other in places):
                places.append(place)
        return [
            Notice("narrower-than-kerf", "a slit or tip is narrower than the kerf, and stays uncut", at)
            for at in places
        ]


def offset_contour(cut: Cut, is_outline: bool, distance: float, mm: float, notices: list[Notice]) -> list[Stroke]:
    """Return the loops that the tool can follow, in the direction drawn. What a loop holds comes before it.

    A hole with a neck that is narrower than the kerf gives two loops, and one that is too small gives none.
    `mm` is a millimetre in the drawing's unit.
    """
    sag = SAG_MM * mm
    path = smoothed(cut.path, (SMOOTHING_MM - SAG_MM) * mm)
    outward = distance if is_outline else -distance
    if is_circle(path, sag):
        strokes = _offset_circle(cut, path, outward, sag)
    else:
        strokes = _offset_polygon(cut, path, outward, sag, notices)
    if not strokes:
        centre = somewhere(Paths([path]).lines(sag)[0].centroid)
        notices.append(Notice("narrower-than-kerf", "a hole is narrower than the kerf, and stays uncut", centre))
    return strokes


def _offset_polygon(cut: Cut, path: Segments, outward: float, sag: float, notices: list[Notice]) -> list[Stroke]:
    drawn = Polylines(Paths([path]), sag)
    line = drawn.lines[0]
    runs_left = area(path) > 0
    region = valid(shapely.Polygon(line), sag)
    pieces = shapely.get_parts(region.buffer(outward, quad_segs=drawn.quarter_steps(abs(outward))))
    rings = shapely.get_rings(shapely.orient_polygons(pieces, exterior_cw=not runs_left))
    rings = [ring for ring in rings if ring.length > SHORTEST_LOOP * drawn.sag]
    is_all_in_reach = outward > 0 and region.equals(line.convex_hull) and line.is_simple
    if rings and not is_all_in_reach:
        notices += drawn.out_of_reach(drawn.lines, rings, abs(outward))
    loops = sorted((restart(drawn.refitted(ring), first_point(path)) for ring in rings), key=lambda one: abs(area(one)))
    # A loop that runs the other way goes round scrap which the kerf has closed off, such as a bay.
    return [Stroke(loop, True, cut.scrap_side, outward > 0 and (area(loop) > 0) == runs_left) for loop in loops]


def _offset_circle(cut: Cut, path: Segments, outward: float, sag: float) -> list[Stroke]:
    centre = complex(sg.centres(path)[0])
    radius = abs(first_point(path) - centre)
    if radius + outward < SHORTEST_LOOP * sag / 6:
        return []
    spokes = (first_point(path) - centre) * (1 + outward / radius) * np.array([1, -1])
    return [
        Stroke(sg.make(centre + spokes, centre - spokes, np.sign(path[0, sg.BULGE])), True, cut.scrap_side, outward > 0)
    ]


def unknown_sides(nest: Nest) -> list[Notice]:
    """Return a warning for each contour whose scrap side is not known."""
    message = "a contour that open paths enclose may be a hole or a part, so it has no kerf or lead-in; close the paths"
    unsure = (cut for cut in nest.cuts if cut.closed and not (cut.mark or cut.scrap_side or cut.side))
    return [Notice("side-unknown", message, first_point(cut.path)) for cut in unsure]


def crowded_neighbours(nest: Nest, kerf: float) -> list[Notice]:
    """Report outlines that face each other across less scrap than the kerf, unless one offset serves them both."""
    cuts = nest.cuts
    lines = nest.paths.lines(nest.paths.affordable_sag(nest.tolerance / 10))
    notices = []
    group = {cut: i for i, outline in enumerate(nest.outlines) for cut in outline.cuts}
    group |= {cut: ~i for i, group in enumerate(nest.common_lines) for cut in group.cut.tolist()}
    in_metal = nest.parts.is_in_metal
    for a, b in touching_pairs(lines, max(kerf - nest.tolerance / 5, nest.tolerance)).tolist():
        deeper = max(a, b, key=lambda cut: cuts[cut].level)
        are_apart = a in group and b in group and group[a] != group[b]
        if are_apart and not in_metal[deeper]:
            gap = shapely.shortest_line(lines[a], lines[b])
            message = f"two parts are {gap.length:.3g} apart, which is less than the kerf, so each cut nicks the other"
            notices.append(Notice("closer-than-kerf", message, somewhere(gap)))
    return notices

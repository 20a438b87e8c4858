"""The shortest way round loose pieces.

Only the pieces that a trial has run into are obstacles. The way bends at their corners, on lines tangent to them.
"""

from functools import partial

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask, Points, Shapes
from cutroute.contours.nest import Box, Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, straight_lines, vertices_of
from cutroute.options import ToolOptions
from cutroute.toolpath.loose import LoosePieces

GRAZE_MM = 0.03  # below the slack of the count, and above the error of the corners
_CORNERS_MM = 0.015
_MOST_TRIALS = 25
_CORNERS_AT_ONCE = 32  # a move across a sheet meets thousands, and a table of all their pairs would take gigabytes
_GENTLE = np.radians(25)  # lesser turns are gathered into one, since a rapid slows down at each


def detour_box(nest: Nest, options: ToolOptions, strokes: Paths, zero: complex) -> Box:
    """Return where detours may go: on the table if its size is known, and else hardly beyond the sheet or the cuts."""
    if options.travel:
        far = zero + complex(*options.travel) / nest.unit.mm
        return zero.real, zero.imag, far.real, far.imag
    touched = np.reshape(sg.extent(strokes.segments), (2, 2))
    margin = 0 if nest.sheet else 1.5 * options.clearance
    corners = np.vstack([touched - margin, touched + margin, np.reshape(nest.sheet or touched, (2, 2))])
    lowest = np.minimum(touched[0], (zero.real, zero.imag))  # no detour is the first to pass below zero
    xmin, ymin = np.maximum(corners.min(axis=0), lowest)
    xmax, ymax = corners.max(axis=0)
    return xmin, ymin, xmax, ymax


class Detours:
    def __init__(self, pieces: LoosePieces, clearance: float, table: Box) -> None:
        self._pieces = pieces
        self._clearance = clearance
        self._table = table
        self._graze = GRAZE_MM * pieces.mm

    def corners(self, start: complex, end: complex, before: int) -> Points | None:
        """Return the corners of a move that comes before a stroke, or None if there is no way round."""
        tight = self._way(start, end, before, 0.0)
        for clearance in (self._clearance, self._clearance / 2) if self._clearance and tight is not None else ():
            wide = self._way(start, end, before, clearance)
            # Where the clearance shuts a lane, there is no room: the head does not go round the whole sheet for it.
            if wide is not None and _length(wide) <= 1.25 * _length(tight) + 12 * clearance:
                return wide[1:-1]
        return None if tight is None else tight[1:-1]

    def _way(self, start: complex, end: complex, before: int, clearance: float) -> Points | None:
        """Return the points of the shortest way that keeps a clearance, its ends included, or None if there is none."""
        way = np.array([start, end])
        known = np.empty(0, np.int64)
        blockers = partial(self._blockers, before=before, clearance=clearance)
        for _ in range(_MOST_TRIALS):
            met = np.setdiff1d(blockers(way), known)
            if not len(met):
                eased = _eased(way)
                return eased if self._is_on_the_table(eased).all() and not len(blockers(eased)) else way
            known = np.append(known, met)
            found = self._shortest(start, end, shapely.union_all(self._obstacles(known, way, clearance)))
            if found is None:
                return None
            way = found
        return None

    def _obstacles(self, pieces: Indices, way: Points, clearance: float) -> Shapes:
        """Return some pieces, widened by the clearance except near the way's two ends, where it cannot be kept."""
        regions = self._pieces.regions(pieces)
        if not clearance:
            return regions
        ends = shapely.multipoints(sg.xy(way[[0, -1]])).buffer(1.5 * clearance + self._graze, quad_segs=3)
        return shapely.union(regions, shapely.difference(shapely.buffer(regions, clearance + self._graze), ends))

    def _blockers(self, way: Points, before: int, clearance: float) -> Indices:
        """Return the loose pieces that a way passes over, or too near."""
        if not clearance:
            return self._pieces.under(way[:-1], way[1:], np.full(len(way) - 1, before), self._graze)[1]
        line = shapely.linestrings(sg.xy(way))
        near = self._pieces.near(line, clearance, before)
        return near[shapely.intersects(shapely.buffer(self._obstacles(near, way, clearance), -self._graze), line)]

    def _is_on_the_table(self, points: Points) -> Mask:
        xmin, ymin, xmax, ymax = self._table
        return (points.real >= xmin) & (points.real <= xmax) & (points.imag >= ymin) & (points.imag <= ymax)

    def _shortest(self, start: complex, end: complex, obstacle: shapely.Geometry) -> Points | None:
        """Return the shortest way round an obstacle, by Dijkstra's algorithm on the tangents between its corners."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        core = obstacle.buffer(-0.9 * self._graze, quad_segs=2)
        shapely.prepare(core)
        if shapely.intersects_xy(core, [start.real, end.real], [start.imag, end.imag]).any():
            return None
        points, behind, ahead = _convex_corners(obstacle.simplify(_CORNERS_MM * self._pieces.mm), [start, end])
        usable = self._is_on_the_table(points) | (np.arange(len(points)) < 2)
        points = points[usable]
        a, b = _tangents(points, behind[usable], ahead[usable])
        clear = ~shapely.intersects(core, straight_lines(points[a], points[b]))
        graph = coo_array(
            (np.abs(points[b] - points[a])[clear] + 1e-12, (a[clear].astype(np.int32), b[clear].astype(np.int32))),
            shape=(len(points), len(points)),
        )
        came_from = dijkstra(graph.tocsr(), False, 1, True)[1]
        way = [0]
        while way[-1] > 1 or len(way) == 1:
            way.append(int(came_from[way[-1]]))
        return points[way] if way[-1] == 1 else None


def _length(way: Points | None) -> float:
    return np.inf if way is None else float(np.abs(np.diff(way)).sum())


def _convex_corners(obstacle: shapely.Geometry, ends: list[complex]) -> tuple[Points, Points, Points]:
    """Return the ends and then the corners, and the unit steps from each to its two neighbours on its ring."""
    points = [np.array(ends)]
    behind = [np.zeros(2)]
    ahead = [np.zeros(2)]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(obstacle))):
        own = vertices_of(ring)[:-1]
        back, on = (np.exp(1j * np.angle(np.roll(own, shift) - own)) for shift in (1, -1))
        convex = (on.conj() * back).imag > 0
        points = [*points, own[convex]]
        behind = [*behind, back[convex]]
        ahead = [*ahead, on[convex]]
    return np.concatenate(points), np.concatenate(behind), np.concatenate(ahead)


def _tangents(points: Points, behind: Points, ahead: Points) -> tuple[Indices, Indices]:
    """Return the pairs of points whose line is tangent at both, the lower number first.

    The first two are the way's ends. One may lie a hair inside its own piece, from where no line is tangent to it, so
    they pair with every point.
    """

    def is_tangent(at: Indices, towards: Indices) -> Mask:
        steps = (points[towards] - points[at]).conj()
        return (steps * behind[at]).imag * (steps * ahead[at]).imag >= -1e-9 * np.abs(steps) ** 2

    numbers, found = np.arange(len(points)), []
    for low in range(0, len(points), _CORNERS_AT_ONCE):
        rows = numbers[low : low + _CORNERS_AT_ONCE, None]
        a, b = low + np.argwhere(is_tangent(rows, numbers[low:])).T
        found.append(np.stack([a, b])[:, (a < b) & ((a < 2) | is_tangent(b, a))])
    a, b = np.hstack(found)
    return a, b


def _eased(way: Points) -> Points:
    """Replace each run of slight turns to one side by the single corner at which its first and last legs meet."""
    legs = np.diff(way)
    points = [way[0]]
    first = 0
    turns = np.angle(legs[1:] / legs[:-1])
    while first < len(turns):
        last = first
        while (
            last + 1 < len(turns)
            and turns[last + 1] * turns[first] > 0
            and abs(turns[first : last + 2].sum()) <= _GENTLE
            and abs(legs[last + 1]) <= 4 * abs(legs[first + 1])
        ):
            last += 1
        before = legs[first]
        after = legs[last + 1]
        corner = way[first + 1]
        if last > first:
            corner += before * ((way[last + 1] - corner).conjugate() * after).imag / (before.conjugate() * after).imag
        points.append(corner)
        first = last + 1
    return np.array([*points, way[-1]])

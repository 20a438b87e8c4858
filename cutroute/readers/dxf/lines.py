"""One DXF line or curve → its shape as seen from above."""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from ezdxf.math import OCS, Matrix44, Vec3

from cutroute.geometry import segments as sg
from cutroute.geometry.shapes import Placement, Shape, chain_shape, curve_shape

_ROUNDED_TURN = 0.02  # radians by which an end written with few digits can pass a full turn


def flat(point: Any) -> complex:
    return complex(point[0], point[1])


def seen_from_above(matrix: Matrix44) -> Placement:
    return Placement.of_axes(flat(matrix.ux), flat(matrix.uy), flat(matrix.origin))


def is_line(entity: Any) -> bool:
    kind = entity.dxftype()
    return kind in _READERS and (kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline)


def shape_of(entity: Any, view: Matrix44 | None = None) -> Shape:
    """`view` is applied in space before the entity is projected, as a tilted entity in a tilted block needs."""
    return _READERS[entity.dxftype()](_Reader(entity, view))


def _arc_shape(centre: complex, radius: float, start: float, end: float) -> Shape:
    """Return the arc that runs counter-clockwise between two angles in degrees."""
    sweep = (end - start) % 360
    if (abs(end - start) > 1 and min(sweep, 360 - sweep) < 1e-9) or _passes_a_turn(math.radians(end - start)):
        sweep = 360
    radius, parts = abs(radius), 1 if sweep <= 180 else 2
    stops = [centre + cmath.rect(radius, math.radians((start + sweep * k / parts) % 360)) for k in range(parts + 1)]
    bulge = math.tan(math.radians(sweep / parts) / 4)
    return Shape(np.array([(a.real, a.imag, b.real, b.imag, bulge) for a, b in pairwise(stops)]), sweep == 360)


def _passes_a_turn(sweep: float) -> bool:
    return 0 <= sweep - math.tau < _ROUNDED_TURN


def _shortening(points: Sequence[Vec3]) -> float:
    """An upright edge vanishes from above, which distorts nothing."""
    steps = [(abs(flat(b - a)), b.z - a.z) for a, b in pairwise(points)]
    return sum(math.hypot(run, rise) - run for run, rise in steps if run > 1e-6 * abs(rise))


class _Reader:
    def __init__(self, entity: Any, view: Matrix44 | None) -> None:
        self._entity, self._dxf, self._view = entity, entity.dxf, view

    def _point(self, point: Any) -> Vec3:
        return Vec3(point) if self._view is None else self._view.transform(point)

    def _direction(self, vector: Vec3) -> Vec3:
        return vector if self._view is None else self._view.transform_direction(vector)

    def _in_own_plane(self, shape: Shape, height: float) -> Shape:
        if self._view is None and not self._dxf.hasattr("extrusion"):  # asking for the default takes longer
            return shape
        extrusion = Vec3(self._dxf.extrusion)
        if self._view is None and (extrusion.is_null or extrusion == (0, 0, 1)):
            return shape
        ocs = OCS() if extrusion.is_null else OCS(extrusion)
        x_axis, y_axis = self._direction(ocs.ux), self._direction(ocs.uy)
        plane = Placement.of_axes(flat(x_axis), flat(y_axis), flat(self._point(ocs.uz * height)))
        normal, length = x_axis.cross(y_axis), float(sg.lengths(shape.segments).sum()) * plane.stretch
        return shape._replace(plane=plane, shortening=length / 2 * (1 - abs(normal.z) / (normal.magnitude or 1)))

    def line(self) -> Shape:
        start, end = self._dxf.start, self._dxf.end
        if self._view is not None:
            start, end = self._point(start), self._point(end)
        shortening = 0.0 if start.z == end.z else _shortening((start, end))
        return Shape(np.array([[start.x, start.y, end.x, end.y, 0.0]]), False, shortening)

    def circle(self) -> Shape:
        return self._in_own_plane(_arc_shape(flat(self._dxf.center), self._dxf.radius, 0, 360), self._dxf.center.z)

    def arc(self) -> Shape:
        dxf = self._dxf
        return self._in_own_plane(
            _arc_shape(flat(dxf.center), dxf.radius, dxf.start_angle, dxf.end_angle), dxf.center.z
        )

    def light_polyline(self) -> Shape:
        rows = np.array(self._entity.get_points("xyb"), float).reshape(-1, 3)
        return self._in_own_plane(chain_shape(sg.as_points(rows), rows[:, 2], self._entity.closed), self._dxf.elevation)

    def polyline(self) -> Shape:
        frame = 16  # the flag of a fitted polyline's control points, which are not on the curve
        vertices = [vertex.dxf for vertex in self._entity.vertices if not vertex.dxf.flags & frame]
        closed = self._entity.is_closed
        if self._entity.is_3d_polyline:
            places = [self._point(vertex.location) for vertex in vertices]
            shape = chain_shape(np.array([flat(place) for place in places], complex), None, closed)
            return shape._replace(shortening=_shortening(places + places[:closed]))
        points = np.array([flat(vertex.location) for vertex in vertices], complex)
        shape = chain_shape(points, np.array([vertex.bulge for vertex in vertices]), closed)
        return self._in_own_plane(shape, Vec3(self._dxf.elevation).z)

    def ellipse(self) -> Shape:
        centre, start, end = flat(self._point(self._dxf.center)), self._dxf.start_param, self._dxf.end_param
        major, minor = self._direction(self._dxf.major_axis), self._direction(self._entity.minor_axis)
        sweep, short_by = (end - start) % math.tau, _ROUNDED_TURN / 5
        closed = abs(end - start) > 1 and (sweep < 1e-5 or math.tau - sweep < short_by)
        closed = closed or _passes_a_turn(end - start)
        breaks = np.linspace(start, start + (math.tau if closed else sweep), 5).tolist()
        shape = curve_shape(lambda t: centre + flat(major) * math.cos(t) + flat(minor) * math.sin(t), breaks, closed)
        return shape._replace(shortening=_shortening((major, minor, -major, -minor, major)))

    def spline(self) -> Shape:
        entity = self._entity
        if not entity.control_point_count():
            entity.fit_points = points = [point for point, _ in groupby(map(Vec3, entity.fit_points))]  # no repeats
            if entity.closed and len(points) > 2:
                return _periodic_spline([self._point(point) for point in points])
        spline = entity.construction_tool()
        if self._view is not None:
            spline = spline.transform(self._view)
        knots = spline.knots()
        if not np.isfinite(knots).all():
            raise ValueError("a knot is not finite")
        # The closed flag is often wrong, so the curve's own ends decide.
        shape = curve_shape(lambda t: flat(spline.point(t)), sorted(set(knots[spline.degree : spline.count + 1])))
        return shape._replace(shortening=_shortening(spline.control_points))


def _periodic_spline(fit_points: list[Vec3]) -> Shape:
    from scipy.interpolate import CubicSpline

    points = np.array([flat(point) for point in [*fit_points, fit_points[0]]])
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-9)]
    points[-1] = points[0]
    breaks = np.append(0, np.cumsum(np.abs(np.diff(points))))
    spline = CubicSpline(breaks, sg.xy(points), bc_type="periodic")
    return curve_shape(lambda t: flat(spline(t)), breaks.tolist(), True)._replace(shortening=_shortening(fit_points))


_READERS: dict[str, Callable[[_Reader], Shape]] = {
    "LINE": _Reader.line,
    "ARC": _Reader.arc,
    "CIRCLE": _Reader.circle,
    "ELLIPSE": _Reader.ellipse,
    "SPLINE": _Reader.spline,
    "LWPOLYLINE": _Reader.light_polyline,
    "POLYLINE": _Reader.polyline,
}

"""One DXF entity → its shape in the plane: exact lines and arcs, or a curve that is fitted once its scale is known."""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from ezdxf.math import OCS, Vec3

from cutroute.geometry import segments as sg
from cutroute.geometry.fitting import fit_curve
from cutroute.geometry.segments import Array

_FLAT = 1e-6


class Placement(NamedTuple):
    """An affine map of the plane: z → direct·z + mirrored·conj(z) + shift."""

    direct: complex = 1
    mirrored: complex = 0
    shift: complex = 0

    @classmethod
    def of_axes(cls, x_axis: Vec3, y_axis: Vec3, origin: Vec3) -> "Placement":
        x, y = flat(x_axis), flat(y_axis)
        return cls((x - 1j * y) / 2, (x + 1j * y) / 2, flat(origin))

    def __call__(self, z: Any) -> Any:
        return self.direct * z + self.mirrored * z.conjugate() + self.shift

    def after(self, inner: "Placement") -> "Placement":
        return Placement(
            self.direct * inner.direct + self.mirrored * inner.mirrored.conjugate(),
            self.direct * inner.mirrored + self.mirrored * inner.direct.conjugate(),
            self(inner.shift),
        )

    @property
    def stretch(self) -> float:
        return abs(self.direct) + abs(self.mirrored)

    @property
    def keeps_circles(self) -> bool:
        return min(abs(self.direct), abs(self.mirrored)) <= 1e-9 * self.stretch


IDENTITY = Placement()


class Shape(NamedTuple):
    """`segments` are exact. For a curve they only sketch its size, and `curve` and `breaks` define it."""

    segments: Array
    closed: bool = False
    tilted: bool = False
    plane: Placement = IDENTITY
    curve: Callable[[float], complex] | None = None
    breaks: Sequence[float] = ()


def flat(point: Any) -> complex:
    return complex(point[0], point[1])


def fitted(shape: Shape, tolerance: float) -> Array:
    """Return a shape as lines and arcs in its own plane."""
    if shape.curve is None:
        return shape.segments
    size = float(sg.lengths(shape.segments).sum())
    return fit_curve(shape.curve, shape.breaks, max(min(tolerance, size * 5e-5), size * 1e-8))


def moved(segments: Array, placement: Placement) -> Array:
    """Map the ends of segments. Arcs come out right only if the placement keeps circles."""
    if placement == IDENTITY:
        return segments
    turn = 1 if abs(placement.direct) > abs(placement.mirrored) else -1
    return sg.make(placement(sg.starts(segments)), placement(sg.ends(segments)), segments[:, 4] * turn)


def placed(segments: Array, placement: Placement, tolerance: float) -> Array:
    """Map segments. Under an uneven scale, arcs become ellipses and are fitted again."""
    if placement.keeps_circles or not sg.is_arc(segments).any():
        return moved(segments, placement)

    def stretched(row: Array) -> Array:
        if not sg.is_arc(row)[0]:
            return moved(row, placement)
        centre, sweep = complex(sg.centres(row)[0]), float(sg.sweeps(row)[0])
        spoke = complex(sg.starts(row)[0]) - centre
        size = abs(spoke) * placement.stretch
        within = max(min(tolerance, size * 2e-4), size * 1e-8)
        return fit_curve(lambda t: placement(centre + spoke * cmath.exp(1j * sweep * t)), (0, 0.5, 1), within)

    return np.vstack([stretched(row[None]) for row in segments])


def _in_own_plane(entity: Any, segments: Array, closed: bool, height: float) -> Shape:
    extrusion = Vec3(entity.dxf.extrusion)
    if extrusion.is_null or extrusion == (0, 0, 1):
        return Shape(segments, closed)
    ocs = OCS(extrusion)
    plane = Placement.of_axes(ocs.ux, ocs.uy, ocs.uz * height)
    return Shape(segments, closed, abs(flat(ocs.uz)) > _FLAT, plane)


def _rises(points: Sequence[Vec3]) -> bool:
    heights = [point.z for point in points]
    return max(heights) - min(heights) > 1e-3


def _line(entity: Any) -> Shape:
    start, end = entity.dxf.start, entity.dxf.end
    return Shape(np.array([[start.x, start.y, end.x, end.y, 0.0]]), tilted=_rises((start, end)))


def _round(entity: Any, start: float, sweep: float) -> Shape:
    """Arcs are at most half turns, whose shape survives a small move of their ends."""
    centre, radius, parts = flat(entity.dxf.center), abs(entity.dxf.radius), 1 if sweep <= 180 else 2
    stops = [centre + cmath.rect(radius, math.radians((start + sweep * k / parts) % 360)) for k in range(parts + 1)]
    bulge = math.tan(math.radians(sweep / parts) / 4)
    rows = [(stops[k].real, stops[k].imag, stops[k + 1].real, stops[k + 1].imag, bulge) for k in range(parts)]
    return _in_own_plane(entity, np.array(rows), sweep == 360, entity.dxf.center.z)


def _arc(entity: Any) -> Shape:
    start, end = entity.dxf.start_angle, entity.dxf.end_angle
    sweep = (end - start) % 360
    if abs(end - start) > 1 and min(sweep, 360 - sweep) < 1e-9:
        sweep = 360
    return _round(entity, start, sweep)


def _chain(points: Array, bulges: Array, closed: bool) -> Array:
    if closed and len(points):
        points = np.append(points, points[0])
    segments = sg.make(points[:-1], points[1:], bulges[: max(len(points) - 1, 0)])
    wide = np.abs(segments[:, 4]) > 1.001
    if not wide.any():
        return segments
    index, k = sg.spread(1 + wide)
    return sg.between(segments[index], k / (1 + wide[index]), (k + 1) / (1 + wide[index]))


def _light_polyline(entity: Any) -> Shape:
    rows = np.array(entity.get_points("xyb"), float).reshape(-1, 3)
    segments = _chain(sg.as_points(rows), rows[:, 2], entity.closed)
    return _in_own_plane(entity, segments, entity.closed, entity.dxf.elevation)


def _polyline(entity: Any) -> Shape | None:
    if not (entity.is_2d_polyline or entity.is_3d_polyline):
        return None
    frame = 16  # the flag of a fitted polyline's control points, which are not on the curve
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & frame]
    places = [vertex.location for vertex in vertices]
    bulges = np.array([vertex.bulge if entity.is_2d_polyline else 0.0 for vertex in vertices])
    segments = _chain(np.array([flat(place) for place in places], complex), bulges, entity.is_closed)
    if entity.is_3d_polyline:
        return Shape(segments, entity.is_closed, bool(places) and _rises(places))
    return _in_own_plane(entity, segments, entity.is_closed, Vec3(entity.dxf.elevation).z)


def _curve(curve: Callable[[float], complex], breaks: Sequence[float], closed: bool, tilted: bool) -> Shape:
    sketch = np.array([curve(t) for t in np.interp(np.arange(3 * len(breaks) - 2) / 3, range(len(breaks)), breaks)])
    return Shape(sg.make(sketch[:-1], sketch[1:]), closed, tilted, IDENTITY, curve, breaks)


def _ellipse(entity: Any) -> Shape:
    centre, major, minor = flat(entity.dxf.center), entity.dxf.major_axis, entity.minor_axis
    start, end = entity.dxf.start_param, entity.dxf.end_param
    sweep = (end - start) % math.tau
    closed = abs(end - start) > 1 and min(sweep, math.tau - sweep) < 1e-5
    breaks = np.linspace(start, start + (math.tau if closed else sweep), 5).tolist()
    tilted = _rises((Vec3(), major, minor))
    return _curve(lambda t: centre + flat(major) * math.cos(t) + flat(minor) * math.sin(t), breaks, closed, tilted)


def _spline(entity: Any) -> Shape:
    if not entity.control_point_count():
        entity.fit_points = points = [point for point, _ in groupby(map(Vec3, entity.fit_points))]  # without repeats
        if entity.closed and len(points) > 2:
            return _periodic_spline(points)
    spline = entity.construction_tool()
    knots = spline.knots()
    breaks = sorted(set(knots[spline.degree : spline.count + 1]))
    # The closed flag is often wrong, so the curve's own ends decide.
    return _curve(lambda t: flat(spline.point(t)), breaks, False, _rises(spline.control_points))


def _periodic_spline(fit_points: list[Vec3]) -> Shape:
    from scipy.interpolate import CubicSpline

    points = np.array([flat(point) for point in [*fit_points, fit_points[0]]])
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-9)]
    points[-1] = points[0]
    breaks = np.append(0, np.cumsum(np.abs(np.diff(points))))
    spline = CubicSpline(breaks, sg.xy(points), bc_type="periodic")
    return _curve(lambda t: flat(spline(t)), breaks.tolist(), True, _rises(fit_points))


SHAPE_OF: dict[str, Callable[[Any], Shape | None]] = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": lambda entity: _round(entity, 0, 360),
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
}

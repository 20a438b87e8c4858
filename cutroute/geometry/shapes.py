"""Shapes as drawn: exact lines and arcs, or curves that are fitted once their place and scale are known."""

import cmath
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Floats, Points, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.fitting import fit_curve
from cutroute.geometry.paths import Paths


class Placement(NamedTuple):
    """An affine map of the plane: z → direct·z + mirrored·conj(z) + shift."""

    direct: complex = 1
    mirrored: complex = 0
    shift: complex = 0

    @classmethod
    def of_axes(cls, x_axis: complex, y_axis: complex, origin: complex) -> "Placement":
        return cls((x_axis - 1j * y_axis) / 2, (x_axis + 1j * y_axis) / 2, origin)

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

    segments: Segments
    closed: bool = False
    shortening: float = 0.0  # by how much the view from above shortens it, if it does not lie flat
    plane: Placement = IDENTITY
    curve: Callable[[float], complex] | None = None
    breaks: Sequence[float] = ()


def curve_shape(curve: Callable[[float], complex], breaks: Sequence[float], closed: bool = False) -> Shape:
    """`curve` is smooth between consecutive `breaks` of its parameter."""
    thirds = np.interp(np.arange(3 * len(breaks) - 2) / 3, range(len(breaks)), breaks)
    sketch = np.array([curve(t) for t in thirds.tolist()])
    return Shape(sg.make(sketch[:-1], sketch[1:]), closed, curve=curve, breaks=breaks)


def chain_shape(points: Points, bulges: Floats | None = None, closed: bool = False) -> Shape:
    if closed and len(points):
        points = np.append(points, points[0])
    segments = sg.make(points[:-1], points[1:], 0.0 if bulges is None else bulges[: max(len(points) - 1, 0)])
    return Shape(sg.in_half_turns(segments), closed)


def fitted(shape: Shape, tolerance: float) -> Segments:
    """Return a shape as lines and arcs in its own plane."""
    if shape.curve is None:
        return shape.segments
    size = float(sg.lengths(shape.segments).sum())
    return fit_curve(shape.curve, shape.breaks, max(min(tolerance, size * 5e-5), size * 1e-8))


def moved(segments: Segments, placement: Placement) -> Segments:
    """Map the ends of segments. Arcs come out right only if the placement keeps circles."""
    return segments if placement == IDENTITY else _mapped(segments, placement)


def all_moved(paths: Sequence[Segments], placements: Sequence[Placement]) -> Paths:
    """Map each of many paths as `moved` does, in one pass."""
    every = Paths(paths)
    is_moved = np.array([placement != IDENTITY for placement in placements], bool)
    if is_moved.any():
        rows = is_moved[every.owner]
        of_rows = Placement(*np.array(placements, complex)[every.owner[rows]].T)
        every.segments[rows] = _mapped(every.segments[rows], of_rows)
    return every


def _mapped(segments: Segments, placement: Placement) -> Segments:
    """The placement's fields may be arrays, with an entry for each segment. A mirror reverses the turn of arcs."""
    turn = 2 * (abs(placement.direct) > abs(placement.mirrored)) - 1
    return sg.make(placement(sg.starts(segments)), placement(sg.ends(segments)), sg.bulges(segments) * turn)


def placed(segments: Segments, placement: Placement, tolerance: float) -> Segments:
    """Map segments. Under an uneven scale, arcs become ellipses and are fitted again."""
    if placement.keeps_circles or not sg.is_arc(segments).any():
        return moved(segments, placement)

    def stretched(row: Segments) -> Segments:
        if not sg.is_arc(row)[0]:
            return moved(row, placement)
        centre, sweep = complex(sg.centres(row)[0]), float(sg.sweeps(row)[0])
        spoke = complex(sg.starts(row)[0]) - centre
        size = abs(spoke) * placement.stretch
        within = max(min(tolerance, size * 2e-4), size * 1e-8)
        return fit_curve(lambda t: placement(centre + spoke * cmath.exp(1j * sweep * t)), (0, 0.5, 1), within)

    return np.vstack([stretched(row[None]) for row in segments])

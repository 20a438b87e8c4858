r"""Regular patterns of one group: in rows, staggered, or as pairs head to tail.

    [] [] []      O O O O       /\ \/ /\ \/
    [] [] []       O O O        /\ \/ /\ \/

Steps are found on the convex hull of the true curves, so an exact fit fits. The *no-fit polygon* of two shapes holds
every shift of the second that would bring it nearer to the first than the gap.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Points
from cutroute.geometry.paths import vertices_of
from cutroute.geometry.segments import xy

FITS = 1e-6  # mm by which rounding may pass the room
_MOST_CORNERS = 120


class Block(NamedTuple):
    """Copies of a group, each with its turn and shift. They fill `size`, with half the gap all round."""

    turns: Points
    shifts: Points
    size: complex


class Lattice:
    """Rows of one shape at one turn, or of pairs. If it is `upright`, the rows run along y."""

    def __init__(self, hull: Points, turn: complex, gap: float, is_paired: bool, is_upright: bool) -> None:
        self._gap, self._frame = gap, 1j if is_upright else 1 + 0j
        shape = hull * turn / self._frame
        corner = complex(shape.real.min(), shape.imag.min())
        self._shape = shape - corner
        self._size = complex(self._shape.real.max(), self._shape.imag.max())
        self._members = [(turn, -corner, 0.0)]  # the turn, the shift and the left edge of each
        self._unit = self._shape
        if is_paired:
            step = _reach(_no_fit(self._shape, self._size - self._shape, gap), 0.0)
            self._members.append((-turn, corner + self._size + step, step))
            self._unit = np.append(self._shape, self._size - self._shape + step)
        self._blocks: dict[complex, Block] = {}

    @cached_property
    def _apart(self) -> shapely.Polygon:
        return _no_fit(self._unit, self._unit, self._gap)

    def block(self, room: complex, most: int) -> Block:
        """Return as many copies as fit a room, up to `most`, which are then those farthest to the left."""
        if room not in self._blocks:
            self._blocks[room] = self._fullest(room)
        turns, corners, _ = self._blocks[room]
        kept = np.lexsort((corners.imag, corners.real.round(6)))[:most]
        return self._placed(turns[kept], corners[kept])

    def _fullest(self, room: complex) -> Block:
        """Return the turns and the lower left corners of the most copies that fit."""
        length, height = (room.imag, room.real) if self._frame == 1j else (room.real, room.imag)
        spare = complex(length, height) - self._size - self._gap * (1 + 1j)
        best = Block(np.empty(0, complex), np.empty(0, complex), room)
        if min(spare.real, spare.imag) < -FITS:
            return best
        for step, stagger in self._steps(spare.real):
            rise = max(_reach(self._swapped, stagger + k * step) for k in range(-3, 3))
            rise = max(rise, _reach(self._swapped, 0.0) / 2)  # the next row but one must be clear too
            rows = np.arange(int((spare.imag + FITS) // rise) + 1)
            starts = (rows % 2 * stagger + 1j * rows * rise)[:, None] + step * np.arange(
                -1, int(spare.real // step) + 2
            )
            corners = np.stack([starts.ravel() + left for _, _, left in self._members], 1)
            turns = np.broadcast_to(np.array([turn for turn, _, _ in self._members]), corners.shape)
            fits = (corners.real >= -FITS) & (corners.real <= spare.real + FITS)
            if fits.sum() > len(best.turns):
                own = corners[fits]
                best = Block(turns[fits], (spare.imag - own.imag + 1j * own.real) if self._frame == 1j else own, room)
        if self._frame == 1j and len(best.turns):
            best = best._replace(shifts=best.shifts - best.shifts.real.min())
        return best

    @cached_property
    def _swapped(self) -> shapely.Polygon:
        return shapely.transform(self._apart, lambda points: points[:, ::-1])

    def _steps(self, spare: float) -> Iterator[tuple[float, float]]:
        """Yield steps along a row, each with the stagger of every other row. Wider steps let rows sink deeper."""
        least = _reach(self._apart, 0.0)
        yield least, 0.0
        yield least, least / 2
        gaps = int((spare + FITS) // least)
        for count in (gaps + 0.5, gaps, gaps - 0.5, gaps - 1):
            if count > 0 and spare / count > least:
                yield spare / count, spare / count / 2

    def _placed(self, turns: Points, corners: Points) -> Block:
        """Turn lower left corners into the shifts of the group itself."""
        size = complex(self._size.imag, self._size.real) if self._frame == 1j else self._size
        shifts = corners + self._gap / 2 * (1 + 1j)
        for turn, shift, left in self._members:
            own = (shift - left) * self._frame  # leaves the box in the first quadrant, or upright in the second
            shifts[turns == turn] += own + (size.real if self._frame == 1j else 0)
        far = complex(corners.real.max(), corners.imag.max()) + size + self._gap * (1 + 1j) if len(corners) else 0j
        return Block(turns, shifts, far)


def hull_of(shape: shapely.Geometry) -> Points:
    """Return the corners of a convex polygon that holds a shape. One with very many is simplified outwards."""
    hull = shape.convex_hull
    if len(hull.exterior.coords) > 4 * _MOST_CORNERS:
        slack = hull.length / _MOST_CORNERS**2
        hull = hull.simplify(slack).buffer(slack, join_style="mitre") & hull.envelope
    return vertices_of(hull)[:-1]


def lattices_of(hull: Points, angles: Sequence[float] | None, gap: float, count: int) -> list[Lattice]:
    """Return the patterns that are worth trying for so many copies, the most regular first. A rectangle has only its
    grids.
    """
    shape = shapely.Polygon(xy(hull))
    if angles is None:
        side = np.diff(vertices_of(shapely.oriented_envelope(shape).exterior)[:2])[0]
        angles = [*(np.degrees(-np.angle(side)) + np.arange(4) * 90)]
    turns = np.round(np.exp(1j * np.radians(angles)), 15).tolist()
    box = hull * turns[0]
    fills_its_box = shape.area > 0.985 * np.ptp(box.real) * np.ptp(box.imag)
    quarter = turns[:2] if len(turns) == 4 else turns[:1]
    if fills_its_box or count == 1:
        return [Lattice(hull, turn, gap, False, False) for turn in quarter]
    found = [Lattice(hull, turn, gap, False, is_upright) for turn in quarter for is_upright in (False, True)]
    if len(turns) > 1:
        found += [Lattice(hull, turn, gap, True, is_upright) for turn in turns for is_upright in (False, True)]
    return found


def _no_fit(fixed: Points, moving: Points, gap: float) -> shapely.Polygon:
    """The edges of a sum of two convex polygons are those of both, in the order of their headings."""
    edges, corner = [], 0j
    for points in fixed, -moving:
        ring = vertices_of(shapely.orient_polygons(shapely.multipoints(xy(points)).convex_hull).exterior)
        edges.append(np.diff(ring))
        corner += complex(ring.real.min(), ring.imag.min())
    every = np.concatenate(edges)
    ring = np.cumsum(every[np.argsort(np.angle(every))])
    ring += corner - complex(ring.real.min(), ring.imag.min())
    return shapely.multipoints(xy(ring)).convex_hull.buffer(gap, quad_segs=64)


def _reach(polygon: shapely.Polygon, height: float) -> float:
    """Return the largest x of a convex polygon at some y, or 0 if it has none there. A mere touch does not count."""
    points = vertices_of(polygon.exterior)
    if not points.imag.min() + FITS < height < points.imag.max() - FITS:
        return 0.0
    one, other = points[:-1], points[1:]
    crosses = (one.imag <= height) != (other.imag <= height)
    one, other = one[crosses], other[crosses]
    return float((one.real + (height - one.imag) / (other.imag - one.imag) * (other.real - one.real)).max())

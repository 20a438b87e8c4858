"""Where a common line ends in a wedge of scrap, as between two fillets, its cut runs on until the tool has room.

  part   .-'
========<- - - *     The offset rims meet only at the star. Without the dashed run-on, a sliver of
  part   '-.         the wedge would keep the two parts joined.
"""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Floats, Points, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, last_point

_SHARPEST, _BLUNTEST = np.radians(-5), np.radians(85)  # a blunter wedge has its offset within reach of the edge's end
_STEPS = 120


class Wedges:
    """`rims` are the stretches of a group's edge that face scrap, each with the scrap on its left."""

    def __init__(self, rims: list[Segments], offset_ends: Points, half: float, reach: float) -> None:
        """`offset_ends` are the ends of the strokes beside the rims, which meet at the tip of each wedge's offset."""
        self._rims = Paths(rims)
        self._offset_ends = offset_ends
        self._half = half
        self._reach = reach

    def run_on(self, path: Segments) -> Segments:
        """Return a shared edge, made longer at each end that lies in a wedge."""
        before = self._middle_line(first_point(path), -sg.headings_at(path[:1], 0.0)[0])
        after = self._middle_line(last_point(path), sg.headings_at(path[-1:], 1.0)[0])
        return np.vstack([sg.reverse(before), path, after])

    def _middle_line(self, tip: complex, onward: complex) -> Segments:
        """Return the arc that leads from the tip of a wedge, midway between its sides, to where it is a kerf wide."""
        rims = self._rims
        nothing = np.empty((0, 5))
        leaving, arriving = self._side(tip, onward, 0.0), self._side(tip, -onward, 1.0)
        if leaving is None or arriving is None:
            return nothing
        (one, after), (other, before) = ((np.repeat(rim, _STEPS), station) for rim, station in (leaving, arriving))
        longest = min(rims.lengths[one[0]] - after, before) * (1 - 1e-9)
        along = np.geomspace(min(self._half, longest / 2), longest, _STEPS)
        left = rims.points_at(one, after + along)
        right = rims.points_at(other, before - along)
        roots = rims.points_at(np.array([one[0], other[0]]), np.array([after, before * (1 - 1e-12)]))
        sides = left[0] - roots[0], right[0] - roots[1]
        if not _SHARPEST < np.angle(sides[1] / sides[0]) < _BLUNTEST:
            return nothing
        middles = (left + right) / 2
        room = self._room_at(middles)
        has_room = room[:-1] >= self._half
        narrows_again = room[1:] < np.maximum.accumulate(room)[:-1] - self._reach / 10
        last = int(np.append(has_room | narrows_again, True).argmax())
        end = self._tip_of_the_offset(tip, one[0], other[0], 1.5 * along[last] + self._half) or middles[last]
        through = middles[np.abs(np.abs(middles[: last + 1] - tip) - abs(end - tip) / 2).argmin()]
        is_midway = 0.3 < abs(through - tip) / abs(end - tip) < 0.7
        return sg.make(tip, end, np.tan(np.angle((end - through) * np.conj(through - tip)) / 2) * is_midway)

    def _side(self, tip: complex, heading: complex, end: float) -> tuple[int, float] | None:
        """Return the rim and the station at which a side of the wedge starts (`end` 0) or ends (`end` 1) by the tip.

        Where an edge leaves at a tangent, the common line runs on beside it, and the tip lies part way along that side.
        """
        segments = self._rims.segments
        t = np.full(len(segments), end)
        found = np.flatnonzero(np.abs(sg.points_at(segments, t) - tip) <= 2 * self._reach)
        if not len(found):
            t = sg.nearest_t(segments, np.full(len(segments), tip))
            is_near = np.abs(sg.points_at(segments, t) - tip) <= 2 * (self._reach + self._half)
            found = np.flatnonzero(is_near & ((sg.headings_at(segments, t) / heading).real > 0.9) & (t > 0) & (t < 1))
        if not len(found):
            return None
        own = found[:1] if end else found[-1:]
        return int(self._rims.owner[own[0]]), float(self._rims.station_of(own, t[own])[0])

    def _room_at(self, points: Points) -> Floats:
        """Return the distance from each point to the nearest rim. In a small pocket, that may be its far side."""
        segments = self._rims.segments[self._tree.nearest(shapely.points(sg.xy(points)))]
        return np.abs(sg.points_at(segments, sg.nearest_t(segments, points)) - points)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(Paths.each(self._rims.segments).lines(self._reach / 50))

    def _tip_of_the_offset(self, tip: complex, one: int, other: int, farthest: float) -> complex | None:
        """Return the nearest end of a stroke that touches both sides of a wedge. A small pocket of scrap has none."""
        ends = self._offset_ends[np.abs(self._offset_ends - tip) <= farthest]
        for rim in one, other:
            ends = ends[self._rims.nearest(np.full(len(ends), rim), ends)[1] <= self._half + self._reach]
        return complex(ends[np.abs(ends - tip).argmin()]) if len(ends) else None

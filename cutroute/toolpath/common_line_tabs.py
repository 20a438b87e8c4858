"""One tab for each part of a group with common lines.

Such parts share their strokes, so a tab cannot simply go where a stroke ends. It goes in the group's offset rim, beside
one part alone. A part that has no share of the rim gets none.

    . . .   . . . . . .   . . .     The dots are the rim's stroke, with one gap beside each part.
    . +-----------+---------+ .
    . |   part    |  part   | .
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.cuts import TAB, CommonLineGroup
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.strokes import Stroke
from cutroute.toolpath.tabs import GAP_SHARES

_MOST_PLACES = 60  # tried on a stroke, beside the middles of its segments
_NO_PART = -1


class _Gaps(NamedTuple):
    """Places for tabs: the stroke, where the gap begins on it and how long it is, and the part that it would hold."""

    stroke: Indices
    begin: Floats
    length: Floats
    part: Indices
    bend: Floats  # how far the stroke turns near the gap
    is_at_an_end: Mask


class CommonLineTabs:
    def __init__(self, skeleton: Skeleton, kerf: float, tab: float, tolerance: float) -> None:
        self._skeleton = skeleton
        self._half = kerf / 2
        self._chord = kerf + tab
        self._tolerance = tolerance

    def tabbed(self, group: CommonLineGroup, strokes_of: dict[int, list[Stroke]]) -> dict[int, list[Stroke]]:
        """Return the strokes of a group's cuts with their tabs.

        A stroke that can end beside one part, whichever way it is cut, leaves its tab at its end. Any
        other part gets a gap in a fixed place, at an end of a stroke if possible, which saves a pierce.
        """
        strokes = [stroke for own in strokes_of.values() for stroke in own]
        if not strokes:
            return strokes_of
        paths = Paths([stroke.path for stroke in strokes])
        gaps = self._places(group, paths, np.array([stroke.closed for stroke in strokes]))
        held = {*group.left[group.cut == TAB].tolist(), *group.right[group.cut == TAB].tolist(), 0}
        at_the_end = set[int]()
        fixed = defaultdict[int, list[tuple[float, float]]](list)
        for number in reversed(range(len(strokes))):
            own = (gaps.stroke == number) & (gaps.is_at_an_end | strokes[number].closed)
            parts = set(gaps.part[own].tolist())
            ends_beside_one_part = len(parts) == 1 and own.sum() > 1 and strokes[number].side
            if ends_beside_one_part and held.isdisjoint(parts):
                held |= parts
                at_the_end.add(number)
        for gap in np.lexsort((gaps.bend.round(1), ~gaps.is_at_an_end)).tolist():
            number = int(gaps.stroke[gap])
            begin = gaps.begin[gap]
            length = gaps.length[gap]
            is_apart = all(abs(begin - other) > 2 * self._chord for other, _ in fixed[number])
            if gaps.part[gap] not in held and is_apart:
                held.add(int(gaps.part[gap]))
                fixed[number].append((begin, length))
                if number in at_the_end:  # its ends are no longer free, so its tab is fixed too
                    at_the_end.remove(number)
                    fixed[number].append(self._end_gap(gaps, number, begin))
        made = iter(
            _without(stroke, fixed[number]) if fixed[number] else [stroke._replace(frees_a_part=number in at_the_end)]
            for number, stroke in enumerate(strokes)
        )
        return {cut: [piece for _ in own for piece in next(made)] for cut, own in strokes_of.items()}

    def _end_gap(self, gaps: _Gaps, stroke: int, taken: float) -> tuple[float, float]:
        """Return the station and the length of the gap at that end of a stroke which is farther from one taken."""
        own = np.flatnonzero((gaps.stroke == stroke) & gaps.is_at_an_end)
        farthest = own[np.abs(gaps.begin[own] - taken).argmax()]
        return gaps.begin[farthest], gaps.length[farthest]

    def _places(self, group: CommonLineGroup, paths: Paths, closed: Mask) -> _Gaps:
        """Return the gaps that run beside one part alone, are wide enough, and have firm stock behind them."""
        long = paths.lengths > 3 * self._chord
        counts = np.where(long, np.minimum(paths.lengths // self._chord, _MOST_PLACES), 0).astype(np.int64)
        spread, k = sg.spread(counts)
        sides = np.flatnonzero(long[paths.owner])
        ends = np.flatnonzero(long & ~closed)
        stroke = np.concatenate([ends, ends, paths.owner[sides], spread])
        centres = np.append(paths.station_of(sides, 0.5), (k + 0.5) / counts[spread] * paths.lengths[spread])
        totals = paths.lengths[stroke]
        is_at_an_end = np.arange(len(stroke)) < 2 * len(ends)
        begin = np.zeros(len(stroke))
        length = np.full(len(stroke), np.nan)

        def point(stations: Floats) -> Points:
            return paths.points_at(stroke, np.clip(stations, 0, totals * (1 - 1e-9)))

        for gap in self._chord * np.array(GAP_SHARES[::-1]):
            trial = np.concatenate([0.0 * ends, paths.lengths[ends] - gap, centres - gap / 2])
            is_wide = np.abs(point(trial + gap) - point(trial)) >= self._chord * (1 - 1e-4)
            begin[is_wide] = trial[is_wide]
            length[is_wide] = gap
        is_clear_of_the_ends = (begin > self._chord) & (begin + length < totals - self._chord)
        is_good = np.isfinite(length) & (is_at_an_end | is_clear_of_the_ends)
        length = np.nan_to_num(length)
        margin = np.where(is_at_an_end, -0.1, 0.5) * self._chord
        (before, _), (part, normals), (after, _) = (
            self._part_beside(group, point(station))
            for station in (begin - margin, begin + length / 2, begin + length + margin)
        )
        is_good &= (part != _NO_PART) & (before == part) & (after == part)
        is_good[is_good] = self._skeleton.holds(point(begin + length / 2)[is_good], normals[is_good])
        ahead = point(begin + length + self._chord) - point(begin + length / 2)
        bend = np.abs(np.angle(ahead * (point(begin + length / 2) - point(begin - self._chord)).conj()))
        return _Gaps(*(column[is_good] for column in (stroke, begin, length, part, bend, is_at_an_end)))

    def _part_beside(self, group: CommonLineGroup, points: Points) -> tuple[Indices, Points]:
        """Return the part whose rim runs beside each point of a stroke, and the unit normal into the scrap there."""
        lines = Paths.each(group.edges).lines(self._tolerance / 10)
        edge = shapely.STRtree(lines).nearest(shapely.points(sg.xy(points)))
        side = group.scrap_side[edge]
        t = sg.nearest_t(group.edges[edge], points)
        normals = 1j * side * sg.headings_at(group.edges[edge], t)
        is_beside = np.abs(sg.points_at(group.edges[edge], t) + self._half * normals - points) <= self._tolerance
        return np.where(
            is_beside & (side != 0), np.where(side > 0, group.right[edge], group.left[edge]), _NO_PART
        ), normals


def _without(stroke: Stroke, gaps: list[tuple[float, float]]) -> list[Stroke]:
    """Return what is left of a stroke between some gaps, each given by its station and its length."""
    path, (begins, lengths) = Paths([stroke.path]), np.array(sorted(gaps)).T
    if stroke.closed:
        starts = begins + lengths
        ends = np.append(begins[1:], begins[0] + path.lengths[0])
    else:
        starts = np.append(0, begins + lengths)
        ends = np.append(begins, path.lengths[0])
    kept = ends - starts > 1e-6 * path.lengths[0]
    pieces = path.stretches(np.zeros(kept.sum(), np.int64), starts[kept], (ends - starts)[kept])
    return [stroke._replace(path=piece, closed=False, frees_a_part=False) for piece in pieces]

"""One tab for each part of a group. Its parts share their strokes, so a tab cannot simply go where a stroke ends."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.nest import TAB, CommonLineGroup
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.strokes import Stroke

_SHARES = (1, 1.01, 1.05, 1.2)  # of its chord, that a gap on a curve may need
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
        self._skeleton, self._half, self._chord, self._tolerance = skeleton, kerf / 2, kerf + tab, tolerance

    def tabbed(self, group: CommonLineGroup, strokes_of: dict[int, list[Stroke]]) -> dict[int, list[Stroke]]:
        """Return the strokes of a group's cuts with their tabs.

        A stroke that can end beside one part, whichever way it is cut, is marked to leave its tab at its end. Any
        other part gets a gap in a fixed place, at an end of a stroke if possible, which saves a pierce.
        """
        strokes = [stroke for own in strokes_of.values() for stroke in own]
        if not strokes:
            return strokes_of
        paths = Paths([stroke.path for stroke in strokes])
        gaps = self._places(group, paths, np.array([stroke.closed for stroke in strokes]))
        held = {*group.left[group.cut == TAB].tolist(), *group.right[group.cut == TAB].tolist(), 0}
        marked, fixed = set[int](), defaultdict[int, list[tuple[float, float]]](list)
        for number in reversed(range(len(strokes))):
            own = (gaps.stroke == number) & (gaps.is_at_an_end | strokes[number].closed)
            parts = set(gaps.part[own].tolist())
            if len(parts) == 1 and held.isdisjoint(parts) and own.sum() > 1 and strokes[number].side:
                held |= parts
                marked.add(number)
        for gap in np.lexsort((gaps.bend.round(1), ~gaps.is_at_an_end)).tolist():
            number, begin, length = int(gaps.stroke[gap]), gaps.begin[gap], gaps.length[gap]
            is_apart = all(abs(begin - other) > 2 * self._chord for other, _ in fixed[number])
            if gaps.part[gap] not in held and is_apart:
                held.add(int(gaps.part[gap]))
                fixed[number].append((begin, length))
                if number in marked:  # its ends are no longer free, so its own tab gets a fixed place too
                    marked.remove(number)
                    fixed[number].append(self._end_gap(gaps, number, begin))
        made = iter(
            _without(stroke, fixed[number]) if fixed[number] else [stroke._replace(frees_a_part=number in marked)]
            for number, stroke in enumerate(strokes)
        )
        return {cut: [piece for _ in own for piece in next(made)] for cut, own in strokes_of.items()}

    def _end_gap(self, gaps: _Gaps, stroke: int, taken: float) -> tuple[float, float]:
        own = np.flatnonzero((gaps.stroke == stroke) & gaps.is_at_an_end)
        farthest = own[np.abs(gaps.begin[own] - taken).argmax()]
        return gaps.begin[farthest], gaps.length[farthest]

    def _places(self, group: CommonLineGroup, paths: Paths, closed: Mask) -> _Gaps:
        """Return the gaps that run beside one part alone, are wide enough, and have firm stock behind them."""
        long = paths.lengths > 3 * self._chord
        counts = np.where(long, np.minimum(paths.lengths // self._chord, _MOST_PLACES), 0).astype(np.int64)
        spread, k = sg.spread(counts)
        sides, ends = np.flatnonzero(long[paths.owner]), np.flatnonzero(long & ~closed)
        stroke = np.concatenate([ends, ends, paths.owner[sides], spread])
        centres = np.append(paths.station_of(sides, 0.5), (k + 0.5) / counts[spread] * paths.lengths[spread])
        totals, is_at_an_end = paths.lengths[stroke], np.arange(len(stroke)) < 2 * len(ends)
        begin, length = np.zeros(len(stroke)), np.full(len(stroke), np.nan)

        def point(stations: Floats) -> Points:
            return paths.points_at(stroke, np.clip(stations, 0, totals * (1 - 1e-9)))

        for gap in self._chord * np.array(_SHARES[::-1]):
            trial = np.concatenate([0.0 * ends, paths.lengths[ends] - gap, centres - gap / 2])
            is_wide = np.abs(point(trial + gap) - point(trial)) >= self._chord * (1 - 1e-4)
            begin[is_wide], length[is_wide] = trial[is_wide], gap
        is_good = is_at_an_end | ((begin > self._chord) & (begin + length < totals - self._chord))
        is_good, length = is_good & np.isfinite(length), np.nan_to_num(length)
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
        lines = Paths(list(group.edges[:, None])).lines(self._tolerance / 10)
        edge = shapely.STRtree(lines).nearest(shapely.points(sg.xy(points)))
        side = group.is_part[group.right[edge]].astype(int) - group.is_part[group.left[edge]]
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
        starts, ends = begins + lengths, np.append(begins[1:], begins[0] + path.lengths[0])
    else:
        starts, ends = np.append(0, begins + lengths), np.append(begins, path.lengths[0])
    kept = ends - starts > 1e-6 * path.lengths[0]
    pieces = path.stretches(np.zeros(kept.sum(), np.int64), starts[kept], (ends - starts)[kept])
    return [stroke._replace(path=piece, closed=False, frees_a_part=False) for piece in pieces]

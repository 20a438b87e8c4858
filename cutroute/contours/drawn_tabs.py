"""Find the outlines that tabs leave open, and describe the other loose ends."""

import math
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Pairs, Points, Segments, Shapes
from cutroute.contours.cuts import Cut, Outline
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import close_pairs
from cutroute.geometry.paths import Paths, area
from cutroute.geometry.regions import as_points

WIDEST_TAB_MM = 15.0
_TABS_SHARE = 0.2  # of the whole loop, at most
_THINNEST = 1 / 60  # of the widest tab, by area over length: a loop under half a mm wide is a slit
_AHEAD = 0.5  # the cosine by which a tab must continue at least one of its two paths


class Bridge(NamedTuple):
    one: int
    other: int
    line: shapely.LineString


def tabbed_outlines(
    cuts: list[Cut], in_outlines: Container[int], widest: float, sag: float
) -> tuple[list[Outline], dict[int, int]]:
    """Return loops of open paths with short gaps, and for each such path whether it runs with (+1) its loop."""
    members = _open_cuts(cuts, in_outlines)
    if not members:
        return [], {}
    paths = Paths([cuts[i].path for i in members])
    across = _tabs(cuts, paths, widest, sag)
    outlines, directions, seen = [], dict[int, int](), set()
    for begin in range(0, 2 * len(members), 2):
        half, walk = begin, []
        while half >= 0 and half // 2 not in seen:
            seen.add(half // 2)
            walk.append(half)
            half = across.get(half ^ 1, -1)
        if not walk or half != begin:
            continue
        along = np.vstack([(sg.reverse if h % 2 else np.asarray)(cuts[members[h // 2]].path) for h in walk])
        bridges = sg.make(sg.ends(along), np.roll(sg.starts(along), -1))
        loop = np.stack([along, bridges], 1).reshape(-1, 5)
        loop = loop[sg.lengths(loop) > 0]
        length = sg.lengths(loop).sum()
        is_wide = abs(area(loop)) > max(sag, _THINNEST * widest if widest < math.inf else 0) * length
        if sg.lengths(bridges).sum() <= _TABS_SHARE * length and is_wide and _simple(loop, sag):
            by_length = sorted(walk, key=lambda h: -paths.lengths[h // 2])
            outlines.append(Outline(loop, tuple(members[h // 2] for h in by_length), bridges[sg.lengths(bridges) > 0]))
            directions |= {members[h // 2]: -1 if h % 2 else 1 for h in walk}
    return outlines, directions


def wide_outlines(cuts: list[Cut], in_outlines: Container[int], sag: float) -> tuple[list[Outline], dict[int, int]]:
    """A gap that is wider than any tab still leaves an outline, if that goes round some contour."""
    outlines, directions = tabbed_outlines(cuts, in_outlines, math.inf, sag)
    contours = [cut.path for cut in cuts if cut.closed and not cut.mark]
    if not outlines or not contours:
        return [], {}
    regions = shapely.make_valid(Paths([outline.loop for outline in outlines]).regions(sag))
    holders = np.unique(shapely.STRtree(shapely.box(*Paths(contours).boxes.T)).query(regions, "contains")[0])
    return [outlines[i] for i in holders], {cut: directions[cut] for i in holders for cut in outlines[i].cuts}


def stray_bridges(cuts: list[Cut], in_outlines: Container[int], widest: float, sag: float) -> list[Bridge]:
    """Return the short gaps between other open paths: tabs beside drawn lead-ins, or on parts with common lines."""
    members = _open_cuts(cuts, in_outlines)
    if not members:
        return []
    paths = Paths([cuts[i].path for i in members])
    ends = sg.xy(_ends(paths))
    pairs, gaps = close_pairs(ends, widest)
    short = (gaps > 0) & (gaps <= _TABS_SHARE / 2 * paths.lengths[pairs // 2].mean(axis=1))
    return [
        Bridge(members[a // 2], members[b // 2], shapely.LineString(ends[[a, b]]))
        for a, b in _matched(_undrawn(pairs[short], _ends(paths), cuts, sag))
    ]


def _undrawn(pairs: Pairs, ends: Points, cuts: list[Cut], sag: float) -> Pairs:
    """Return the pairs of ends between which no line is drawn. Where a third cut joins them, there is no gap."""
    one, other = ends[pairs.T]
    is_wide = np.abs(other - one) > 40 * sag
    if not is_wide.any():
        return pairs
    paths = Paths([cut.path for cut in cuts if not cut.mark])
    lines = paths.lines(paths.affordable_sag(sag))
    # The middle of a curved edge lies off the chord, so it has more room.
    near = [
        {*zip(*shapely.STRtree(lines).query(as_points(points), "dwithin", reach).tolist(), strict=True)}
        for points, reach in ((one, 10 * sag), (other, 10 * sag), ((one + other) / 2, np.abs(other - one) / 5))
    ]
    joined = [pair for pair, _ in near[0] & near[1] & near[2]]
    return pairs[~(is_wide & np.isin(np.arange(len(pairs)), joined))]


def _open_cuts(cuts: list[Cut], in_outlines: Container[int]) -> list[int]:
    return [i for i, cut in enumerate(cuts) if not cut.closed and not cut.mark and i not in in_outlines]


def _matched(pairs: Pairs) -> Iterator[tuple[int, int]]:
    """Yield the pairs in turn whose ends no earlier pair has taken."""
    taken = set[int]()
    for one, other in pairs.tolist():
        if taken.isdisjoint((one, other)):
            taken.update((one, other))
            yield one, other


def _simple(loop: Segments, sag: float) -> bool:
    """Ends that overshoot each other make a small knot, which does not stop a loop from being an outline."""
    line = Paths([loop]).lines(sag)[0]
    faces = shapely.area(shapely.get_parts(shapely.polygonize([shapely.node(line)])))
    return bool(len(faces) and faces.max() >= 0.9 * faces.sum())


def _ends(paths: Paths) -> Points:
    return np.stack([paths.starts, paths.ends], 1).ravel()


def _tabs(cuts: list[Cut], paths: Paths, widest: float, sag: float) -> dict[int, int]:
    """Pair the ends that face each other, nearest first. End 2i is the start of path i, and 2i + 1 its end."""
    ends, segments = _ends(paths), paths.segments
    outward = [-sg.headings_at(segments[paths.first[:-1]], 0.0), sg.headings_at(segments[paths.first[1:] - 1], 1.0)]
    heading = np.stack(outward, 1).ravel()
    pairs, gaps = close_pairs(sg.xy(ends), widest)
    a, b = pairs.T
    step = ends[b] - ends[a]
    ahead = np.maximum((step * heading[a].conj()).real, (-step * heading[b].conj()).real) >= _AHEAD * gaps
    nearly_shut = (a // 2 == b // 2) & (gaps <= _TABS_SHARE / 4 * paths.lengths[a // 2])
    short = gaps <= _TABS_SHARE * (paths.lengths[a // 2] + paths.lengths[b // 2])
    is_hairline = gaps <= (widest / 30 if widest < math.inf else 0)
    tabs = dict(_matched(_undrawn(pairs[((ahead | is_hairline) & short) | nearly_shut], ends, cuts, sag)))
    return tabs | {other: one for one, other in tabs.items()}


def open_ends(cuts: list[Cut], lines: Shapes, reach: float, near: float) -> list[Notice]:
    """Report each end that meets nothing. For a near miss, name the tolerance that would close it."""
    members = np.array([i for i, cut in enumerate(cuts) if not (cut.closed or cut.mark or cut.side)])
    if not len(members):
        return []
    paths = Paths([cuts[i].path for i in members])
    ends = _ends(paths)
    end, line = shapely.STRtree(lines).query(shapely.points(sg.xy(ends)), "dwithin", reach)
    loose = np.setdiff1d(np.arange(len(ends)), end[line != members[end // 2]])
    pairs, gaps = close_pairs(sg.xy(ends[loose]), near)
    a, b = loose[pairs].T
    real = (a // 2 != b // 2) | (4 * gaps <= paths.lengths[a // 2])
    gap_at = dict(zip(a[real][::-1].tolist(), gaps[real][::-1].tolist(), strict=True))
    notices = []
    for index in sorted(loose.tolist(), key=lambda index: not gap_at.get(index)):
        message = "a path ends here without meeting another"
        if gap := gap_at.get(index):
            digit = 10.0 ** (math.floor(math.log10(gap)) - 1)
            enough = math.floor(gap / digit + 1.001) * digit
            message = (
                f"a path ends {gap:.3g} from another end; unless that is a tab, --tolerance {enough:.3g} closes it"
            )
        notices.append(Notice("open-end", message, complex(ends[index])))
    return notices

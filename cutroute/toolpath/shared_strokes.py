"""The strokes of cuts that belong together: the paths of a tabbed outline, and a group with common lines."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from cutroute.arrays import Mask, Points, Segments
from cutroute.contours.cuts import TAB, CommonLineGroup, Outline
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, area, first_point, last_point, stretch
from cutroute.toolpath.rims import Run, offset_rim
from cutroute.toolpath.strokes import SAG_MM, Stroke
from cutroute.toolpath.wedges import Wedges

_SHARED = "a shared edge has no scrap side and is cut on its line, so each part loses half the kerf there"


class SharedStrokes:
    def __init__(self, nest: Nest, kerf: float, notices: list[Notice]) -> None:
        self._nest = nest
        self._half = kerf / 2
        self._notices = notices
        self._sag = SAG_MM / nest.unit.mm
        self._reach = nest.tolerance

    def of_tabbed_outline(self, outline: Outline) -> dict[int, list[Stroke]]:
        """Return the offset strokes of each path of an outline that has drawn tabs."""
        assert outline.tabs is not None
        cuts = self._nest.cuts
        runs = [Run(i, cuts[i].path if cuts[i].scrap_side > 0 else sg.reverse(cuts[i].path)) for i in outline.cuts]
        has_scrap_on_the_left = (area(outline.loop) > 0) != self._nest.parts.is_outline[outline.cuts[0]]
        runs += [Run(TAB, tab if has_scrap_on_the_left else sg.reverse(tab)) for tab in outline.tabs[:, None]]
        pieces = self._offset(runs)
        return {cut: self._chained(cut, pieces[cut]) for cut in outline.cuts}

    def of_group(self, group: CommonLineGroup, is_made: Mask) -> dict[int, list[Stroke]]:
        """Return the strokes of each cut of a group. An edge with scrap on one side is offset, and no other is.

        . . . . . . . . . . . . .     The dots are the offset rim. The common line is cut on the line
        . +-----------+-------+ .     itself, so each part loses half the kerf there.
        . |   part    | part  | .
        """
        tab_ends = sg.as_points(group.edges[group.cut == TAB, sg.ENDS].reshape(-1, 2))
        is_between_parts = group.is_part[group.left] & (group.left != group.right) & bool(self._half)
        rims = []
        on_the_line = []
        for cut, side, edges in _stretches(group, is_made | (group.cut == TAB)):
            if side and self._half:
                rims.append(Run(cut, group.edges[edges] if side > 0 else sg.reverse(group.edges[edges])))
            elif cut != TAB and (path := self._short_of(tab_ends, group.edges[edges])) is not None:
                on_the_line.append((cut, Stroke(path, False, side), is_between_parts[edges].any()))
        pieces = self._offset(rims) if any(rim.cut != TAB for rim in rims) else defaultdict(list)
        ends = [end(piece.path) for own in pieces.values() for piece in own for end in (first_point, last_point)]
        wedges = Wedges([rim.path for rim in rims], np.array(ends, complex), self._half, self._reach)
        for cut, stroke, is_common in on_the_line:
            if is_common:
                self._notices.append(Notice("kerf-shared-edge", _SHARED, first_point(stroke.path)))
            pieces[cut].append(stroke._replace(path=wedges.run_on(stroke.path)) if is_common and rims else stroke)
        return {
            cut: [stroke._replace(is_shared=True) for stroke in self._chained(cut, pieces[cut])]
            for cut in np.setdiff1d(group.cut, TAB).tolist()
        }

    def _offset(self, runs: list[Run]) -> dict[int, list[Stroke]]:
        """Return the offset pieces of each cut, turned the way that it is drawn."""
        pieces = defaultdict(list)
        for cut, path in offset_rim(runs, self._half, self._sag, self._reach, self._notices):
            probes = path[:: max(len(path) // 8, 1)]
            drawn = Paths([self._nest.cuts[cut].path])
            which = np.zeros(len(probes), np.int64)
            beside = sg.headings_at(
                *drawn.locate(which, drawn.nearest(which, sg.points_at(probes, 0.5))[0] * (1 - 1e-12))
            )
            piece = Stroke(path, first_point(path) == last_point(path), 1)
            pieces[cut].append(piece if (sg.chords(probes) / beside).real.sum() >= 0 else piece.backwards)
        return pieces

    def _short_of(self, tab_ends: Points, path: Segments) -> Segments | None:
        """Return a path that stops half a kerf short of any tab at its ends, or None if nothing is left of it."""
        ends = first_point(path), last_point(path)
        before, after = (self._half * bool((np.abs(tab_ends - end) <= self._reach).any()) for end in ends)
        length = sg.lengths(path).sum() - before - after
        if length <= self._sag:
            return None
        return stretch(path, before, length) if before or after else path

    def _chained(self, number: int, pieces: list[Stroke]) -> list[Stroke]:
        """Return a cut's pieces in the order drawn, joined into as few strokes as can be."""
        loops = [piece for piece in pieces if piece.closed]
        cut = self._nest.cuts[number]
        pieces = [piece for piece in pieces if not piece.closed]
        if not pieces:
            return sorted(loops, key=lambda loop: abs(area(loop.path)))
        paths = Paths([piece.path for piece in pieces])
        which = np.arange(len(pieces))
        stations = Paths([cut.path]).nearest(0 * which, paths.points_at(which, paths.lengths / 2))[0]
        strokes: list[Stroke] = []
        for piece in (pieces[i] for i in np.argsort(stations, kind="stable")):
            joined = self._joined(strokes[-1], piece) if strokes else None
            strokes[-1:] = [joined] if joined else [*strokes[-1:], piece]
        if cut.closed and (joined := self._joined(strokes[-1], strokes[0])):
            if len(strokes) > 1:
                strokes = [joined, *strokes[1:-1]]
            elif sg.lengths(strokes[0].path).sum() > 4 * self._half + 4 * self._reach:
                strokes = [strokes[0]._replace(path=joined.path[: -len(strokes[0].path)], closed=True)]
        return loops + strokes

    def _joined(self, one: Stroke, other: Stroke) -> Stroke | None:
        """Return two strokes as one, or None if the step between them is so long that it would nick a part."""
        end = last_point(one.path)
        start = first_point(other.path)
        if abs(start - end) > 1.02 * self._half + self._reach / 5 or one.side * other.side < 0:
            return None
        step = [sg.make(end, start)] if abs(start - end) > self._sag / 100 else []
        return Stroke(np.vstack([one.path, *step, other.path]), False, one.side or other.side)


def _stretches(group: CommonLineGroup, is_made: Mask) -> Iterator[tuple[int, int, list[int]]]:
    """Yield the cut, the scrap side and the edges of each unbroken stretch. Each tab is a stretch of its own."""
    kinds = list(zip(group.cut.tolist(), group.scrap_side.tolist(), is_made.tolist(), strict=True))
    for (cut, side, made), edges in groupby(range(len(kinds)), kinds.__getitem__):
        if cut == TAB:
            yield from ((cut, side, [edge]) for edge in edges)
        elif made:
            yield cut, side, list(edges)

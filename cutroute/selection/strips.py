"""Thin filled strips, which is how some exports draw a line, and the lines along their middles."""

import numpy as np
import shapely

from cutroute.arrays import Points
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, vertices_of
from cutroute.selection.areas import by_element, lines_of
from cutroute.selection.selection import Piece, Role, Selection

WIDEST_MM = 0.5
_LEAST_LENGTH = 8  # in widths


def middle_lines(selection: Selection) -> list[tuple[Piece, Points]]:
    """Return each strip with its middle line. Strips that meet at a corner get lines that end at one point."""
    filled = [piece for piece in selection.with_role(Role.CUT, Role.MARK) if piece.style.is_fill and piece.closed]
    found, widths = [], []
    for element in by_element(filled, selection):
        paths = Paths([piece.path for piece in element])
        own = 2 * np.abs(paths.areas) / np.maximum(paths.lengths, 1e-300)
        is_thin = (own > 0) & (own * selection.unit.mm <= WIDEST_MM) & (paths.lengths > 2 * _LEAST_LENGTH * own)
        for k in np.flatnonzero(is_thin) if is_thin.all() else ():  # a slit in a wider fill is meant as drawn
            if (middle := middle_of(lines_of([element[k].path], selection)[0], own[k])) is not None:
                found.append((element[k], middle))
                widths.append(own[k])
    _join_corners([middle for _, middle in found], widths)
    return found


def middle_of(ring: shapely.LineString, width: float) -> Points | None:
    """Return the middle line of a strip, if it has one. At a tip, the ring turns back on itself. The two tips divide it
    into the strip's two sides.
    """
    corners = vertices_of(ring)
    stations = np.append(0, np.cumsum(np.abs(np.diff(corners))))

    def at(places: np.ndarray) -> Points:
        return np.interp(places % ring.length, stations, corners)

    trials = np.concatenate([stations[:-1], (stations[:-1] + stations[1:]) / 2])
    spans = np.abs(at(trials + 2 * width) - at(trials - 2 * width))
    first = trials[spans.argmin()]
    onward = (trials - first) % ring.length
    half = onward[np.where(np.abs(onward / ring.length - 0.5) < 0.25, spans, np.inf).argmin()]
    along = np.sort((stations[:-1] - first) % ring.length)
    one = at(first + along[(along > 2 * width) & (along < half - 2 * width)])
    far = along[(along > half + width / 4) & (along < ring.length - width / 4)]
    if len(far) < 2:
        return None
    other = shapely.linestrings(sg.xy(at(first + far)))
    facing = vertices_of(shapely.shortest_line(other, shapely.points(sg.xy(one))))[::2]
    middle = np.concatenate([at(np.array([first])), (one + facing) / 2, at(np.array([first + half]))])
    return middle if shapely.linestrings(sg.xy(middle)).buffer(1.5 * width).covers(ring) else None


def _join_corners(middles: list[Points], widths: list[float]) -> None:
    """Move each two ends that lie within a strip's width of each other to where their lines cross, or else midway."""
    if not middles:
        return
    ends = np.array([middle[[0, -1]] for middle in middles]).ravel()
    headings = ends - np.array([middle[[1, -2]] for middle in middles]).ravel()
    points, reach = shapely.points(sg.xy(ends)), 1.5 * np.repeat(widths, 2)
    for a, b in shapely.STRtree(points).query(points, "dwithin", reach).T.tolist():
        turn, meeting = (headings[a].conjugate() * headings[b]).imag, (ends[a] + ends[b]) / 2
        if abs(turn) > 0.3 * abs(headings[a] * headings[b]):
            meeting = ends[a] + headings[a] * ((ends[b] - ends[a]).conjugate() * headings[b]).imag / turn
        if a < b:
            middles[a // 2][-(a % 2)] = middles[b // 2][-(b % 2)] = ends[a] = ends[b] = meeting

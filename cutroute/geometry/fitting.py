"""Replace curves and dense polylines by lines and arcs."""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from cutroute.arrays import Points, Segments
from cutroute.geometry import segments as sg

Row = tuple[float, float, float, float, float]
_EVEN_PROBES, _ODD_PROBES = ([k / 8 for k in range(first, 9, 2)] for first in (0, 1))
_DEEPEST = 12


def fit_curve(point_at: Callable[[float], complex], breaks: Sequence[float], tolerance: float) -> Segments:
    """Fit a curve that is smooth between consecutive `breaks` of its parameter."""

    def probed(low: float, high: float, shares: list[float]) -> list[complex]:
        return [point_at(low * (1 - share) + high * share) for share in shares]

    rows: list[Row] = []
    pending = [(low, high, 0, probed(low, high, _EVEN_PROBES)) for low, high in pairwise(breaks)][::-1]
    while pending:
        low, high, depth, known = pending.pop()  # every other probe of a half is one of the whole
        points = known + known[1:]
        points[::2], points[1::2] = known, probed(low, high, _ODD_PROBES)
        row = _one_segment(points, points[4], tolerance)
        if row is None and depth < _DEEPEST:
            middle = (low + high) / 2
            pending += [(middle, high, depth + 1, points[4:]), (low, middle, depth + 1, points[:5])]
        else:
            rows.append(row or _row(points[0], points[-1], 0.0))
    return np.array(rows).reshape(-1, 5)


def fit_polyline(points: Points, tolerance: float) -> Segments:
    """Cover a polyline with lines and arcs that stay within the tolerance of its vertices and edges.

    Each reaches as far as doubling and then halving find that it can. The first trial is all that is left.
    """
    probes = np.insert(points, range(1, len(points)), (points[:-1] + points[1:]) / 2).tolist()
    rows, begin, last = list[Row](), 0, len(points) - 1

    def fitted(end: int) -> Row | None:
        return _one_segment(probes[2 * begin : 2 * end + 1], probes[2 * ((begin + end + 1) // 2)], tolerance)

    while begin < last:
        row, reached, beyond = _row(probes[2 * begin], probes[2 * begin + 2], 0.0), begin + 1, last + 1
        trial = last if not begin else min(begin + 2, last)
        while reached + 1 < beyond:
            if fit := fitted(trial):
                row, reached = fit, trial
            else:
                beyond = trial
            trial = min(begin + 2 * (reached - begin), (reached + beyond + 1) // 2 if beyond <= last else last)
            trial = min(trial, beyond - 1)
        rows.append(row)
        begin = reached
    return np.array(rows).reshape(-1, 5)


def _row(start: complex, end: complex, bulge: float) -> Row:
    return start.real, start.imag, end.real, end.imag, bulge


def _one_segment(points: list[complex], through: complex, tolerance: float) -> Row | None:
    """Return the line, or the arc of at most a half turn, that stays near all points, if there is one."""
    start, end = points[0], points[-1]
    chord = end - start
    if abs(chord) <= tolerance:
        return _row(start, end, 0.0) if all(abs(point - start) <= 2 * tolerance for point in points) else None
    length = abs(chord)
    local, is_straight = [(point - start) * length / chord for point in points], True
    for point in local:
        if not -tolerance <= point.real <= length + tolerance:
            return None
        is_straight = is_straight and abs(point.imag) <= tolerance / 20
    if is_straight:
        return _row(start, end, 0.0)
    bulge = math.tan(cmath.phase((end - through) * (through - start).conjugate()) / 2)
    if not sg.STRAIGHT < abs(bulge) <= 1.001:
        return None
    centre = length * complex(0.5, (1 / bulge - bulge) / 4)
    radius = abs(centre)
    for point in local:
        if not abs(abs(point - centre) - radius) <= tolerance:
            return None
    return _row(start, end, bulge)

"""Fit runs of short lines with arcs, so that a machine does not stutter."""

import numpy as np

from cutroute.arrays import Mask, Points, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths

_CORNER = np.radians(20)  # a sharper turn is meant, however short its sides
_FEWEST = 3  # lines that are worth replacing


def smoothed(path: Segments, tolerance: float) -> Segments:
    """Return a path that stays within the tolerance of this one. Its arcs and corners are kept."""
    if len(path) < _FEWEST:
        return path
    flows = _flows(path, tolerance)
    edges = np.flatnonzero(np.diff(flows, prepend=False, append=False)).reshape(-1, 2)
    parts, done = [], 0
    for first, last in edges[edges[:, 1] - edges[:, 0] >= _FEWEST - 1].tolist():
        run = path[first : last + 1]
        parts += [path[done:first], fit_points(np.append(sg.starts(run), sg.ends(run)[-1]), tolerance)]
        done = last + 1
    return np.vstack([*parts, path[done:]]) if parts else path


def smoothed_paths(paths: Paths, wanted: Mask, tolerance: float) -> Paths:
    flows = _flows(paths.segments, tolerance) & (np.diff(paths.owner) == 0)
    rough = np.unique(paths.owner[:-2][flows[1:] & flows[:-1]])
    rough = rough[wanted[rough]]
    if not len(rough):
        return paths
    fitted, is_kept = Paths([smoothed(paths[path], tolerance) for path in rough]), ~np.isin(paths.owner, rough)
    return Paths.of_rows(
        np.vstack([paths.segments[is_kept], fitted.segments]), np.append(paths.owner[is_kept], rough[fitted.owner])
    )


def _flows(path: Segments, tolerance: float) -> Mask:
    """Tell for each joint whether it lies between two lines that one arc could replace."""
    chords, straight = sg.chords(path), ~sg.is_arc(path)
    turns, lengths = np.abs(np.angle(chords[1:] * chords[:-1].conj())), np.abs(chords)
    # An arc through two lines leaves the shorter one by about an eighth of its length times the turn.
    gentle = (turns < _CORNER) & (np.minimum(lengths[1:], lengths[:-1]) * turns < 16 * tolerance)
    return straight[1:] & straight[:-1] & gentle


def fit_points(points: Points, tolerance: float) -> Segments:
    """Cover a polyline with lines and arcs, each reaching as far as doubling and halving find that it can."""
    rows, begin, last = [], 0, len(points) - 1
    while begin < last:
        reached, bulge, step, beyond = begin + 1, 0.0, 1, last + 1
        while reached + 1 < beyond:
            trial = min(reached + step, last) if beyond > last else (reached + beyond) // 2
            fit = _bulge_through(points[begin : trial + 1], tolerance)
            if fit is None:
                beyond = trial
            else:
                reached, bulge, step = trial, fit, 4 * step
        rows.append((points[begin].real, points[begin].imag, points[reached].real, points[reached].imag, bulge))
        begin = reached
    return np.array(rows).reshape(-1, 5)


def _bulge_through(points: Points, tolerance: float) -> float | None:
    """Return the bulge of a line, or an arc of at most a half turn, that stays near a polyline's vertices and edges."""
    length = abs(points[-1] - points[0])
    if length <= tolerance:
        return None
    local = (points - points[0]) * (length / (points[-1] - points[0]))
    if (local.real[1:] - local.real[:-1]).min() < -tolerance / 10:
        return None
    if np.abs(local.imag).max() <= tolerance / 4:
        return 0.0
    through = local[1 + np.abs(local.real[1:-1] - length / 2).argmin()]
    bulge = float(np.tan(np.angle((length - through) * through.conjugate()) / 2))
    if not sg.STRAIGHT < abs(bulge) <= 1.001:
        return None
    centre = length * complex(0.5, (1 / bulge - bulge) / 4)
    off_vertices = np.abs(np.abs(local - centre) - abs(centre)).max()
    off_edges = np.abs(np.abs((local[1:] + local[:-1]) / 2 - centre) - abs(centre)).max()
    return bulge if max(off_vertices, off_edges) <= 0.8 * tolerance else None  # the rest is for between these probes

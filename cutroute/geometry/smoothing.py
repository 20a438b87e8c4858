"""Fit runs of short lines with arcs, so that a machine does not stutter."""

import numpy as np

from cutroute.arrays import Mask, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.paths import Paths

_CORNER = np.radians(20)  # a sharper turn is meant, however short its sides
_PROBED = 0.8  # of the tolerance; the rest is for what lies between the fitter's probes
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
        parts += [path[done:first], fit_polyline(np.append(sg.starts(run), sg.ends(run)[-1]), _PROBED * tolerance)]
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

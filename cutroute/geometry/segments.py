"""Vectorised arithmetic on lines and arcs.

A *point* is a complex number. A *segment* is a row (x0, y0, x1, y1, bulge), where the bulge is the tangent of a
quarter of the arc's counter-clockwise sweep, and 0 for a line. `t` runs from 0 to 1 along a segment, evenly in length.
"""

import numpy as np
from numpy.typing import ArrayLike

from cutroute.arrays import Floats, Indices, Integers, Mask, Points, Segments

START, END, ENDS, BULGE = slice(0, 2), slice(2, 4), slice(0, 4), 4  # the columns of a segment
STRAIGHT = 1e-7  # below this bulge, an arc's centre is too far away to compute with


def make(starts: ArrayLike, ends: ArrayLike, bulges: ArrayLike = 0.0) -> Segments:
    a, b = np.atleast_1d(starts), np.atleast_1d(ends)
    rows = np.empty((len(a), 5))
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4] = a.real, a.imag, b.real, b.imag, bulges
    return rows


def xy(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def as_points(coordinates: Floats) -> Points:
    return coordinates[..., 0] + 1j * coordinates[..., 1]


def starts(segments: Segments) -> Points:
    return segments[:, 0] + 1j * segments[:, 1]


def ends(segments: Segments) -> Points:
    return segments[:, 2] + 1j * segments[:, 3]


def chords(segments: Segments) -> Points:
    return ends(segments) - starts(segments)


def bulges(segments: Segments) -> Floats:
    return segments[:, BULGE]


def sweeps(segments: Segments) -> Floats:
    return 4 * np.arctan(bulges(segments))


def is_arc(segments: Segments) -> Mask:
    return np.abs(bulges(segments)) > STRAIGHT


def lengths(segments: Segments) -> Floats:
    return np.abs(chords(segments)) / np.sinc(sweeps(segments) / (2 * np.pi))


def centres(segments: Segments) -> Points:
    """Return the centres of arcs. The entries for lines mean nothing."""
    bulge = np.where(is_arc(segments), bulges(segments), 1.0)
    return starts(segments) + chords(segments) * (0.5 + 0.25j * (1 / bulge - bulge))


def points_at(segments: Segments, t: Floats | float) -> Points:
    half = sweeps(segments) / 2
    reach = t * np.sinc(t * half / np.pi) / np.sinc(half / np.pi)
    return starts(segments) + chords(segments) * reach * np.exp(1j * (t - 1) * half)


def headings_at(segments: Segments, t: Floats | float) -> Points:
    """Return unit tangents."""
    return np.exp(1j * (np.angle(chords(segments)) + (t - 0.5) * sweeps(segments)))


def nearest_t(segments: Segments, points: Points | complex) -> Floats:
    """Return where each segment comes nearest to its point."""
    arc, centre, chord = is_arc(segments), centres(segments), chords(segments)
    along = ((points - starts(segments)) * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-300)
    turn = np.angle((points - centre) * (points_at(segments, 0.5) - centre).conj())
    return np.clip(np.where(arc, 0.5 + turn / np.where(arc, sweeps(segments), 1.0), along), 0, 1)


def between(segments: Segments, t0: Floats | float, t1: Floats | float) -> Segments:
    """Return the stretch of each segment from t0 to t1. Ends that are kept stay exact."""
    end = np.where(t1 == 1, ends(segments), points_at(segments, t1))
    return make(points_at(segments, t0), end, np.tan(sweeps(segments) * (t1 - t0) / 4))


def in_half_turns(segments: Segments) -> Segments:
    """Halve each arc of over a half turn. Shorter arcs keep their shape when an end is moved or rounded."""
    parts = 1 + (np.abs(bulges(segments)) > 1.001)
    if parts.sum() == len(parts):
        return segments
    index, k = spread(parts)
    return between(segments[index], k / parts[index], (k + 1) / parts[index])


def without_specks(path: Segments, least: float) -> Segments:
    """Drop each stretch of tiny segments that is shorter than `least` in all. Its neighbour reaches on in its place."""
    own = lengths(path)
    is_tiny = own < least
    if not is_tiny.any() or is_tiny.all():
        return path
    stretch = np.cumsum(~is_tiny)
    kept = path[~is_tiny | (np.bincount(stretch, own * is_tiny)[stretch] >= least)]
    kept[:-1, END], kept[0, START], kept[-1, END] = kept[1:, START], path[0, START], path[-1, END]
    return kept


def reverse(segments: Segments) -> Segments:
    backwards = segments[::-1]
    return np.column_stack([backwards[:, END], backwards[:, START], -bulges(backwards)])


def boxes(segments: Segments) -> Floats:
    """Return the exact (xmin, ymin, xmax, ymax) of each segment."""
    low, high = np.minimum(segments[:, START], segments[:, END]), np.maximum(segments[:, START], segments[:, END])
    arc = is_arc(segments)
    arcs = segments[arc]
    centre = centres(arcs)
    radius = np.abs(starts(arcs) - centre)
    for direction in (1, 1j, -1, -1j):
        extreme = xy(points_at(arcs, nearest_t(arcs, centre + radius * direction)))
        low[arc], high[arc] = np.minimum(low[arc], extreme), np.maximum(high[arc], extreme)
    return np.hstack([low, high])


def extent(segments: Segments) -> tuple[float, float, float, float]:
    box = boxes(segments)
    return float(box[:, 0].min()), float(box[:, 1].min()), float(box[:, 2].max()), float(box[:, 3].max())


def swept_areas(segments: Segments, origin: Points | complex) -> Floats:
    """Return the signed area between each segment and an origin. Around a loop they sum to its area."""
    sweep = np.where(is_arc(segments), sweeps(segments), 1.0)
    lens = np.where(is_arc(segments), (lengths(segments) / sweep) ** 2 * (sweep - np.sin(sweep)), 0.0)
    return (((starts(segments) - origin).conj() * (ends(segments) - origin)).imag + lens) / 2


def chord_counts(segments: Segments, sag: float) -> Integers:
    """Return how many chords keep each segment within `sag` of its true shape."""
    sweep = np.abs(sweeps(segments))
    return np.maximum(np.ceil(np.maximum(np.sqrt(lengths(segments) * sweep / (8 * sag)), sweep)), 1).astype(np.int64)


def spread(counts: Integers) -> tuple[Indices, Indices]:
    """Return (i, k) for every k below counts[i]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def offsets(counts: ArrayLike) -> Indices:
    """Return where each of some runs begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])

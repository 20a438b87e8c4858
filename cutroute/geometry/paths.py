"""Paths: segments laid end to end. `Paths` holds many in one array, so that work on all of them is vectorised."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Points, Segments, Shapes
from cutroute.geometry import segments as sg

CORNER_TURN = np.radians(25)
MOST_VERTICES = 2_000_000
MOST_VERTICES_AN_ARC = 20_000  # only arcs that are kilometres long need more


def first_point(path: Segments) -> complex:
    return complex(path[0, 0], path[0, 1])


def last_point(path: Segments) -> complex:
    return complex(path[-1, 2], path[-1, 3])


def area(loop: Segments) -> float:
    """Return the enclosed area, positive when counter-clockwise."""
    return float(sg.swept_areas(loop, first_point(loop)).sum())


def is_circle(loop: Segments, tolerance: float) -> bool:
    """Tell whether a closed path is a circle, however it was divided."""
    if not sg.is_arc(loop).all():
        return False
    centre = sg.centres(loop)
    return bool(np.abs(centre - centre[0]).max() <= tolerance)


def is_ruled(path: Segments, tolerance: float) -> bool:
    """Tell whether a path has only level and upright lines."""
    return not sg.is_arc(path).any() and bool(np.abs(sg.xy(sg.chords(path))).min(axis=1).max() <= tolerance)


def stretch(path: Segments, begin: float, length: float) -> Segments:
    return Paths([path]).stretches(np.zeros(1, np.int64), np.array([begin]), np.array([length])).segments


def restart(loop: Segments, point: complex) -> Segments:
    """Return a closed path that begins where it comes nearest to `point`."""
    t = sg.nearest_t(loop, point)
    i = int(np.abs(sg.points_at(loop, t) - point).argmin())
    here, length = loop[i : i + 1], sg.lengths(loop)[i]
    if min(t[i], 1 - t[i]) * length < 1e-7:
        return np.roll(loop, -i - int(t[i] > 0.5), axis=0)
    return np.vstack([sg.between(here, t[i], 1.0), loop[i + 1 :], loop[:i], sg.between(here, 0.0, t[i])])


class Paths:
    """Many paths. A *station* is a distance along one of them from its start."""

    def __init__(self, paths: Sequence[Segments]) -> None:
        self.segments = np.concatenate(paths) if len(paths) else np.empty((0, 5))
        self.first = sg.offsets([len(path) for path in paths])
        self.owner = np.repeat(np.arange(len(paths)), np.diff(self.first))

    @classmethod
    def of_rows(cls, segments: Segments, owner: Indices) -> "Paths":
        """Gather segments by the number of their path, keeping their order. Every path needs one."""
        paths, order = cls([]), np.argsort(owner, kind="stable")
        owner = np.asarray(owner, np.int64)
        paths.segments, paths.owner, paths.first = segments[order], owner[order], sg.offsets(np.bincount(owner))
        return paths

    @classmethod
    def each(cls, segments: Segments) -> "Paths":
        """Make a path of each segment."""
        return cls.of_rows(segments, np.arange(len(segments)))

    def __getitem__(self, number: int) -> Segments:
        return self.segments[self.first[number] : self.first[number + 1]]

    def __iter__(self) -> Iterator[Segments]:
        return map(self.__getitem__, range(len(self)))

    def only(self, which: Indices) -> "Paths":
        owner, k = sg.spread(np.diff(self.first)[which])
        return Paths.of_rows(self.segments[self.first[which][owner] + k], owner)

    def scaled(self, factor: float) -> "Paths":
        return self if factor == 1 else Paths.of_rows(self.segments * [*[factor] * 4, 1], self.owner)

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def travelled(self) -> Floats:
        """The length of all segments before each segment, and of them all."""
        return np.concatenate([[0], np.cumsum(sg.lengths(self.segments))])

    @cached_property
    def lengths(self) -> Floats:
        return np.bincount(self.owner, sg.lengths(self.segments), len(self))

    @cached_property
    def starts(self) -> Points:
        return sg.starts(self.segments[self.first[:-1]])

    @cached_property
    def ends(self) -> Points:
        return sg.ends(self.segments[self.first[1:] - 1])

    @cached_property
    def areas(self) -> Floats:
        return np.bincount(self.owner, sg.swept_areas(self.segments, self.starts[self.owner]), len(self))

    @cached_property
    def boxes(self) -> Floats:
        box, first = sg.boxes(self.segments), self.first[:-1]
        return np.hstack([np.minimum.reduceat(box[:, :2], first), np.maximum.reduceat(box[:, 2:], first)])

    def locate(self, which: Indices, stations: Floats) -> tuple[Segments, Floats]:
        """Return the segments and t at stations of closed paths, which wrap around."""
        target = self.travelled[self.first[which]] + stations % self.lengths[which]
        index = np.clip(
            np.searchsorted(self.travelled, target, "right") - 1, self.first[which], self.first[which + 1] - 1
        )
        span = np.maximum(self.travelled[index + 1] - self.travelled[index], 1e-300)
        return self.segments[index], np.clip((target - self.travelled[index]) / span, 0, 1)

    def points_at(self, which: Indices, stations: Floats) -> Points:
        return sg.points_at(*self.locate(which, stations))

    def stretches(self, which: Indices, begins: Floats, lengths: Floats) -> "Paths":
        """Return the stretch of each path from a station on. On a closed path it may run past the start."""
        total, first, count = self.lengths[which], self.first[which], np.diff(self.first)[which]
        speck = np.minimum(1e-9 * total + 1e-14 * self.travelled[-1], lengths / 4)  # an end this near a vertex is at it

        def unrolled(stations: Floats, nudge: Floats) -> tuple[Indices, Floats]:
            laps = np.floor((stations + nudge) / np.where(total > 0, total, np.inf)).astype(np.int64)
            target = self.travelled[first] + stations - laps * total
            index = np.clip(np.searchsorted(self.travelled, target + nudge, "right") - 1, first, first + count - 1)
            before, after = target - self.travelled[index], self.travelled[index + 1] - target
            t = np.where(before <= speck, 0, np.where(after <= speck, 1, before / np.maximum(before + after, 1e-300)))
            return laps * count + index - first, t

        (head, t0), (tail, t1) = unrolled(begins, speck), unrolled(begins + lengths, -speck)
        tail = np.maximum(tail, head)
        owner, k = sg.spread(tail - head + 1)
        rows = self.segments[first[owner] + (head[owner] + k) % count[owner]]
        low, high = np.where(k == 0, t0[owner], 0.0), np.where(k == (tail - head)[owner], t1[owner], 1.0)
        partial = (low > 0) | (high < 1)
        rows[partial] = sg.between(rows[partial], low[partial], high[partial])
        return Paths.of_rows(rows, owner)

    def station_of(self, index: Indices, t: Floats | float) -> Floats:
        along = self.travelled[index] * (1 - t) + self.travelled[index + 1] * t
        return along - self.travelled[self.first[self.owner[index]]]

    def nearest(self, which: Indices, points: Points) -> tuple[Floats, Floats]:
        """Return the station of each path nearest to its point, and the distance between them."""
        counts = np.diff(self.first)[which]
        query, k = sg.spread(counts)
        index = self.first[which][query] + k
        t = sg.nearest_t(self.segments[index], points[query])
        distance = np.abs(sg.points_at(self.segments[index], t) - points[query])
        best = np.lexsort((distance, query))[sg.offsets(counts)[:-1]]
        return self.station_of(index[best], t[best]), distance[best]

    def corners(self) -> tuple[Indices, Floats]:
        """Return the path and station of every sharp turn, taking the paths as closed."""
        before = np.arange(len(self.segments)) - 1
        before[self.first[:-1]] = self.first[1:] - 1
        turn = np.angle(sg.headings_at(self.segments, 0.0) / sg.headings_at(self.segments, 1.0)[before])
        index = np.flatnonzero(np.abs(turn) >= CORNER_TURN)
        return self.owner[index], self.station_of(index, 0.0)

    def affordable_sag(self, sag: float) -> float:
        """Return `sag`, or a larger one where flattening would need too many vertices."""
        counts = sg.chord_counts(self.segments, sag)
        excess = max((counts.sum() - len(counts)) / MOST_VERTICES, counts.max(initial=0) / MOST_VERTICES_AN_ARC)
        return sag * max(1.0, float(excess)) ** 2

    def flatten(self, sag: float) -> tuple[Points, Indices]:
        """Return the vertices of polylines within `sag` of the paths, and the segment that each lies on."""
        steps = sg.chord_counts(self.segments, sag)
        counts = steps.copy()
        counts[self.first[1:] - 1] += 1
        index, k = sg.spread(counts)
        points = np.empty(len(index), complex)
        for low in range(0, len(index), 200_000):  # in slices, to keep temporaries small
            part = slice(low, low + 200_000)
            points[part] = sg.points_at(self.segments[index[part]], k[part] / steps[index[part]])
        points[np.cumsum(counts)[self.first[1:] - 1] - 1] = self.ends
        return points, index

    def polylines(self, sag: float) -> list[Floats]:
        """Return each path as rows of x and y."""
        points, index = self.flatten(self.affordable_sag(sag))
        return np.split(sg.xy(points), np.searchsorted(index, self.first[1:-1])) if len(self) else []

    def lines(self, sag: float) -> Shapes:
        """Return each path as a shapely line."""
        points, index = self.flatten(sag)
        return shapely.linestrings(sg.xy(points), indices=self.owner[index]) if len(self) else np.empty(0, object)

    def regions(self, sag: float) -> Shapes:
        """Return the inside of each closed path as a shapely polygon, which need not be valid."""
        if not len(self):
            return np.empty(0, object)
        points, index = self.flatten(self.affordable_sag(sag))
        return shapely.polygons(shapely.linearrings(sg.xy(points), indices=self.owner[index]))


def through(points: Points) -> Segments:
    """Return the path of straight lines through some points."""
    return sg.make(points[:-1], points[1:])


def vertices_of(geometry: shapely.Geometry) -> Points:
    return sg.as_points(shapely.get_coordinates(geometry))


def straight_lines(starts: Points, ends: Points) -> Shapes:
    """Return a shapely line from each start to its end."""
    return shapely.linestrings(sg.xy(np.stack([starts, ends], 1)))


def tree_of_lines(starts: Points, ends: Points) -> shapely.STRtree:
    """Return a tree of straight lines. Its nodes are small, which halves the time to find the nearest line."""
    return shapely.STRtree(straight_lines(starts, ends), node_capacity=4)

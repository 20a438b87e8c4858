"""The best points for a fixed order: among candidates, or anywhere along the true lines and arcs."""

import numpy as np

from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.planning.candidates import Candidates
from cutroute.planning.job import Layout
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Clock
from cutroute.solving.kernels.piercing import shortest_chain


def _choose(widths: Array, entries: Array, exits: Array, start: complex, end: complex) -> Array:
    first = sg.offsets(np.concatenate([[1], widths, [1]]))
    entries, exits = np.concatenate([[start], entries, [end]]), np.concatenate([[start], exits, [end]])
    chosen = np.empty(len(first) - 1, np.int64)
    shortest_chain(first, entries, exits, np.empty(len(entries)), np.empty(len(entries), np.int64), chosen)
    return chosen[1:-1] - 1


def best_points(problem: Problem, order: Array) -> Array:
    """Return the shortest tour that makes the cuts in this order."""
    points = problem.points_of(order)
    ends = problem.exits[problem.depot], problem.entries[problem.depot]
    return points[_choose(problem.widths[order], problem.entries[points], problem.exits[points], *ends)]


def slide(layout: Layout, stops: Candidates, clock: Clock) -> Candidates:
    """Move the free pierces along their contours, all at once. The route never gets longer.

    Each round is a shortest path through a few stations about each pierce, the present one among them. The first
    round looks all around each contour, and the later ones ever closer.
    """
    paths, sliding = layout.paths, layout.free[stops.cut] & (stops.entry == stops.exit)
    few, end = len(sliding) <= 2000, np.nan if layout.end is None else layout.end
    reach, sides = paths.lengths[stops.cut] / 2, 64 if len(sliding) <= 400 else 16 if few else 4
    for _ in range(45 if few else 12):
        if clock.interrupted or not sliding.any():
            break
        widths = np.where(sliding, 2 * sides + 1, 1)
        stop, k = sg.spread(widths)
        trial, moved = stops.only(stop), k > 0
        trial.station[moved] += (reach[stop] * (k + 1 >> 1) * (k % 2 * 2 - 1) / sides)[moved]
        trial.entry[moved] = trial.exit[moved] = paths.points_at(trial.cut[moved], trial.station[moved])
        stops = trial.only(_choose(widths, trial.entry, trial.exit, layout.start, end))
        reach, sides = reach * min(2 / sides, 0.75) if sides > 3 else reach * (0.75 if few else 0.5), 3 if few else 2
    return stops


def with_crossings(layout: Layout, stops: Candidates) -> Candidates:
    """Add the contours that the problem left out, each where the move from its last inner cut crosses it."""
    cuts = layout.nest.cuts
    left_out = np.setdiff1d(np.arange(len(cuts)), stops.cut)
    if not len(left_out):
        return stops
    parent = np.array([len(cuts) if cut.parent is None else cut.parent for cut in cuts])
    level = np.array([cut.level for cut in cuts])
    place, latest = np.full(len(cuts), -1), np.full(len(cuts) + 1, -1)
    place[stops.cut] = np.arange(len(stops.cut))
    exits, stations = np.zeros(len(cuts), complex), np.zeros(len(cuts))
    exits[stops.cut] = stops.exit
    targets = np.append(stops.entry[1:], layout.start if layout.end is None else layout.end)
    origin = np.zeros(len(cuts) + 1, complex)
    for members in np.split(np.argsort(-level, kind="stable"), np.cumsum(np.bincount(level.max() - level))[:-1]):
        crossed = members[place[members] < 0]
        place[crossed] = latest[crossed]
        stations[crossed] = _on_the_way(layout.paths, crossed, origin[crossed], targets[place[crossed]])
        exits[crossed] = layout.paths.points_at(crossed, stations[crossed])
        members = members[np.argsort(place[members], kind="stable")]
        latest[parent[members]], origin[parent[members]] = place[members], exits[members]
    added = Candidates(left_out, exits[left_out], exits[left_out], stations[left_out])
    every = Candidates(*map(np.append, stops, added))
    return every.only(np.lexsort((-level[every.cut], place[every.cut])))


def _on_the_way(paths: Paths, cuts: Array, origins: Array, targets: Array) -> Array:
    """Return the station of each contour that lengthens a move least: its first crossing, if there is one."""
    counts = np.diff(paths.first)[cuts]
    query, k = sg.spread(counts)
    index = paths.first[cuts][query] + k
    segments, a, b = paths.segments[index], origins[query], targets[query]
    along, arc = np.exp(1j * np.angle(b - a)), sg.is_arc(segments)
    centre, chord = (sg.centres(segments) - a) / along, sg.chords(segments) / along
    start = (sg.starts(segments) - a) / along  # in this frame the move runs along the real axis
    half = np.sqrt(np.maximum(np.abs(start - centre) ** 2 - centre.imag**2, 0))
    line = start.real - start.imag * chord.real / np.where(chord.imag == 0, np.inf, chord.imag)
    aims = [a + along * np.where(arc, centre.real + sign * half, line) for sign in (-1, 1)]
    t = np.stack([sg.nearest_t(segments, aim) for aim in (*aims, a, b)])
    points = np.stack([sg.points_at(segments, row) for row in t])
    detour = np.abs(points - a) * (1 + 1e-7) + np.abs(b - points)
    best = np.lexsort((detour.min(axis=0), query))[sg.offsets(counts)[:-1]]
    return paths.station_of(index[best], t[detour.argmin(axis=0)[best], best])

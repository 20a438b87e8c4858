"""The best points for a fixed order: among candidates, or anywhere along the true lines and arcs."""

import numpy as np

from cutroute.arrays import Floats, Indices, Integers, Mask, Points, Tour
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.problem.job import JobGeometry
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock
from cutroute.solvers.kernels.piercing import shortest_chain
from cutroute.solvers.search.guards import Guards
from cutroute.toolpath.tooling import Stops


def _choose(widths: Integers, entries: Points, exits: Points, start: complex, end: complex, guards: Guards) -> Indices:
    """`guards` has a span for each stop."""
    first = sg.offsets(np.concatenate([[1], widths, [1]]))
    entries, exits = np.concatenate([[start], entries, [end]]), np.concatenate([[start], exits, [end]])
    chosen, scratch = np.empty(len(first) - 1, np.int64), (np.empty(len(entries)), np.empty(len(entries), np.int64))
    spans = np.vstack([np.zeros((1, 4), np.int64), guards.spans])
    shortest_chain(first, entries, exits, spans, guards.rings, guards.along, *scratch, chosen)
    return chosen[1:-1] - 1


def best_points(problem: Problem, order: Indices, guards: Guards | None = None) -> Tour:
    """Return the shortest tour that makes the cuts in this order."""
    points = problem.points_of(order)
    ends = problem.exits[problem.depot], problem.entries[problem.depot]
    guards = guards.of(order) if guards else Guards.none(len(order))
    return points[_choose(problem.widths[order], problem.entries[points], problem.exits[points], *ends, guards)]


def slide(geometry: JobGeometry, stops: Stops, clock: Clock, guards: Guards | None = None) -> Stops:
    """Move the free pierces along their contours, all at once, to where their leads fit.

    Each round is a shortest path through a few stations about each pierce, the present one among them. The first
    round looks all around each contour, and the later ones ever closer.
    """
    sliding = geometry.free[stops.cut]
    few, end = len(sliding) <= 2000, np.nan if geometry.end is None else geometry.end
    reach, sides = geometry.paths.lengths[stops.cut] / 2, 64 if len(sliding) <= 400 else 16 if few else 4
    # Rounds are slow with leads, whose bound is never so close that the last ones would show.
    rounds = 12 if not few else 22 if geometry.tooling.options.moves_the_ends else 45
    guards = guards.of(stops.cut) if guards else Guards.none(len(sliding))
    for _ in range(rounds):
        if clock.interrupted or not sliding.any():
            break
        widths = np.where(sliding, 2 * sides + 1, 1)
        stop, k = sg.spread(widths)
        trial, moved = stops.only(stop), k > 0
        steps = np.where(k % 2, (k + 1) // 2, -k // 2)  # 0, 1, -1, 2, -2, ...
        _move(geometry, trial, moved, (trial.station + reach[stop] * steps / sides)[moved])
        stops = trial.only(_choose(widths, trial.entry, trial.exit, geometry.start, end, guards))
        reach, sides = reach * min(2 / sides, 0.75) if sides > 3 else reach * (0.75 if few else 0.5), 3 if few else 2
    stops = stops.only(np.arange(len(sliding)))
    _move(geometry, stops, sliding, stops.station[sliding], exactly=True)
    return stops


def _move(geometry: JobGeometry, stops: Stops, which: Mask, stations: Floats, exactly: bool = False) -> None:
    """Join some stops at or near other stations. One that would not be permitted there stays as it is."""
    new, places = geometry.tooling.allowed(stops.cut[which], stations, exactly), np.flatnonzero(which)
    if geometry.permits:
        new, places = new.only(is_permitted := geometry.permits(new)), places[is_permitted]
    for column, values in zip(stops, new, strict=True):
        column[places] = values


def with_crossings(geometry: JobGeometry, stops: Stops) -> Stops:
    """Add the contours that the problem left out, each where the move from its last inner cut crosses it."""
    cuts, left_out = geometry.nest.cuts, geometry.crossed
    if not len(left_out):
        return stops
    parent = np.array([len(cuts) if cut.parent is None else cut.parent for cut in cuts])
    level = np.array([cut.level for cut in cuts])
    place, latest = np.full(len(cuts), -1), np.full(len(cuts) + 1, -1)
    place[stops.cut] = np.arange(len(stops.cut))
    exits, stations = np.zeros(len(cuts), complex), np.zeros(len(cuts))
    exits[stops.cut] = stops.exit
    targets = np.append(stops.entry[1:], geometry.start if geometry.end is None else geometry.end)
    origin = np.zeros(len(cuts) + 1, complex)
    for members in np.split(np.argsort(-level, kind="stable"), np.cumsum(np.bincount(level.max() - level))[:-1]):
        crossed = members[place[members] < 0]
        place[crossed] = latest[crossed]
        stations[crossed] = _on_the_way(geometry.paths, crossed, origin[crossed], targets[place[crossed]])
        exits[crossed] = geometry.paths.points_at(crossed, stations[crossed])
        members = members[np.argsort(place[members], kind="stable")]
        latest[parent[members]], origin[parent[members]] = place[members], exits[members]
    added = Stops(left_out, exits[left_out], exits[left_out], stations[left_out])
    every = Stops(*map(np.append, stops, added))
    return every.only(np.lexsort((-level[every.cut], place[every.cut])))


def _on_the_way(paths: Paths, cuts: Indices, origins: Points, targets: Points) -> Floats:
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

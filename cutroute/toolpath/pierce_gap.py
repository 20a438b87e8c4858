"""Move single joins of a finished route: away from other leads, or away from a place where they did harm.

The shortest route draws the pierces of neighbouring cuts together. That depends on two stops at once, so the search
leaves it aside, and it is mended here at a small cost in idle travel.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Pairs, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.toolpath.tooling import Stops, Tooling
from cutroute.toolpath.trip import Trip

Permits = Callable[[Stops], Mask]  # tells which stops a route may use

_ROUNDS, _ALL_ROUND = 8, 32
_NEARBY = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1.05, 1.4, 2, 3])  # times the distance to keep, to either side
_SAFETY = 1.01


class _Leads(NamedTuple):
    """The leads of some stops, each with the place of its stop among them. Only a lead-in has a pierce."""

    stop: Indices
    lines: Shapes
    pierces: Shapes


def spaced(trip: Trip, permits: Permits | None = None) -> Trip:
    """Return the trip with each pierce at least the pierce gap from the other leads, where a join can move to allow it.

    With tabs, leads also leave scrap as wide as a tab between them.
    """
    options = trip.tooling.options
    if not options.lead_in or not (options.least_pierce_gap or options.tabs):
        return trip
    trip, clashes = _moved_apart(trip, permits)
    if not len(clashes):
        return trip
    # Every other join of these cuts is taken. Let them move all the same, as the cuts in their way may have a choice.
    stuck = np.unique(clashes)
    other, left = _moved_apart(_rejoined(trip, stuck, permits, clashes, avoided=stuck), permits)
    return other if len(left) < len(clashes) else trip


def _moved_apart(trip: Trip, permits: Permits | None) -> tuple[Trip, Pairs]:
    """Move stops whose leads clash to joins that are free. Return the trip, and the clashes that are left."""
    for turn in count():
        leads = _leads_of(trip.tooling, trip.stops)
        clashes = _clashes(trip.tooling, leads, leads.stop, leads)
        if not len(clashes) or turn == _ROUNDS:
            break
        moved = _rejoined(trip, np.unique(clashes[:, 0]), permits, clashes)
        if moved is trip:
            break
        trip = moved
    return trip, clashes


def moved_off(trip: Trip, banned: dict[int, Points], distance: float, permits: Permits | None) -> Trip:
    """Return the trip with some cuts pierced at least a distance away from the places that are `banned` for each."""

    def is_allowed(stops: Stops) -> Mask:
        allowed = permits(stops) if permits else np.ones(len(stops.cut), bool)
        for cut, places in banned.items():
            own = stops.cut == cut
            allowed[own] &= np.abs(stops.entry[own, None] - places).min(axis=1) >= distance
        return allowed

    movers = np.flatnonzero(np.isin(trip.stops.cut, list(banned)))
    return _rejoined(trip, movers[~is_allowed(trip.stops.only(movers))], is_allowed, np.empty((0, 2), np.int64))


def _rejoined(
    trip: Trip, movers: Indices, permits: Permits | None, clashes: Pairs, avoided: Indices | None = None
) -> Trip:
    """Give some stops the cheapest join that clashes with no lead, or only with none of the `avoided` stops' leads.

    Of two stops that clash, the cheaper to move does.
    """
    tooling = trip.tooling
    stops = trip.stops
    place, trials = _alternatives(tooling, stops, movers)
    is_good = permits(trials) if permits else np.ones(len(place), bool)
    own = _leads_of(tooling, trials)
    clashing, other = _clashes(tooling, own, place[own.stop], _leads_of(tooling, stops)).T
    is_good[clashing if avoided is None else clashing[np.isin(other, avoided)]] = False
    place = place[is_good]
    trials = trials.only(is_good)
    extra = _idle_around(trip, place, trials) - _idle_around(trip, place, stops.only(place))
    if tooling.options.avoid_loose:  # far from its old join, a stop may need a detour
        extra += np.abs(trials.entry - stops.entry[place]) / 2
    cheapest_first = np.argsort(extra, kind="stable")
    best = cheapest_first[np.sort(np.unique(place[cheapest_first], return_index=True)[1])]
    taken = []
    settled = set[int]()
    for trial in best.tolist():
        if place[trial] not in settled:
            taken.append(trial)
            settled.update(clashes[clashes[:, 0] == place[trial], 1].tolist())
    if not taken:
        return trip
    stops = stops.only(np.arange(len(stops.cut)))
    for column, values in zip(stops, trials.only(np.array(taken)), strict=True):
        column[place[taken]] = values
    return replace(trip, stops=stops)


def _alternatives(tooling: Tooling, stops: Stops, movers: Indices) -> tuple[Indices, Stops]:
    """Return other stops for the cuts at some places of a route, each with its place."""
    options = tooling.options
    cuts = stops.cut[movers]
    place_of = np.full(len(tooling.is_loop), -1)
    place_of[cuts] = movers
    free = movers[tooling.is_free[cuts]]
    step = max(options.least_pierce_gap, options.kerf + options.tabs)
    around = tooling.loops.lengths[stops.cut[free], None] * np.arange(1, _ALL_ROUND) / _ALL_ROUND
    shifts = np.hstack([np.tile(step * np.append(_NEARBY, -_NEARBY), (len(free), 1)), around])
    slid = np.repeat(stops.cut[free], shifts.shape[1]), (stops.station[free, None] + shifts).ravel()
    groups = [
        tooling.allowed(slid[0], slid[1] % tooling.loops.lengths[slid[0]]),
        tooling.named.only(place_of[tooling.named.cut] >= 0),
        tooling.chains(cuts[~tooling.is_loop[cuts]]),
    ]
    every = Stops(*map(np.concatenate, zip(*groups, strict=True)))
    return place_of[every.cut], every


def _idle_around(trip: Trip, place: Indices, stops: Stops) -> Floats:
    """Return the length of the moves to and from some stops, if each stood at its place in the trip."""
    origins = np.append(trip.start, trip.stops.exit)[place]
    targets = np.append(trip.stops.entry, np.nan if trip.end is None else trip.end)[place + 1]
    return np.abs(stops.entry - origins) + np.nan_to_num(np.abs(targets - stops.exit))


def _leads_of(tooling: Tooling, stops: Stops) -> _Leads:
    """Return the leads of some stops as shapes."""
    (stop, stroke, stations), leads = tooling.strokes(stops), tooling.joins.leads
    owner, segments = leads.laid(stroke, stations)
    steps = 4 if sg.is_arc(segments).any() else 1
    lines = shapely.linestrings(sg.xy(np.stack([sg.points_at(segments, k / steps) for k in range(steps + 1)], 1)))
    pierces = shapely.points(sg.xy(sg.ends(segments)))
    pierces[np.count_nonzero(leads.lead_in.tip[stroke]) :] = None
    return _Leads(stop[owner], lines, pierces)


def _clashes(tooling: Tooling, some: _Leads, places: Indices, route: _Leads) -> Pairs:
    """Return the pairs of a stop among `some` and another of the route whose leads are too near each other.

    `places` says where in the route the stop of each of some leads would stand.
    """
    options = tooling.options
    lines = shapely.STRtree(route.lines)
    gap = _SAFETY * options.least_pierce_gap
    found = [lines.query(some.lines, "dwithin", _SAFETY * (options.kerf + options.tabs))]
    if gap:
        found.append(lines.query(some.pierces, "dwithin", gap))
        found.append(shapely.STRtree(route.pierces).query(some.lines, "dwithin", gap))
    one, other = np.hstack(found)
    return np.stack([some.stop[one], route.stop[other]], 1)[places[one] != route.stop[other]]

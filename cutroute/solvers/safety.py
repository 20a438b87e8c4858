"""From the shortest route to one that also makes the parts.

The search and its bounds know only the precedence that every right program must keep. Where kerfs meet, the shortest
such route may cut something after it has come loose, and its pierces may crowd each other. That is mended here, at
some cost in idle travel, so the bounds stay valid for every program.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Mask
from cutroute.problem.job import Job, JobGeometry, restricted
from cutroute.program.finish import make_program
from cutroute.solvers.clock import Effort
from cutroute.solvers.search.refinement import refine
from cutroute.solvers.search.search import search
from cutroute.toolpath.endings import Endings
from cutroute.toolpath.pierce_gap import Permits, moved_off, spaced
from cutroute.toolpath.safe_order import Flaws, SafeOrder, safe_order
from cutroute.toolpath.tooling import Stops
from cutroute.toolpath.trip import Trip
from cutroute.verify import MOST_CUTS_UNASKED, verify
from cutroute.verify.findings import Kind, Verification

_RETRIES = 4
_FEW = 10  # faults that stop the G-code, which are worth another check even when the time is up
_OF_TABS, _OF_JOINS = (Kind.DROPS, Kind.WEAK_TAB), (Kind.CUT_ON_LOOSE_SCRAP,)


class SafeRoute(NamedTuple):
    """A route, the joins to which its cuts may move without harm, and the flaws that its order still has."""

    stops: Stops
    permits: Permits | None = None
    flaws: Flaws = Flaws()


def mended(
    job: Job, geometry: JobGeometry, stops: Stops, effort: Effort, wished: Permits | None = None
) -> tuple[Trip, Verification | None]:
    """Return the trip of a route after mending it, and what the check says of that, unless the job is too large."""
    stops, permits, _ = made_safe(job, geometry, stops, effort)
    permits = permits or wished  # safety outranks any other wish
    trip = spaced(geometry.trip(stops), permits)
    if job.precedence.count > MOST_CUTS_UNASKED:
        return trip, None
    return _retried(job, trip, permits, effort)


def made_safe(job: Job, geometry: JobGeometry, stops: Stops, effort: Effort, slides: bool = True) -> SafeRoute:
    """Keep a route if nothing in it is cut after it is loose. Otherwise search again, among the safe routes near it."""
    faces = geometry.tooling.centre_lines.faces
    if faces is None:
        return SafeRoute(stops)
    endings = Endings(geometry.tooling, faces, Stops(*map(np.append, stops, geometry.candidates)))
    own = safe_order(endings, job.precedence, stops, keeps_route=True)
    best = own
    for sequences in ([], geometry.tooling.group_orders) if geometry.nest.common_lines else ([],):
        if any(best.flaws):
            best = min(best, safe_order(endings, job.precedence, stops, sequences), key=lambda order: order.flaws)

    def permits(some: Stops) -> Mask:
        return best.permitted[endings.of(some)]

    if best is not own:
        stops = _searched_again(job, best, _stops_of(best, endings, geometry), permits, effort, slides)
    return SafeRoute(stops, permits, best.flaws)


def _stops_of(safe: SafeOrder, endings: Endings, geometry: JobGeometry) -> Stops:
    order = np.array(safe.order, np.int64)
    return endings.stops.only(endings.offers[safe.chosen[order[~geometry.tooling.is_empty[order]]]])


def _searched_again(job: Job, safe: SafeOrder, known: Stops, permits: Permits, effort: Effort, slides: bool) -> Stops:
    """`known` is one safe route. It stands if the search finds no shorter one."""
    narrow = restricted(job, safe.pairs, permits, known)
    geometry, problem = narrow.geometry, narrow.problem
    assert geometry is not None
    tours = [problem.first[np.searchsorted(narrow.kept, known.cut)]]  # each cut's known stop is its first candidate
    if effort.clock.left:
        tours = sorted(tours + search(problem, effort.part(0.7), job.options.search.seed), key=problem.length)
    if slides and (geometry.free.any() or job.options.tool.avoid_loose):
        return refine(narrow, geometry, tours, effort.part(0.2), job.options.search.seed)
    return geometry.points.only(tours[0])


def _retried(job: Job, trip: Trip, permits: Permits | None, effort: Effort) -> tuple[Trip, Verification]:
    """Check the trip. Rule out the join of each stroke that does harm and try again, keeping the best."""
    options, banned = trip.tooling.options, defaultdict(list)
    distance = max(options.lead_in, 2 * options.kerf + options.tabs, 1 / trip.tooling.nest.unit.mm)
    tried = list[tuple[tuple[int, int], float, Trip, Verification]]()
    while True:
        verified = verify(make_program(trip.tooling.nest, trip.path(), job.options))
        culprits = _culprits(trip, verified)
        tried.append(((len(verified.stopping), len(culprits)), trip.idle, trip, verified))
        for stop in np.unique(trip.stop[culprits]).tolist():
            banned[int(trip.stops.cut[stop])].append(trip.stops.entry[stop])
        if not len(culprits) or len(tried) > _RETRIES or not (effort.clock.left or 0 < len(verified.stopping) <= _FEW):
            break
        moved = moved_off(trip, {cut: np.array(places) for cut, places in banned.items()}, distance, permits)
        if moved is trip:
            break
        trip, distance = spaced(moved, permits), 2 * distance
    return min(tried, key=lambda attempt: attempt[:2])[2:]


def _culprits(trip: Trip, verified: Verification) -> Indices:
    """Return the strokes whose faults another join might avoid."""
    strokes = [
        fault.stroke
        for fault in verified.faults
        if fault.stroke is not None
        and (fault.kind.stops or fault.kind in _OF_JOINS or (fault.kind in _OF_TABS and trip.is_tabbed[fault.stroke]))
    ]
    if trip.tooling.options.avoid_loose:  # a move with no way round may begin or end among loose pieces
        strokes += [
            stroke for move in verified.crossings for stroke in (move - 1, move) if 0 <= stroke < len(trip.stop)
        ]
    return np.array(strokes, np.int64)

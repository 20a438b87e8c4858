"""From the shortest route to one that also makes the parts.

The search and its bounds know only the precedence that every right program must keep. Where kerfs meet, the shortest
such route may cut something after it has come loose, and its pierces may crowd each other. That is mended here, at
some cost in idle travel, so the bounds stay valid for every program.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Mask
from cutroute.problem.job import Job, JobGeometry
from cutroute.program.finish import MOST_CUTS_UNASKED, finish
from cutroute.program.program import Program
from cutroute.solvers.clock import Effort
from cutroute.solvers.search.restricted import search_again
from cutroute.solvers.search.search import is_small
from cutroute.toolpath.endings import Endings
from cutroute.toolpath.pierce_gap import Permits, moved_off, spaced
from cutroute.toolpath.safe_order import Flaws, SafeOrder, safe_order
from cutroute.toolpath.tooling import Stops
from cutroute.toolpath.trip import Trip
from cutroute.verify.findings import Kind, Verification

_RETRIES = 4
_SHARES_DROPPED = (0.1, 0.3, 0.0, 0.3, 0.1, 0.3)
_FEW = 10  # strokes at fault, which are worth another check even when the time is up
_OF_TABS = (Kind.DROPS, Kind.WEAK_TAB)
_OF_THE_DRAWING = (Kind.NICKED, Kind.TOO_NARROW, Kind.SHARED_EDGE, Kind.SIDE_UNKNOWN)  # no other join avoids these


class SafeRoute(NamedTuple):
    """A route, the joins to which its cuts may move without harm, and the flaws that its order still has."""

    stops: Stops
    permits: Permits | None = None
    flaws: Flaws = Flaws()


def safe_program(
    job: Job, geometry: JobGeometry, stops: Stops, effort: Effort, wished: Permits | None = None
) -> Program:
    """Return the program of a route after making it safe. Where the check finds harm, other joins are tried."""
    safe = made_safe(job, geometry, stops, effort)
    seeks_only_less_travel = not (job.criterion or job.options.search.firm_finish)
    if safe.stops is not stops and geometry.nest.common_lines and is_small(job.problem) and seeks_only_less_travel:
        safe = _shortened(job, geometry, safe, effort)
    stops, permits, _ = safe
    permits = permits or wished  # safety outranks any other wish
    trip, tool, banned = spaced(geometry.trip(stops), permits), job.options.tool, defaultdict(list)
    distance = max(tool.lead_in, 2 * tool.kerf + tool.tabs, 1 / geometry.nest.unit.mm)
    is_large, tried = job.precedence.count > MOST_CUTS_UNASKED, list[tuple[int, int, float, Program]]()
    while True:
        program = finish(geometry.nest, trip.path(foresees_crossings=is_large), job.options, job.machine)
        if program.verified is None:
            return program
        culprits = _culprits(trip, program, program.verified)
        grave = sum(fault.kind.rank < Kind.NICKED.rank for fault in program.verified.faults)
        tried.append((grave, len(culprits), trip.idle, program))
        for stop in np.unique(trip.stop[culprits]).tolist():
            banned[int(trip.stops.cut[stop])].append(trip.stops.entry[stop])
        is_worth_it = (effort.clock.left and not is_large) or 0 < (grave or len(culprits)) <= _FEW
        if not len(culprits) or len(tried) > _RETRIES or not is_worth_it:
            break
        moved = moved_off(trip, {cut: np.array(places) for cut, places in banned.items()}, distance, permits)
        if moved is trip:
            break
        trip, distance = spaced(moved, permits), 2 * distance
    return min(tried, key=lambda attempt: attempt[:3])[3]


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
        stops = search_again(
            job, best.pairs, permits, _stops_of(best, endings, geometry), effort, job.options.search.seed, slides
        )
    return SafeRoute(stops, permits, best.flaws)


def _shortened(job: Job, geometry: JobGeometry, safe: SafeRoute, effort: Effort) -> SafeRoute:
    """The pairs that keep one route safe rule out many other safe routes. So drop some, search, and make that safe."""
    faces, seed = geometry.tooling.centre_lines.faces, job.options.search.seed
    assert faces is not None
    chance, idle = np.random.default_rng(seed), geometry.trip(safe.stops).idle
    for turn, share in enumerate(_SHARES_DROPPED):
        if not effort.clock.left:
            break
        own = Effort(effort.clock, min(effort.clock.left, effort.work / 1e9) / 8, effort.work / 8)
        endings = Endings(geometry.tooling, faces, Stops(*map(np.append, safe.stops, geometry.candidates)))
        pairs = safe_order(endings, job.precedence, safe.stops, keeps_route=True).pairs
        kept = pairs[chance.random(len(pairs)) >= share]
        found = search_again(job, kept, lambda some: np.ones(len(some.cut), bool), safe.stops, own, seed + turn, False)
        other = made_safe(job, geometry, found, own.part(1), slides=False)
        if other.flaws <= safe.flaws and (other_idle := geometry.trip(other.stops).idle) < idle:
            safe, idle = other, other_idle
    return safe


def _stops_of(safe: SafeOrder, endings: Endings, geometry: JobGeometry) -> Stops:
    order = np.array(safe.order, np.int64)
    return endings.stops.only(endings.offers[safe.chosen[order[~geometry.tooling.is_empty[order]]]])


def _culprits(trip: Trip, program: Program, verified: Verification) -> Indices:
    """Return the strokes whose faults another join might avoid."""
    faults = (fault for fault in verified.faults if fault.kind not in (*_OF_THE_DRAWING, Kind.NO_WAY_ROUND))
    at_fault = [(fault.kind, program.stroke[fault.burn]) for fault in faults if fault.burn is not None]
    strokes = [stroke for kind, stroke in at_fault if kind not in _OF_TABS or trip.is_tabbed[stroke]]
    if trip.tooling.options.avoid_loose:  # a move with no way round may begin or end among loose pieces
        moves = np.searchsorted(program.stroke_starts, verified.crossings).tolist()
        strokes += [stroke for move in moves for stroke in (move - 1, move) if 0 <= stroke < len(trip.stop)]
    return np.array(strokes, np.int64)

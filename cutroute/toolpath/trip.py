"""The Trip: all that the tool does on a route, on and off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.nest import Box
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.smoothing import smoothed_paths
from cutroute.toolpath.detours import GRAZE_MM, Detours
from cutroute.toolpath.faces import reach_of
from cutroute.toolpath.loose import SLACK_MM, LoosePieces
from cutroute.toolpath.strokes import SMOOTHING_MM
from cutroute.toolpath.tool_path import Origin, ToolPath, zero_of
from cutroute.toolpath.tooling import Stops, Tooling


@dataclass(frozen=True, eq=False)
class Trip:
    """Idle move k leads to stroke k, and one more to the end. With no `end`, that last move is empty."""

    tooling: Tooling
    stops: Stops
    start: complex
    end: complex | None
    origin: Origin = "drawing"  # of the program, as no detour may be the first to pass below its zero

    @cached_property
    def _laid(self) -> tuple[Indices, Indices, Floats]:
        return self.tooling.strokes(self.stops)

    @property
    def stop(self) -> Indices:
        """The stop that each stroke belongs to."""
        return self._laid[0]

    @property
    def cut(self) -> Indices:
        return self.stops.cut[self.stop]

    @cached_property
    def bodies(self) -> Paths:
        """The strokes without their leads."""
        (_, stroke, stations), leads = self._laid, self.tooling.joins.leads
        return leads.paths.stretches(stroke, stations, leads.run[stroke])

    @cached_property
    def strokes(self) -> Paths:
        """An offset path was smoothed before it was offset."""
        (_, stroke, stations), tooling = self._laid, self.tooling
        as_drawn = (tooling.joins.leads.side[stroke] == 0) | (not tooling.options.widest_kerf)
        bodies = smoothed_paths(self.bodies, as_drawn, SMOOTHING_MM / tooling.nest.unit.mm)
        return tooling.joins.leads.with_leads(bodies, stroke, stations)

    @property
    def has_lead(self) -> Mask:
        return self.tooling.joins.leads.lead_in.tip[self._laid[1]] != 0

    @cached_property
    def is_tabbed(self) -> Mask:
        return self.tooling.joins.is_tabbed[self._laid[1]]

    @cached_property
    def is_whole(self) -> Mask:
        """Whether each stroke goes all the way round."""
        joins = self.tooling.joins
        return (joins.leads.closed & ~joins.is_tabbed)[self._laid[1]]

    @cached_property
    def is_slug(self) -> Mask:
        """Whether each stroke goes round scrap."""
        leads = self.tooling.joins.leads
        return (leads.closed & (leads.side * leads.paths.areas > 0))[self._laid[1]]

    @cached_property
    def ends(self) -> tuple[Points, Points]:
        """Where each idle move begins, and where it ends."""
        entries, exits = self.tooling.joins.leads.ends(*self._laid[1:])
        entries[np.diff(self.stop, prepend=-1) > 0] = self.stops.entry
        exits[np.diff(self.stop, append=len(self.stop) + 1) > 0] = self.stops.exit
        return np.append(self.start, exits), np.append(entries, exits[-1] if self.end is None else self.end)

    @cached_property
    def loose(self) -> LoosePieces:
        """The pieces that fall. A lead counts only where it meets another stroke, as it cuts nothing off by itself."""
        tooling, leads, (_, stroke, stations) = self.tooling, self.tooling.joins.leads, self._laid
        kerf, mm = tooling.options.widest_kerf, 1 / tooling.nest.unit.mm
        turns = np.flatnonzero(np.array([not cut.mark for cut in tooling.nest.cuts])[self.cut])
        stroke, stations = stroke[turns], stations[turns]
        once = leads.paths.stretches(stroke, stations, np.minimum(leads.run, leads.paths.lengths)[stroke])
        owner, segments = leads.laid(stroke, stations)
        if len(owner):
            lines = np.append(Paths(list(segments[:, None])).lines(SLACK_MM * mm), once.lines(SLACK_MM * mm))
            lead, other = shapely.STRtree(lines).query(lines[: len(owner)], "dwithin", reach_of(kerf, mm))
            meeting = np.unique(lead[owner[lead] != np.append(owner, np.arange(len(turns)))[other]])
            owner, segments = owner[meeting], segments[meeting]
        is_whole = np.append(self.is_whole[turns], np.zeros(len(owner), bool))
        paths = Paths.of_rows(
            np.vstack([once.segments, segments]), np.append(once.owner, len(turns) + np.arange(len(owner)))
        )
        return LoosePieces(paths, np.append(turns, turns[owner]), is_whole, kerf, mm)

    @cached_property
    def via(self) -> dict[int, Points]:
        """The corners of the idle moves that go round something."""
        options, (origins, targets) = self.tooling.options, self.ends
        if not options.avoid_loose:
            return {}
        moves = np.arange(len(origins))
        if not options.clearance:
            moves = np.unique(self.loose.under(origins, targets, moves, GRAZE_MM * self.loose.mm)[0])
        detours = Detours(self.loose, options.clearance, self._table)
        found = ((k, detours.corners(origins[k], targets[k], k)) for k in moves.tolist() if origins[k] != targets[k])
        return {move: corners for move, corners in found if corners is not None and len(corners)}

    def way_round(self, origin: complex, target: complex, before: int) -> Points | None:
        """Return the corners of any move that comes before a stroke, or None if it must pass over a loose piece."""
        return Detours(self.loose, self.tooling.options.clearance, self._table).corners(origin, target, before)

    @cached_property
    def moves(self) -> Paths:
        """The idle moves, as straight legs."""
        (origins, targets), via = self.ends, self.via
        counts = np.ones(len(origins), np.int64)
        counts[list(via)] += np.array([len(corners) for corners in via.values()], np.int64)
        owner, k = sg.spread(counts)
        starts, ends = origins[owner], targets[owner]
        if via:
            starts[k > 0] = ends[k < counts[owner] - 1] = np.concatenate([via[move] for move in sorted(via)])
        return Paths.of_rows(sg.make(starts, ends), owner)

    @cached_property
    def idle(self) -> float:
        return float(np.abs(sg.chords(self.moves.segments)).sum())

    @cached_property
    def crossings(self) -> Indices:
        """The idle moves that pass over a loose piece."""
        legs, move = self.moves.segments, self.moves.owner
        return np.unique(move[self.loose.under(sg.starts(legs), sg.ends(legs), move, SLACK_MM * self.loose.mm)[0]])

    def path(self, foresees_crossings: bool = False) -> ToolPath:
        """Return the trip as plain arrays. Its crossings are looked for only with --avoid-loose, or if asked."""
        tooling, boxes = self.tooling, self.bodies.boxes
        sizes = ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) + tooling.options.kerf) * self.is_slug
        crossings = self.crossings if foresees_crossings or tooling.options.avoid_loose else np.empty(0, np.int64)
        return ToolPath(
            self.strokes, self.moves, self.cut, self.stop, self.bodies.starts, self.has_lead, sizes,
            self.end is not None, crossings, tooling.options, self.origin, tooling.division,
        )  # fmt: skip

    @property
    def _table(self) -> Box:
        """Where detours may go: on the table if its size is known, and else not far beyond the sheet or the cuts."""
        nest, options, zero = (
            self.tooling.nest,
            self.tooling.options,
            zero_of(self.origin, self.tooling.nest, self.strokes),
        )
        if options.travel:
            far = zero + complex(*options.travel) / nest.unit.mm
            return zero.real, zero.imag, far.real, far.imag
        touched = np.reshape(sg.extent(self.strokes.segments), (2, 2))
        margin = 0 if nest.sheet else 1.5 * options.clearance
        corners = np.vstack([touched - margin, touched + margin, np.reshape(nest.sheet or touched, (2, 2))])
        lowest = np.minimum(touched[0], (zero.real, zero.imag))  # no detour is the first to pass below zero
        (xmin, ymin), (xmax, ymax) = np.maximum(corners.min(axis=0), lowest), corners.max(axis=0)
        return xmin, ymin, xmax, ymax

    @cached_property
    def notices(self) -> list[Notice]:
        options, notices = self.tooling.options, []
        for move in self.crossings.tolist() if options.avoid_loose else ():
            message = "an idle move finds no way round a loose piece; only a head with a Z axis lifts over it"
            notices.append(Notice("no-way-round", message, complex(self.ends[0][move])))
        return notices

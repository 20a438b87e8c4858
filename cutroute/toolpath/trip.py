"""The Trip: all that the tool does on a route, on and off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.smoothing import smoothed_paths
from cutroute.toolpath.detours import GRAZE_MM, Detours, detour_box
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
    origin: Origin = None  # of the program, as no detour may be the first to pass below its zero
    earlier_zero: complex = 0j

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
        """The strokes with their leads. Runs of tiny lines become arcs here, unless the offset has seen to that."""
        (_, stroke, stations), tooling = self._laid, self.tooling
        as_drawn = (tooling.joins.leads.side[stroke] == 0) | (not tooling.options.widest_kerf)
        bodies = smoothed_paths(self.bodies, as_drawn, SMOOTHING_MM / tooling.nest.unit.mm)
        return tooling.joins.leads.with_leads(bodies, stroke, stations)

    @property
    def has_lead(self) -> Mask:
        return self.tooling.joins.leads.lead_in.tip[self._laid[1]] != 0

    @cached_property
    def is_tabbed(self) -> Mask:
        """Whether each stroke stops short of closing, to leave a tab."""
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
        return (leads.closed & leads.is_slug)[self._laid[1]]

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
        tooling = self.tooling
        leads = tooling.joins.leads
        kerf = tooling.options.widest_kerf
        mm = 1 / tooling.nest.unit.mm
        cutting = np.flatnonzero(np.array([not cut.mark for cut in tooling.nest.cuts])[self.cut])
        stroke, stations = (column[cutting] for column in self._laid[1:])
        laps = leads.paths.stretches(stroke, stations, np.minimum(leads.run, leads.paths.lengths)[stroke])
        owner, segments = leads.laid(stroke, stations)
        if len(owner):
            lines = np.append(Paths.each(segments).lines(SLACK_MM * mm), laps.lines(SLACK_MM * mm))
            lead, other = shapely.STRtree(lines).query(lines[: len(owner)], "dwithin", reach_of(kerf, mm))
            is_of_another = owner[lead] != np.append(owner, np.arange(len(cutting)))[other]
            meeting = np.unique(lead[is_of_another])
            owner = owner[meeting]
            segments = segments[meeting]
        is_whole = np.append(self.is_whole[cutting], np.zeros(len(owner), bool))
        numbers = np.append(laps.owner, len(cutting) + np.arange(len(owner)))
        paths = Paths.of_rows(np.vstack([laps.segments, segments]), numbers)
        return LoosePieces(paths, np.append(cutting, cutting[owner]), is_whole, kerf, mm)

    @cached_property
    def via(self) -> dict[int, Points]:
        """The corners of the idle moves that go round something."""
        options, (origins, targets) = self.tooling.options, self.ends
        if not options.avoid_loose:
            return {}
        moves = np.arange(len(origins))
        if not options.clearance:
            moves = np.unique(self.loose.under(origins, targets, moves, GRAZE_MM * self.loose.mm)[0])
        detours = Detours(
            self.loose, options.clearance, detour_box(self.tooling.nest, options, self.strokes, self.zero)
        )
        found = ((k, detours.corners(origins[k], targets[k], k)) for k in moves.tolist() if origins[k] != targets[k])
        return {move: corners for move, corners in found if corners is not None and len(corners)}

    @cached_property
    def moves(self) -> Paths:
        """The idle moves, as straight legs."""
        (origins, targets), via = self.ends, self.via
        counts = np.ones(len(origins), np.int64)
        counts[list(via)] += np.array([len(corners) for corners in via.values()], np.int64)
        owner, k = sg.spread(counts)
        starts = origins[owner]
        ends = targets[owner]
        if via:
            starts[k > 0] = ends[k < counts[owner] - 1] = np.concatenate([via[move] for move in sorted(via)])
        return Paths.of_rows(sg.make(starts, ends), owner)

    @cached_property
    def idle(self) -> float:
        return float(np.abs(sg.chords(self.moves.segments)).sum())

    @cached_property
    def crossings(self) -> Indices:
        """The idle moves that pass over a loose piece."""
        legs = self.moves.segments
        move = self.moves.owner
        return np.unique(move[self.loose.under(sg.starts(legs), sg.ends(legs), move, SLACK_MM * self.loose.mm)[0]])

    @property
    def zero(self) -> complex:
        return zero_of(self.origin, self.tooling.nest, sg.extent(self.strokes.segments), self.end, self.earlier_zero)

    def path(self, foresees_crossings: bool = False) -> ToolPath:
        """Return the trip as plain arrays. Its crossings are looked for only with --avoid-loose, or if asked."""
        tooling = self.tooling
        boxes = self.bodies.boxes
        sizes = ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) + tooling.options.kerf) * self.is_slug
        crossings = self.crossings if foresees_crossings or tooling.options.avoid_loose else np.empty(0, np.int64)
        return ToolPath(
            self.strokes, self.moves, self.cut, self.stop, self.bodies.starts, self.has_lead, sizes,
            self.end is not None, crossings, tooling.options, self.zero, tooling.division,
        )  # fmt: skip

"""How the tool gets on and off each stroke: leads, overcut and tab.

A stroke is *joined* at a station. Its leads have one shape wherever that is, so they move with the join.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Integers, Mask, Points, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.strokes import Stroke


class LeadShapes(NamedTuple):
    """A lead for each stroke, from the stroke to its far end at `tip`, with the stroke running along the real axis."""

    tip: Points
    bulge: Floats

    @classmethod
    def none(cls, count: int) -> "LeadShapes":
        return cls(np.zeros(count, complex), np.zeros(count))


@dataclass(frozen=True, eq=False)
class Leads:
    """The tool follows each stroke for `run`: its length, and more for an overcut or less for a tab."""

    paths: Paths
    closed: Mask
    side: Integers
    kerfs: Floats
    run: Floats
    lead_in: LeadShapes
    lead_out: LeadShapes

    @classmethod
    def of(cls, strokes: list[Stroke], paths: Paths, kerf: float) -> "Leads":
        """Return strokes that have no leads yet, and are followed for just their length."""
        closed = np.array([stroke.closed for stroke in strokes])
        side = np.array([stroke.side for stroke in strokes])
        kerfs = np.array([kerf if stroke.kerf is None else stroke.kerf for stroke in strokes])
        return cls(paths, closed, side, kerfs, paths.lengths.copy(), *(LeadShapes.none(len(paths)) for _ in range(2)))

    @property
    def is_slug(self) -> Mask:
        """Whether each stroke has its scrap on the inside."""
        return self.side * self.paths.areas > 0

    @property
    def longest_jumps(self) -> Floats:
        """The most that the entry and the exit of each closed stroke lie apart, wherever it is joined."""
        return np.abs(self.lead_in.tip) + np.abs(self.run - self.paths.lengths) + np.abs(self.lead_out.tip)

    def frames(self, stroke: Indices, stations: Floats) -> tuple[Points, Points]:
        """Return the point at each station, and the heading there, which at a corner halves the turn."""
        step = 1e-7 * self.paths.lengths[stroke]
        ahead = sg.headings_at(*self.paths.locate(stroke, stations + step))
        behind = np.where(self.closed[stroke], sg.headings_at(*self.paths.locate(stroke, stations - step)), ahead)
        return self.paths.points_at(stroke, stations), np.exp(1j * np.angle(ahead + behind))

    def placed(self, shapes: LeadShapes, stroke: Indices, stations: Floats) -> Segments:
        """Return leads as segments that run away from their strokes."""
        points, headings = self.frames(stroke, stations)
        return sg.make(points, points + headings * shapes.tip[stroke], shapes.bulge[stroke])

    def ends(self, stroke: Indices, stations: Floats) -> tuple[Points, Points]:
        """Return where the tool goes on, and where it goes off."""
        joins = self.paths.points_at(stroke, stations)
        entries = joins.copy()
        exits = np.where(self.closed[stroke], joins, self.paths.ends[stroke])
        if (led := self.lead_in.tip[stroke] != 0).any():
            entries[led] = sg.ends(self.placed(self.lead_in, stroke[led], stations[led]))
        moved = self.closed[stroke] & ((self.run != self.paths.lengths) | (self.lead_out.tip != 0))[stroke]
        if moved.any():
            exits[moved] = sg.ends(self.placed(self.lead_out, stroke[moved], (stations + self.run[stroke])[moved]))
        return entries, exits

    def laid(self, stroke: Indices, stations: Floats) -> tuple[Indices, Segments]:
        """Return the lead-ins and then the lead-outs of some strokes, each with the place of its stroke among them."""
        ins, outs = (np.flatnonzero(shapes.tip[stroke] != 0) for shapes in (self.lead_in, self.lead_out))
        lead_ins = self.placed(self.lead_in, stroke[ins], stations[ins])
        lead_outs = self.placed(self.lead_out, stroke[outs], (stations + self.run[stroke])[outs])
        return np.append(ins, outs), np.vstack([lead_ins, lead_outs])

    def with_leads(self, bodies: Paths, stroke: Indices, stations: Floats) -> Paths:
        """Put the leads on strokes that have been begun at these stations."""
        before, after = (np.flatnonzero(shapes.tip[stroke] != 0) for shapes in (self.lead_in, self.lead_out))
        ins = self.placed(self.lead_in, stroke[before], stations[before])
        outs = self.placed(self.lead_out, stroke[after], (stations + self.run[stroke])[after])
        ins = sg.make(sg.ends(ins), bodies.starts[before], -sg.bulges(ins))
        outs = sg.make(bodies.ends[after], sg.ends(outs), sg.bulges(outs))
        return Paths.of_rows(np.vstack([ins, bodies.segments, outs]), np.concatenate([before, bodies.owner, after]))

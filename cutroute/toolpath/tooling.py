"""Tooling: for each cut, the ways in which the tool can make it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Array, Floats, Indices, Mask, Points
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import ToolOptions
from cutroute.toolpath.centre_lines import CentreLines
from cutroute.toolpath.joins import Joins


class Stops(NamedTuple):
    """Places at which cuts are made: where the tool first goes on, and last goes off.

    A *loop* is a cut of one closed stroke, which is joined at `station`. Any other cut is a *chain* of strokes with
    fixed ends, and `station` is 0 or 1, the number of the way in which it is cut.
    """

    cut: Indices
    entry: Points
    exit: Points
    station: Floats

    def only(self, keep: Array) -> "Stops":
        return Stops(*(column[keep] for column in self))


@dataclass(frozen=True, eq=False)
class Tooling:
    """The ways of cut c are first_way[c] and on, and the strokes of way w are first_stroke[w] and on."""

    nest: Nest
    options: ToolOptions
    first_way: Indices
    first_stroke: Indices
    joins: Joins
    home: Floats  # the station at which each stroke of a chain is joined
    is_loop: Mask
    is_free: Mask  # a loop that may be joined anywhere
    named: Stops  # the only places of the other loops
    centre_lines: CentreLines
    division: tuple[int, ...]  # the wished order by which shared edges were divided, if not as drawn
    group_orders: list[list[int]]  # for each group, a safe order of its cuts
    saved_length: float  # by cutting shared edges once
    notices: list[Notice]

    @cached_property
    def is_empty(self) -> Mask:
        """Whether the tool cannot enter each cut at all."""
        return np.diff(self.first_stroke)[self.first_way[:-1]] == 0

    @cached_property
    def lead_stroke(self) -> Indices:
        """The first stroke of each cut. That of an empty cut means nothing."""
        return np.minimum(self.first_stroke[self.first_way[:-1]], self.first_stroke[-1] - 1)

    @cached_property
    def loops(self) -> Paths:
        """The first stroke of each cut, as a path."""
        return self.joins.leads.paths.only(self.lead_stroke)

    def stops(self, cuts: Indices, stations: Floats) -> Stops:
        """Return where the tool goes on and off when some cuts are joined at these stations."""
        is_loop = self.is_loop[cuts]
        leads = self.joins.leads
        way = self.first_way[cuts] + np.where(is_loop, 0, stations).astype(np.int64)
        first = self.first_stroke[way]
        last = self.first_stroke[way + 1] - 1
        entries, exits = leads.ends(first, np.where(is_loop, stations, self.home[first]))
        if (several := first != last).any():
            exits[several] = leads.ends(last[several], self.home[last[several]])[1]
        return Stops(cuts, entries, exits, stations)

    def allowed(self, cuts: Indices, stations: Floats, exactly: bool = False) -> Stops:
        """Return the stops of loops at or near these stations, where their leads and tabs fit."""
        return self.stops(cuts, self.joins.snapped(self.lead_stroke[cuts], stations, exactly))

    def chains(self, cuts: Indices) -> Stops:
        """Return a stop for each way of some chains."""
        owner, way = sg.spread(np.diff(self.first_way)[cuts])
        return self.stops(cuts[owner], way.astype(float))

    def strokes(self, stops: Stops) -> tuple[Indices, Indices, Floats]:
        """Return the strokes of some stops in turn: the stop of each, its number, and where it is joined."""
        is_loop = self.is_loop[stops.cut]
        way = self.first_way[stops.cut] + np.where(is_loop, 0, stops.station).astype(np.int64)
        stop, k = sg.spread(np.diff(self.first_stroke)[way])
        stroke = self.first_stroke[way][stop] + k
        return stop, stroke, np.where(is_loop[stop], stops.station[stop], self.home[stroke])

    @property
    def follows_the_drawing(self) -> bool:
        """Whether the strokes are just the cuts as drawn."""
        return not self.options.leaves_the_lines and not self.nest.common_lines

    @property
    def is_divided(self) -> bool:
        """Whether shared edges or split contours were divided into paths in one of several possible ways."""
        return bool(self.nest.common_lines) or bool((np.diff(self.first_stroke) > 1).any())

    def nearest(self, cuts: Indices, points: Points, as_saved: bool = False) -> Stops:
        """Return the stops that are joined nearest to these points. `as_saved` keeps any join where the leads fit."""
        is_loop = self.is_loop[cuts]
        stations = np.zeros(len(cuts))
        paths = self.joins.leads.paths
        on_loops = self.loops.nearest(cuts[is_loop], points[is_loop])[0]
        stations[is_loop] = self.joins.snapped(self.lead_stroke[cuts[is_loop]], on_loops, True, not as_saved)
        two_way = np.diff(self.first_way)[cuts] == 2
        starts = [paths.starts[self.first_stroke[self.first_way[cuts[two_way]] + way]] for way in (0, 1)]
        stations[two_way] = np.abs(starts[1] - points[two_way]) < np.abs(starts[0] - points[two_way])
        return self.stops(cuts, stations)

    @cached_property
    def has_inner_choice(self) -> Mask:
        """Whether each cut is a chain with a closed stroke, which is joined at its home but could be anywhere."""
        cut = sg.spread(np.diff(self.first_stroke[self.first_way]))[0]
        has_closed = np.bincount(cut, self.joins.leads.closed, len(self.is_loop)) > 0
        return has_closed & ~self.is_loop & (self.options.pierce == "any")

    def disc_around(self, cut: int) -> tuple[complex, float]:
        """Return the middle and the radius of a disc that holds all strokes of a cut, with their leads."""
        leads = self.joins.leads
        strokes = slice(*self.first_stroke[self.first_way[cut : cut + 2]])
        low = leads.paths.boxes[strokes, :2].min(axis=0)
        high = leads.paths.boxes[strokes, 2:].max(axis=0)
        longest = max(np.abs(shapes.tip[strokes]).max() for shapes in (leads.lead_in, leads.lead_out))
        return complex(*(low + high) / 2), float(np.hypot(*(high - low)) / 2 + longest)

    @cached_property
    def fixed_hops(self) -> float:
        """The idle travel within cuts that no route can avoid, wherever it pierces."""
        return float(self._least_hops[~self.has_inner_choice].sum())

    @property
    def least_hops(self) -> float:
        """The idle travel within cuts that no route through the stops can avoid."""
        return float(self._least_hops.sum())

    @cached_property
    def _least_hops(self) -> Floats:
        entries, exits = self.joins.leads.ends(np.arange(len(self.home)), self.home)
        way = sg.spread(np.diff(self.first_stroke))[0]
        hops = np.where(way[1:] == way[:-1], np.abs(entries[1:] - exits[:-1]), 0)
        return np.minimum.reduceat(np.bincount(way[1:], hops, self.first_way[-1]), self.first_way[:-1])

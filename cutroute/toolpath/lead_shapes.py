r"""Choose a shape for each stroke's leads that fits in the scrap somewhere.

A lead is one line or arc. Its `tip` is given as if the stroke ran along the real axis, with the join at 0.

       line          arc           half circle        in line with a common line
        *           *                  *-.                     part
        |            \                    )           *-----+========
    ----+---->    ----'+---->      ----+-'--->                 part
"""

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.geometry import segments as sg
from cutroute.geometry.rounds import circles
from cutroute.options import ToolOptions
from cutroute.toolpath.leads import Leads, LeadShapes
from cutroute.toolpath.scrap import Scrap
from cutroute.toolpath.stations import Stations, Test

SHORTER = (1, 0.75, 0.5, 0.3)  # shares of a lead's length, tried in turn
LEAST_DEPTH = 0.26  # of the lead-in that was asked for, by which a pierce should clear the kerf
_QUARTER, _HALF = np.tan(np.pi / 8), 1.0  # bulges
_SLANT = np.exp(1j * np.pi / 3)  # a straight lead-out leans forward, so as not to retrace the lead-in
_HALVINGS = 8


class LeadChooser:
    def __init__(self, leads: Leads, options: ToolOptions, scrap: Scrap, stations: Stations) -> None:
        self._leads = leads
        self._options = options
        self._scrap = scrap
        self._stations = stations

    def choose(self, shapes: LeadShapes, wanted: Mask, may_curve: Mask, length: float) -> None:
        """Fill in the shapes of some strokes: a quarter circle if asked, else a line or a half circle, else less."""
        leads = self._leads
        fits = self.test_of(shapes)
        forward = 1 if shapes is leads.lead_out else -1
        is_curved = may_curve & (self._options.lead_style == "arc")
        depth = np.where(is_curved, 2 * length / np.pi, length)
        shapes.tip[is_curved] = (depth * (forward + 1j * leads.side))[is_curved]
        shapes.bulge[is_curved] = (forward * leads.side * _QUARTER)[is_curved]
        left = wanted & ~self._stations.passing(is_curved, fits)

        centres, diameters = circles(leads.paths.segments, leads.paths.owner, len(leads.side))
        is_round_hole = leads.is_slug & (diameters > 0)
        depth = np.where(is_round_hole, np.minimum(depth, np.abs(leads.paths.starts - centres)), depth)
        is_square = is_curved | (forward < 0)
        aim = np.where(is_square, 1j * leads.side, _SLANT.real + 1j * _SLANT.imag * leads.side)
        shapes.tip[left] = (aim * depth)[left]
        shapes.bulge[left] = (is_curved * forward * leads.side * _HALF)[left]
        left &= ~self._stations.passing(left, fits)
        if left.any():
            self._shorten(shapes, left, aim * depth)

    def _shorten(self, shapes: LeadShapes, strokes: Mask, tips: Points) -> None:
        """Give some strokes the largest share of their leads that fits, found by halving."""
        fits = self.test_of(shapes)
        low = np.zeros(len(tips))
        for step in 0.5 ** np.arange(1, _HALVINGS + 1):
            shapes.tip[strokes] = (tips * (low + step))[strokes]
            low += step * self._stations.passing(strokes, fits, narrows=False)
        shapes.tip[strokes] = (tips * low)[strokes]
        self._stations.passing(strokes & (low > 0), fits)

    def test_of(self, shapes: LeadShapes) -> Test:
        """Return the test of whether a lead touches no part, and ends on its own side of the scrap's middle."""
        leads = self._leads
        scrap = self._scrap

        def fits(stroke: Indices, stations: Floats) -> Mask:
            placed = leads.placed(shapes, stroke, stations + (shapes is leads.lead_out) * leads.run[stroke])
            depth = np.abs(shapes.tip[stroke].imag)
            tips = sg.ends(placed)
            half = leads.kerfs[stroke] / 2
            into_scrap = 1j * leads.side[stroke] * sg.chords(placed) / shapes.tip[stroke]
            probes = tips - 0.004 * depth * into_scrap  # short of the middle, where the far side is as near
            away = probes - scrap.nearest_edge(probes)
            needed = np.maximum(depth / 2, np.minimum(0.98 * depth, LEAST_DEPTH * self._options.lead_in))
            is_deep = np.abs(away) >= half + needed
            is_on_its_side = (away / into_scrap).real >= 0.3 * np.abs(away)
            fit = is_deep & is_on_its_side
            begin = np.where(sg.is_arc(placed), 0.25, 0.05)  # nearer than this, a lead hugs its own edge
            polylines = np.stack([sg.points_at(placed, begin + (1 - begin) * k / 3) for k in range(4)], 1)
            fit[fit] = scrap.is_clear(polylines[fit], half[fit]) & ~scrap.is_in_a_part(tips[fit])
            fit[fit] = scrap.is_on_the_stock(tips[fit])
            for t in (0.05, 0.11, 0.18):
                arcs = fit & (shapes.bulge[stroke] != 0)
                fit[arcs] = scrap.clearance(sg.points_at(placed[arcs], t)) >= half[arcs] - scrap.sag
            return fit

        return fits

    def choose_in_line(self, wanted: Mask) -> Mask:
        """Lead strokes that start on a common line in from the scrap ahead of it. Return those that have no room.

        Such a lead crosses the kerf of the rim, so it is longer by half a kerf.
        """
        tips = self._leads.lead_in.tip
        left = wanted.copy()
        for share in SHORTER:
            tips[left] = -(self._options.kerf / 2 + share * self._options.lead_in)
            left &= ~self._stations.passing(left, self._fits_in_line)
        tips[left] = 0
        return left

    def _fits_in_line(self, stroke: Indices, stations: Floats) -> Mask:
        placed = self._leads.placed(self._leads.lead_in, stroke, stations)
        fits = self._scrap.clearance(sg.ends(placed)) >= self._options.kerf / 2 + LEAST_DEPTH * self._options.lead_in
        fits &= self._scrap.is_on_the_stock(sg.ends(placed))
        for t in (0.25, 0.5, 0.75, 1.0):
            fits &= self._scrap.clearance(sg.points_at(placed, t)) >= 0.6 * t * sg.lengths(placed)
        return fits

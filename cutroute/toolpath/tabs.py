"""--tabs: leave one bridge in the outline of each part, where its stroke ends.

A closed stroke is followed for a little less than its length. The gap thus lies just behind the join, and moves with
it. Each end of the cut takes half a kerf more, so the gap is as long as the tab and the kerf together.

          scrap                tab
    ======================)  <----->  (======================     the kerf
    ---------------------+-------------+---------------------     the stroke, from left to right
          part          end           join

The tab must hang on scrap that stays: the `Skeleton`. Parts with common lines get theirs in `common_line_tabs`.
"""

import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.toolpath.leads import Leads
from cutroute.toolpath.scrap import Scrap
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.stations import Stations

GAP_SHARES = (1, 1.01, 1.05, 1.2)  # of the straight distance across it, that a gap on a curve may have to be long
_CORNER = np.radians(30)


class Tabs:
    """`is_tabbed` tells which strokes have a tab. A part `in_a_hole` keeps its tab to the slug around it."""

    def __init__(self, leads: Leads, width: float, in_a_hole: Mask, scrap: Scrap, skeleton: Skeleton) -> None:
        self._leads = leads
        self._width = width
        self._scrap = scrap
        self._skeleton = skeleton
        self._shuns_corners = np.zeros(len(in_a_hole), bool)
        self.in_a_hole = in_a_hole
        self.is_tabbed = np.zeros(len(in_a_hole), bool)

    def choose(self, wanted: Mask, stations: Stations) -> None:
        """Give each wanted stroke the shortest gap that holds somewhere, away from corners if it can be."""
        lengths = self._leads.paths.lengths
        across = self._width + self._leads.kerfs
        is_long_enough = lengths > 4 * across
        for shuns_corners in True, False:
            for share in GAP_SHARES:
                trying = wanted & is_long_enough & ~self.is_tabbed
                self._leads.run[trying] = (lengths - share * across)[trying]
                self._shuns_corners[trying] = shuns_corners
                self.is_tabbed |= stations.passing(trying, self._holds)
        self._leads.run[~self.is_tabbed] = lengths[~self.is_tabbed]

    def _holds(self, stroke: Indices, stations: Floats) -> Mask:
        return self.fits(stroke, stations) & (self.in_a_hole[stroke] | self.is_firm(stroke, stations))

    def is_firm(self, stroke: Indices, stations: Floats) -> Mask:
        """Tell whether the tab behind each join would hang on the skeleton."""
        leads = self._leads
        gap = (leads.paths.lengths - leads.run)[stroke]
        middles, headings = leads.frames(stroke, stations - gap / 2)
        return self._skeleton.holds(middles, 1j * leads.side[stroke] * headings)

    def fits(self, stroke: Indices, stations: Floats) -> Mask:
        """Tell whether the gap behind each join leaves a whole tab, with scrap behind it that no other kerf takes."""
        leads = self._leads
        kerf = leads.kerfs[stroke]
        across = self._width + kerf
        gap = (leads.paths.lengths - leads.run)[stroke]
        join = leads.paths.points_at(stroke, stations)
        end = leads.paths.points_at(stroke, stations - gap)
        along = np.exp(1j * np.angle(join - end))
        is_wide = np.abs(join - end) >= across * (1 - 1e-4)
        headings = [leads.frames(stroke, beyond)[1] for beyond in (stations + across, stations - gap - across)]
        is_straight = (np.abs(np.angle(np.array(headings) / along)) < _CORNER).all(axis=0)
        depth = kerf + self._width / 2
        has_a_root = self._scrap.clearance((join + end) / 2 + 1j * leads.side[stroke] * along * depth) >= 0.9 * depth
        return is_wide & has_a_root & (is_straight | ~self._shuns_corners[stroke])

"""How much of an outline's support each neighbour takes away, for each place at which its cut may end.

Areas are counted on a grid. A grid point belongs to the smallest contour around it. Inner contours are cut first, so
the void in a support is then the plain sum, over the cuts already made, of their own shares.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.toolpath.tooling import Stops, Tooling
from cutroute.verify.weak_finishes import FinishRule, outlines_of

_FEWEST_PLACES, _MOST_PLACES, _MOST_PROBES = 48, 600, 8000
_SAFETY = 0.96  # of the allowed share, for the grid's error


class Support(NamedTuple):
    """A row for each place, evenly spread round the outline. `shares` has a column for each of the `neighbours`."""

    neighbours: Indices
    shares: Floats
    off_sheet: Floats


class Supports:
    def __init__(self, tooling: Tooling, rule: FinishRule) -> None:
        nest, sag = tooling.nest, rule.width / 50
        self._tooling, self._rule, self.limit = tooling, rule, _SAFETY * rule.share
        self.count = len(nest.cuts)
        self._contours = np.flatnonzero([cut.closed and not cut.mark for cut in nest.cuts])
        self._regions: Shapes = (
            shapely.make_valid(nest.paths.only(self._contours).regions(sag))
            if len(self._contours)
            else np.empty(0, object)
        )
        self._tree, self._sheet = shapely.STRtree(self._regions), nest.stock_region(sag)
        self.of = {cut: self._support(cut) for cut in outlines_of(nest) if tooling.is_loop[cut]}

    def _support(self, cut: int) -> Support:
        rule, length = self._rule, float(self._tooling.loops.lengths[cut])
        count = int(np.clip(8 * length / rule.width, _FEWEST_PLACES, _MOST_PLACES))
        lap = self._tooling.loops.points_at(np.full(count, cut), np.arange(count) * length / count)
        probes = self._probes(lap, self._regions[np.searchsorted(self._contours, cut)], length)
        owner = self._owners(probes)
        probes = probes[np.argsort(owner, kind="stable")]
        owners, sizes = np.unique(owner, return_counts=True)
        span, first = min(round(rule.length / length * count) + 1, count), sg.offsets(sizes)[:-1]
        # One place at a time, as a table of places by probes would take a hundred megabytes.
        last_passed, areas = np.full(len(probes), -count - 1), np.zeros((count, len(owners)))
        for place in range(1 - span, count):
            last_passed[np.abs(probes - lap[place]) <= rule.width] = place
            if place >= 0:
                areas[place] = np.add.reduceat(last_passed > place - span, first)
        shares = areas / np.maximum(areas.sum(axis=1, keepdims=True), 1)
        return Support(owners[owners >= 0], shares[:, owners >= 0], shares[:, owners == -2].sum(axis=1))

    def _probes(self, lap: Points, region: shapely.Geometry, length: float) -> Points:
        """The grid is turned, so that no row of it runs along a level edge."""
        width = self._rule.width
        step = max(width / 8, np.sqrt(length * width / _MOST_PROBES)) * np.exp(0.46j)
        reach = int(width / abs(step)) + 1
        around = np.arange(-reach, reach + 1)[:, None] + 1j * np.arange(-reach, reach + 1)
        probes = np.unique(np.round(lap / step)[:, None] + around.ravel()) * step
        return probes[~shapely.intersects_xy(region, probes.real, probes.imag)]

    def _owners(self, probes: Points) -> Indices:
        """Return the smallest contour around each probe, or -1 for solid metal, or -2 off the sheet."""
        box = shapely.box(probes.real.min(), probes.imag.min(), probes.real.max(), probes.imag.max())
        owners, near = np.full(len(probes), -1), self._tree.query(box)
        for k in near[np.argsort(-shapely.area(self._regions[near]))]:
            shapely.prepare(self._regions[k])
            owners[shapely.intersects_xy(self._regions[k], probes.real, probes.imag)] = self._contours[k]
        if self._sheet is not None:
            owners[~shapely.intersects_xy(self._sheet, probes.real, probes.imag)] = -2
        return owners

    def places(self, cut: int, stations: Floats) -> Indices:
        """Return the row of the place at which a cut ends, when it is joined at these stations."""
        tooling, count = self._tooling, len(self.of[cut].shares)
        ends = stations + tooling.joins.leads.run[tooling.lead_stroke[cut]]
        return np.round(ends / tooling.loops.lengths[cut] * count).astype(np.int64) % count

    def voids(self, cut: int, is_made: Mask) -> Floats:
        own = self.of[cut]
        return own.off_sheet + own.shares @ is_made[own.neighbours]

    def weak_count(self, stops: Stops) -> int:
        is_made, count = np.zeros(self.count, bool), 0
        for k, cut in enumerate(stops.cut.tolist()):
            if cut in self.of:
                count += int(self.voids(cut, is_made)[self.places(cut, stops.station[[k]])[0]] > self.limit)
            is_made[cut] = True
        return count

"""The skeleton: the scrap that is still firmly joined to the stock's rim when every cut is made."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Mask, Points, Shapes
from cutroute.contours.nest import Nest
from cutroute.contours.parts import NO_PART
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.strokes import Stroke

_SAG_MM = 0.01


class Skeleton:
    """Scrap is *firm* if a disc as wide as a tab can slide to it from outside, without touching a kerf.

    ( part )( part )     The island between four close discs is not firm. It drops when the
           <>            last of them is cut, and would take a tab that hung on it along.
    ( part )( part )
    """

    def __init__(self, nest: Nest, strokes: list[list[Stroke]], kerf: float, tab: float) -> None:
        """`strokes` are those of each cut of the nest."""
        self._nest = nest
        self._strokes = strokes
        self._sag = _SAG_MM / nest.unit.mm
        self._radius = (kerf + tab) / 2

    def holds(self, points: Points, into_scrap: Points) -> Mask:
        """Tell whether a tab can hang at some points of strokes. `into_scrap` are the unit normals there."""
        roots = points + into_scrap * (self._radius + 4 * self._sag)
        is_firm = np.ones(len(roots), bool)
        is_firm[shapely.STRtree(shapely.points(sg.xy(roots))).query(self._enclosed, "intersects")[1]] = False
        if self._sheet is not None:
            rim = roots + into_scrap * self._radius / 2
            is_firm &= shapely.contains_xy(self._sheet, rim.real, rim.imag)
        return is_firm

    @cached_property
    def _enclosed(self) -> Shapes:
        """The regions that the disc cannot reach."""
        parts = self._nest.parts
        outermost = {cut for part in parts if part.host == NO_PART for cut in part.outline}
        outermost |= set(np.flatnonzero(parts.owner == NO_PART).tolist())
        paths = Paths([one.path for cut in outermost if not self._nest.cuts[cut].mark for one in self._strokes[cut]])
        if not len(paths):
            return np.empty(0, object)
        lines = paths.lines(paths.affordable_sag(self._sag))
        barred = shapely.get_parts(shapely.disjoint_subset_union_all(shapely.buffer(lines, self._radius)))
        enclosed = shapely.polygons(shapely.get_exterior_ring(barred))
        shapely.prepare(enclosed)
        return enclosed

    @cached_property
    def _sheet(self) -> shapely.Geometry | None:
        return self._nest.stock_region(self._sag)

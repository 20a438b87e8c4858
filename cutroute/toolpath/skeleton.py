"""The skeleton: the scrap that is still firmly joined to the stock's rim when every cut is made."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Mask, Points, Shapes
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.strokes import Stroke

_SAG_MM = 0.01


class Skeleton:
    """Scrap is firm if a disc as wide as a tab can slide to it from outside, without touching a kerf."""

    def __init__(self, nest: Nest, strokes: list[list[Stroke]], kerf: float, tab: float) -> None:
        """`strokes` are those of each cut of the nest."""
        self._nest, self._strokes = nest, strokes
        self._sag, self._radius = _SAG_MM / nest.unit.mm, (kerf + tab) / 2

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
        own = zip(self._nest.cuts, self._strokes, strict=True)
        paths = Paths([s.path for cut, strokes in own if not cut.mark and cut.level == 0 for s in strokes])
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

"""How much room there is in the scrap, for a lead or behind a tab."""

import numpy as np
import shapely

from cutroute.arrays import Floats, Mask, Points
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, tree_of_lines
from cutroute.geometry.regions import as_points


class Scrap:
    """The drawn edges, the sheet's among them, and the parts between them."""

    def __init__(self, nest: Nest) -> None:
        edges = Paths([cut.path for cut in [*nest.cuts, nest.sheet_edge] if cut and not cut.mark] + nest.voids)
        self._groups = nest.common_lines
        self.sag = edges.affordable_sag(nest.tolerance / 10)
        points, source = edges.flatten(self.sag)
        joined = edges.owner[source[:-1]] == edges.owner[source[1:]]
        self._segments = edges.segments
        self._source = source[:-1][joined]
        self._tree = tree_of_lines(points[:-1][joined], points[1:][joined])
        self._metal = np.append(nest.parts.regions(self.sag), np.array(nest.unsure_regions, object))
        self._stock = nest.stock_region(self.sag)
        shapely.prepare([*self._metal, self._stock])

    def is_on_the_stock(self, points: Points) -> Mask:
        if self._stock is None:
            return np.ones(len(points), bool)
        return shapely.dwithin(self._stock, as_points(points), 2 * self.sag)

    def nearest_edge(self, points: Points) -> Points:
        """Return the nearest point on any edge."""
        segments = self._segments[self._source[self._tree.nearest(shapely.points(sg.xy(points)))]]
        return sg.points_at(segments, sg.nearest_t(segments, points))

    def clearance(self, points: Points) -> Floats:
        """Return the distance to the nearest edge, which is negative inside a part."""
        return np.abs(self.nearest_edge(points) - points) * np.where(self.is_in_a_part(points), -1, 1)

    def is_clear(self, polylines: Points, distance: Floats | float) -> Mask:
        """Tell whether each row of points, as a polyline, keeps this far from every edge."""
        lines = shapely.linestrings(sg.xy(polylines))
        clear = np.ones(len(polylines), bool)
        clear[self._tree.query(lines, "dwithin", np.maximum(distance - self.sag, 0.0))[0]] = False
        return clear

    def is_on_a_common_line(self, points: Points, distance: float) -> Mask:
        """Tell whether each point is within a distance of an edge that has a part on both sides."""
        edges = [np.empty((0, 5))]
        for group in self._groups:
            edges.append(
                group.edges[group.is_part[group.left] & group.is_part[group.right] & (group.left != group.right)]
            )
        lines = Paths.each(np.vstack(edges)).lines(self.sag)
        return np.isin(np.arange(len(points)), shapely.STRtree(lines).query(as_points(points), "dwithin", distance)[0])

    def is_in_a_part(self, points: Points) -> Mask:
        """Tell whether each point lies in a part, or in a region that may be one."""
        inside = shapely.STRtree(as_points(points)).query(self._metal, "contains")[1]
        return np.isin(np.arange(len(points)), inside)

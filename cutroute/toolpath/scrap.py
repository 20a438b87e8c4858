"""How much room there is in the scrap."""

import numpy as np
import shapely

from cutroute.arrays import Floats, Mask, Points
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, tree_of_lines


class Scrap:
    """The drawn edges, the sheet's among them, and the parts between them."""

    def __init__(self, nest: Nest) -> None:
        edges = Paths([cut.path for cut in [*nest.cuts, nest.sheet_edge] if cut and not cut.mark] + nest.voids)
        self._webs = nest.common_lines
        self.sag = edges.affordable_sag(nest.tolerance / 10)
        points, source = edges.flatten(self.sag)
        joined = edges.owner[source[:-1]] == edges.owner[source[1:]]
        self._segments, self._source = edges.segments, source[:-1][joined]
        self._tree = tree_of_lines(points[:-1][joined], points[1:][joined])
        fills = Paths([fill.loop for fill in nest.fills]).regions(self.sag) if nest.fills else np.empty(0, object)
        self._regions = np.array([*nest.unsure_regions, *fills], object)
        self._is_part = [True] * len(nest.unsure_regions) + [fill.is_part for fill in nest.fills]
        self._is_part.append(nest.options.outermost == "hole")

    def nearest_edge(self, points: Points) -> Points:
        """Return the nearest point on any edge."""
        segments = self._segments[self._source[self._tree.nearest(shapely.points(sg.xy(points)))]]
        return sg.points_at(segments, sg.nearest_t(segments, points))

    def clearance(self, points: Points) -> Floats:
        """Return the distance to the nearest edge, which is negative inside a part."""
        return np.abs(self.nearest_edge(points) - points) * np.where(self.is_in_a_part(points), -1, 1)

    def is_clear(self, polylines: Points, distance: Floats | float) -> Mask:
        """Tell whether each row of points, as a polyline, keeps this far from every edge."""
        lines, clear = shapely.linestrings(sg.xy(polylines)), np.ones(len(polylines), bool)
        clear[self._tree.query(lines, "dwithin", np.maximum(distance - self.sag, 0.0))[0]] = False
        return clear

    def is_on_a_shared_edge(self, points: Points, distance: float) -> Mask:
        """Tell whether each point is within a distance of an edge that has a part on both sides."""
        shared = [
            group.edges[group.is_part[group.left] & group.is_part[group.right] & (group.left != group.right)]
            for group in self._webs
        ]
        edges = np.vstack([np.empty((0, 5)), *shared])
        lines = Paths(list(edges[:, None])).lines(self.sag) if len(edges) else np.empty(0, object)
        near = shapely.STRtree(lines).query(shapely.points(sg.xy(points)), "dwithin", distance)[0]
        return np.isin(np.arange(len(points)), near)

    def is_in_a_part(self, points: Points) -> Mask:
        region, point = shapely.STRtree(shapely.points(sg.xy(points))).query(self._regions, "contains")
        smallest = np.full(len(points), -1)
        np.maximum.at(smallest, point, region)
        return np.array(self._is_part)[smallest]

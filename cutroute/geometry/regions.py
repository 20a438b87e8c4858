"""Points and regions as arrays of shapely shapes."""

import numpy as np
import shapely

from cutroute.arrays import Indices, Points, Shapes
from cutroute.geometry import segments as sg


def as_points(points: Points) -> Shapes:
    return shapely.points(sg.xy(points))


def valid(region: shapely.Geometry, reach: float) -> shapely.Geometry:
    """Return the area that a ring encloses, whatever knots it ties. Rounding can defeat one repair, but not a grid."""
    if region.is_valid:
        return region
    region = shapely.make_valid(region, method="structure", keep_collapsed=False)
    return region if region.is_valid else shapely.set_precision(shapely.make_valid(region).buffer(0), reach / 1000)


def smallest_around(regions: Shapes, points: Shapes) -> Indices:
    """Return for each point the smallest of the regions that holds it, or -1."""
    region, point = shapely.STRtree(points).query(regions, "intersects")
    largest_first = np.argsort(-shapely.area(regions)[region], kind="stable")
    smallest = np.full(len(points), -1)
    smallest[point[largest_first]] = region[largest_first]
    return smallest

"""The tolerances of the check, in millimetres, and the operations on shapes that its steps share."""

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Shapes
from cutroute.geometry.neighbours import linked_groups

SLACK = 0.05  # a part may be off by this much, and an idle move may cut a loose piece's corner by it
SAG = 0.005  # of the polylines that stand for arcs
HAIR = 0.03  # half the width of a drawn line, so that ends within the reader's tolerance meet
MARGIN = 0.02  # added to each side of a kerf: a wall that is thinner than twice this holds nothing


def widened(shapes: Shapes, distance: Floats | float) -> Shapes:
    """Return all that lies within a distance of each shape."""
    return shapely.buffer(
        shapes, distance, quad_segs=int(np.pi / 2 * np.sqrt(np.max(np.abs(distance), initial=0) / (8 * SAG))) + 2
    )


def touching_groups(shapes: Shapes) -> tuple[Indices, list[list[int]]]:
    """Return the shapes that touch no other, and the groups of those that do."""
    one, other = shapely.STRtree(shapes).query(shapes)
    areas = shapely.area(shapely.envelope(shapes))
    is_once = (areas[one] > areas[other]) | ((areas[one] == areas[other]) & (one < other))
    one, other = one[is_once], other[is_once]
    shapely.prepare(shapes[one])  # the larger, which may be tested against many holes
    pairs = np.stack([one, other], 1)[shapely.intersects(shapes[one], shapes[other])]
    return np.setdiff1d(np.arange(len(shapes)), pairs), linked_groups(len(shapes), pairs)


def merged(shapes: Shapes) -> Shapes:
    """Return the connected polygons of a union."""
    alone, groups = touching_groups(shapes)
    return shapely.get_parts([*shapes[alone], *(shapely.union_all(shapes[group]) for group in groups)])


def holes_of(polygons: Shapes) -> tuple[Shapes, Indices]:
    """Return each hole as a polygon, and the number of the polygon that it lies in."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    is_hole = np.diff(owner, prepend=-1) == 0
    return (shapely.polygons(rings[is_hole]) if is_hole.any() else np.empty(0, object)), owner[is_hole]


def middle(shape: shapely.Geometry) -> complex:
    """Return a place on a shape, to show where it is."""
    largest = max(shapely.get_parts(shape), key=lambda part: part.length)
    point = largest.interpolate(0.5, normalized=True) if largest.geom_type == "LineString" else largest
    return complex(*point.representative_point().coords[0])

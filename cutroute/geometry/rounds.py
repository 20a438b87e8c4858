"""Which contours are circles, whether drawn as one, as arcs, as a spline or as short lines."""

import numpy as np

from cutroute.arrays import Floats, Indices, Points, Segments
from cutroute.geometry import segments as sg

_OUT_OF_ROUND = 0.025  # of the radius; a polygon of 16 sides is within it


def circles(segments: Segments, group: Indices, count: int) -> tuple[Points, Floats]:
    """Return the centre and the diameter of each group of segments. The diameter is NaN unless it is a circle."""
    box, low, high = sg.boxes(segments), np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, group, box[:, :2])
    np.maximum.at(high, group, box[:, 2:])
    nearest, farthest = np.full(count, np.inf), np.zeros(count)
    with np.errstate(invalid="ignore"):
        centres = sg.as_points((low + high) / 2)
        for t in (0.0, 0.25, 0.5):
            radius = np.abs(sg.points_at(segments, t) - centres[group])
            np.minimum.at(nearest, group, radius)
            np.maximum.at(farthest, group, radius)
    goes_round = np.bincount(group, sg.lengths(segments), count) > 6 * farthest
    return centres, np.where(goes_round & (nearest >= (1 - _OUT_OF_ROUND) * farthest), 2 * farthest, np.nan)

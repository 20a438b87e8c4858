"""Remove cuts that another cut already makes."""

import numpy as np
import shapely

from cutroute.arrays import Mask, Pairs, Shapes
from cutroute.contours.contacts import lies_along
from cutroute.contours.cuts import Cut
from cutroute.errors import Notice
from cutroute.geometry.paths import first_point


def distinct(cuts: list[Cut], lines: Shapes, touching: Pairs, reach: float, notices: list[Notice]) -> Mask:
    """Return which cuts to keep: of two equal contours the first, and no open path that lies along a contour."""
    keep, box, length = np.ones(len(cuts), bool), shapely.bounds(lines), shapely.length(lines)
    for first, second in touching.tolist():
        kept, other = (first, second) if cuts[first].closed else (second, first)
        if not (keep[kept] and keep[other] and cuts[kept].closed) or cuts[kept].mark != cuts[other].mark:
            continue
        within = min(reach, length[other] / 20)  # contours smaller than the tolerance still differ
        if cuts[other].closed:
            same = np.abs(box[kept] - box[other]).max() <= within and lies_along(lines[kept], lines[other], within)
        else:
            same = True
        if same and lies_along(lines[other], lines[kept], within):
            keep[other] = False
            what = "a contour drawn twice" if cuts[other].closed else "a path drawn over a contour"
            notices.append(Notice("duplicate", f"{what} is cut once", first_point(cuts[other].path)))
    return keep

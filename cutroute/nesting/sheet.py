"""Decide whether the outermost contour is the stock's edge."""

import re

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry.paths import first_point
from cutroute.nesting.containment import Containment
from cutroute.nesting.nest import Cut

_SHEET_LAYER = re.compile(r"sheet(?![ _-]?metal)|stock", re.IGNORECASE)


def is_sheet_layer(name: str) -> bool:
    return bool(_SHEET_LAYER.search(name))


def find_sheet(
    cuts: list[Cut], found: Containment, mode: str, tolerance: float, notices: list[Notice]
) -> tuple[int | None, str]:
    """Return the cut that is the sheet's edge, if any, and the reason in words."""
    if mode == "none":
        return None, "none, as asked"
    cutting = np.array([not cut.mark for cut in cuts])
    roots = np.flatnonzero((found.parent < 0) & cutting)
    if len(roots) != 1 or not cuts[roots[0]].closed or len(cuts) == 1:
        for cut in (cuts[i] for i in roots if cuts[i].closed and len(roots) > 1):
            if is_sheet_layer(cut.layer) and _alone_on_layer(cut, cuts):
                message = (
                    f"the contour on layer {cut.layer!r} does not enclose everything, so it is cut; "
                    "leave it out with --skip-layers, or confirm with --sheet none"
                )
                notices.append(Notice("sheet-doubtful", message, first_point(cut.path)))
        return None, "none, as no contour encloses all the others"
    root = int(roots[0])
    edge, region = cuts[root], found.regions[root]
    if mode == "outer":
        return root, "the outermost contour, as asked"
    if is_sheet_layer(edge.layer) and _alone_on_layer(edge, cuts):
        return root, f"the contour on layer {edge.layer}"
    if region.envelope.area - region.area <= tolerance * region.length:
        children = np.flatnonzero(found.parent == root)
        holes = [i for i, cut in enumerate(cuts) if found.regions[i] is not None and not cut.mark]
        with_holes = np.intersect1d(children, found.parent[holes])
        if sum(not _is_round(found.regions[i]) for i in with_holes) >= 2:
            message = "the outer rectangle is taken for the sheet and is not cut; say --sheet outer or --sheet none"
            notices.append(Notice("sheet-guessed", message, first_point(edge.path)))
            return root, "the outer rectangle, a guess"
        if np.nansum(shapely.area(found.regions[children])) > region.area / 2:
            message = "the outer rectangle is cut as a part, but may be the sheet; say --sheet outer or --sheet none"
            notices.append(Notice("sheet-doubtful", message, first_point(edge.path)))
    return None, "none, the outermost contour is a part"


def _alone_on_layer(edge: Cut, cuts: list[Cut]) -> bool:
    return all(cut.layer != edge.layer for cut in cuts if cut is not edge)


def _is_round(region: shapely.Geometry) -> bool:
    """A circle, even one that was exported as many short lines."""
    return bool(4 * np.pi * region.area >= 0.99 * region.length**2)

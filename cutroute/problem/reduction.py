"""Leave out the contours that every route crosses anyway.

After the last cut inside a contour, the head moves to a point outside it, and can pierce the contour on the way at no
cost. That needs a closed, freely pierced contour that holds exactly the cuts that precede it, and a later stop that is
not inside it.
"""

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.nest import Nest
from cutroute.geometry.paths import Paths
from cutroute.problem.precedence import Precedence, as_pairs


def crossed_anyway(nest: Nest, paths: Paths, free: Mask, precedence: Precedence, end: complex | None) -> Mask:
    if precedence.gates or precedence.closer is not None:
        return np.zeros(len(free), bool)
    parent = np.array([-1 if cut.parent is None else cut.parent for cut in nest.cuts])
    inner, outer = precedence.pairs.T
    dropped = free & np.array([cut.sealed for cut in nest.cuts]) & np.isin(np.arange(len(free)), outer)
    dropped[outer[parent[inner] != outer]] = False
    for root in np.flatnonzero(dropped & (parent < 0)).tolist():
        dropped[root] = end is not None and not _encloses(paths, root, end, nest.tolerance)
    return dropped


def _encloses(paths: Paths, cut: int, point: complex, tolerance: float) -> bool:
    xmin, ymin, xmax, ymax = paths.boxes[cut]
    if not (xmin < point.real < xmax and ymin < point.imag < ymax):
        return False
    line = Paths([paths[cut]]).lines(tolerance / 10)[0]
    return bool(shapely.contains_xy(shapely.Polygon(line), point.real, point.imag))


def without(precedence: Precedence, dropped: Mask) -> Precedence:
    """Return the precedence among the other cuts."""
    if not dropped.any():
        return precedence
    gone, number = dropped.tolist(), (np.cumsum(~dropped) - 1).tolist()
    kept_after: dict[int, set[int]] = {}
    for cut in reversed(precedence.topological):
        kept_after[cut] = {b for a in precedence.later[cut] for b in (kept_after[a] if gone[a] else (a,))}
    pairs = [(number[a], number[b]) for a, later in kept_after.items() if not gone[a] for b in sorted(later)]
    return Precedence(len(gone) - sum(gone), as_pairs(pairs))

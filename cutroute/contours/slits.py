"""--slits: a slit that is drawn with both its walls becomes one line along its middle.

+----------+          +----------+
|    ..    |          |    .     |      The outline closes over the slit's mouth,
|    ||    |    →     |    |     |      and the line is cut like any open path.
+----''----+          +----+-----+
"""

from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.arrays import Points
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.paths import Paths, area, vertices_of
from cutroute.geometry.regions import valid
from cutroute.selection.placement import FIT_TOLERANCE_MM
from cutroute.selection.strips import middle_of

_LEAST_LENGTH = 3  # in widths; a shorter one is a notch


def with_single_slits(cuts: list[Cut], nest: Nest, widest: float) -> list[Cut]:
    """Return the cuts that a nest was made of, with each contour that has such slits drawn again."""
    shared = {cut for group in nest.common_lines for cut in group.cut.tolist()}
    contours = (cut for number, cut in enumerate(nest.cuts) if cut.closed and cut.scrap_side and number not in shared)
    is_hole = {id(cut.path): cut.scrap_side * area(cut.path) > 0 for cut in contours}
    tolerance = FIT_TOLERANCE_MM / nest.unit.mm
    return [
        new
        for cut in cuts
        for new in (_redrawn(cut, is_hole[id(cut.path)], widest, tolerance) if id(cut.path) in is_hole else [cut])
    ]


def _redrawn(cut: Cut, is_hole: bool, widest: float, tolerance: float) -> Iterator[Cut]:
    drawn = Paths([cut.path]).regions(tolerance / 5)[0]
    region = valid(drawn, tolerance)
    into_scrap = -widest / 2 if is_hole else widest / 2
    closed_up = region.buffer(into_scrap, join_style="mitre").buffer(-into_scrap, join_style="mitre")
    filled = region - closed_up if is_hole else closed_up - region
    hair = tolerance / 4  # the two buffers leave slivers along curved edges
    retraced = shapely.get_parts(shapely.line_merge(shapely.union_all(drawn.exterior) - region.boundary.buffer(hair)))
    slits, middles = [], [vertices_of(line) for line in retraced if line.length > widest]  # these have no width at all
    for slit in shapely.get_parts(filled.buffer(-hair, join_style="mitre").buffer(hair, join_style="mitre")):
        width = 2 * slit.area / slit.length if slit.length else 0.0
        is_long = width and slit.length > 2 * (_LEAST_LENGTH + 1) * width and not slit.interiors
        if is_long and (middle := _middle(slit, width, widest)) is not None:
            slits.append(slit.buffer(hair, join_style="mitre"))
            middles.append(middle)
    if not middles:
        yield cut
        return
    every = shapely.union_all(slits)
    left = region - every if is_hole else region | every
    for ring in shapely.get_rings(shapely.get_parts(left)):
        if shapely.Polygon(ring).area > tolerance * ring.length:
            yield cut._replace(path=fit_polyline(vertices_of(ring), tolerance))
    for middle in middles:
        yield cut._replace(path=fit_polyline(middle, tolerance), closed=False, side="on")


def _middle(slit: shapely.Polygon, width: float, widest: float) -> Points | None:
    """Return the middle line of a strip of even width or, failing that, the axis of a straight one that tapers."""
    if (middle := middle_of(slit.exterior, width)) is not None:
        return middle
    a, b, c, d = vertices_of(shapely.oriented_envelope(slit).exterior)[:4]
    if min(abs(b - a), abs(c - b)) > widest:
        return None
    return np.array([a + b, c + d] if abs(b - a) < abs(c - b) else [b + c, d + a]) / 2

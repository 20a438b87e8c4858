"""The area that closed loops paint, by the fill rules of SVG and PostScript."""

import numpy as np
import shapely

from cutroute.arrays import Integers, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import vertices_of


def painted(loops: Shapes, is_even_odd: bool) -> shapely.Geometry:
    """Return what closed lines wind round an odd number of times or, under the other rule, any number but zero."""
    if len(loops) == 1 and len(loops[0].coords) > 3 and (simple := shapely.Polygon(loops[0])).is_valid:
        return simple
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(loops)]))
    probes = vertices_of(shapely.point_on_surface(faces))
    turns = sum(_windings(vertices_of(loop), probes) for loop in loops)
    return shapely.union_all(faces[turns % 2 == 1 if is_even_odd else turns != 0])


def _windings(loop: Points, probes: Points) -> Integers:
    turns, box = np.zeros(len(probes), np.int64), shapely.envelope(shapely.multipoints(sg.xy(loop)))
    for probe in np.flatnonzero(shapely.intersects_xy(box, probes.real, probes.imag)):
        spokes = np.append(loop, loop[0]) - probes[probe]
        turns[probe] = round(np.angle(spokes[1:] * spokes[:-1].conj()).sum() / (2 * np.pi))
    return turns

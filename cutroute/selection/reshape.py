"""--reshape: redraw some lines as the picture shows them, and leave all others exactly as drawn."""

from dataclasses import replace

import numpy as np
import shapely

from cutroute.arrays import Points
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.neighbours import linked_groups
from cutroute.geometry.paths import vertices_of
from cutroute.selection.areas import area_of, by_element, clips, lines_of
from cutroute.selection.placement import FIT_TOLERANCE_MM
from cutroute.selection.selection import Piece, Role, Selection
from cutroute.selection.strips import middle_lines

Redrawn = dict[int, list[Piece]]  # by the id of the piece that they replace


def reshaped(selection: Selection) -> Selection:
    for word, step in ("midline", _along_middles), ("crop", _cropped), ("weld", _welded):
        if word in selection.options.reshape:
            redrawn = step(selection)
            pieces = [new for piece in selection.pieces for new in redrawn.get(id(piece), [piece])]
            selection = replace(selection, pieces=pieces)
    return selection


def _through(points: Points, like: Piece, selection: Selection) -> Piece:
    closed = bool(points[0] == points[-1])
    return like._replace(path=fit_polyline(points, FIT_TOLERANCE_MM / selection.unit.mm), closed=closed, whole=closed)


def _edges(region: shapely.Geometry, like: Piece, selection: Selection) -> list[Piece]:
    """Outlines run one way and holes the other, so that either fill rule paints the region."""
    polygons = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(region) if part.area]
    return [_through(vertices_of(ring), like, selection) for polygon in polygons for ring in shapely.get_rings(polygon)]


def _along_middles(selection: Selection) -> Redrawn:
    return {
        id(strip): [_through(middle, strip._replace(style=strip.style._replace(is_fill=False)), selection)]
        for strip, middle in middle_lines(selection)
    }


def _cropped(selection: Selection) -> Redrawn:
    shown_of, redrawn = dict[int, shapely.Geometry](), Redrawn()
    for _, shown, items in clips(selection):
        for item in () if shown.is_empty else items:
            shown_of[item] = shown_of[item].intersection(shown) if item in shown_of else shown
    for element in by_element((piece for piece in selection.pieces if piece.item in shown_of), selection):
        first, lines = element[0], lines_of([piece.path for piece in element], selection)
        is_whole = shapely.covers(shown_of[first.item].buffer(selection.tolerance), lines)
        if first.style.is_fill and not is_whole.all():
            redrawn |= {id(piece): [] for piece in element}
            redrawn[id(first)] = _edges(area_of(element, selection) & shown_of[first.item], first, selection)
            continue
        for k in np.flatnonzero(~is_whole):
            left = shapely.get_parts(shapely.line_merge(lines[k] & shown_of[first.item]))
            redrawn[id(element[k])] = [_through(vertices_of(line), element[k], selection) for line in left]
    return redrawn


def _welded(selection: Selection) -> Redrawn:
    """Fills of one role and colour whose edges meet become their union."""
    filled = (piece for piece in selection.with_role(Role.CUT, Role.MARK) if piece.style.is_fill and piece.closed)
    elements, redrawn = by_element(filled, selection), Redrawn()
    owner = np.array([k for k, element in enumerate(elements) for _ in element], np.int64)
    lines = lines_of([piece.path for element in elements for piece in element], selection)
    kinds = np.array([(selection.roles[element[0].item], element[0].style.rgb) for element in elements]).reshape(-1, 2)
    pairs = shapely.STRtree(lines).query(lines, "intersects").T
    pairs = owner[pairs[pairs[:, 0] < pairs[:, 1]]]
    pairs = pairs[(kinds[pairs[:, 0]] == kinds[pairs[:, 1]]).all(axis=1)]
    knotted = owner[~shapely.is_simple(lines)]
    for group in linked_groups(len(elements), np.vstack([pairs, np.column_stack([knotted, knotted])])):
        first, union = elements[group[0]][0], shapely.union_all([area_of(elements[k], selection) for k in group])
        redrawn |= {id(piece): [] for k in group for piece in elements[k]}
        redrawn[id(first)] = _edges(union, first, selection)
    return redrawn

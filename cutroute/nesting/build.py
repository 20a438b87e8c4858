"""The steps from a Drawing to its Nest."""

from collections import defaultdict
from itertools import compress

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.nesting import contacts, tabs
from cutroute.nesting.containment import Containment, contain
from cutroute.nesting.duplicates import distinct
from cutroute.nesting.faces import FaceFinder
from cutroute.nesting.joining import join
from cutroute.nesting.nest import Cut, Nest, Outline
from cutroute.nesting.sheet import find_sheet, is_sheet_layer
from cutroute.options import Options, first_match, matches
from cutroute.reading.drawing import DEFAULT_TOLERANCE_MM, Drawing, Piece
from cutroute.reading.source import Source

ROUNDING_MM = 1e-4
NEAR_MISS_MM = 2.0


def build_nest(source: Source, drawing: Drawing, options: Options) -> Nest:
    notices, mm = list(drawing.notices), 1 / drawing.unit.mm
    cuts = _joined(drawing, options, notices)
    if not cuts:
        raise source.error("nothing to cut, as no entity has any length; check the drawing and --tolerance")
    # Closing wide gaps must not also merge contours that are merely near each other.
    fine = float(np.clip(drawing.tolerance, 10 * ROUNDING_MM * mm, DEFAULT_TOLERANCE_MM * mm))
    lines, reach = contacts.flattened(Paths([cut.path for cut in cuts]), fine)
    touching = contacts.touching_pairs(lines, reach)
    keep = distinct(cuts, lines, touching, reach, notices)
    cuts, lines, touching = list(compress(cuts, keep)), lines[keep], _among(touching, keep)

    outlines, directions = tabs.tabbed_outlines(cuts, tabs.WIDEST_TAB_MM * mm, reach / 10)
    outlines += [Outline(cut.path, (i,)) for i, cut in enumerate(cuts) if cut.closed and not cut.mark]
    found = contain(cuts, outlines, lines, touching, reach, notices)
    notices += tabs.open_ends(cuts, lines, reach, max(NEAR_MISS_MM * mm, 10 * drawing.tolerance))
    sheet, decision = find_sheet(cuts, found, options.sheet, reach, notices)
    contacts.report_contacts(cuts, found.parent, lines, touching, reach, notices)
    bridges = tabs.stray_bridges(cuts, directions, tabs.WIDEST_TAB_MM * mm)
    faces = FaceFinder(cuts, found, lines, sheet, reach).faces(touching, bridges)
    extra = {(inner, edge) for face in faces for inner in face.inner for edge in face.edges}
    unsure = [face for face in faces if face.is_unsure]

    keep = np.arange(len(cuts)) != sheet
    number = np.where(keep, np.cumsum(keep) - 1, -1).tolist()
    related = _related(cuts, outlines, directions, found, number, {i for face in unsure for i in face.inner})
    return Nest(
        source=source,
        options=options,
        cuts=related,
        pairs=_among(_pairs(found.parent, outlines, sorted(extra) + found.reaching_in), keep),
        outlines=[Outline(o.loop, tuple(number[i] for i in o.cuts)) for o in outlines if o.cuts[0] != sheet],
        unsure_regions=[face.region for face in unsure],
        sheet_edge=None if sheet is None else cuts[sheet],
        sheet_decision=decision,
        pierce_points=_pierce_points(drawing, related, lines[keep], reach, notices),
        unit=drawing.unit,
        units_guessed=drawing.unit_guessed,
        tolerance=fine,
        layer_colours=drawing.layer_colours,
        warnings=notices,
    )


def _joined(drawing: Drawing, options: Options, notices: list[Notice]) -> list[Cut]:
    """Pieces join across layers, but not with marks, the sheet's edge, or another step of the layer order."""
    kinds = {
        layer: (matches(layer, options.mark_layers), is_sheet_layer(layer), first_match(layer, options.layer_order))
        for layer in drawing.layer_colours
    }
    groups: dict[tuple[bool, bool, int | None], dict[int, Piece]] = defaultdict(dict)
    for number, piece in enumerate(drawing.pieces):
        groups[kinds[piece.layer]][number] = piece
    farthest = float(np.abs(np.array([piece.path[0, :2] for piece in drawing.pieces])).max())
    rounding = max(ROUNDING_MM / drawing.unit.mm, farthest * 1e-14)
    numbered = [
        (number, cut._replace(mark=True) if mark else cut)
        for (mark, _, _), pieces in groups.items()
        for number, cut in join(pieces, rounding, drawing.tolerance, notices)
    ]
    return [cut for _, cut in sorted(numbered, key=lambda item: item[0])]


def _among(pairs: Array, keep: Array) -> Array:
    """Return the pairs between kept cuts, numbered anew."""
    return (np.cumsum(keep) - 1)[pairs[keep[pairs].all(axis=1)]]


def _pairs(parent: Array, outlines: list[Outline], extra: list[tuple[int, int]]) -> Array:
    """Return the direct pairs. A cut precedes every path of a tabbed outline around it."""
    along = {outline.cuts[0]: outline.cuts for outline in outlines}
    later = {inner: set(along[outer]) for inner, outer in enumerate(parent.tolist()) if outer >= 0}
    for inner, edge in extra:
        if parent[edge] >= 0 and inner in later:  # the edge itself precedes the outline around it
            later[inner] -= set(along[parent[edge]])
        later.setdefault(inner, set()).add(edge)
    pairs = [(inner, outer) for inner, outers in later.items() for outer in outers]
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _related(
    cuts: list[Cut],
    outlines: list[Outline],
    directions: dict[int, int],
    found: Containment,
    number: list[int],
    unsure: set[int],
) -> list[Cut]:
    """Return the cuts that are not the sheet, each with its parent, level and scrap side."""
    parent = [up if up >= 0 and number[up] >= 0 else -1 for up in found.parent.tolist()]
    level = [0] * len(cuts)
    for i in np.argsort(-np.nan_to_num(shapely.area(found.regions)), kind="stable").tolist():
        level[i] = level[parent[i]] + 1 if parent[i] >= 0 else 0
    side = [0] * len(cuts)
    for outline, area in zip(outlines, Paths([outline.loop for outline in outlines]).areas.tolist(), strict=True):
        for i in outline.cuts:
            side[i] = directions.get(i, 1) * (1 if area > 0 else -1) * (1 if level[i] % 2 else -1)
    return [
        cut._replace(
            parent=number[parent[i]] if parent[i] >= 0 else None,
            level=level[i],
            scrap_side=0 if i in unsure else side[i],
            sealed=cut.closed and i not in found.leaky,
        )
        for i, cut in enumerate(cuts)
        if number[i] >= 0
    ]


def _pierce_points(
    drawing: Drawing, cuts: list[Cut], lines: Array, reach: float, notices: list[Notice]
) -> dict[int, Array]:
    """Give each point to the cut that it lies on. On an open path only an end can be an entry."""
    points = drawing.pierce_points
    reach = max(2 * reach, drawing.tolerance)
    found = shapely.STRtree(lines).query_nearest(shapely.points(sg.xy(points)), reach, all_matches=False)
    owner, own = dict(found.T.tolist()), defaultdict(list)
    for index, point in enumerate(points.tolist()):
        cut = cuts[owner[index]] if index in owner else None
        if cut and (cut.closed or np.abs(sg.as_points(cut.path[:, :4].reshape(-1, 2)[[0, -1]]) - point).min() <= reach):
            own[owner[index]].append(point)
        else:
            notices.append(Notice("stray-pierce", "a pierce point on no contour or path's end is ignored", point))
    return {cut: np.array(on_cut) for cut, on_cut in own.items()}

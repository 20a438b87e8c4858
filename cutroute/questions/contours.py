"""Contours that would make the wrong part: rims of countersinks, both edges of a stroke, and knots."""

import numpy as np
import shapely

from cutroute import text
from cutroute.contours.double_edges import side_by_side
from cutroute.contours.sheet_clues import DISC_MM
from cutroute.errors import Answer
from cutroute.questions.evidence import Evidence, Questions

_WIDEST_STROKE_MM = 0.75


def countersinks(evidence: Evidence) -> Questions:
    """A small disc alone in the middle of a round hole is a screw hole, and that hole the rim of its countersink."""
    survey, rims = evidence.survey, []
    for hole, inside in survey.children.items():
        if hole >= 0 and len(inside) == 1 and evidence.is_in_metal[hole] and inside[0] not in survey.children:
            (centres, diameters), disc = survey.circles, inside[0]
            is_centred = abs(centres[hole] - centres[disc]) <= 0.03 * diameters[hole]
            if is_centred and diameters[hole] / 4 <= diameters[disc] < DISC_MM * evidence.mm - survey.reach:
                rims.append(hole)
    if rims:
        sizes = [f"diameter:{size}" for size in dict.fromkeys(f"{survey.circles[1][rim]:.4g}" for rim in rims)]
        message = f"{text.counted(len(rims), 'hole')} with a smaller circle inside may be countersunk"
        yield from evidence.ask(
            "countersink", f"{message}, but would be cut at the rim", evidence.items_of(rims), sizes
        )


def double_edges(evidence: Evidence) -> Questions:
    survey, widest = evidence.survey, _WIDEST_STROKE_MM * evidence.mm
    parent = survey.found.parent
    gaps = np.abs(survey.boxes - survey.boxes[parent]).max(axis=1)
    is_close = (parent >= 0) & (survey.areas > 0) & (gaps <= 2 * widest) & (survey.sizes.min(axis=1) > 5 * gaps)
    near = np.union1d(np.flatnonzero(is_close), parent[is_close])
    near = near[near != evidence.stock.edge]
    cuts, lines = [survey.cuts[cut] for cut in near], survey.lines[near]
    groups = side_by_side(cuts, lines, widest) if len(near) else []
    if groups:
        widths = (widest * share for share in (2 / 15, 4 / 15, 8 / 15, 1))
        enough = next(width for width in widths if side_by_side(cuts, lines, width) == groups)
        merge = Answer("cut once, along the middle", ["--merge", f"{enough / evidence.mm:.3g}mm"])
        message = (
            "contours a hair apart look like the edges of one stroke; each would be cut, and holes taken for parts"
        )
        suspects = evidence.items_of(near[np.concatenate(groups)])
        yield from evidence.ask("double-edge", message, suspects, flags=["--confirm"], first=[merge])


def knots(evidence: Evidence) -> Questions:
    """A contour that crosses itself is harmless where it only ties a small knot at a corner."""
    survey, knotted = evidence.survey, []
    if not any(notice.code == "self-intersection" for notice in survey.notices):
        return
    for cut in np.flatnonzero((survey.areas > 0) & ~shapely.is_simple(survey.lines)).tolist():
        faces = shapely.area(shapely.get_parts(shapely.polygonize([shapely.node(survey.lines[cut])])))
        spare = faces.sum() - faces.max(initial=0)
        if survey.cuts[cut].closed and spare > max(0.02 * faces.sum(), (2 * evidence.mm) ** 2):
            knotted.append(cut)
    message = "a contour crosses itself, so the part would fall into pieces; mend it where it was drawn"
    yield from evidence.ask("crossed-contour", message, evidence.items_of(knotted), flags=("--skip", "--confirm"))

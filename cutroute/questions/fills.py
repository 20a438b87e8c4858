"""Filled shapes, whose edges are not always what their author sees."""

import numpy as np
import shapely

from cutroute.contours.contacts import somewhere
from cutroute.questions.evidence import MARK_FIRST, Evidence, Questions
from cutroute.readers.drawing import Nature
from cutroute.selection.areas import area_of, by_element, lines_of
from cutroute.selection.selection import Role
from cutroute.selection.strips import middle_lines


def fills(evidence: Evidence) -> Questions:
    if any(style.is_fill or style.is_solid for style in evidence.cut_styles):
        for doubt in _engraved, _strips, _overlapping, _buried:
            yield from doubt(evidence)


def hatched_holes(evidence: Evidence) -> Questions:
    """A hatch shows where there is something to see, so a hole that it covers is more likely a logo than scrap."""
    survey = evidence.survey
    holes = np.flatnonzero(evidence.is_in_metal & (survey.areas > 0) & [not cut.mark for cut in survey.cuts])
    hatched, tree = list[int](), None
    for _, extra in evidence.extras(Nature.AREA):
        if paths := evidence.placer.outlines(extra):
            tree = tree or shapely.STRtree(survey.found.regions[holes])
            area = shapely.build_area(shapely.union_all(lines_of(paths, evidence.selection), grid_size=survey.reach))
            for hole in holes[tree.query(area, "intersects")].tolist():
                inner = np.flatnonzero(survey.descendants(hole)).tolist() if hole in survey.children else []
                own = survey.areas[hole] - survey.areas[survey.contours_in(hole)].sum()
                is_covered = shapely.intersection(area, survey.found.regions[hole]).area > 0.9 * own
                if is_covered and not survey.is_round(hole) and hole != evidence.stock.edge:
                    hatched += [hole, *inner]
    message = "shapes in a part are hatched, which usually means engraving, but would be cut out"
    yield from evidence.ask("filled-shape", message, evidence.items_of(hatched), flags=MARK_FIRST)


def _filled(evidence: Evidence) -> set[int]:
    cuts = enumerate(evidence.survey.cuts)
    return {i for i, cut in cuts if cut.style.is_fill and not cut.mark and i != evidence.stock.edge}


def _engraved(evidence: Evidence) -> Questions:
    """Fills inside a stroked outline usually mean engraving. So do those on another fill, unless white shows a hole."""
    survey, filled = evidence.survey, _filled(evidence)
    is_engraved = np.zeros(len(survey.cuts), bool)
    for outline in evidence.outermost:
        if outline not in filled and outline in survey.children:
            is_engraved |= survey.descendants(outline)
    for i in filled:
        cut, around = survey.cuts[i], survey.found.parent[i]
        if around in filled and not evidence.is_in_metal[around] and cut.style.is_solid:
            is_engraved[i] |= cut.handles != survey.cuts[around].handles
    for i, cut in enumerate(survey.cuts):
        if is_engraved[i] and cut.style.is_solid and survey.areas[i] and evidence.is_in_metal[i]:
            is_like_its_part = cut.style.fill == survey.cuts[survey.found.parent[i]].style.fill
            filled |= set() if is_like_its_part else {i, *survey.children.get(i, ())}
    message = "filled shapes inside another outline usually mean engraving, but would be cut out"
    suspects = evidence.items_of(i for i in filled if is_engraved[i])
    yield from evidence.ask("filled-shape", message, suspects, flags=("--mark", "--skip", "--confirm", "--fill"))


def _strips(evidence: Evidence) -> Questions:
    suspects = evidence.is_cut & evidence.mask(strip.item for strip, _ in middle_lines(evidence.selection))
    message = "thin filled strips look like lines, but each would be cut along both of its sides"
    first = evidence.reshaping("midline", "cut along their middles")
    yield from evidence.ask("thin-fill", message, suspects, flags=("--skip", "--confirm"), first=first)


def _overlapping(evidence: Evidence) -> Questions:
    survey, filled = evidence.survey, _filled(evidence)
    regions, places, overlapping = survey.found.regions, [], list[int]()
    for a, b in survey.touching.tolist():
        if a in filled and b in filled and survey.areas[a] and survey.areas[b]:
            shared = shapely.intersection(regions[a], regions[b])
            if survey.reach * shared.length < shared.area < 0.999 * survey.areas[[a, b]].min():
                overlapping += [a, b]
                places.append(somewhere(shapely.intersection(survey.lines[a], survey.lines[b]) or shared))
    message = "filled shapes overlap, so cutting each outline would slice the others"
    first = evidence.reshaping("weld", "unite those of one colour")
    for question in evidence.ask("overlapping-fills", message, evidence.items_of(overlapping), first=first):
        yield question._replace(at=places[0])


def _buried(evidence: Evidence) -> Questions:
    """Under the fill rule `nonzero`, a loop that runs the same way as the one around it shows no hole."""
    selection, buried = evidence.selection, list[int]()
    pieces = (piece for piece in selection.with_role(Role.CUT) if piece.style.is_fill and not piece.style.is_even_odd)
    for element in (element for element in by_element(pieces, selection) if len(element) > 1):
        lines = lines_of([piece.path for piece in element], selection)
        edge = area_of(element, selection).boundary
        buried += [element[k].item for k in np.flatnonzero(~shapely.dwithin(edge, lines, evidence.survey.reach))]
    message = "by its fill-rule, a loop inside a filled shape shows no hole, but would be cut as one"
    yield from evidence.ask("inside-fill", message, evidence.mask(buried), flags=("--skip", "--confirm"))

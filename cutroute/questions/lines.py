"""Open lines that would spoil a part: centre marks, and lines that divide it."""

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask
from cutroute.contours.contacts import valid
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Style

_SHORT_OF_THE_EDGE_MM = 2.0  # bend lines often stop this short, and the part then hangs by a thread


def _open_cuts(evidence: Evidence) -> Indices:
    survey = evidence.survey
    is_open = (not cut.closed and not cut.mark and i not in survey.directions for i, cut in enumerate(survey.cuts))
    return np.flatnonzero(np.fromiter(is_open, bool))


def centre_marks(evidence: Evidence) -> Questions:
    """Lines that cross at a hole's centre and run on into the metal. A slit that begins at the rim is none."""
    survey, cuts = evidence.survey, _open_cuts(evidence)
    if not len(cuts):
        return
    paths, (centres, diameters) = Paths([survey.cuts[cut].path for cut in cuts]), survey.circles
    straight = paths.lengths - np.abs(paths.ends - paths.starts) < survey.reach / 10
    cuts, starts, ends = cuts[straight], paths.starts[straight], paths.ends[straight]
    rounds = np.flatnonzero(diameters > 0)
    near = shapely.STRtree(survey.lines[cuts]).query(
        shapely.points(sg.xy(centres[rounds])), "dwithin", 0.6 * diameters[rounds] + 2 * evidence.mm
    )
    circle, line = rounds[near[0]], near[1]
    centre = (centres[circle] - starts[line]) / np.exp(1j * np.angle(ends - starts))[line]  # along and across the line
    radial = np.abs(centre.imag) <= 2 * survey.reach
    covers = radial & (centre.real > survey.reach) & (centre.real < np.abs(ends - starts)[line] - survey.reach)
    reach = np.maximum(np.abs(starts[line] - centres[circle]), np.abs(ends[line] - centres[circle]))
    in_metal = radial & ((reach > diameters[circle] / 2 + survey.reach) | (~evidence.is_in_metal[circle]))
    crossed = np.bincount(circle[covers], minlength=len(centres)) >= 2
    marked = crossed & (np.bincount(circle[in_metal], minlength=len(centres)) > 0)
    suspects = evidence.items_of(cuts[line[radial & crossed[circle]]] if marked.any() else ())
    blocks = {style.blocks[-1] for style in _styles_of(evidence, suspects) if style.blocks}
    stems = {f"block:{stem}*" for block in blocks if len(blocks) > 2 and (stem := block.rstrip("0123456789"))}
    message = "lines that cross at the centre of a circle look like centre marks, but would be cut into the part"
    yield from evidence.ask("centre-mark", message, suspects, sorted(stems))


def _styles_of(evidence: Evidence, suspects: Mask) -> list[Style]:
    return [evidence.matcher.styles[number] for number in np.unique(evidence.matcher.style_of[suspects])]


def _look(style: Style) -> tuple[str, int, str]:
    return style.layer, style.rgb, style.linetype


def dividers(evidence: Evidence) -> Questions:
    """A dividing line that looks like some part's edge is a common line. Any other is a bend or a centre line."""
    survey, cuts = evidence.survey, _open_cuts(evidence)
    if not len(cuts) or len({_look(style) for style in _styles_of(evidence, evidence.is_cut)}) == 1:
        return
    parts = np.flatnonzero((survey.areas > 0) & (~evidence.is_in_metal))
    part, line = shapely.STRtree(survey.lines[cuts]).query(survey.found.regions[parts], "intersects")
    edges = [*parts, *survey.children.get(-1 if evidence.stock.edge is None else evidence.stock.edge, ())]
    edges = [cut for cut in edges if survey.areas[cut] or len(survey.cuts[cut].path) > 1]
    own, found = {_look(style) for style in _styles_of(evidence, evidence.items_of(edges))}, []
    for k in np.unique(part):
        unlike = [cut for cut in cuts[line[part == k]].tolist() if _look(survey.cuts[cut].style) not in own]
        found += _dividing(evidence, int(parts[k]), unlike) if unlike else []
    message = "a line unlike the outline, perhaps a bend or a centre line, would cut the part in pieces"
    yield from evidence.ask("dividing-line", message, evidence.items_of(found))


def _dividing(evidence: Evidence, part: int, cuts: list[int]) -> list[int]:
    survey, regions = evidence.survey, evidence.survey.found.regions
    metal = shapely.difference(regions[part], shapely.union_all(regions[survey.contours_in(part)]))
    slits = shapely.buffer(
        [_longer(survey.lines[cut], _SHORT_OF_THE_EDGE_MM * evidence.mm) for cut in cuts], survey.reach
    )
    pieces = shapely.get_parts(shapely.difference(metal, shapely.union_all(slits)))
    pieces = pieces[shapely.area(pieces) > 0.005 * metal.area]
    if len(pieces) < 2:
        return []
    sides = np.bincount(shapely.STRtree(pieces).query(slits, "dwithin", survey.reach)[0], minlength=len(cuts))
    return [cut for cut, count in zip(cuts, sides, strict=True) if count >= 2]


def _longer(line: shapely.LineString, by: float) -> shapely.LineString:
    points = sg.as_points(shapely.get_coordinates(line))
    before, after = points[[0, -1]] + by * np.exp(1j * np.angle(points[[0, -1]] - points[[1, -2]]))
    return shapely.linestrings(sg.xy(np.concatenate([[before], points, [after]])))


def open_outlines(evidence: Evidence) -> Questions:
    """A path that goes most of the way round some contours may be a part's outline, and they its holes."""
    survey, cuts = evidence.survey, _open_cuts(evidence)
    in_groups = {cut for group in evidence.nest.common_lines for cut in group.cut.tolist()}
    number = np.arange(len(survey.cuts))
    number -= number > (len(number) if evidence.stock.edge is None else evidence.stock.edge)
    cuts = np.array([cut for cut in cuts if number[cut] not in in_groups and len(survey.cuts[cut].path) > 1], np.int64)
    if not len(cuts):
        return
    paths = Paths([survey.cuts[cut].path for cut in cuts])
    cuts = cuts[(~evidence.is_in_metal[cuts]) & (np.abs(paths.ends - paths.starts) < 0.6 * paths.lengths)]
    regions = [valid(shapely.Polygon(line), survey.reach) for line in survey.lines[cuts]]
    around, held = evidence.tree.query(np.array(regions, object), "contains_properly")
    is_plain = (survey.areas[held] > 0) & (survey.found.parent[held] == survey.found.parent[cuts[around]])
    is_plain &= ~evidence.is_in_metal[held]
    holds_parts = np.isin(around, around[is_plain & np.isin(held, list(survey.children))])
    message = (
        "an open path goes most of the way round some contours; if it is a part's outline, its kerf and that of "
        "its holes would be on the wrong side, so close it in CAD"
    )
    suspects = evidence.items_of(cuts[around[is_plain & ~holds_parts]])
    yield from evidence.ask("open-outline", message, suspects, flags=("--confirm", "--skip"))

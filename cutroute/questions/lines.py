"""Open lines that would spoil a part: centre marks, and outlines that are left wide open."""

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.regions import valid
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Style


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


def open_outlines(evidence: Evidence) -> Questions:
    """A path that goes most of the way round some contours may be a part's outline, and they its holes."""
    survey = evidence.survey
    cuts = np.array([cut for cut in evidence.lone_lines if len(survey.cuts[cut].path) > 1], np.int64)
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

"""The steps from a Drawing to its Nest."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from cutroute.arrays import Indices, Integers, Mask, Pairs, Points, Shapes
from cutroute.contours import contacts, double_edges, drawn_tabs
from cutroute.contours.chains import cuts_of
from cutroute.contours.common_lines import GroupFinder, renumbered
from cutroute.contours.cuts import Cut, Outline
from cutroute.contours.enclosures import FaceFinder
from cutroute.contours.line_settings import treated, with_areas
from cutroute.contours.nest import Nest
from cutroute.contours.own_sheet import own_notices
from cutroute.contours.sheet import SheetChoice, choose_sheet
from cutroute.contours.sheet_numbers import skipped_sheets
from cutroute.contours.slits import with_single_slits
from cutroute.contours.spots import with_spots
from cutroute.contours.survey import OUTSIDE, Survey, among, fine_tolerance, survey
from cutroute.contours.sweeps import with_swept_fills
from cutroute.contours.text_overflow import text_off_its_part
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import ReadingOptions
from cutroute.readers.source import Source
from cutroute.selection.selection import Role, Selection

NEAR_MISS_MM = 2.0


def build_nest(source: Source, selection: Selection, options: ReadingOptions) -> tuple[Nest, SheetChoice]:
    """The SheetChoice is the evidence that questions are drawn from."""
    repairs = list[Notice]()
    every = with_areas(with_spots(cuts_of(selection, (Role.CUT, Role.MARK), repairs), selection), selection, repairs)
    if not every:
        raise source.error("nothing to cut, as no entity has any length; check the drawing and --tolerance")
    if selection.options.merge:
        every = double_edges.merged(every, selection.options.merge, fine_tolerance(selection) / 50)
    if selection.options.sheet not in ("auto", "none", "outer"):  # a frame that is left out still bounds its sheet
        every += skipped_sheets(every, selection)
    nest, stock = _nested(source, selection, options, every, repairs)
    # Only the nesting tells a slit from a thin tongue of metal, and which fills lie on one part.
    redrawn = with_single_slits(every, nest, selection.options.slits) if selection.options.slits else every
    if (redrawn := with_swept_fills(redrawn, nest, selection)) is not every:
        nest, stock = _nested(source, selection, options, redrawn, repairs)
    return treated(nest, selection), stock


def _nested(
    source: Source, selection: Selection, options: ReadingOptions, every: list[Cut], repairs: list[Notice]
) -> tuple[Nest, SheetChoice]:
    stock = choose_sheet(source, survey(every, selection), selection)
    own, sheet = stock.survey, stock.edge
    cuts, lines, found, reach = own.cuts, own.lines, own.found, own.reach

    notices = selection.notices + _on_the_sheet(repairs, stock, options) + own.notices
    notices += drawn_tabs.open_ends(cuts, lines, reach, max(NEAR_MISS_MM * own.mm, 10 * selection.tolerance))
    contacts.report_contacts(cuts, found.parent, lines, own.touching, reach, notices)
    notices += text_off_its_part(own, selection, sheet)
    bridges = drawn_tabs.stray_bridges(cuts, own.directions, drawn_tabs.WIDEST_TAB_MM * own.mm, reach / 10)
    faces = FaceFinder(cuts, found, lines, sheet, reach).faces(own.touching, bridges)
    extra = {(inner, edge) for face in faces for inner in face.inner for edge in face.edges}
    levels = _levels(own, sheet, int(options.outermost == "hole"), selection.perforated)
    shared = GroupFinder(own, levels, sheet).find(bridges)
    unsure = [face for face in faces if face.is_unsure and not shared.settled.issuperset(face.inner)]

    keep = np.arange(len(cuts)) != sheet
    number = np.where(keep, np.cumsum(keep) - 1, -1).tolist()
    related = _related(own, number, {i for face in unsure for i in face.inner} - shared.settled, shared.levels.tolist())
    outlines = [o._replace(cuts=tuple(number[i] for i in o.cuts)) for o in own.outlines if o.cuts[0] != sheet]
    points = selection.pierce_points
    if isinstance(options.sheet, int):
        points = points[shapely.intersects_xy(found.regions[sheet], points.real, points.imag)]
    nest = Nest(
        source=source,
        options=options,
        unit=selection.unit,
        units_guessed=selection.unit_guessed,
        size_guessed=bool(selection.drawing.likely_dots and not selection.options.scale),
        layer_colours=selection.drawing.layers,
        cuts=related,
        pairs=among(_pairs(found.parent, own.outlines, sorted(extra) + found.reaching_in), keep),
        outlines=outlines,
        common_lines=[renumbered(group, number) for group in shared.common_lines],
        unsure_regions=[face.region for face in unsure],
        sheet_edge=None if sheet is None else cuts[sheet],
        voids=[void.path for void in stock.voids],
        sheet_decision=stock.decision,
        pierce_points=_pierce_points(points, related, lines[keep], max(2 * reach, selection.tolerance), notices),
        tolerance=fine_tolerance(selection),
        selection=selection if sheet is None else _without_the_stock(selection, every, stock),
        sheets=stock.sheets,
        warnings=own_notices(notices, selection, stock.sheets),
    )
    return nest, stock


def _on_the_sheet(notices: list[Notice], stock: SheetChoice, options: ReadingOptions) -> list[Notice]:
    if not isinstance(options.sheet, int):
        return notices
    region = stock.survey.found.regions[stock.edge]
    return [n for n in notices if n.at is None or shapely.intersects_xy(region, n.at.real, n.at.imag)]


def _without_the_stock(selection: Selection, every: list[Cut], stock: SheetChoice) -> Selection:
    """Neither the sheet's edge nor what lies off a numbered sheet is cut, and the inventory says so."""
    roles, cuts = selection.roles.copy(), stock.survey.cuts
    if isinstance(selection.options.sheet, int):
        roles[[item for cut in every for item in cut.items]] = Role.OUTSIDE
        kept = [item for cut in cuts for item in cut.items]
        roles[kept] = selection.roles[kept]
    roles[[item for cut in (cuts[stock.edge or 0], *stock.voids) for item in cut.items]] = Role.OUTSIDE
    return replace(selection, roles=roles)


def _pairs(parent: Indices, outlines: list[Outline], extra: list[tuple[int, int]]) -> Pairs:
    """Return the direct pairs. A cut precedes every path of a tabbed outline around it."""
    along = {outline.cuts[0]: outline.cuts for outline in outlines}
    later = {inner: set(along[outer]) for inner, outer in enumerate(parent.tolist()) if outer >= 0}
    for inner, edge in extra:
        if parent[edge] >= 0 and inner in later:  # the edge itself precedes the outline around it
            later[inner] -= set(along[parent[edge]])
        later.setdefault(inner, set()).add(edge)
    pairs = [(inner, outer) for inner, outers in later.items() for outer in outers]
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _levels(own: Survey, sheet: int | None, outermost: int, perforated: Mask) -> Integers:
    """Return how many outlines lie round each cut. A closed perforation that lies in scrap is a part's outline too."""
    parent, level = own.found.parent.tolist(), [0] * len(own.cuts)
    loops = [number for number, cut in enumerate(own.cuts) if cut.closed and perforated[cut.items[0]]]
    in_a_loop = set[int]()
    if loops:
        regions = shapely.make_valid(Paths([own.cuts[loop].path for loop in loops]).regions(own.reach / 10))
        loop, inner = shapely.STRtree(own.lines).query(regions, "contains_properly")
        in_a_loop = set(inner[own.found.parent[inner] == own.found.parent[loops][loop]].tolist())
    for i in np.argsort(-own.areas, kind="stable").tolist():
        level[i] = outermost if parent[i] in (OUTSIDE, sheet) else level[parent[i]] + 1
        level[i] += i in in_a_loop and level[i] % 2 == 0
    return np.array(level)


def _related(own: Survey, number: list[int], unsure: set[int], level: list[int]) -> list[Cut]:
    """Return the cuts that are not the sheet, each with its parent, level and scrap side."""
    cuts, outlines, directions, found = own.cuts, own.outlines, own.directions, own.found
    parent = [up if up >= 0 and number[up] >= 0 else -1 for up in found.parent.tolist()]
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
    points: Points, cuts: list[Cut], lines: Shapes, reach: float, notices: list[Notice]
) -> dict[int, Points]:
    """Give each point to the cut that it lies on. On an open path only an end can be an entry."""
    found = shapely.STRtree(lines).query_nearest(shapely.points(sg.xy(points)), reach, all_matches=False)
    owner, own = dict(found.T.tolist()), defaultdict(list)
    for index, point in enumerate(points.tolist()):
        cut = cuts[owner[index]] if index in owner else None
        if cut and (
            cut.closed or np.abs(sg.as_points(cut.path[:, sg.ENDS].reshape(-1, 2)[[0, -1]]) - point).min() <= reach
        ):
            own[owner[index]].append(point)
        else:
            notices.append(Notice("stray-pierce", "a pierce point on no contour or path's end is ignored", point))
    return {cut: np.array(on_cut) for cut, on_cut in own.items()}

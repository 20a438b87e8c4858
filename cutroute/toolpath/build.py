"""The steps from a Nest to its Tooling."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.nest import TAB, Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, stretch
from cutroute.geometry.smoothing import smoothed
from cutroute.options import ToolOptions
from cutroute.toolpath.centre_lines import CentreLines
from cutroute.toolpath.common_line_tabs import CommonLineTabs
from cutroute.toolpath.edge_division import divisions
from cutroute.toolpath.joins import Joins
from cutroute.toolpath.kerf import crowded_neighbours, offset_contour, unknown_sides
from cutroute.toolpath.shared_strokes import Sharing
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.strokes import SAG_MM, SMOOTHING_MM, Stroke, ways_to_cut
from cutroute.toolpath.tooling import Stops, Tooling


@dataclass
class _Offsets:
    strokes: list[list[Stroke]]  # of each cut
    group_orders: list[list[int]] = field(default_factory=list)
    saved_length: float = 0.0
    notices: list[Notice] = field(default_factory=list)


def make_tooling(nest: Nest, options: ToolOptions, division: Sequence[int] = ()) -> Tooling:
    """Return the ways in which the tool can make each cut. Lengths in the options are in the nest's unit.

    `division` is the wished order of the cuts that share edges: each edge goes to the first that has it.
    """
    offsets = _offsets(nest, options, division)
    skeleton, of_cuts = Skeleton(nest, offsets.strokes, options.kerf, options.tabs), list(offsets.strokes)
    for group, members in zip(nest.common_lines, offsets.group_orders, strict=True) if options.tabs else ():
        tabs = CommonLineTabs(skeleton, options.kerf, options.tabs, nest.tolerance)
        for cut, own in tabs.tabbed(group, {cut: of_cuts[cut] for cut in members}).items():
            of_cuts[cut] = own
    returning = set(options.there_and_back)
    ways = [_ways(nest, cut, strokes, options, returning) for cut, strokes in enumerate(of_cuts)]
    if not any(of_cuts):
        raise nest.source.error("nothing to cut, as the tool fits in no contour; check --kerf and --units")
    centre_lines = CentreLines(nest, ways, options.kerf)
    strokes = [_with_its_tab(stroke, options) for own in ways for way in own for stroke in way]
    first_way, first_stroke = sg.offsets([len(own) for own in ways]), sg.offsets([len(w) for own in ways for w in own])
    paths, lead_stroke = Paths([stroke.path for stroke in strokes]), first_stroke[first_way[:-1]]
    is_loop = np.array([len(own[0]) == 1 and own[0][0].closed for own in ways])
    is_free = is_loop & _freely_pierced(nest, options)
    cuts, points = _named_points(nest, is_loop & ~is_free, options.pierce)
    stations = paths.nearest(lead_stroke[cuts], points)[0]
    joins = Joins(nest, strokes, paths, (lead_stroke[cuts], stations), options, centre_lines, skeleton)
    home = _homes(joins, first_stroke)
    in_first_way = np.isin(np.searchsorted(first_stroke, list(joins.notices), "right") - 1, first_way)
    notices = offsets.notices + [
        notice for notice, told in zip(joins.notices.values(), in_first_way, strict=True) if told
    ]
    stations = joins.snapped(lead_stroke[cuts], stations, exactly=True)
    entries, exits = joins.leads.ends(lead_stroke[cuts], stations)
    if not options.leaves_the_lines:
        entries = exits = points  # a pierce point may lie a hair off its contour
    return Tooling(
        nest, options, first_way, first_stroke, joins, home, is_loop, is_free, Stops(cuts, entries, exits, stations),
        centre_lines, tuple(division), offsets.group_orders, offsets.saved_length, notices,
    )  # fmt: skip


def _offsets(nest: Nest, options: ToolOptions, division: Sequence[int]) -> _Offsets:
    found, together = _Offsets([]), dict[int, list[Stroke]]()
    notices, mm = found.notices, 1 / nest.unit.mm
    notices += unknown_sides(nest) if options.needs_the_side else []
    sharing = Sharing(nest, options.kerf, notices)
    for group, (is_made, order) in zip(nest.common_lines, divisions(nest, division), strict=True):
        together |= sharing.group(group, is_made)
        found.group_orders.append(order)
        found.saved_length += float(sg.lengths(group.edges)[~is_made & (group.cut != TAB)].sum())
    for outline in nest.outlines if options.kerf else ():
        if outline.tabs is not None and outline.cuts[0] not in together and nest.cuts[outline.cuts[0]].scrap_side:
            together |= sharing.tabbed_outline(outline)
    for number, cut in enumerate(nest.cuts):
        kerf = options.kerf if cut.kerf is None else cut.kerf
        if number in together:
            found.strokes.append(together[number])
        elif kerf and cut.closed and cut.scrap_side:
            path = smoothed(cut.path, (SMOOTHING_MM - SAG_MM) * mm)
            found.strokes.append(offset_contour(cut, path, kerf / 2, SAG_MM * mm, notices))
        else:
            found.strokes.append([Stroke(cut.path, cut.closed, cut.scrap_side, cut.closed and cut.level % 2 == 0)])
        if cut.kerf is not None:
            found.strokes[-1] = [stroke._replace(kerf=kerf) for stroke in found.strokes[-1]]
    if options.kerf:
        notices += crowded_neighbours(nest, options.kerf)
    return found


def _ways(nest: Nest, cut: int, strokes: list[Stroke], options: ToolOptions, returning: set[int]) -> list[list[Stroke]]:
    ways = ways_to_cut(strokes, options.direction, options.keep_direction and not nest.cuts[cut].closed)
    if len(ways) == 2 and cut in nest.pierce_points:  # a point on an end of an open path makes that its entry
        starts = np.array([complex(*way[0].path[0, sg.START]) for way in ways])
        ways = [ways[way] for way in np.unique(np.abs(nest.pierce_points[cut][:, None] - starts).argmin(axis=1))]
    if cut in returning:
        return [[one._replace(path=np.vstack([one.path, sg.reverse(one.path)])) for one in way] for way in ways]
    return ways


def _with_its_tab(stroke: Stroke, options: ToolOptions) -> Stroke:
    """Where a neighbour's cut closes a part's outline, the part's own stroke stops short of it."""
    if not options.tabs or stroke.closed or not stroke.frees_a_part:
        return stroke
    return stroke._replace(path=stretch(stroke.path, 0.0, sg.lengths(stroke.path).sum() - options.tabs - options.kerf))


def _homes(joins: Joins, first_stroke: Indices) -> Floats:
    """Join each closed stroke of a chain near the next stroke, or the last one near where the one before it ends."""
    paths, home = joins.leads.paths, np.zeros(len(joins.leads.paths))
    for way in np.flatnonzero(np.diff(first_stroke) > 1).tolist():
        strokes = np.arange(first_stroke[way], first_stroke[way + 1])
        middles = sg.as_points(paths.boxes[strokes, :2] + paths.boxes[strokes, 2:]) / 2
        aims = np.append(middles[1:], middles[-2])
        if way_has_loops := joins.leads.closed[strokes].any():
            aims[0] = paths.points_at(strokes[1:2], paths.nearest(strokes[1:2], middles[:1])[0])[0]
        stations = joins.snapped(strokes, paths.nearest(strokes, aims)[0], exactly=True) if way_has_loops else 0
        home[strokes] = np.where(joins.leads.closed[strokes], stations, 0)
    return home


def _freely_pierced(nest: Nest, options: ToolOptions) -> Mask:
    free = np.full(len(nest.cuts), options.pierce != "start")
    if options.pierce == "corners":
        free[nest.paths.corners()[0]] = False
    free[list(nest.pierce_points)] = False
    free[[cut.holes is not None for cut in nest.cuts]] = False  # a fill begins at its lowest line, whatever the join
    return free


def _named_points(nest: Nest, fixed: Mask, pierce: str) -> tuple[Indices, Points]:
    """Return the cuts and points that the pierce layer, the corners or the drawn starts name."""
    given = {cut: points for cut, points in nest.pierce_points.items() if fixed[cut]}
    by_option = fixed.copy()
    by_option[list(given)] = False
    if pierce == "corners":
        owner, stations = nest.paths.corners()
        points = nest.paths.points_at(owner, stations)
    else:
        owner, points = np.arange(len(fixed)), nest.paths.starts
    owners = [owner[by_option[owner]], *(np.full(len(on_cut), cut) for cut, on_cut in given.items())]
    return np.concatenate(owners), np.concatenate([points[by_option[owner]], *given.values()])

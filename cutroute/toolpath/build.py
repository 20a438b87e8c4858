"""The steps from a Nest to its Tooling."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.cuts import TAB
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.hatching import hatch
from cutroute.geometry.paths import Paths, first_point, last_point, stretch
from cutroute.options import ToolOptions
from cutroute.toolpath.centre_lines import CentreLines
from cutroute.toolpath.common_line_tabs import CommonLineTabs
from cutroute.toolpath.edge_division import divisions
from cutroute.toolpath.joins import Joins
from cutroute.toolpath.kerf import crowded_neighbours, offset_contour, unknown_sides
from cutroute.toolpath.shared_strokes import SharedStrokes
from cutroute.toolpath.skeleton import Skeleton
from cutroute.toolpath.strokes import Stroke, ways_to_cut
from cutroute.toolpath.tooling import Stops, Tooling


@dataclass
class _Offsets:
    strokes: list[list[Stroke]]  # of each cut
    group_orders: list[list[int]] = field(default_factory=list)
    saved_length: float = 0.0
    notices: list[Notice] = field(default_factory=list)


def make_tooling(nest: Nest, options: ToolOptions, division: Sequence[int] = ()) -> Tooling:
    """Return the ways in which the tool can make each cut. Lengths in the options are in the nest's unit.

    `division` is the wished order of the cuts with common lines: each such line goes to the first that has it.
    """
    offsets = _offsets(nest, options, division)
    if not any(offsets.strokes):
        raise nest.source.error("nothing to cut, as the tool fits in no contour; check --kerf and --units")
    skeleton = Skeleton(nest, offsets.strokes, options.kerf, options.tabs)
    of_cuts = dict(enumerate(offsets.strokes))
    if options.tabs:
        tabs = CommonLineTabs(skeleton, options.kerf, options.tabs, nest.tolerance)
        for group, members in zip(nest.common_lines, offsets.group_orders, strict=True):
            of_cuts |= tabs.tabbed(group, {cut: of_cuts[cut] for cut in members})
    returning = set(options.there_and_back)
    ways = [_ways(nest, cut, strokes, options, cut in returning) for cut, strokes in of_cuts.items()]
    centre_lines = CentreLines(nest, ways, options.kerf)
    strokes = [_with_its_tab(stroke, options) for own in ways for way in own for stroke in way]
    paths = Paths([stroke.path for stroke in strokes])
    first_way = sg.offsets([len(own) for own in ways])
    first_stroke = sg.offsets([len(way) for own in ways for way in own])

    is_loop = np.array([len(own[0]) == 1 and own[0][0].closed for own in ways])
    is_free = is_loop & _freely_pierced(nest, options)
    cuts, points = _named_points(nest, is_loop & ~is_free, options.pierce)
    named = first_stroke[first_way[cuts]]
    stations = paths.nearest(named, points)[0]
    joins = Joins(nest, strokes, paths, (named, stations), options, centre_lines, skeleton)
    stations = joins.snapped(named, stations, exactly=True)
    # A pierce point may lie a hair off its contour. Where it can, a route is measured through the point itself.
    entries, exits = joins.leads.ends(named, stations) if options.leaves_the_lines else (points, points)
    way_of_stroke = sg.spread(np.diff(first_stroke))[0]
    is_told = np.isin(way_of_stroke[list(joins.notices)], first_way)  # the second way would say it all again
    notices = offsets.notices + list(compress(joins.notices.values(), is_told))
    return Tooling(
        nest, options, first_way, first_stroke, joins, _homes(joins, first_stroke), is_loop, is_free,
        Stops(cuts, entries, exits, stations), centre_lines, tuple(division), offsets.group_orders,
        offsets.saved_length, notices,
    )  # fmt: skip


def _offsets(nest: Nest, options: ToolOptions, division: Sequence[int]) -> _Offsets:
    """Return the strokes of each cut, moved into the scrap by half the kerf, and as yet without leads or tabs."""
    found = _Offsets([])
    if options.needs_the_side:
        found.notices += unknown_sides(nest)
    sharing = SharedStrokes(nest, options.kerf, found.notices)
    shared = dict[int, list[Stroke]]()
    for group, (is_made, order) in zip(nest.common_lines, divisions(nest, division), strict=True):
        shared |= sharing.of_group(group, is_made)
        found.group_orders.append(order)
        found.saved_length += float(sg.lengths(group.edges)[~is_made & (group.cut != TAB)].sum())
    for outline in nest.outlines:
        has_a_side = bool(nest.cuts[outline.cuts[0]].scrap_side)
        if options.kerf and outline.tabs is not None and has_a_side and outline.cuts[0] not in shared:
            shared |= sharing.of_tabbed_outline(outline)
    for cut in range(len(nest.cuts)):
        found.strokes.append(shared[cut] if cut in shared else _own_strokes(nest, cut, options, found.notices))
    if options.kerf:
        found.notices += crowded_neighbours(nest, options.kerf)
    return found


def _own_strokes(nest: Nest, number: int, options: ToolOptions, notices: list[Notice]) -> list[Stroke]:
    """Return the strokes of a cut that shares nothing with another. A fill's leads from its first line to its last."""
    cut = nest.cuts[number]
    is_outline = bool(nest.parts.is_outline[number])
    kerf = options.kerf if cut.kerf is None else cut.kerf
    if cut.holes is not None and len(rows := hatch([cut.path, *cut.holes], options.hatch_spacing)):
        return [Stroke(sg.make(first_point(rows), last_point(rows)), False)]
    if kerf and cut.is_offset_perforation:
        strokes = [
            Stroke(one.path, True)
            for one in offset_contour(cut, cut.level % 2 == 0, kerf / 2, 1 / nest.unit.mm, notices)
        ]
    elif kerf and cut.closed and cut.scrap_side:
        strokes = offset_contour(cut, is_outline, kerf / 2, 1 / nest.unit.mm, notices)
    else:
        strokes = [Stroke(cut.path, cut.closed, cut.scrap_side, cut.closed and is_outline)]
    return strokes if cut.kerf is None else [stroke._replace(kerf=kerf) for stroke in strokes]


def _ways(nest: Nest, cut: int, strokes: list[Stroke], options: ToolOptions, returns: bool) -> list[list[Stroke]]:
    """Return the sequences in which a cut's strokes may be made. One that `returns` goes there and back."""
    own = nest.cuts[cut]
    keeps_direction = own.holes is not None or (options.keep_direction and not own.closed)
    ways = ways_to_cut(strokes, options.direction, keeps_direction)
    if len(ways) == 2 and cut in nest.pierce_points:  # a point on an end of an open path makes that its entry
        starts = np.array([first_point(way[0].path) for way in ways])
        ways = [ways[way] for way in np.unique(np.abs(nest.pierce_points[cut][:, None] - starts).argmin(axis=1))]
    if returns:
        return [[one._replace(path=np.vstack([one.path, sg.reverse(one.path)])) for one in way] for way in ways]
    return ways


def _with_its_tab(stroke: Stroke, options: ToolOptions) -> Stroke:
    """Return an open stroke that would free a part, shortened to leave a tab at its end. Others stay as they are."""
    if not options.tabs or stroke.closed or not stroke.frees_a_part:
        return stroke
    return stroke._replace(path=stretch(stroke.path, 0.0, sg.lengths(stroke.path).sum() - options.tabs - options.kerf))


def _homes(joins: Joins, first_stroke: Indices) -> Floats:
    """Return the station at which each stroke of a chain is joined.

    An open stroke is joined at its start. A closed one is joined near the next stroke, or near the one before it if it
    is the last.
    """
    paths = joins.leads.paths
    home = np.zeros(len(paths))
    for way in np.flatnonzero(np.diff(first_stroke) > 1).tolist():
        strokes = np.arange(first_stroke[way], first_stroke[way + 1])
        if (is_closed := joins.leads.closed[strokes]).any():
            middles = sg.as_points(paths.boxes[strokes, :2] + paths.boxes[strokes, 2:]) / 2
            aims = np.append(middles[1:], middles[-2])
            aims[0] = paths.points_at(strokes[1:2], paths.nearest(strokes[1:2], middles[:1])[0])[0]
            home[strokes] = is_closed * joins.snapped(strokes, paths.nearest(strokes, aims)[0], exactly=True)
    return home


def _freely_pierced(nest: Nest, options: ToolOptions) -> Mask:
    """Return whether each cut, if it is a loop, may be joined anywhere."""
    free = np.full(len(nest.cuts), options.pierce != "start")
    if options.pierce == "corners":
        free[nest.paths.corners()[0]] = False
    free[list(nest.pierce_points)] = False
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
        owner = np.arange(len(fixed))
        points = nest.paths.starts
    owners = [owner[by_option[owner]], *(np.full(len(on_cut), cut) for cut, on_cut in given.items())]
    return np.concatenate(owners), np.concatenate([points[by_option[owner]], *given.values()])

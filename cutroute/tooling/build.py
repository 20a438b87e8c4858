"""The steps from a Nest to its Tooling."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, stretch
from cutroute.geometry.smoothing import smoothed
from cutroute.nesting.nest import TAB, Nest
from cutroute.options import FIRST_EDITION, Options
from cutroute.tooling.joins import Joins
from cutroute.tooling.kerf import crowded_neighbours, offset_contour, unknown_sides
from cutroute.tooling.paths import Stops, Tooling
from cutroute.tooling.peeling import peeled
from cutroute.tooling.sharing import Sharing
from cutroute.tooling.strokes import SAG_MM, SMOOTHING_MM, Stroke, ways_to_cut


@dataclass
class _Offsets:
    strokes: list[list[Stroke]]  # of each cut
    pairs: list[tuple[int, int]] = field(default_factory=list)
    saved_length: float = 0.0
    notices: list[Notice] = field(default_factory=list)


def make_tooling(nest: Nest, options: Options) -> Tooling:
    """Lengths in the options are in the nest's unit."""
    offsets = _offsets(nest, options)
    ways = [_ways(nest, cut, strokes, options) for cut, strokes in enumerate(offsets.strokes)]
    strokes = [stroke for own in ways for way in own for stroke in way]
    if not strokes:
        raise nest.source.error("nothing to cut, as the tool fits in no contour; check --kerf and --units")
    first_way, first_stroke = sg.offsets([len(own) for own in ways]), sg.offsets([len(w) for own in ways for w in own])
    paths, lead_stroke = Paths([stroke.path for stroke in strokes]), first_stroke[first_way[:-1]]
    is_loop = np.array([len(own[0]) == 1 and own[0][0].closed for own in ways])
    is_free = is_loop & _freely_pierced(nest, options)
    cuts, points = _named_points(nest, is_loop & ~is_free, options.pierce)
    stations = paths.nearest(lead_stroke[cuts], points)[0]
    joins = Joins(nest, strokes, paths, (lead_stroke[cuts], stations), options)
    home = _homes(joins, first_stroke)
    in_first_way = np.isin(np.searchsorted(first_stroke, list(joins.notices), "right") - 1, first_way)
    notices = offsets.notices + [
        notice for notice, told in zip(joins.notices.values(), in_first_way, strict=True) if told
    ]
    stations = joins.snapped(lead_stroke[cuts], stations, exactly=True)
    entries, exits = joins.leads.ends(lead_stroke[cuts], stations)
    if not options.kerf and not options.moves_the_ends:
        entries = exits = points  # a pierce point may lie a hair off its contour
    return Tooling(
        nest, options, first_way, first_stroke, joins, home, is_loop, is_free, Stops(cuts, entries, exits, stations),
        np.array(offsets.pairs, np.int64).reshape(-1, 2), offsets.saved_length, notices,
    )  # fmt: skip


def _offsets(nest: Nest, options: Options) -> _Offsets:
    found, together = _Offsets([]), dict[int, list[Stroke]]()
    notices, mm = found.notices, 1 / nest.unit.mm
    notices += unknown_sides(nest) if options.kerf or options.lead_in else []
    sharing, later = Sharing(nest, options.kerf, notices), [list[int]() for _ in (nest.cuts if nest.webs else ())]
    for inner, outer in nest.pairs.tolist() if nest.webs else ():
        later[inner].append(outer)
    for web in nest.webs:
        is_made, pairs = peeled(web, later)
        together |= sharing.web(web, is_made)
        found.pairs += pairs
        found.saved_length += float(sg.lengths(web.edges)[~is_made & (web.cut != TAB)].sum())
    for outline in nest.outlines if options.kerf else ():
        if outline.tabs is not None and outline.cuts[0] not in together and nest.cuts[outline.cuts[0]].scrap_side:
            together |= sharing.tabbed_outline(outline)
    for number, cut in enumerate(nest.cuts):
        if number in together:
            found.strokes.append(together[number])
        elif options.kerf and cut.closed and cut.scrap_side:
            path = smoothed(cut.path, (SMOOTHING_MM - SAG_MM) * mm)
            found.strokes.append(offset_contour(cut, path, options.kerf / 2, SAG_MM * mm, notices))
        else:
            found.strokes.append([Stroke(cut.path, cut.closed, cut.scrap_side, cut.closed and cut.level % 2 == 0)])
    if options.kerf:
        notices += crowded_neighbours(nest, options.kerf)
        found.pairs += [] if options.edition == FIRST_EDITION else _in_pockets(nest, found.strokes)
    return found


def _in_pockets(nest: Nest, strokes: list[list[Stroke]]) -> list[tuple[int, int]]:
    """Behind a slit that the tool cannot enter, a part's bay becomes a slug, and what lies in it comes first."""
    parts = (cut for cut, own in enumerate(strokes) if len(own) > 1 and nest.cuts[cut].level % 2 == 0)
    pockets = [(cut, stroke.path) for cut in parts for stroke in strokes[cut][:-1] if stroke.closed]
    if not pockets:
        return []
    regions = Paths([path for _, path in pockets]).regions(nest.tolerance)
    pocket, inner = shapely.STRtree(shapely.points(sg.xy(nest.paths.starts))).query(regions, "contains")
    pairs = ((cut, pockets[number][0]) for number, cut in zip(pocket.tolist(), inner.tolist(), strict=True))
    return [(cut, around) for cut, around in pairs if cut != around]


def _ways(nest: Nest, cut: int, strokes: list[Stroke], options: Options) -> list[list[Stroke]]:
    ways = ways_to_cut(strokes, options.direction, options.keep_direction and not nest.cuts[cut].closed)
    if len(ways) == 2 and cut in nest.pierce_points:  # a point on an end of an open path makes that its entry
        starts = np.array([complex(*way[0].path[0, sg.START]) for way in ways])
        ways = [ways[way] for way in np.unique(np.abs(nest.pierce_points[cut][:, None] - starts).argmin(axis=1))]
    return [_with_a_tab(way, options) for way in ways] if options.tabs else ways


def _with_a_tab(way: list[Stroke], options: Options) -> list[Stroke]:
    """Where a neighbour's cut closes a part's outline, the part's last stroke in the scrap stops short of it."""
    gap = options.tabs + options.kerf
    for place, stroke in reversed(list(enumerate(way))):
        if stroke.frees_a_part and stroke.side and (length := sg.lengths(stroke.path).sum()) > 3 * gap:
            short = stroke if stroke.closed else stroke._replace(path=stretch(stroke.path, 0.0, length - gap))
            return [*way[:place], short, *way[place + 1 :]]
    return way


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


def _freely_pierced(nest: Nest, options: Options) -> Mask:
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
        owner, points = np.arange(len(fixed)), nest.paths.starts
    owners = [owner[by_option[owner]], *(np.full(len(on_cut), cut) for cut, on_cut in given.items())]
    return np.concatenate(owners), np.concatenate([points[by_option[owner]], *given.values()])

"""Whether each part ends as it should: free of the stock and of its neighbours, or held by a tab."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask, Shapes
from cutroute.geometry.regions import smallest_around
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.stock import Stock
from cutroute.verify.tolerances import HAIR, SAG, SLACK, merged, middle, touching_groups, widened
from cutroute.verify.tool import Tool


def parts_not_free(tool: Tool, stock: Stock, drawn: DrawnParts) -> Iterator[Fault]:
    """Report the parts that stay joined, and those without a tab that stay on the stock or on a piece of scrap."""
    parts, points = _survivors(stock, drawn)
    is_tabbed = drawn.has_drawn_tab[parts] | bool(tool.tab)
    piece = stock.pieces_at(points)
    boxes = np.vstack([shapely.bounds(stock.pieces.regions), [-np.inf, -np.inf, np.inf, np.inf]])[piece]
    beyond = ((boxes - shapely.bounds(drawn.cores[parts])) * [-1, -1, 1, 1]).max(axis=1)
    joined = set[int]()
    for together in [*_sharing(parts[~is_tabbed], piece[~is_tabbed]), *_joined_behind_tabs(tool, stock, drawn)]:
        joined.update(together)
        yield Fault(Kind.JOINED, middle(shapely.shortest_line(*drawn.cores[together[:2]])), together)
    for place in np.flatnonzero(~is_tabbed & (beyond > 3 * tool.half + 10 * SLACK)).tolist():
        if parts[place] not in joined and not (piece[place] >= 0 and is_tabbed[piece == piece[place]].any()):
            yield Fault(Kind.NOT_FREE, middle(points[place]), [int(parts[place])])


def _survivors(stock: Stock, drawn: DrawnParts) -> tuple[Indices, Shapes]:
    """Return the parts that must leave the stock and that the kerfs leave something of, and a point on each."""
    cores = drawn.cores
    points = shapely.point_on_surface(cores)
    points[drawn.is_blank] = None
    kerfs = shapely.STRtree(stock.kerfs)
    for part in np.unique(shapely.STRtree(points).query(stock.kerfs, "intersects")[1]).tolist():
        left = cores[part] - shapely.union_all(stock.kerfs[kerfs.query(cores[part], "intersects")])
        points[part] = None if left.is_empty else max(shapely.get_parts(left), key=shapely.area).point_on_surface()
    parts = np.flatnonzero(~shapely.is_missing(points))
    return parts, points[parts]


def _sharing(parts: Indices, piece: Indices) -> list[list[int]]:
    """Return the groups of parts that lie in one piece."""
    groups = defaultdict(list)
    for part, own in zip(parts.tolist(), piece.tolist(), strict=True):
        groups[own].append(part)
    return [group for own, group in groups.items() if own >= 0 and len(group) > 1]


def _joined_behind_tabs(tool: Tool, stock: Stock, drawn: DrawnParts) -> Iterator[list[int]]:
    """Parts with tabs all hang on the stock, so look only at the metal within half a kerf of neighbours that touch."""
    if not tool.tab:
        return
    parts, points = _survivors(stock, drawn)
    parts, points = parts[~drawn.has_drawn_tab[parts]], points[~drawn.has_drawn_tab[parts]]
    grown, kerfs = widened(drawn.cores[parts], HAIR + max(tool.half, SAG / 2)), shapely.STRtree(stock.kerfs)
    for group in touching_groups(grown)[1]:
        metal = shapely.union_all(grown[group])
        metal -= shapely.union_all(stock.kerfs[kerfs.query(metal, "intersects")])
        yield from _sharing(parts[group], smallest_around(shapely.get_parts(metal), points[group]))


def parts_not_held(tool: Tool, stock: Stock, drawn: DrawnParts) -> Iterator[Fault]:
    """Report the parts that should keep a tab, but come loose, or hang on a strip that is narrower than the tab."""
    if not tool.tab and not len(drawn.tabs):
        return
    parts, points = _survivors(stock, drawn)
    drops = stock.pieces_at(points) >= 0
    is_weak = ~drawn.has_drawn_tab[parts] & ~_hangs_firmly(tool, drawn)[parts] if tool.tab else np.zeros_like(drops)
    for place in np.flatnonzero((drawn.has_tabbed_outline[parts] | bool(tool.tab)) & (drops | is_weak)).tolist():
        along = tool.cuts_near(shapely.get_exterior_ring(drawn.cores[parts[[place]]]), tool.reach + 2 * SLACK)[1]
        kind, stroke = Kind.DROPS if drops[place] else Kind.WEAK_TAB, int(along.max()) if len(along) else None
        yield Fault(kind, middle(points[place]), [int(parts[place])], stroke)


def _hangs_firmly(tool: Tool, drawn: DrawnParts) -> Mask:
    """Tell for each part whether a disc as wide as a tab can slide to it from the far stock, touching no kerf."""
    lines, shells = tool.lines[tool.cutting], drawn.shells
    is_inner = np.isin(np.arange(len(lines)), shapely.STRtree(lines).query(shells, "contains")[1])
    barred = merged(widened(lines[~is_inner], max(tool.half + tool.tab / 2 - SLACK, tool.reach)))
    around = shapely.buffer(shapely.box(*shapely.total_bounds(barred)), 10) if len(barred) else shapely.Polygon()
    rims = shapely.polygons(shapely.get_exterior_ring(barred))
    is_outermost = np.bincount(shapely.STRtree(rims).query(rims, "contains_properly")[1], minlength=len(rims)) == 0
    free = shapely.polygons(around.exterior, shapely.get_exterior_ring(barred[is_outermost]))
    anchors = np.array([free], object)
    if drawn.sheet is not None:  # a tab that points off the sheet leads only from its own part to the air
        anchors = shapely.get_parts(free & drawn.sheet)
        own = shapely.STRtree(anchors).query(widened(shells, 2 * tool.half + tool.tab), "contains")[1]
        anchors = np.delete(anchors, own)
    return np.bincount(shapely.STRtree(shells).query(anchors, "intersects")[1], minlength=len(shells)) > 0

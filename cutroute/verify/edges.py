"""Whether each part has the size that was drawn: no kerf enters it, and a kerf runs along all of its edge."""

from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask, Points, Shapes
from cutroute.contours.cuts import TAB
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import first_point
from cutroute.geometry.regions import as_points, smallest_around
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.stock import Stock
from cutroute.verify.tolerances import HAIR, SAG, SLACK, widened
from cutroute.verify.tool import Tool

_SAME_LINE = 2 * SLACK  # a line that is drawn twice is cut once, and may lie this far from its twin
_CORNER = 2.5  # half kerfs from the tool's centre, to which an inner corner of 47° reaches
_SHARPEST_CORNER = np.radians(20)
_BESIDE = 1.5  # half kerfs: a tool this near to a second part is between the two
_MOST_PROBES = 60  # along one stretch


def bites(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """Report where a kerf enters a part.

    A line with no scrap side is meant to. So is an edge that two parts share, where each loses half the kerf,
    and a contour whose side the user has set against its nesting.
    """
    parts, strokes = tool.kerfs_near(drawn.cores, 1, HAIR - SLACK)
    cuts = tool.cut[strokes]
    is_meant = np.array([bool(tool.nest.cuts[cut].side) for cut in cuts.tolist()], bool)
    edges = drawn.lines[np.searchsorted(drawn.cuts, cuts[is_meant])]
    is_meant[is_meant] = shapely.dwithin(edges, drawn.cores[parts[is_meant]], 2 * HAIR)
    parts, strokes = parts[~is_meant], strokes[~is_meant]
    if not len(parts):
        return
    excuses = np.append(widened(drawn.unsided, _SAME_LINE), widened(drawn.junctions, _BESIDE * tool.half + _SAME_LINE))
    tree = shapely.STRtree(excuses)
    for part, half in sorted({*zip(parts.tolist(), tool.halves[strokes].tolist(), strict=True)}):
        zone = widened(drawn.cores[part], max(half + HAIR - SLACK, 0.0))
        own = strokes[(parts == part) & (tool.halves[strokes] == half)]
        zone -= shapely.union_all(excuses[tree.query(zone, "intersects")])
        for stroke, inside in zip(own.tolist(), shapely.intersection(tool.lines[own], zone), strict=True):
            if inside.length > SAG:
                yield from _judge_bite(tool, drawn, part, stroke, inside)


def _judge_bite(tool: Tool, drawn: DrawnParts, part: int, stroke: int, inside: shapely.Geometry) -> Iterator[Fault]:
    """`inside` is the stretch of a centre line whose kerf enters a part. Only a neighbour's edge can excuse it."""
    probes, core, touch = _probes(shapely.get_parts(inside))[0], drawn.cores[part], _BESIDE * tool.half + HAIR + SLACK
    points = as_points(probes)
    others = np.setdiff1d(drawn.tree.query(inside, "dwithin", touch), part)
    is_beside = shapely.dwithin(drawn.cores[others][:, None], points, touch)
    shares_an_edge = shapely.dwithin(core, drawn.cores[others], 2 * HAIR + SLACK)
    is_between = is_beside[shares_an_edge].any(axis=0) & ~shapely.intersects(core, points)
    is_deep = shapely.intersects(core, points) & ~shapely.dwithin(core.boundary, points, tool.half + SLACK)
    if not (is_excused := is_beside.any(axis=0) & ~is_deep).all():
        yield Fault(Kind.BITTEN, _median(probes[~is_excused]), [part], stroke)
    elif not is_between.all():
        yield Fault(Kind.NICKED, _median(probes[~is_between]), [part], stroke)


def uncut(tool: Tool, stock: Stock, drawn: DrawnParts) -> Iterator[Fault]:
    """Report the drawn edges that no kerf runs along.

    A round tool cannot reach into a corner, and stops short of a drawn tab. Each part may also keep one tab of its own.
    """
    stretches = _not_covered(tool, stock, drawn)
    if not len(stretches):
        return
    probes, headings, stretch = _probes(stretches)
    points = as_points(probes)
    is_left = ~_has(tool.kerfs_near(points, 1, SLACK)[0], len(probes))
    may_have_a_twin = _has(shapely.STRtree(drawn.grouped).query(points, "dwithin", SLACK)[0], len(probes))
    is_left &= ~(may_have_a_twin & _has(tool.kerfs_near(points, 1, _SAME_LINE)[0], len(probes)))
    is_left &= ~_has(shapely.STRtree(drawn.tabs).query(points, "dwithin", 3 * tool.half + SLACK)[0], len(probes))
    probes, headings, stretch = probes[is_left], headings[is_left], stretch[is_left]
    is_reachable = _is_reachable(tool, drawn, probes, headings)
    is_deep = ~_has(tool.kerfs_near(points[is_left], _CORNER, _SAME_LINE)[0], len(probes))
    turned = drawn.lines[[tool.nest.cuts[cut].side in ("inside", "outside") for cut in drawn.cuts.tolist()]]
    is_reachable &= is_deep | ~_has(shapely.STRtree(turned).query(points[is_left], "dwithin", SLACK)[0], len(probes))
    is_sunk = ~_has(tool.kerfs_near(points[is_left], _BESIDE, _SAME_LINE)[0], len(probes))
    tabbed = set[int]()
    for number in np.unique(stretch[is_reachable | is_sunk]).tolist():
        own, line = stretch == number, stretches[number]
        beside = drawn.tree.query(as_points(probes[own]), "dwithin", 2 * HAIR)[1]
        parts = np.unique(beside).tolist()
        if not (own & is_reachable).any():
            if _is_a_slit(tool, line, headings[own], bool(is_deep[own].any())):
                yield Fault(Kind.TOO_NARROW, _median(probes[own & is_sunk]), parts)
        elif parts and tabbed.isdisjoint(parts) and _is_a_tab(tool, line):
            tabbed.update(parts)
        else:
            yield Fault(Kind.UNCUT, _median(probes[own & is_reachable]), parts)


def _is_a_slit(tool: Tool, stretch: shapely.LineString, headings: Points, is_deep: bool) -> bool:
    """Tell whether an edge that the tool cannot reach is that of a hole or slit, and not of an inside corner.

    A slit's walls face each other. A corner's open out by at least 20°, and end where the kerf touches both.
    """
    has_facing_walls = (headings[:, None] * headings.conj()).real.min() < -np.cos(_SHARPEST_CORNER)
    mouth = shapely.distance(*shapely.get_point(stretch, [0, -1]))
    return bool(has_facing_walls or (is_deep and mouth > 2 * tool.half + _SAME_LINE))


def _is_a_tab(tool: Tool, stretch: shapely.LineString) -> bool:
    """On a curve, and where two tabs meet, the edge that stays is longer than the tab and the kerf."""
    return bool(tool.tab) and stretch.length <= 1.5 * (tool.tab + 2 * tool.half) + SLACK


def _not_covered(tool: Tool, stock: Stock, drawn: DrawnParts) -> Shapes:
    """Return the stretches of the drawn lines that lie in no kerf, the longest first."""
    left, cut = drawn.lines.copy(), tool.cut[tool.cutting]
    line, kerfs = np.searchsorted(drawn.cuts, cut), stock.kerfs[tool.cutting]
    _subtract(left, line, kerfs)  # a cut's own kerfs leave little, and so few others need be tried
    left = shapely.get_parts(shapely.line_merge(left[shapely.length(left) > SLACK]))
    kerf, line = shapely.STRtree(left).query(kerfs, "intersects")
    _subtract(left, line, kerfs[kerf])
    left = shapely.get_parts(left)
    left = left[shapely.length(left) > SLACK]
    return left[np.argsort(-shapely.length(left), kind="stable")]


def _subtract(lines: Shapes, which: Indices, regions: Shapes) -> None:
    """Take each region out of the line that `which` names. A line may be named several times."""
    while len(which):
        first = np.unique(which, return_index=True)[1]
        lines[which[first]] = shapely.difference(lines[which[first]], regions[first])
        which, regions = np.delete(which, first), np.delete(regions, first)


def _is_reachable(tool: Tool, drawn: DrawnParts, probes: Points, headings: Points) -> Mask:
    """Tell whether the tool could touch each place on an edge from a scrap side, or follow a line that has none."""
    lines, is_reachable = shapely.STRtree(drawn.lines), np.zeros(len(probes), bool)
    for side in (1j, -1j):
        centres = as_points(probes + side * headings * (tool.half + 2 * SLACK))
        is_blocked = _has(lines.query(centres, "dwithin", tool.half + SLACK)[0], len(probes))
        in_a_part = _has(shapely.STRtree(centres).query(drawn.cores, "intersects")[1], len(probes))
        is_reachable |= ~is_blocked & ~in_a_part
    is_unsided = _has(shapely.STRtree(drawn.unsided).query(as_points(probes), "dwithin", SAG)[0], len(probes))
    left, right = (smallest_around(drawn.cores, as_points(probes + side * headings * 3 * HAIR)) for side in (1j, -1j))
    return is_reachable | ((np.minimum(left, right) >= 0) & (is_unsided | (left != right)))


def _probes(lines: Shapes) -> tuple[Points, Points, Indices]:
    """Return places spread along some lines, the heading at each, and the number of its line."""
    lengths = shapely.length(lines)
    counts = np.clip(lengths // (2 * SLACK), 1, _MOST_PROBES).astype(np.int64)
    line, k = sg.spread(counts)
    along, step = (k + 0.5) / counts[line] * lengths[line], np.minimum(lengths[line] / 4, SAG)
    behind, ahead = (
        sg.as_points(shapely.get_coordinates(shapely.line_interpolate_point(lines[line], along + shift)))
        for shift in (-step, step)
    )
    return (behind + ahead) / 2, np.exp(1j * np.angle(ahead - behind)), line


def _has(found: Indices, count: int) -> Mask:
    return np.bincount(found, minlength=count) > 0


def _median(points: Points) -> complex:
    return complex(points[len(points) // 2])


def shared(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """With a kerf, report each pair of parts that share an edge. It is cut on its line, so both end up smaller."""
    for group in tool.nest.common_lines if tool.setup.options.tool.kerf else ():
        is_between = group.is_part[group.left] & group.is_part[group.right] & (group.left != group.right)
        edges = np.flatnonzero(is_between & (group.cut != TAB))
        edges = edges[np.argsort(-sg.lengths(group.edges[edges]), kind="stable")]
        faces = np.sort(np.stack([group.left[edges], group.right[edges]], 1), axis=1)
        longest = edges[np.unique(faces, return_index=True, axis=0)[1]]
        for at in (sg.points_at(group.edges[longest], 0.5) * tool.scale).tolist():
            yield Fault(Kind.SHARED_EDGE, at, drawn.near(shapely.Point(at.real, at.imag), SLACK))


def unknown_sides(tool: Tool) -> Iterator[Fault]:
    """With a kerf or a lead-in, report each contour that is cut on its line because its scrap side is not known."""
    for cut in tool.nest.cuts if tool.setup.options.tool.needs_the_side else ():
        if cut.closed and not (cut.mark or cut.scrap_side or cut.side):
            yield Fault(Kind.SIDE_UNKNOWN, first_point(cut.path) * tool.scale)

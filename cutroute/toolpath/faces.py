"""The faces between strokes whose kerfs meet. This is the planner's model of what comes loose, made of centre lines.

Two kerfs can meet where their centre lines do not, so short *links* are laid across wherever the lines come within a
kerf of each other. A link is cut once both of its strokes are.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from cutroute.arrays import Indices, Mask, Pairs, Points, Shapes
from cutroute.contours.contacts import touching_pairs
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, straight_lines, vertices_of

SAG_MM = 0.004
_WALL_MM = 0.08  # a thinner wall between two kerfs holds nothing


class Faces(NamedTuple):
    """`lines` are the strokes that touch, and then the links. Line k is cut once both strokes `makers[k]` are.

    The lines are divided into `edges` wherever they meet, and each row of `covers` names an edge and a line that runs
    along it. `sides` holds the two faces beside each edge, where the number after the last region's is the outside.
    """

    regions: Shapes
    edges: Shapes
    sides: Pairs
    lines: Shapes
    makers: Pairs
    covers: Pairs
    strokes: int  # how many of the lines are strokes

    @property
    def outside(self) -> int:
        return len(self.regions)

    def at(self, points: Points) -> Indices:
        """Return the face in which each point lies."""
        faces = np.full(len(points), self.outside)
        region, point = shapely.STRtree(shapely.points(sg.xy(points))).query(self.regions, "contains")
        faces[point] = region
        return faces


def reach_of(kerf: float, mm: float) -> float:
    """Return the distance between two centre lines at which their kerfs meet. `mm` is a millimetre in their unit."""
    return kerf + _WALL_MM * mm


def faces_between(paths: Paths, closed: Mask, kerf: float, mm: float, also: Mask | None = None) -> Faces | None:
    """Return the faces of the strokes that meet each other or themselves, and `also` of some more, if there are any."""
    reach = reach_of(kerf, mm)
    sag = paths.affordable_sag(SAG_MM * mm)
    suspects = _suspects(paths, closed, reach, bool(kerf))
    strokes = np.flatnonzero(suspects if also is None else suspects | also)
    if not len(strokes):
        return None
    lines = paths.only(strokes).lines(sag)
    opened = np.flatnonzero(~closed[strokes])
    stretches, owner = _parted_at_bays(lines, closed[strokes], reach) if kerf else (lines, np.arange(len(lines)))
    touching = touching_pairs(stretches, reach)
    across = _links_across(stretches, touching, reach)
    ends = _links_from_ends(lines, opened, reach)
    pairs = np.vstack([owner[across.pairs], ends.pairs])
    is_in = np.isin(np.arange(len(lines)), [*owner[touching].ravel(), *pairs.ravel()])
    is_in[opened] |= ~shapely.is_simple(lines[opened])
    is_in |= False if also is None else also[strokes]
    if not is_in.any():
        return None
    starts = np.append(across.starts, ends.starts)
    ends_at = np.append(across.ends, ends.ends)
    beyond = sag * np.exp(1j * np.angle(ends_at - starts))  # so that rounding leaves no gap
    every = np.append(lines[is_in], straight_lines(starts - beyond, ends_at + beyond))
    return _divided(every, np.vstack([np.stack([strokes[is_in]] * 2, 1), strokes[pairs]]), int(is_in.sum()), sag)


def _suspects(paths: Paths, closed: Mask, reach: float, has_kerf: bool) -> Mask:
    """Tell which strokes may meet any. A closed one that turns only one way cannot meet itself."""
    if not len(paths):
        return np.zeros(0, bool)
    boxes = shapely.box(*(paths.boxes + np.array([-1, -1, 1, 1]) * reach / 2).T)
    one, other = shapely.STRtree(boxes).query(boxes)
    segments = paths.segments
    corners = np.abs(np.angle(sg.headings_at(segments[1:], 0.0) / sg.headings_at(segments[:-1], 1.0)))
    turned = np.bincount(paths.owner, np.abs(sg.sweeps(segments)) + np.append(corners * (np.diff(paths.owner) == 0), 0))
    may_meet_itself = ~closed | (has_kerf & (turned > 2.2 * np.pi))
    return may_meet_itself | np.isin(np.arange(len(paths)), one[one != other])


def _parted_at_bays(lines: Shapes, closed: Mask, reach: float) -> tuple[Shapes, Indices]:
    """Part each line in the bays that its own kerf closes off, so that both sides of the neck are separate lines.

    Return the stretches, and the line that each comes from.
    """
    may_have_bays = ~closed | (shapely.length(lines) > 1.001 * shapely.length(shapely.convex_hull(lines)))
    stretches = [[line] for line in lines]
    inks = shapely.buffer(lines[may_have_bays], reach / 2, quad_segs=4)
    for number, ink in zip(np.flatnonzero(may_have_bays).tolist(), inks, strict=True):
        if shapely.get_num_interior_rings(ink) > closed[number]:
            line = lines[number]
            necks = shapely.points([ring.centroid.coords[0] for ring in ink.interiors])
            rims = [shapely.line_interpolate_point(ring, [0.2, 0.5, 0.8], normalized=True) for ring in ink.interiors]
            stations = np.unique([0, *shapely.line_locate_point(line, [*necks, *np.concatenate(rims)]), line.length])
            stretches[number] = [substring(line, a, b) for a, b in pairwise(stations)]
    owner = np.repeat(np.arange(len(lines)), [len(own) for own in stretches])
    return np.array([stretch for own in stretches for stretch in own], object), owner


class _Links(NamedTuple):
    starts: Points
    ends: Points
    pairs: Pairs  # the two lines that each joins


def _links_across(lines: Shapes, touching: Pairs, reach: float) -> _Links:
    """Link two lines at both ends of each stretch along which they are within reach."""
    others, which = np.unique(touching[:, 1], return_inverse=True)
    near = shapely.intersection(lines[touching[:, 0]], shapely.buffer(lines[others], reach, quad_segs=4)[which])
    stretches, pair = shapely.get_parts(shapely.line_merge(near), return_index=True)
    points = np.append(shapely.get_point(stretches, 0), shapely.get_point(stretches, -1))
    pair = np.tile(pair, 2)
    links = vertices_of(shapely.shortest_line(points, lines[touching[pair, 1]])).reshape(-1, 2)
    # Lines that meet anyway need no links where they part again, as those would only fence off corners.
    is_needed = ~shapely.intersects(stretches, lines[touching[pair[: len(stretches)], 1]])
    is_needed |= shapely.length(stretches) > 4 * reach
    is_needed = np.tile(is_needed, 2) & (links[:, 0] != links[:, 1])
    return _Links(links[is_needed, 0], links[is_needed, 1], touching[pair[is_needed]])


def _links_from_ends(lines: Shapes, opened: Indices, reach: float) -> _Links:
    """Link each end of an open line to the lines that its kerf meets, and to its other end if that is near."""
    ends = np.append(*(shapely.get_point(lines[opened], k) for k in (0, -1)))
    owner = np.tile(opened, 2)
    end, line = shapely.STRtree(lines).query(ends, "dwithin", reach)
    starts, targets = vertices_of(shapely.shortest_line(ends[end], lines[line])).reshape(-1, 2).T
    other_end = np.roll(vertices_of(ends), len(opened))[end]
    targets = np.where((line == owner[end]) & (np.abs(other_end - starts) <= reach), other_end, targets)
    apart = (targets != starts) & ((line != owner[end]) | (targets == other_end))
    return _Links(starts[apart], targets[apart], np.stack([owner[end], line], 1)[apart])


def _divided(lines: Shapes, makers: Pairs, strokes: int, sag: float) -> Faces:
    """Return the faces between some lines, of which the first `strokes` are strokes and the rest links."""
    edges = shapely.get_parts(shapely.union_all(lines, grid_size=sag / 100))
    regions = shapely.get_parts(shapely.polygonize(edges))
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    tree = shapely.STRtree(middles)
    covers = tree.query(lines, "dwithin", sag / 20)[::-1].T
    faces = Faces(regions, edges, np.zeros((len(edges), 2), np.int64), lines, makers, covers, strokes)
    faces.sides[:] = faces.at(vertices_of(middles))[:, None]  # an edge with a free end lies within one face
    face, edge = tree.query(shapely.boundary(regions), "dwithin", sag / 1000)
    faces.sides[edge] = faces.outside
    faces.sides[edge, 0] = face
    faces.sides[edge[::-1], 1] = face[::-1]
    faces.sides[np.bincount(edge, minlength=len(edges)) == 1, 1] = faces.outside
    return faces

"""The pieces that strokes cut loose, when each falls, and the idle moves that pass over them."""

from functools import cached_property
from heapq import heappop, heappush

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import linked_groups
from cutroute.geometry.paths import Paths, straight_lines, vertices_of
from cutroute.nesting.contacts import touching_pairs, valid

SLACK_MM = 0.05  # a move that cuts a piece's corner by less only grazes it
_SAG_MM = 0.004


class LoosePieces:
    """Piece p lies loose after stroke `falls[p]`. Its edge is the path of the tool's centre.

    The first pieces are the insides of whole loops. Shapely polygons are made only of those that a move comes near.
    """

    def __init__(self, bodies: Paths, is_whole: Mask, cuts_through: Mask, kerf: float, mm: float) -> None:
        """`bodies` are the strokes in order, without their leads. `mm` is a millimetre in their unit."""
        self.mm, self._sag = mm, _SAG_MM * mm
        loops = np.flatnonzero(is_whole & cuts_through)
        self._loops = bodies.only(loops)
        faces = [
            face
            for group in _touching_groups(bodies, cuts_through, is_whole, 0.95 * kerf + SLACK_MM * mm, self._sag)
            for face in _enclosed(bodies.only(group), group, is_whole[group], 0.95 * kerf + SLACK_MM * mm, self._sag)
        ]
        self.falls = np.array([*loops.tolist(), *(falls for _, falls in faces)], np.int64)
        self._regions = np.array([None] * len(loops) + [region for region, _ in faces], object)
        self._cores: dict[float, Shapes] = {}
        boxes = [self._loops.boxes] if len(loops) else []
        self._boxes = np.vstack([*boxes, shapely.bounds(self._regions[len(loops) :]).reshape(-1, 4)])
        self._tree = shapely.STRtree(shapely.box(*self._boxes.T))

    @cached_property
    def _radii(self) -> Floats:
        """The radius of each piece that is a true circle, else NaN."""
        loops, radii = self._loops, np.full(len(self.falls), np.nan)
        middles = sg.as_points(self._boxes[:, :2] + self._boxes[:, 2:])[loops.owner] / 2
        is_off = ~sg.is_arc(loops.segments) | (np.abs(sg.centres(loops.segments) - middles) > self._sag)
        round_ = np.flatnonzero(np.bincount(loops.owner, is_off, len(loops)) == 0)
        radii[round_] = (self._boxes[round_, 2] - self._boxes[round_, 0]) / 2
        return radii

    def regions(self, pieces: Indices) -> Shapes:
        new = np.unique(pieces[shapely.is_missing(self._regions[pieces])])
        if len(new):
            made = self._loops.only(new).regions(self._sag)
            self._regions[new] = [valid(region, self._sag) for region in made]
        return self._regions[pieces]

    def cores(self, pieces: Indices, slack: float) -> Shapes:
        """Return the pieces, each smaller by `slack` all round."""
        cores = self._cores.setdefault(slack, np.full(len(self.falls), None))
        new = np.unique(pieces[shapely.is_missing(cores[pieces])])
        cores[new] = shapely.buffer(self.regions(new), -slack, quad_segs=2)
        shapely.prepare(cores[new])
        return cores[pieces]

    def near(self, geometry: shapely.Geometry, distance: float, before: int) -> Indices:
        """Return the pieces within a distance that are loose before a stroke."""
        pieces = self._tree.query(geometry, "dwithin", distance)
        pieces = pieces[self.falls[pieces] < before]
        return pieces[shapely.dwithin(self.regions(pieces), geometry, distance)]

    def under(self, starts: Points, ends: Points, before: Indices, slack: float) -> tuple[Indices, Indices]:
        """Return the pairs of a straight leg and a piece that it passes over. Each leg comes `before` a stroke."""
        lines = straight_lines(starts, ends)
        leg, piece = self._tree.query(lines, "intersects")
        leg, piece = (side[(self.falls[piece] < before[leg]) & (starts != ends)[leg]] for side in (leg, piece))
        legs, middles = (
            sg.make(starts[leg], ends[leg]),
            sg.as_points(self._boxes[piece, :2] + self._boxes[piece, 2:]) / 2,
        )
        over = np.abs(sg.points_at(legs, sg.nearest_t(legs, middles)) - middles) < self._radii[piece] - slack
        shaped = np.isnan(self._radii[piece])
        over[shaped] = shapely.intersects(self.cores(piece[shaped], slack), lines[leg[shaped]])
        return leg[over], piece[over]

    def hold(self, points: Points) -> Mask:
        """Tell whether each point lies in a piece that comes loose."""
        point, piece = self._tree.query(shapely.points(sg.xy(points)))
        inside = shapely.contains_xy(self.regions(piece), points[point].real, points[point].imag)
        return np.bincount(point[inside], minlength=len(points)) > 0


def _touching_groups(bodies: Paths, cuts_through: Mask, is_whole: Mask, reach: float, sag: float) -> list[Indices]:
    """Return the groups of strokes whose kerfs meet, and the open strokes that may meet themselves."""
    strokes = np.flatnonzero(cuts_through)
    boxes = shapely.box(*(bodies.boxes[strokes] + np.array([-1, -1, 1, 1]) * reach / 2).T)
    a, b = shapely.STRtree(boxes).query(boxes)
    strokes = strokes[np.union1d(a[a != b], np.flatnonzero(~is_whole[strokes]))]
    if not len(strokes):
        return []
    paths = bodies.only(strokes)
    lines = paths.lines(paths.affordable_sag(sag))
    curled = np.flatnonzero(
        ~is_whole[strokes] & (~shapely.is_simple(lines) | (abs(paths.ends - paths.starts) <= reach))
    )
    links = np.vstack([touching_pairs(lines, reach), np.stack([curled, curled], 1)])
    return [strokes[group] for group in linked_groups(len(strokes), links)]


def _enclosed(
    paths: Paths, turns: Indices, is_whole: Mask, reach: float, sag: float
) -> list[tuple[shapely.Polygon, int]]:
    """Return the faces between strokes that touch, each with the stroke after which nothing holds it."""
    lines = paths.lines(paths.affordable_sag(sag))
    links, linked_turns = _links(paths, lines, np.flatnonzero(~is_whole), turns, reach, sag)
    lines, turns = np.append(lines, links), np.append(turns, linked_turns)
    edges = shapely.get_parts(shapely.union_all(lines, grid_size=sag / 100))
    faces = shapely.get_parts(shapely.polygonize(edges))
    if not len(faces):
        return []
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    edge, line = shapely.STRtree(lines).query(middles, "dwithin", sag / 20)
    cut_at = np.full(len(edges), turns.max())
    np.minimum.at(cut_at, edge, turns[line])
    beside: list[list[int]] = [[] for _ in edges]
    for one, face in shapely.STRtree(shapely.boundary(faces)).query(middles, "dwithin", sag / 1000).T.tolist():
        beside[one].append(face)
    falls = _held_until(len(faces), beside, cut_at.tolist())
    return [(face, falls[i]) for i, face in enumerate(faces) if i in falls and face.area > reach * face.length / 8]


def _links(
    paths: Paths, lines: Shapes, opened: Indices, turns: Indices, reach: float, sag: float
) -> tuple[Shapes, Indices]:
    """Return short lines from the ends of strokes across to those that their kerf meets, and when both are cut."""
    ends, owner = np.append(paths.starts[opened], paths.ends[opened]), np.tile(opened, 2)
    end, line = shapely.STRtree(lines).query(shapely.points(sg.xy(ends)), "dwithin", reach)
    targets = vertices_of(shapely.shortest_line(lines[line], shapely.points(sg.xy(ends[end]))))[::2]
    other_end = np.roll(ends, len(opened))[end]
    targets = np.where((line == owner[end]) & (np.abs(other_end - ends[end]) <= reach), other_end, targets)
    step, apart = targets - ends[end], targets != ends[end]
    beyond = targets + sag * np.exp(1j * np.angle(step))  # so that rounding leaves no gap
    return straight_lines(ends[end][apart], beyond[apart]), np.maximum(turns[owner[end]], turns[line])[apart]


def _held_until(count: int, beside: list[list[int]], cut_at: list[int]) -> dict[int, int]:
    """A face is held as long as some way leads out of it across edges that are not yet cut. Face `count` is outside."""
    onward: list[list[tuple[int, int]]] = [[] for _ in range(count + 1)]
    for faces, turn in zip(beside, cut_at, strict=True):
        if faces:
            one, other = faces[0], faces[1] if len(faces) > 1 else count
            onward[one].append((other, turn))
            onward[other].append((one, turn))
    falls, latest = dict[int, int](), [(-max(cut_at), count)]
    while latest:
        turn, face = heappop(latest)
        if face not in falls:
            falls[face] = -turn
            for other, cut in onward[face]:
                heappush(latest, (max(turn, -cut), other))
    return falls

"""The pieces that strokes cut loose, when each falls, and the idle moves that pass over them."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import widest_paths
from cutroute.geometry.paths import Paths, straight_lines
from cutroute.geometry.regions import valid
from cutroute.toolpath.faces import SAG_MM, Faces, faces_between, reach_of

SLACK_MM = 0.05  # a move that cuts a piece's corner by less only grazes it


class LoosePieces:
    """Piece p lies loose after stroke `falls[p]`. Its edge is the path of the tool's centre.

    The first pieces are the insides of whole loops. Shapely polygons are made only of those that a move comes near.
    """

    def __init__(self, paths: Paths, turns: Indices, is_whole: Mask, kerf: float, mm: float) -> None:
        """Path k is cut in stroke `turns[k]`, and `is_whole` if it goes all the way round. `mm` is in their unit."""
        self.mm = mm
        self._sag = SAG_MM * mm
        loops = turns[is_whole]
        self._loops = paths.only(np.flatnonzero(is_whole))
        between = faces_between(paths, is_whole, kerf, mm)
        faces = _falling(between, turns, reach_of(kerf, mm)) if between else []
        self.falls = np.array([*loops.tolist(), *(falls for _, falls in faces)], np.int64)
        self._regions = np.array([None] * len(loops) + [region for region, _ in faces], object)
        self._cores: dict[float, Shapes] = {}
        boxes = [self._loops.boxes] if len(loops) else []
        self._boxes = np.vstack([*boxes, shapely.bounds(self._regions[len(loops) :]).reshape(-1, 4)])
        self._tree = shapely.STRtree(shapely.box(*self._boxes.T))

    @cached_property
    def _radii(self) -> Floats:
        """The radius of each piece that is a true circle, else NaN."""
        loops = self._loops
        radii = np.full(len(self.falls), np.nan)
        middles = sg.as_points(self._boxes[:, :2] + self._boxes[:, 2:])[loops.owner] / 2
        is_off = ~sg.is_arc(loops.segments) | (np.abs(sg.centres(loops.segments) - middles) > self._sag)
        round_ = np.flatnonzero(np.bincount(loops.owner, is_off, len(loops)) == 0)
        radii[round_] = (self._boxes[round_, 2] - self._boxes[round_, 0]) / 2
        return radii

    def regions(self, pieces: Indices) -> Shapes:
        """Return some pieces as polygons."""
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
        legs = sg.make(starts[leg], ends[leg])
        middles = sg.as_points(self._boxes[piece, :2] + self._boxes[piece, 2:]) / 2
        over = np.abs(sg.points_at(legs, sg.nearest_t(legs, middles)) - middles) < self._radii[piece] - slack
        shaped = np.isnan(self._radii[piece])
        over[shaped] = shapely.intersects(self.cores(piece[shaped], slack), lines[leg[shaped]])
        return leg[over], piece[over]


def _falling(faces: Faces, turns: Indices, reach: float) -> list[tuple[shapely.Polygon, int]]:
    """Return the faces that keep some metal between their kerfs, each with the stroke after which nothing holds it."""
    cut_at = np.full(len(faces.edges), turns.max())
    np.minimum.at(cut_at, faces.covers[:, 0], turns[faces.makers].max(axis=1)[faces.covers[:, 1]])
    falls = widest_paths(faces.sides, cut_at.astype(float), faces.outside)
    has_metal = ~shapely.is_empty(shapely.buffer(faces.regions, -reach / 2, quad_segs=1))
    return [(faces.regions[face], int(falls[face])) for face in np.flatnonzero(has_metal & np.isfinite(falls)).tolist()]

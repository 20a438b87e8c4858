"""The stock as the program cuts it: its pieces, and the time at which each comes loose.

The stock is taken to be endless, and a piece is loose once it no longer hangs on the far stock. A kerf that touches no
other frees the holes of its own outline, when its stroke ends. Where kerfs touch, their outlines divide the plane into
faces. A face inside a kerf is removed when the first stroke passes it, and any other is metal that stays. A face is
held for as long as some chain of faces that are not yet removed leads out of the group. That is a widest-path problem,
which Dijkstra's algorithm solves for all faces at once.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Pairs, Shapes
from cutroute.checking.measures import SAG, holes_of, smallest_around, touching_groups, widened
from cutroute.checking.tool import Tool
from cutroute.geometry import segments as sg

_GRID = SAG / 100  # outlines that coincide must become one, or hairs of faces would lie between them
_LEGS, _LEGS_OF_A_KNOT = 3, 12  # a stroke is divided so that no leg meets itself


class Pieces(NamedTuple):
    """Each region is loose from the time `falls`. The tool takes it away from `entered` to `removed`, or never."""

    regions: Shapes
    falls: Floats
    entered: Floats
    removed: Floats


class Stock:
    """A piece's region includes whatever is cut inside it by kerfs that do not touch its own."""

    def __init__(self, tool: Tool) -> None:
        strokes, cuts = tool.cutting, tool.program.nest.cuts
        self.kerfs = np.full(len(tool.lines), None)
        self.kerfs[strokes] = kerfs = widened(tool.lines[strokes], tool.reach)
        is_knot = np.array([not cuts[cut].closed for cut in tool.program.cut.tolist()])
        is_knot[is_knot] = ~shapely.is_simple(tool.lines[is_knot])
        alone, groups = touching_groups(kerfs)
        groups += [[stroke] for stroke in alone[is_knot[strokes[alone]]]]
        alone = alone[~is_knot[strokes[alone]]]
        regions, owner = holes_of(kerfs[alone])
        ends, never = (tool.begins[:-1] + tool.paths.lengths)[strokes[alone][owner]], np.full(len(owner), np.inf)
        every = [Pieces(regions, ends, never, never)]
        every += [_pieces_of_group(tool, strokes[group], is_knot[strokes[group]]) for group in groups]
        self.pieces = Pieces(*map(np.concatenate, zip(*every, strict=True)))

    def pieces_at(self, points: Shapes) -> Indices:
        """Return the piece in which each point ends up, or -1 for one that stays on the stock."""
        left = np.flatnonzero(np.isinf(self.pieces.removed))
        return np.append(left, -1)[smallest_around(self.pieces.regions[left], points)]


def _pieces_of_group(tool: Tool, strokes: Indices, is_knot: np.ndarray) -> Pieces:
    """Return the faces between kerfs that touch, if they are loose at any time."""
    counts = np.where(is_knot, _LEGS_OF_A_KNOT, _LEGS)
    owner, k = sg.spread(counts)
    lengths = (tool.paths.lengths[strokes] / counts)[owner]
    legs, begins = tool.paths.stretches(strokes[owner], k * lengths, lengths).lines(SAG), tool.begins[strokes][owner]
    kerfs = widened(legs, tool.reach)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.boundary(kerfs), grid_size=_GRID)]))
    leg, face = shapely.STRtree(shapely.point_on_surface(faces)).query(kerfs, "intersects")
    first_leg = np.full(len(faces), len(legs))
    np.minimum.at(first_leg, face, leg)
    entered, removed = np.full(len(faces), np.inf), np.full(len(faces), np.inf)
    cut = np.flatnonzero(first_leg < len(legs))
    entered[cut], removed[cut] = (begins + k * lengths)[first_leg[cut]] + _spans(faces[cut], legs[first_leg[cut]])
    falls = _held_until(_neighbours(faces), removed)
    return Pieces(*(column[falls < removed] for column in (faces, falls, entered, removed)))


def _spans(faces: Shapes, legs: Shapes) -> Floats:
    """Return how far along its leg each face begins, and how far it ends."""
    corners, face = shapely.get_coordinates(shapely.simplify(faces, 20 * SAG), return_index=True)
    along = shapely.line_locate_point(legs[face], shapely.points(corners))
    first = sg.offsets(np.bincount(face))[:-1]
    return np.stack([np.minimum.reduceat(along, first), np.maximum.reduceat(along, first)])


def _neighbours(faces: Shapes) -> Pairs:
    """Return the pairs of faces that share an edge. The number after the last face's stands for the outside."""
    rings, face = shapely.get_rings(faces, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    points, is_edge = sg.as_points(corners), ring[1:] == ring[:-1]
    ends, face = np.sort(np.stack([points[:-1], points[1:]], 1)[is_edge], axis=1), face[ring[1:][is_edge]]
    order = np.lexsort((ends[:, 1], ends[:, 0]))
    ends, face = ends[order], face[order]
    is_twin = (ends[1:] == ends[:-1]).all(axis=1)
    on_the_rim = face[~(np.append(is_twin, False) | np.append(False, is_twin))]
    outside = len(faces)
    keys = np.append(face[:-1][is_twin] * (outside + 1) + face[1:][is_twin], on_the_rim * (outside + 1) + outside)
    return np.stack(np.divmod(np.unique(keys), outside + 1), 1)


def _held_until(neighbours: Pairs, removed: Floats) -> Floats:
    """Return for each face the time at which its last chain of faces to the outside breaks."""
    outside, lasts = len(removed), [*removed.tolist(), np.inf]
    onward: list[list[int]] = [[] for _ in lasts]
    for one, other in neighbours.tolist():
        onward[one].append(other)
        onward[other].append(one)
    held, latest = dict[int, float](), [(-np.inf, outside)]
    while latest:
        negated, face = heappop(latest)
        if face not in held:
            held[face] = -negated
            for other in onward[face]:
                if other not in held:
                    heappush(latest, (max(negated, -lasts[face]), other))
    return np.array([held.get(face, np.inf) for face in range(outside)])

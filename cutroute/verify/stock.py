"""The stock as the program cuts it: its pieces, and the time at which each comes loose.

The stock is taken to be endless, and a piece is loose once it no longer hangs on the far stock. A kerf that touches no
other frees the holes of its own outline, when its stroke ends. Where kerfs touch, their outlines divide the plane into
faces. A face inside a kerf is taken away as the first stroke passes along it, and any other is metal that stays. Two
faces are in contact until the tool has passed all the edges that they share, and a face is held while some chain of
contacts leads out of the group. That is a widest-path problem, which Dijkstra's algorithm solves for all faces at once.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Pairs, Points, Shapes
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import widest_paths
from cutroute.geometry.regions import smallest_around
from cutroute.verify.tolerances import SAG, holes_of, touching_groups, widened
from cutroute.verify.tool import Tool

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
        strokes, nest = tool.cutting, tool.nest
        self.kerfs = np.full(len(tool.lines), None)
        self.kerfs[strokes] = kerfs = widened(tool.lines[strokes], tool.reaches[strokes])
        is_knot = np.array([not nest.cuts[cut].closed or bool(nest.common_lines) for cut in tool.cut.tolist()], bool)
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


def _pieces_of_group(tool: Tool, strokes: Indices, is_knot: Mask) -> Pieces:
    """Return the faces between kerfs that touch, if they are loose at any time."""
    counts = np.where(is_knot, _LEGS_OF_A_KNOT, _LEGS)
    owner, k = sg.spread(counts)
    lengths = (tool.paths.lengths[strokes] / counts)[owner]
    legs, begins = tool.paths.stretches(strokes[owner], k * lengths, lengths).lines(SAG), tool.begins[strokes][owner]
    kerfs = widened(legs, tool.reaches[strokes][owner])
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.boundary(kerfs), grid_size=_GRID)]))
    leg, face = shapely.STRtree(shapely.point_on_surface(faces)).query(kerfs, "intersects")
    first_leg = np.full(len(faces), len(legs))
    np.minimum.at(first_leg, face, leg)
    rings, face = shapely.get_rings(faces, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    leg, passed = first_leg[face[ring]], np.full(len(corners), np.inf)  # when the tool takes each corner away
    cut = np.flatnonzero(leg < len(legs))
    passed[cut] = (begins + k * lengths)[leg[cut]] + shapely.line_locate_point(
        legs[leg[cut]], shapely.points(corners[cut])
    )
    first = sg.offsets(np.bincount(face[ring]))[:-1]
    entered, removed = np.minimum.reduceat(passed, first), np.maximum.reduceat(passed, first)
    falls = widest_paths(*_contacts(sg.as_points(corners), ring, face, passed), len(faces))
    return Pieces(*(column[falls < removed] for column in (faces, falls, entered, removed)))


def _contacts(corners: Points, ring: Indices, face_of_ring: Indices, passed: Floats) -> tuple[Pairs, Floats]:
    """Return the pairs of faces that share edges, and the time at which the last such edge is cut through.

    The number after the last face's stands for the outside.
    """
    is_edge, outside = ring[1:] == ring[:-1], face_of_ring[-1] + 1
    ends = np.sort(np.stack([corners[:-1], corners[1:]], 1)[is_edge], axis=1)
    order = np.lexsort((ends[:, 1], ends[:, 0]))
    ends, face = ends[order], face_of_ring[ring[1:][is_edge]][order]
    lasts = np.maximum(passed[:-1], passed[1:])[is_edge][order]
    is_twin = (ends[1:] == ends[:-1]).all(axis=1)
    is_rim = ~(np.append(is_twin, False) | np.append(False, is_twin))
    keys = np.append(face[:-1][is_twin] * (outside + 1) + face[1:][is_twin], face[is_rim] * (outside + 1) + outside)
    keys, contact = np.unique(keys, return_inverse=True)
    parted = np.full(len(keys), -np.inf)
    np.maximum.at(parted, contact, np.append(np.minimum(lasts[:-1], lasts[1:])[is_twin], lasts[is_rim]))
    return np.stack(np.divmod(keys, outside + 1), 1), parted

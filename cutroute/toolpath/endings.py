"""The *endings* of each cut: the sequences in which it can pass the edges of the faces that it borders.

A loop has an ending for each edge on which it can be joined, and a chain has one for each direction. Whether a cut
frees its part too early depends on its ending, and not on just where on that edge the join lies.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask, Shapes
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import vertices_of
from cutroute.toolpath.faces import Faces, reach_of
from cutroute.toolpath.tooling import Stops, Tooling

_OVERRUN_MM = 0.25  # with the kerf, how far a stroke may run on after its piece is loose


class Edge(NamedTuple):
    """An edge of the faces. One numbered -1 stands for a stroke or a lead that lies within a face.

    Where the kerf of a `rival` cut runs alongside, no face lies on that side, which is held until the rival is made.
    """

    number: int
    sides: list[int]
    length: float
    rival: int | None = None


class Ending(NamedTuple):
    backwards: list[Edge]
    may_be_loose: float  # the length of the last edges that may be cut on a loose piece
    open_kerfs: list[set[int]]  # for each stroke that starts on a shared edge, the cuts that pass its start


class Endings:
    """The endings of all cuts, in the order of the cuts. `offers` names one of the `stops` for each, or -1."""

    def __init__(self, tooling: Tooling, faces: Faces, candidates: Stops) -> None:
        self._tooling = tooling
        self.faces = faces
        self._overrun = tooling.options.kerf + _OVERRUN_MM / tooling.nest.unit.mm
        along = _edges_along(tooling, faces)
        keys = list[float]()
        self.endings = list[Ending]()
        for cut, placed in enumerate(along):
            edges = [edge for _, edge in placed]
            if tooling.is_loop[cut]:
                shares = np.clip([0, *(share for share, _ in placed[1:])], 0, 1 - 1e-9)
                keys += (cut + np.maximum.accumulate(shares)).tolist()  # tiny edges can overlap, but keys must rise
                self.endings += [Ending(edges[k::-1] + edges[:k:-1], 0.0, []) for k in range(max(len(edges), 1))]
            else:
                keys += [cut, cut + 0.5]
                self.endings += [self._of_a_chain(cut, way, edges) for way in (0, 1)]
        self._keys = np.array(keys, float)
        self.cut = np.array(keys).astype(np.int64)
        self.first = sg.offsets(np.bincount(self.cut))
        self.stops = Stops(*map(np.append, candidates, self._middles()))
        self.offers = np.full(len(keys), -1)
        self.offers[self.of(self.stops)[::-1]] = np.arange(len(self.stops.cut))[::-1]

    def of(self, stops: Stops) -> Indices:
        """Return the ending of each stop. A loop already frees its piece when its two ends are a kerf apart."""
        around = (stops.station - self._overrun) / self._tooling.loops.lengths[stops.cut] % 1
        shares = np.where(self._tooling.is_loop[stops.cut], around, 0.25 + stops.station / 2)
        return np.searchsorted(self._keys, stops.cut + np.minimum(shares, 1 - 1e-9), "right") - 1

    def _middles(self) -> Stops:
        """Return a stop for each ending of the loops that may be joined anywhere, as near as their leads allow."""
        tooling = self._tooling
        free = np.flatnonzero(tooling.is_free[self.cut] & (np.diff(self.first) > 1)[self.cut])
        cuts = self.cut[free]
        shares = (self._keys + np.append(self._keys[1:], len(self.first) - 1))[free] / 2 % 1
        lengths = tooling.loops.lengths[cuts]
        return tooling.allowed(cuts, (shares * lengths + self._overrun) % lengths, exactly=True)

    def _of_a_chain(self, cut: int, way: int, edges: list[Edge]) -> Ending:
        """Return the ending of a chain that is cut in one of its ways. `edges` are in the order of the first way."""
        tooling = self._tooling
        joins = self._tooling.joins
        centre_lines = self._tooling.centre_lines
        if not edges or way >= np.diff(tooling.first_way[cut : cut + 2])[0]:
            return Ending([], 0.0, [])
        strokes = np.arange(*tooling.first_stroke[tooling.first_way[cut] + way :][:2])
        entries = joins.leads.ends(strokes, tooling.home[strokes])[0]
        led = self.faces.at(entries[joins.leads.lead_in.tip[strokes] != 0]).tolist()
        leads = [Edge(-1, [face], tooling.options.lead_in + self._overrun) for face in led]
        kerfs = []
        for place in np.flatnonzero(joins.starts_on_an_edge[strokes]).tolist():
            passing = centre_lines.near(entries[[place]], 0.72 * tooling.options.kerf + tooling.nest.tolerance)[1]
            if not np.isin(centre_lines.of_stroke[strokes[:place]], passing).any():
                kerfs.append(set(centre_lines.cut[passing].tolist()) - {cut})
        return Ending((edges if way else edges[::-1]) + leads, self._overrun, kerfs)


def _edges_along(tooling: Tooling, faces: Faces) -> list[list[tuple[float, Edge]]]:
    """Return for each cut its edges in the order of its first way, each with the share of its stroke before it."""
    centre_lines, (edge, line) = tooling.centre_lines, faces.covers[faces.covers[:, 1] < faces.strokes].T
    middles = shapely.line_interpolate_point(faces.edges[edge], 0.5, normalized=True)
    centre_line = faces.makers[line, 0]
    lengths = shapely.length(faces.edges[edge])
    stations = shapely.line_locate_point(faces.lines[line], middles)
    totals = shapely.length(faces.lines[line])
    rivals, gone, is_a_nick = _rivals(tooling, faces, middles, centre_line)
    homes = np.zeros(len(centre_lines.cut) + 1)
    homes[centre_lines.of_stroke] = tooling.home
    order = np.lexsort(((stations - homes[centre_line]) % totals, centre_line))
    along: list[list[tuple[float, Edge]]] = [[] for _ in tooling.is_loop]
    shares = ((stations - lengths / 2) / totals).clip(0, 1 - 1e-8)
    sides = faces.sides.tolist()
    for k in order[~is_a_nick[order]].tolist():
        own = [face for face in sides[edge[k]] if face != gone[k]] or sides[edge[k]]
        rival = None if rivals[k] < 0 else int(rivals[k])
        along[centre_lines.cut[centre_line[k]]].append((shares[k], Edge(int(edge[k]), own, lengths[k], rival)))
    alone = np.setdiff1d(np.arange(len(centre_lines.cut)), centre_line)
    for number, face in zip(alone.tolist(), faces.at(centre_lines.paths.starts[alone]).tolist(), strict=True):
        if face != faces.outside:
            along[centre_lines.cut[number]].insert(0, (0.0, Edge(-1, [face], centre_lines.paths.lengths[number])))
    return along


def _rivals(tooling: Tooling, faces: Faces, middles: Shapes, centre_line: Indices) -> tuple[Indices, Indices, Mask]:
    """Return three columns with an entry for each edge, which tell of another cut's kerf that runs beside it.

    The first is that cut, the *rival*, or -1. The second is the face between the two lines, which their kerfs burn
    away. The third is true where the edge even lies inside the rival's loop, as between parts that are closer than the
    kerf:

        part A  |  b  a  |  part B     The offset lines have changed places. Edge a runs inside B's loop, where
                                       none of A is left to cut, so the order need not take it into account.
    """
    nest = tooling.nest
    centre_lines = tooling.centre_lines
    lines = faces.lines[: faces.strokes]
    cuts = centre_lines.cut[faces.makers[: faces.strokes, 0]]
    levels = np.array([cut.level for cut in nest.cuts])
    line, edge = shapely.STRtree(middles).query(lines, "dwithin", reach_of(tooling.options.kerf, 1 / nest.unit.mm))
    line, edge = (column[cuts[line] != centre_lines.cut[centre_line[edge]]] for column in (line, edge))
    links = vertices_of(shapely.shortest_line(middles[edge], lines[line])).reshape(-1, 2)
    is_apart = np.abs(links[:, 1] - links[:, 0]) > nest.tolerance / 50
    line = line[is_apart]
    edge = edge[is_apart]
    links = links[is_apart]
    rivals = np.full(len(middles), -1)
    gone = np.full(len(middles), -1)
    rivals[edge] = cuts[line]
    gone[edge] = faces.at(links @ [0.9, 0.1])
    is_sibling = shapely.is_closed(lines)[line] & (levels[cuts[line]] == levels[centre_lines.cut[centre_line[edge]]])
    loops, which = np.unique(line[is_sibling], return_inverse=True)
    insides = np.array([shapely.Polygon(ring) for ring in lines[loops]], object)
    shapely.prepare(insides)
    nicks = edge[is_sibling][shapely.contains(insides[which], middles[edge[is_sibling]])]
    return rivals, gone, np.isin(np.arange(len(middles)), nicks)

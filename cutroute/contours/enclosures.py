"""Extra precedence where several cuts together set a piece of the sheet free, as shared edges do."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Pairs, Shapes
from cutroute.contours.contacts import lies_along
from cutroute.contours.containment import Containment
from cutroute.contours.cuts import Cut
from cutroute.contours.drawn_tabs import Bridge
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import linked_groups


class Face(NamedTuple):
    """A piece that comes loose once its `edges` are cut, and the cuts that lie in it."""

    region: shapely.Polygon
    edges: list[int]
    inner: list[int]
    is_unsure: bool  # it may be a part with holes, or scrap around parts


class FaceFinder:
    def __init__(self, cuts: list[Cut], found: Containment, lines: Shapes, sheet: int | None, reach: float) -> None:
        self._cuts, self._parent, self._regions = cuts, found.parent, found.regions
        self._lines, self._sheet, self._reach = lines, sheet, reach

    def faces(self, touching: Pairs, bridges: list[Bridge]) -> list[Face]:
        """Return the faces that hold something: of the cuts as they are, and then with likely tabs bridged."""
        cuts, parent = self._cuts, self._parent
        links = [(a, b) for a, b in touching.tolist() if self._are_linked(a, b)]
        strokes = (i for i, cut in enumerate(cuts) if not cut.closed and not cut.mark and len(cut.path) > 1)
        links += [(i, i) for i in strokes if not self._edge(i).is_simple]
        faces = [face for group in linked_groups(len(cuts), np.array(links)) for face in self._faces_of(group, [])]
        spans = defaultdict(list)
        for a, b, line in bridges:
            if parent[a] == parent[b] and parent[a] in (-1, self._sheet):
                links.append((a, b))
                spans[a].append(line)
        for group in linked_groups(len(cuts), np.array(links)) if spans else []:
            if own_spans := [line for cut in group for line in spans[cut]]:
                faces += self._faces_of(group, own_spans)
        return faces

    def _are_linked(self, a: int, b: int) -> bool:
        one, other = self._cuts[a], self._cuts[b]
        if one.mark or other.mark:
            return False
        return self._parent[a] == self._parent[b] or (self._sheet in (a, b) and not (one.closed and other.closed))

    def _edge(self, cut: int) -> shapely.Geometry:
        """An end that falls just short of another cut still closes a face."""
        if self._cuts[cut].closed:
            return self._lines[cut]
        points = sg.as_points(shapely.get_coordinates(self._lines[cut]))
        before, after = points[[0, -1]] + 1.5 * self._reach * np.exp(1j * np.angle(points[[0, -1]] - points[[1, -2]]))
        return shapely.linestrings(sg.xy(np.concatenate([[before], points, [after]])))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines)

    def _faces_of(self, group: list[int], bridges: list[shapely.Geometry]) -> Iterator[Face]:
        cuts, lines, parent, regions, reach = self._cuts, self._lines, self._parent, self._regions, self._reach
        edges, level = [self._edge(cut) for cut in group], parent[group].max()
        group_tree, noded = shapely.STRtree(edges), shapely.union_all(edges + bridges, grid_size=reach / 50)
        for face in shapely.get_parts(shapely.polygonize([noded])):
            if face.area <= reach**2:
                continue
            held = self._tree.query(shapely.Polygon(face.exterior).buffer(reach), "covers").tolist()
            held = [i for i in held if cuts[i].closed or not bridges]
            if not held:
                continue
            rim = face.exterior.buffer(reach)
            near = [group[i] for i in group_tree.query(rim, "intersects")]
            around = [i for i in near if shapely.intersection(lines[i], rim).length > 5 * reach]
            outlines = (i for i in around if regions[i] and i != self._sheet)
            own = next((i for i in outlines if regions[i].contains(face.point_on_surface())), None)
            others = [i for i in around if i not in (own, self._sheet)]
            if own is not None and not (others and lies_along(lines[own], shapely.union_all(lines[others]), reach)):
                continue  # the face is held until its own outline is cut
            inner = [i for i in held if i not in around and (parent[i] == level or parent[i] in around)]
            by_paths = own is None and self._sheet not in around and not all(cuts[i].closed for i in others)
            holds_parts = bool(set(inner) & set(parent[held].tolist()))
            if inner:
                yield Face(face, others, inner, by_paths and level in (-1, self._sheet) and not holds_parts)

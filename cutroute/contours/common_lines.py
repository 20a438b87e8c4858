"""Where cuts share edges or close each other's outlines, tell which faces between them are parts."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Indices, Integers, Mask, Segments, Shapes
from cutroute.contours.cuts import TAB, CommonLineGroup
from cutroute.contours.drawn_tabs import Bridge
from cutroute.contours.survey import Survey
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import linked_groups
from cutroute.geometry.paths import Paths, through, vertices_of

_CUSP = np.radians(150)  # the turn at the tip of the scrap between two rounded corners
_LEAST_SHARED = 10  # times the reach; less is a mere touch


class FoundGroups(NamedTuple):
    """`levels` are those of all cuts, corrected for these groups. The cuts in and round them are `settled`."""

    common_lines: list[CommonLineGroup]
    levels: Integers
    settled: set[int]


def renumbered(group: CommonLineGroup, number: list[int]) -> CommonLineGroup:
    cut = np.array([TAB if cut == TAB else number[cut] for cut in group.cut.tolist()])
    return group._replace(cut=cut, twins=[frozenset(number[cut] for cut in twins) for twins in group.twins])


class GroupFinder:
    def __init__(self, survey: Survey, levels: Integers, sheet: int | None) -> None:
        self._survey, self._cuts, self._reach, self._sheet = survey, survey.cuts, survey.reach, sheet
        self._found = FoundGroups([], levels.copy(), set())

    def find(self, bridges: list[Bridge]) -> FoundGroups:
        survey, tabs = self._survey, defaultdict(list)
        links = [(a, b) for a, b in survey.touching.tolist() if self._are_linked(a, b)]
        for one, other, line in bridges:
            if survey.found.parent[one] == survey.found.parent[other] and self._found.levels[one] % 2 == 0:
                links.append((one, other))
                tabs[one].append(through(vertices_of(line)))
        linked = {cut for link in links for cut in link}
        for outline in survey.outlines:
            if outline.tabs is not None and not linked.isdisjoint(outline.cuts):
                links += [(outline.cuts[0], cut) for cut in outline.cuts]
                tabs[outline.cuts[0]].append(outline.tabs)
        groups = linked_groups(len(self._cuts), np.array(links))
        for members in sorted(groups, key=lambda members: self._found.levels[members].min()):
            self._add_group(members, np.vstack([np.empty((0, 5)), *(tab for cut in members for tab in tabs[cut])]))
        return self._found

    def _are_linked(self, a: int, b: int) -> bool:
        one, other, parent = self._cuts[a], self._cuts[b], self._survey.found.parent
        if one.mark or other.mark or self._sheet in (a, b):
            return False
        if not (one.closed and other.closed):
            return True
        if parent[a] != parent[b]:
            return False
        lines = self._survey.lines
        shared = shapely.intersection(lines[a], shapely.buffer(lines[b], self._reach / 2))
        return bool(shared.length > _LEAST_SHARED * self._reach) and self._share_a_stretch(a, b)

    def _share_a_stretch(self, a: int, b: int) -> bool:
        """Tangent arcs also run close for a while, but no edge of either lies wholly on the other."""
        edges, cut = self._divided([a, b])
        lengths = sg.lengths(edges)[[bool(twins) for twins in self._twins(edges, cut)]]
        return bool(lengths.sum() > 4 * _LEAST_SHARED * self._reach)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._survey.lines)

    def _add_group(self, members: list[int], tabs: Segments) -> None:
        survey, reach = self._survey, self._reach
        lines = np.append(survey.lines[members], shapely.linestrings(tabs[:, sg.ENDS].reshape(-1, 2, 2)))
        ink = shapely.union_all(shapely.buffer(lines, 0.6 * reach, quad_segs=2))
        faces = shapely.polygons(shapely.get_rings(max(shapely.get_parts(ink), key=shapely.area)))
        faces = np.append(faces[:1], faces[1:][shapely.area(faces[1:]) > (4 * reach) ** 2])
        outlines = [cut for cut in members if survey.areas[cut]]
        if len(faces) == 1 or len(faces) == 2 == len(outlines) + 1:
            return
        edges, cut = self._divided(members)
        twins = self._twins(edges, cut) + [frozenset[int]()] * len(tabs)
        edges, cut = np.vstack([edges, tabs]), np.append(cut, np.full(len(tabs), TAB))
        group = CommonLineGroup(edges, cut, *self._sides(edges, faces), twins, np.zeros(len(faces), bool))
        level = int(self._found.levels[members].min())
        group.is_part[0] = level % 2 == 1
        points = shapely.point_on_surface(faces[1:])
        inside = shapely.STRtree(points).query(survey.found.regions[outlines], "contains") if outlines else [(), ()]
        depth = np.full(len(faces), level - 1)
        for outline, face in zip(*inside, strict=True):
            depth[face + 1] = max(depth[face + 1], self._found.levels[outlines[outline]])
        judged = [self._judge(group, face, faces[face], depth[face] % 2 == 0) for face in range(1, len(faces))]
        group.is_part[1:] = judged
        if group.is_part.any():
            self._found.common_lines.append(group)
            self._found.settled.update(members)

    def _judge(self, group: CommonLineGroup, face: int, region: shapely.Polygon, is_in_a_part: bool) -> bool:
        """Tell whether a face is a part, and record it if the outlines around it say otherwise."""
        survey, beside = self._survey, (group.left == face) != (group.right == face)
        held = np.setdiff1d(self._tree.query(region, "contains"), group.cut)
        contours = [cut for cut in held.tolist() if survey.areas[cut]]
        if is_in_a_part:
            is_outermost = (np.minimum(group.left, group.right)[beside] == 0).any()
            is_part = bool(len(held) or is_outermost or self._cusps(region) < 2)
        else:
            is_part = not group.is_part[0] and self._is_closed_by_paths(group, beside, contours, region)
        if is_part != is_in_a_part:
            self._found.levels[held] += 1
            self._found.settled.update(held.tolist())
        return is_part

    def _is_closed_by_paths(
        self, group: CommonLineGroup, beside: Mask, contours: list[int], region: shapely.Polygon
    ) -> bool:
        """Scrap lies around parts, between rounded corners, or behind a short line from one part to the next."""
        survey, cuts, lengths = self._survey, group.cut[beside], sg.lengths(group.edges[beside])
        is_loose = np.array([cut == TAB or not (self._cuts[cut].closed or cut in survey.directions) for cut in cuts])
        if not is_loose[cuts != TAB].any() or any(
            survey.contours_in(cut) for cut in contours if survey.is_rectangle[cut]
        ):
            return False
        if all(cut != TAB and len(self._cuts[cut].path) == 1 and not self._cuts[cut].path[0, sg.BULGE] for cut in cuts):
            return False  # a cell of a grid of lines, which may as well chop up the scrap
        if contours:
            return not any(survey.contours_in(cut) and not survey.is_round(cut) for cut in contours) or TAB in cuts
        is_mostly_its_own = lengths[is_loose].sum() > 0.45 * lengths.sum()
        is_drawn = is_mostly_its_own or self._join_corners(cuts[is_loose], cuts[~is_loose])
        return bool(is_drawn) and (TAB in cuts or self._cusps(region) < 2)

    def _join_corners(self, paths: Indices, outlines: Indices) -> bool:
        """Tell whether two or more paths lead from corner to corner of some outlines, as the ends of a strip do."""
        if TAB in paths or len(np.unique(paths)) < 2:
            return False
        ends, corners = (Paths([self._cuts[cut].path for cut in np.unique(own)]) for own in (paths, outlines))
        gaps = np.append(ends.starts, ends.ends)[:, None] - corners.points_at(*corners.corners())
        return bool((np.abs(gaps) <= self._reach).any(axis=1).all())

    def _cusps(self, region: shapely.Polygon) -> int:
        points = vertices_of(region.exterior.simplify(2 * self._reach))
        steps = np.diff(points)
        return int((np.abs(np.angle(steps / np.roll(steps, 1))) > _CUSP).sum())

    def _divided(self, members: list[int]) -> tuple[Segments, Indices]:
        """Return the segments of some cuts, divided where another has a vertex on them or crosses them."""
        paths, reach, lines = Paths([self._cuts[cut].path for cut in members]), self._reach, self._survey.lines[members]
        segments, lengths = paths.segments, sg.lengths(paths.segments)
        a, b = shapely.STRtree(lines).query(lines, "crosses")
        crossings = vertices_of(shapely.intersection(lines[a[a < b]], lines[b[a < b]]))
        points = np.concatenate([sg.starts(segments), paths.ends, crossings])
        author = np.concatenate([paths.owner, np.arange(len(paths)), np.full(len(crossings), -1)])
        boxes = sg.boxes(segments) + np.array([-1, -1, 1, 1]) * reach
        point, index = shapely.STRtree(shapely.box(*boxes.T)).query(shapely.points(sg.xy(points)))
        t = sg.nearest_t(segments[index], points[point])
        is_on = np.abs(sg.points_at(segments[index], t) - points[point]) <= reach
        is_on &= (author[point] != paths.owner[index]) & (np.minimum(t, 1 - t) * lengths[index] > reach)
        index, t = np.append(np.arange(len(segments)), index[is_on]), np.append(np.zeros(len(segments)), t[is_on])
        order = np.lexsort((t, index))
        index, t = index[order], t[order]
        is_new = (t == 0) | (np.diff(t, prepend=0) * lengths[index] > reach)
        index, t = index[is_new], t[is_new]
        until = np.where(np.diff(index, append=-1) == 0, np.roll(t, -1), 1.0)
        return sg.between(segments[index], t, until), np.array(members)[paths.owner[index]]

    def _twins(self, edges: Segments, cut: Indices) -> list[frozenset[int]]:
        members = np.unique(cut)
        lines = self._survey.lines[members]
        shapely.prepare(lines)
        edge, other = shapely.STRtree(lines).query(
            shapely.points(sg.xy(sg.points_at(edges, 0.5))), "dwithin", self._reach
        )
        along = members[other] != cut[edge]
        for t in (0.0, 1.0):
            along &= shapely.dwithin(lines[other], shapely.points(sg.xy(sg.points_at(edges[edge], t))), self._reach)
        twins = defaultdict(set)
        for one, twin in zip(edge[along].tolist(), members[other[along]].tolist(), strict=True):
            twins[one].add(twin)
        return [frozenset(twins.get(one, ())) for one in range(len(edges))]

    def _sides(self, edges: Segments, faces: Shapes) -> tuple[Indices, Indices]:
        """Return the face nearest to a probe on either side of each edge."""
        around = shapely.difference(shapely.buffer(faces[0].envelope, 10 * self._reach), faces[0])
        regions = np.append(around, faces[1:])
        shapely.prepare(regions)
        tree, sides = shapely.STRtree(regions), []
        for turn in (1j, -1j):
            probes = shapely.points(
                sg.xy(sg.points_at(edges, 0.5) + turn * 1.7 * self._reach * sg.headings_at(edges, 0.5))
            )
            face = np.full(len(edges), -1)
            region, probe = shapely.STRtree(probes).query(regions, "intersects")
            face[probe] = region
            face[face < 0] = tree.nearest(probes[face < 0])
            sides.append(face)
        return sides[0], sides[1]

"""Straight lead-ins from the scrap."""

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.nesting.nest import Nest


def lead_vectors(nest: Nest, paths: Paths, owner: Array, stations: Array, length: float) -> Array:
    """Return the step from each point of a closed cut to its pierce.

    A lead leaves at a right angle, or halves the angle at a corner. It goes at most half way to the next tool path,
    so a small hole is pierced at its centre.
    """
    fine = nest.tolerance / 10
    side = np.array([cut.scrap_side for cut in nest.cuts])[owner]
    heading = sum(sg.headings_at(*paths.locate(owner, stations + step)) for step in (-fine / 10, fine / 10))
    points, outward = paths.points_at(owner, stations), 1j * side * np.exp(1j * np.angle(heading))
    edges = [
        path for cut, path in zip(nest.cuts, np.split(paths.segments, paths.first[1:-1]), strict=True) if not cut.mark
    ]
    obstacles = Paths(edges + ([nest.sheet_edge.path] if nest.sheet_edge else []))
    room = _free_distance(obstacles, points, outward, 2 * length, fine)
    leads = outward * np.where(room > 8 * fine, np.minimum(length, room / 2), 0)
    return np.where(_enters_a_part(nest, points, leads, fine), 0, leads)


def _free_distance(obstacles: Paths, points: Array, direction: Array, farthest: float, fine: float) -> Array:
    vertices, index = obstacles.flatten(obstacles.affordable_sag(fine / 4))
    joined = obstacles.owner[index[:-1]] == obstacles.owner[index[1:]]
    edges = sg.make(vertices[:-1][joined], vertices[1:][joined])
    rays = sg.make(points + 2 * fine * direction, points + (farthest + 2 * fine) * direction)
    as_lines = [shapely.linestrings(rows[:, :4].reshape(-1, 2, 2)) for rows in (edges, rays)]
    ray, edge = shapely.STRtree(as_lines[0]).query(as_lines[1], "intersects")
    room = np.full(len(points), np.inf)
    meetings = shapely.intersection(as_lines[1][ray], as_lines[0][edge])
    np.fmin.at(room, ray, shapely.distance(shapely.points(sg.xy(points[ray])), meetings))
    return room


def _enters_a_part(nest: Nest, points: Array, leads: Array, fine: float) -> Array:
    """Where parts touch or cross, a path's scrap side can be another part: the smallest outline there tells."""
    loops = Paths([outline.loop for outline in nest.outlines])
    coordinates, index = shapely.get_coordinates(loops.lines(loops.affordable_sag(fine)), return_index=True)
    regions = shapely.polygons(shapely.linearrings(coordinates, indices=index))
    probes = shapely.points(sg.xy(np.concatenate([points + leads, points + leads / 4])))
    tree = shapely.STRtree(probes)
    region, probe = tree.query(regions, "contains")
    level = np.full(len(probes), -1)
    np.maximum.at(level, probe, np.array([nest.cuts[outline.cuts[0]].level for outline in nest.outlines])[region])
    level[tree.query(np.array(nest.unsure_regions, object), "contains")[1]] = 0
    return (level % 2 == 0).reshape(2, -1).any(axis=0)


def roomy(owner: Array, points: Array, leads: Array, length: float, notices: list[Notice]) -> Array:
    """Return which points leave nearly the longest lead that their cut allows, and report the short ones."""
    longest = np.zeros(owner.max(initial=0) + 1)
    np.maximum.at(longest, owner, np.abs(leads))
    keep = np.abs(leads) >= 0.9 * longest[owner]
    for i in np.flatnonzero(keep)[np.unique(owner[keep], return_index=True)[1]]:
        if longest[owner[i]] < 0.9 * length:
            message = f"there is room for a lead-in of only {longest[owner[i]]:.3g}"
            notices.append(Notice("lead-in-shortened", message, complex(points[i])))
    return keep

"""Which outline lies directly around each cut, and where contours cross."""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Pairs, Shapes
from cutroute.contours.contacts import somewhere
from cutroute.contours.cuts import Cut, Outline
from cutroute.errors import Notice
from cutroute.geometry.paths import Paths
from cutroute.geometry.regions import valid

_REACHING_IN = 20  # times the reach; less is an overshoot


class Containment(NamedTuple):
    parent: Indices  # the cut that stands for the outline directly around, or -1
    regions: Shapes  # the polygon inside the outline that a cut stands for, or None
    leaky: set[int]  # contours that something crosses or leaves
    reaching_in: list[tuple[int, int]]  # open paths, each with an outline that holds the lesser part of it


def contain(
    cuts: list[Cut], outlines: list[Outline], lines: Shapes, touching: Pairs, reach: float, notices: list[Notice]
) -> Containment:
    """A cut that crosses an outline counts as inside when most of it is."""
    regions = _regions(cuts, outlines, lines, reach, notices)
    size = np.nan_to_num(shapely.area(regions))
    stands_for = np.arange(len(cuts))
    for outline in outlines:
        stands_for[list(outline.cuts)] = outline.cuts[0]
    touching = stands_for[touching]
    touching = np.unique(np.sort(touching[touching[:, 0] != touching[:, 1]], axis=1), axis=0)
    inside, leaky, reaching_in = _settle_contacts(cuts, regions, size, lines, touching, reach, notices)
    parent = _smallest_around(lines, regions, size, touching)
    for inner, outer in inside:
        if parent[inner] < 0 or size[outer] < size[parent[inner]]:
            parent[inner] = outer
    return Containment(parent[stands_for], regions, leaky, reaching_in)


def _regions(cuts: list[Cut], outlines: list[Outline], lines: Shapes, reach: float, notices: list[Notice]) -> Shapes:
    regions = np.full(len(cuts), None)
    heads = np.array([outline.cuts[0] for outline in outlines], np.int64)
    loops = lines[heads]
    tabbed = [i for i, head in enumerate(heads) if not cuts[head].closed]
    if tabbed:
        loops[tabbed] = Paths([outlines[i].loop for i in tabbed]).lines(reach / 10)
    for low in range(0, len(heads), 10_000):
        coordinates, index = shapely.get_coordinates(loops[low : low + 10_000], return_index=True)
        regions[heads[low : low + 10_000]] = shapely.polygons(shapely.linearrings(coordinates, indices=index))
    for head in heads[~shapely.is_valid(regions[heads])]:
        reason = shapely.is_valid_reason(regions[head])
        at = complex(*map(float, reason.partition("[")[2].rstrip("]").split()[:2]))
        notices.append(Notice("self-intersection", "a contour crosses or touches itself", at))
        regions[head] = valid(regions[head], reach)
    return regions


def _smallest_around(lines: Shapes, regions: Shapes, size: Floats, touching: Pairs) -> Indices:
    """Of two cuts that do not touch, one point tells whether the first is inside the second."""
    count = len(lines)
    by_size = np.argsort(size, kind="stable")
    tree, probes = shapely.STRtree(regions[by_size]), shapely.line_interpolate_point(lines, 0.5, normalized=True)
    x, y = shapely.get_coordinates(probes).T
    in_contact = np.sort(np.concatenate([touching @ [count, 1], touching @ [1, count], [count**2]]))
    parent = np.full(count, -1)
    for low in range(0, count, 1000):
        inner, rank = tree.query(probes[low : low + 1000])
        inner, rank = np.divmod(np.sort((inner + low) * count + rank), count)
        outer = by_size[rank]
        key = inner * count + outer
        possible = (size[outer] > size[inner]) & (in_contact[np.searchsorted(in_contact, key)] != key)
        inner, outer = inner[possible], outer[possible]
        trial = np.unique(inner, return_index=True)[1]
        while len(trial):  # try each cut's candidates from the smallest up
            shapely.prepare(regions[outer[trial]])
            hit = shapely.contains_xy(regions[outer[trial]], x[inner[trial]], y[inner[trial]])
            parent[inner[trial[hit]]] = outer[trial[hit]]
            trial = trial[~hit & (trial + 1 < len(inner))] + 1
            trial = trial[inner[trial] == inner[trial - 1]]
    return parent


def _settle_contacts(
    cuts: list[Cut], regions: Shapes, size: Floats, lines: Shapes, touching: Pairs, reach: float, notices: list[Notice]
) -> tuple[list[tuple[int, int]], set[int], list[tuple[int, int]]]:
    inside, leaky, reaching_in = [], set(), []
    for pair in touching.tolist():
        small, large = sorted(pair, key=lambda i: size[i])
        if not size[large]:
            continue
        box = np.add(lines[small].bounds, np.array([-3, -3, 3, 3]) * reach)
        around = shapely.intersection(regions[large], shapely.box(*box)) if size[small] == 0 else regions[large]
        body = regions[small] if size[small] else lines[small]
        within, without = shapely.intersection(body, around), shapely.difference(body, around)
        if size[small]:
            is_inside = within.area > without.area and size[small] < size[large]
            stray = without if is_inside else within
            crosses = stray.area > 0 and not stray.buffer(-reach / 2).is_empty
        else:
            is_inside = within.length > without.length
            crosses = not shapely.buffer(around.boundary, reach).covers(without if is_inside else within)
            crosses &= not (without if is_inside else within).is_empty
        if is_inside:
            inside.append((small, large))
        elif crosses and not size[small] and not cuts[small].mark and within.length > _REACHING_IN * reach:
            reaching_in.append((small, large))
        if crosses or not cuts[small].closed:
            leaky.update(pair)
        if crosses and not cuts[small].mark:
            meeting = shapely.intersection(lines[small], lines[large])
            at = somewhere(shapely.shortest_line(lines[small], lines[large]) if meeting.is_empty else meeting)
            notices.append(Notice("crossing", "two cuts cross", at))
    return inside, leaky, reaching_in

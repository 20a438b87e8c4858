"""Offset a rim that several cuts make together, and share the result out among them. Drawn tabs keep their width."""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Segments
from cutroute.contours.cuts import TAB
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import close_pairs
from cutroute.geometry.paths import Paths, straight_lines, vertices_of
from cutroute.geometry.smoothing import smoothed
from cutroute.toolpath.kerf import SHORTEST_LOOP, Polylines
from cutroute.toolpath.strokes import SAG_MM, SMOOTHING_MM


class Run(NamedTuple):
    """A stretch of one cut's edge, or of a tab, with the scrap on its left."""

    cut: int
    path: Segments


def offset_rim(runs: list[Run], distance: float, sag: float, reach: float, notices: list[Notice]) -> list[Run]:
    """Return the tool's path beside runs that close into loops, to within `reach`."""
    paths = Paths([smoothed(run.path, sag * (SMOOTHING_MM - SAG_MM) / SAG_MM) for run in runs])
    rim = Polylines(paths, sag)
    cut_of = np.array([run.cut for run in runs])
    ends = np.append(paths.starts, paths.ends)
    a, b = ends[close_pairs(sg.xy(ends), 4 * reach)[0]].T
    sealed = shapely.line_merge(shapely.multilinestrings([*rim.lines, *straight_lines(a[a != b], b[a != b])]))
    ink = shapely.orient_polygons(sealed.buffer(distance, quad_segs=rim.quarter_steps(distance)), exterior_cw=True)
    rings = [ring for ring in shapely.get_rings(shapely.get_parts(ink)) if _is_in_scrap(ring, rim)]
    notices += rim.out_of_reach(rim.lines[cut_of != TAB], rings, distance)
    first = paths.segments[paths.first[:-1]]
    last = paths.segments[paths.first[1:] - 1]
    beside = ends + 1j * distance * np.append(sg.headings_at(first, 0.0), sg.headings_at(last, 1.0))
    beside = beside.reshape(2, -1).T
    edges = Polylines(paths.only(np.flatnonzero(cut_of != TAB)), sag)
    cut_at = cut_of[cut_of != TAB][paths.only(np.flatnonzero(cut_of != TAB)).owner]
    found = []
    for ring in rings:
        loop = Paths([rim.refitted(ring)])
        is_near = shapely.dwithin(ring, shapely.points(sg.xy(beside)), 2 * distance + reach)
        stations = np.zeros(beside.shape)
        stations[is_near] = loop.nearest(np.zeros(is_near.sum(), np.int64), beside[is_near])[0]
        tabs = (cut_of == TAB) & is_near.all(axis=1)
        gaps = _gaps(stations[tabs], paths.lengths[tabs], loop.lengths[0], distance)
        found += _shared_out(loop, stations[is_near], gaps, edges, cut_at)
    return found


def _is_in_scrap(ring: shapely.Geometry, rim: Polylines) -> bool:
    """Tell whether a ring of the widened rim is on its scrap side. Such a ring runs the same way as the rim."""
    points = vertices_of(ring)
    chords = sg.chords(rim.edges[rim.nearest_edges((points[1:] + points[:-1]) / 2)])
    along = (np.diff(points) * np.exp(-1j * np.angle(chords))).real.sum()
    return bool(along > 0 and ring.length > SHORTEST_LOOP * rim.sag)


def _gaps(stations: Floats, widths: Floats, total: float, distance: float) -> Floats:
    """Return the station at which each tab's gap begins, and its length: the tab and the kerf."""
    span = (stations[:, 1] - stations[:, 0] + total / 2) % total - total / 2
    lengths = np.clip(span, widths, widths + np.pi * distance) + 2 * distance
    return np.stack([(stations[:, 0] + span / 2 - lengths / 2) % total, lengths], 1)


def _shared_out(loop: Paths, stations: Floats, gaps: Floats, edges: Polylines, cut_at: Indices) -> list[Run]:
    """Return the stretches of an offset loop between its gaps, each with the cut that it runs beside."""
    total = loop.lengths[0]
    breaks = np.unique(np.concatenate([loop.travelled[:-1], stations, gaps[:, 0], gaps.sum(axis=1)]) % total)
    breaks = breaks[np.diff(breaks, append=total) > 4 * edges.sag]
    middles = breaks + np.diff(breaks, append=total + breaks[0]) / 2
    owner = cut_at[edges.source[edges.nearest_edges(loop.points_at(np.zeros(len(middles), np.int64), middles))]]
    for begin, length in gaps.tolist():
        owner[(middles - begin) % total < length] = TAB
    changes = np.flatnonzero(owner != np.roll(owner, 1))
    if not len(changes):
        return [] if owner[0] == TAB else [Run(int(owner[0]), loop.segments)]
    begins = breaks[changes]
    stretches = loop.stretches(np.zeros(len(begins), np.int64), begins, np.diff(begins, append=total + begins[0]))
    return [Run(cut, path) for cut, path in zip(owner[changes].tolist(), stretches, strict=True) if cut != TAB]

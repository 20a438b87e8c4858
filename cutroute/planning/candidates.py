"""The points at which each cut may be entered."""

import math
from typing import NamedTuple

import numpy as np

from cutroute.errors import Notice, OptionError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.planning.leads import lead_vectors, roomy

MOST_POINTS = 5_000_000
_MOST_BY_DEFAULT = 100


class Candidates(NamedTuple):
    """Points sorted by cut. On a closed cut the exit lies at `station`, and the entry too unless it has a lead-in."""

    cut: Array
    entry: Array
    exit: Array
    station: Array

    def only(self, keep: Array) -> "Candidates":
        return Candidates(*(column[keep] for column in self))


def freely_pierced(nest: Nest, options: Options) -> Array:
    """Tell for each cut whether it may be entered anywhere."""
    free = np.array([cut.closed and options.pierce != "start" for cut in nest.cuts])
    if options.pierce == "corners":
        free[nest.paths.corners()[0]] = False
    free[list(nest.pierce_points)] = False
    return free


def default_spacing(lengths: Array) -> float:
    """Return a round spacing that gives a small job 24 points a cut, and a large one about 4."""
    points = min(24 * len(lengths), max(1200, 4 * len(lengths)))
    spacing = float(np.minimum(lengths, 4 * np.median(lengths)).sum()) / points
    decade = 10.0 ** math.floor(math.log10(spacing))
    return float(f"{next(k for k in (1, 1.5, 2, 3, 5, 7.5, 10) if k * decade >= spacing * 0.999) * decade:.3g}")


def candidates(
    nest: Nest, paths: Paths, free: Array, spacing: float, options: Options, notices: list[Notice]
) -> Candidates:
    closed = np.array([cut.closed for cut in nest.cuts])
    owner, stations = _spaced(paths, np.flatnonzero(free), spacing, capped=options.spacing is None)
    points = paths.points_at(owner, stations)
    named_owner, named = _named(nest, closed & ~free, options.pierce)
    named_stations = paths.nearest(named_owner, named)[0]
    if options.kerf:
        named = paths.points_at(named_owner, named_stations)
    points = np.append(points, named)
    loops = Candidates(np.append(owner, named_owner), points, points, np.append(stations, named_stations))
    led = np.array([bool(options.lead_in and cut.scrap_side) for cut in nest.cuts])[loops.cut]
    groups = [loops.only(~led), _path_ends(nest, paths, np.flatnonzero(~closed))]
    if led.any():
        loops = loops.only(led)
        leads = lead_vectors(nest, paths, loops.cut, loops.station, options.lead_in)
        keep = roomy(loops.cut, loops.exit, leads, options.lead_in, notices)
        groups.append(loops._replace(entry=loops.exit + leads).only(keep))
    every = Candidates(*(np.concatenate(column) for column in zip(*groups, strict=True)))
    return every.only(np.argsort(every.cut, kind="stable"))


def _spaced(paths: Paths, cuts: Array, spacing: float, capped: bool) -> tuple[Array, Array]:
    """Spread points evenly from each start. The one nearest to a corner moves onto it, as routes favour corners."""
    wanted = np.ceil(paths.lengths[cuts] / spacing - 1e-9).clip(1, _MOST_BY_DEFAULT if capped else None)
    if wanted.sum() > MOST_POINTS and not capped:
        raise OptionError(f"--spacing {spacing:g} gives over {MOST_POINTS:,} candidate points; choose a wider one")
    counts = np.zeros(len(paths), np.int64)
    counts[cuts] = wanted
    owner, k = sg.spread(counts)
    stations = paths.lengths[owner] * k / counts[owner]
    corner_owner, corners = paths.corners()
    nearest = np.rint(corners / paths.lengths[corner_owner] * counts[corner_owner]).astype(np.int64)
    moves = (nearest > 0) & (nearest < counts[corner_owner])
    stations[(sg.offsets(counts)[corner_owner] + nearest)[moves]] = corners[moves]
    return owner, stations


def _named(nest: Nest, fixed: Array, pierce: str) -> tuple[Array, Array]:
    """Return the points that the pierce layer, the corners or the drawn starts name."""
    given = {cut: points for cut, points in nest.pierce_points.items() if fixed[cut]}
    by_option = fixed.copy()
    by_option[list(given)] = False
    if pierce == "corners":
        owner, stations = nest.paths.corners()
        points = nest.paths.points_at(owner, stations)
    else:
        owner, points = np.arange(len(fixed)), nest.paths.starts
    owners = [owner[by_option[owner]], *(np.full(len(on_cut), cut) for cut, on_cut in given.items())]
    return np.concatenate(owners), np.concatenate([points[by_option[owner]], *given.values()])


def _path_ends(nest: Nest, paths: Paths, cuts: Array) -> Candidates:
    """An open path is cut from either end, unless a pierce point names just one."""
    entries = np.stack([paths.starts[cuts], paths.ends[cuts]], 1)
    allowed = np.ones(entries.shape, bool)
    for row, cut in enumerate(cuts.tolist()):
        if cut in nest.pierce_points:
            named = np.abs(nest.pierce_points[cut][:, None] - entries[row]).argmin(axis=1)
            allowed[row] = np.isin((0, 1), named)
    both = Candidates(np.repeat(cuts, 2), entries.ravel(), entries[:, ::-1].ravel(), np.zeros(entries.size))
    return both.only(allowed.ravel())

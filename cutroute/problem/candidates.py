"""The points at which each cut may be entered."""

import math

import numpy as np

from cutroute.arrays import Floats, Indices
from cutroute.errors import OptionError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.toolpath.tooling import Stops, Tooling

MOST_POINTS = 5_000_000
_MOST_BY_DEFAULT = 100


def default_spacing(lengths: Floats) -> float:
    """Return a round spacing that gives a small job 24 points a cut, and a large one about 4."""
    points = min(24 * len(lengths), max(1200, 4 * len(lengths)))
    spacing = float(np.minimum(lengths, 4 * np.median(lengths)).sum()) / points
    decade = 10.0 ** math.floor(math.log10(spacing))
    return float(f"{next(k for k in (1, 1.5, 2, 3, 5, 7.5, 10) if k * decade >= spacing * 0.999) * decade:.3g}")


def candidates(tooling: Tooling, spacing: float, is_default: bool) -> Stops:
    """Return the stops of every cut that the tool can enter, sorted by cut."""
    owner, stations = _spaced(tooling.loops, np.flatnonzero(tooling.is_free), spacing, is_default)
    groups = [tooling.allowed(owner, stations, exactly=True), tooling.named]
    if tooling.options.moves_the_ends:  # several may have moved to one place with room for a lead
        groups = [stops.only(np.unique(stops.cut + 1j * stops.station, return_index=True)[1]) for stops in groups]
    groups.append(tooling.chains(np.flatnonzero(~tooling.is_loop & ~tooling.is_empty)))
    every = Stops(*(np.concatenate(column) for column in zip(*groups, strict=True)))
    return every.only(np.argsort(every.cut, kind="stable"))


def _spaced(paths: Paths, cuts: Indices, spacing: float, capped: bool) -> tuple[Indices, Floats]:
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

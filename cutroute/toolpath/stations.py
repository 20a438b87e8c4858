"""The stations at which each stroke may be joined, narrowed down as its tab and its leads are chosen."""

from collections.abc import Callable

import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths

_SAMPLES_A_STROKE = (12, 160)

Test = Callable[[Indices, Floats], Mask]  # tells whether each of some strokes may be joined at a station


class Stations:
    """Strokes are sampled. A station counts as allowed when the samples on both sides of it are."""

    def __init__(self, paths: Paths, anywhere: Mask, named: tuple[Indices, Floats], step: float) -> None:
        """Sample the strokes that may be joined `anywhere` a `step` apart. Others have only their `named` stations."""
        self._paths = paths
        counts = np.where(anywhere, np.clip(paths.lengths // step, *_SAMPLES_A_STROKE), 0).astype(int)
        owner, k = sg.spread(counts)
        # The middle of a side is where a lead reaches farthest into a small hole.
        sides = np.flatnonzero(anywhere[paths.owner] & (sg.lengths(paths.segments) > paths.lengths[paths.owner] / 30))
        strokes = np.concatenate([owner, paths.owner[sides], named[0]])
        stations = np.concatenate([paths.lengths[owner] * k / counts[owner], paths.station_of(sides, 0.5), named[1]])
        stations %= paths.lengths[strokes]
        order = np.lexsort((stations, strokes))
        self._stroke = strokes[order]
        self._station = stations[order]
        self._allowed = np.ones(len(order), bool)

    def passing(self, strokes: Mask, test: Test, narrows: bool = True) -> Mask:
        """Return which of some strokes pass a test at an allowed sample. If it `narrows`, they keep only such."""
        samples = np.flatnonzero(strokes[self._stroke] & self._allowed)
        passed = test(self._stroke[samples], self._station[samples]) if len(samples) else np.zeros(0, bool)
        somewhere = np.bincount(self._stroke[samples[passed]], minlength=len(strokes)) > 0
        if narrows:
            self._allowed[samples[~passed & somewhere[self._stroke[samples]]]] = False
        return somewhere

    def are_allowed(self, stroke: Indices, stations: Floats) -> Mask:
        before, after = self._around(self._stroke, self._station, stroke, stations)
        return self._allowed[before] & self._allowed[after]

    def nearest_allowed(self, stroke: Indices, stations: Floats) -> Floats:
        """Return the station of the allowed sample that is nearest to each station, either way round."""
        totals = self._paths.lengths[stroke]
        good = self._station[self._allowed]
        near = good[self._around(self._stroke[self._allowed], good, stroke, stations)]
        distance = np.abs((near - stations + totals / 2) % totals - totals / 2)
        return np.where(distance[0] <= distance[1], near[0], near[1])

    def _around(self, owners: Indices, samples: Floats, stroke: Indices, stations: Floats) -> Indices:
        """Return two rows: the samples before each station and those after it, going round its stroke."""
        totals = self._paths.lengths * (1 + 1e-9)
        low = np.searchsorted(owners, stroke)
        high = np.searchsorted(owners, stroke, "right")
        after = np.searchsorted(owners + samples / totals[owners], stroke + stations / totals[stroke], "right")
        return np.stack([np.where(after > low, after, high) - 1, np.where(after < high, after, low)])

"""Tracks: the curves that a cut's entry and exit trace as its *join*, where the lead meets it, runs round it.

With a lead or a tab, a cut's entry and exit differ, but one position of the join fixes both. So a track is a sequence
of samples of the pair. Between two samples, the true entry and exit lie within a known `slack` of the same convex
combination of them. The bounds subtract that slack, so they hold for the true arcs. Places where a lead does not fit
stay in the track, which can only lower a bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.geometry import segments as sg
from cutroute.problem.job import Job
from cutroute.toolpath.tooling import Tooling

_VERTEX_ZONE = 1e-7  # of a stroke's length: this near a vertex, a lead halves the turn
_MOST_SAMPLES = 400_000


@dataclass(frozen=True, eq=False)
class Tracks:
    """Samples of entries and exits, sorted by cut of the job's problem.

    A cut that `slides` may be joined anywhere, and its samples go once round it. The samples of any other cut are its
    only stops, to within its `slack`.
    """

    cut: Indices
    entry: Points
    exit: Points
    slides: Mask  # by cut
    slack: Floats  # by cut

    @cached_property
    def along(self) -> Floats:
        """A distance that rises from each sample to the next."""
        steps = np.hypot(np.abs(np.diff(self.entry)), np.abs(np.diff(self.exit)))
        return np.append(0, np.cumsum(steps + 1e-9 * steps.sum() + 1e-300))

    @cached_property
    def first(self) -> Indices:
        return sg.offsets(np.bincount(self.cut))

    def at(self, marks: Floats) -> tuple[Points, Points]:
        """Return the entries and the exits at some distances `along`."""
        return np.interp(marks, self.along, self.entry), np.interp(marks, self.along, self.exit)


def tracks_of(job: Job, sag: float) -> Tracks:
    """Sample the tracks of a job, so finely that they stray from arcs by about `sag`. A cut of several loops is one
    sample with a slack that covers it all.
    """
    assert job.geometry is not None
    tooling, points, problem = job.geometry.tooling, job.geometry.points, job.problem
    slides, slack = tooling.is_free[job.kept], np.zeros(problem.count)
    fixed = ~slides[problem.cut_of]
    entries, exits = points.entry.copy(), points.exit.copy()
    for cut in np.flatnonzero(tooling.has_inner_choice[job.kept]).tolist():
        middle, slack[cut] = tooling.disc_around(job.kept[cut])
        entries[problem.cut_of == cut] = exits[problem.cut_of == cut] = middle
    owner, stations, sag = _stations(tooling, tooling.lead_stroke[job.kept[slides]], sag)
    sampled = tooling.stops(job.kept[slides][owner], stations)
    zone = 4 * _VERTEX_ZONE * tooling.options.moves_the_ends + 1e-12
    slack[slides] = sag + zone * tooling.loops.lengths[job.kept[slides]]
    cuts = np.append(problem.cut_of[fixed], np.flatnonzero(slides)[owner])
    order = np.argsort(cuts, kind="stable")
    ends = np.append(entries[fixed], sampled.entry)[order], np.append(exits[fixed], sampled.exit)[order]
    return Tracks(cuts[order], *ends, slides, slack)


def _stations(tooling: Tooling, strokes: Indices, sag: float) -> tuple[Indices, Floats, float]:
    """Return stations of closed strokes, sorted, the first again at the end; and the sag that they really keep.

    Between two breaks, entry and exit each run evenly along a line or a circle. At a break, leads jump.
    """
    leads = tooling.joins.leads
    if not len(strokes):
        return strokes, np.zeros(0), sag
    paths, runs = leads.paths.only(strokes), leads.run[strokes]
    owner, breaks = paths.owner, paths.station_of(np.arange(len(paths.segments)), 0.0)
    if tooling.options.moves_the_ends:
        zones = 1.5 * _VERTEX_ZONE * paths.lengths[owner]
        breaks = np.concatenate([breaks + side * zones - back for side in (-1, 0, 1) for back in (0, runs[owner])])
        owner = np.tile(owner, 6)
    keys = np.unique(
        np.append(owner + 1j * (breaks % paths.lengths[owner]), np.arange(len(paths)) + 1j * paths.lengths)
    )
    owner, begins = keys.real.astype(np.int64), keys.imag
    spans = np.where(np.diff(owner, append=-1) == 0, np.diff(begins, append=0), 0)
    bends = np.zeros(len(spans))
    for shapes, ahead in (leads.lead_in, 0), (leads.lead_out, runs[owner]):
        segments = paths.locate(owner, begins + spans / 2 + ahead)[0]
        turns = np.abs(sg.sweeps(segments)) * spans / np.maximum(sg.lengths(segments), 1e-300)
        bends = np.maximum(bends, (spans + np.abs(shapes.tip[strokes][owner]) * turns) * turns / 8)
    sag *= max(1.0, np.sqrt(bends / sag).sum() / _MOST_SAMPLES) ** 2
    counts = np.maximum(np.ceil(np.sqrt(bends / sag)), 1 + (spans > 0) * tooling.options.moves_the_ends).astype(
        np.int64
    )
    span, k = sg.spread(counts)
    return owner[span], begins[span] + spans[span] * k / counts[span], sag

"""For the spanning-tree bound, a simple convex region round all entries and exits of each cut: the intersection of a
box and a disc.

The bound needs only an upper estimate of a region's support function, how far it reaches in a given direction. A region
that is too large only weakens the bound.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Points
from cutroute.geometry import segments as sg
from cutroute.problem.job import Job


class Regions(NamedTuple):
    centre: Points
    half: Points  # the box's half width, and its half height as the imaginary part
    radius: Floats
    jump: Floats  # the most by which entry and exit lie apart

    def only(self, which: Indices) -> "Regions":
        return Regions(*(column[which] for column in self))

    def reach(self, which: Indices, directions: Points) -> Floats:
        """Return the most that directions·(point - centre) can be."""
        half = self.half[which]
        in_box = np.abs(directions.real) * half.real + np.abs(directions.imag) * half.imag
        return np.minimum(in_box, self.radius[which] * np.abs(directions))

    def directions(self, one: Indices, other: Indices) -> Points:
        """Return for each pair the u, of length 1 or 0, along which the regions are surely farthest apart."""
        step, room = self.centre[other] - self.centre[one], self.half[one] + self.half[other]
        between = sg.as_points(np.sign(sg.xy(step)) * (np.abs(sg.xy(step)) - sg.xy(room)).clip(0))
        best, widest = np.zeros(len(step), complex), np.zeros(len(step))
        for aim, favour in (step, 1.1), (between, 1.0):
            u = aim / np.maximum(np.abs(aim), 1e-300)
            gap = favour * ((u.conj() * step).real - self.reach(one, u) - self.reach(other, u))
            best, widest = np.where(gap > widest, u, best), np.maximum(gap, widest)
        return best


def regions_of(job: Job) -> Regions:
    """Return one for each cut of the job's problem."""
    assert job.geometry is not None
    tooling, problem, first = job.geometry.tooling, job.problem, job.problem.first[:-1]
    ends = np.stack([problem.entries[:-1], problem.exits[:-1]])
    low, high = np.minimum.reduceat(sg.xy(ends).min(axis=0), first), np.maximum.reduceat(sg.xy(ends).max(axis=0), first)
    centre = sg.as_points(low + high) / 2
    radius = np.maximum.reduceat(np.abs(ends - centre[problem.cut_of]).max(axis=0), first)
    regions = Regions(
        centre, sg.as_points(high - low) / 2, radius, np.maximum.reduceat(np.abs(ends[0] - ends[1]), first)
    )
    if (slides := tooling.is_free[job.kept]).any():
        for column, values in zip(regions, _of_loops(job, job.kept[slides]), strict=True):
            column[slides] = values
    for cut in np.flatnonzero(tooling.has_inner_choice[job.kept]).tolist():
        centre[cut], radius[cut] = tooling.disc_around(job.kept[cut])
        regions.half[cut], regions.jump[cut] = radius[cut] * (1 + 1j), 2 * radius[cut]
    return regions


def _of_loops(job: Job, cuts: Indices) -> Regions:
    assert job.geometry is not None
    tooling = job.geometry.tooling
    paths, leads, strokes = tooling.loops.only(cuts), tooling.joins.leads, tooling.lead_stroke[cuts]
    low, high, segments = sg.as_points(paths.boxes[:, :2]), sg.as_points(paths.boxes[:, 2:]), paths.segments
    centre = (low + high) / 2
    middle, arc_centres = centre[paths.owner], sg.centres(segments)
    on_lines = np.maximum(np.abs(sg.starts(segments) - middle), np.abs(sg.ends(segments) - middle))
    on_arcs = np.minimum(
        np.abs(arc_centres - middle) + np.abs(sg.starts(segments) - arc_centres), on_lines + sg.lengths(segments) / 2
    )
    radius = np.maximum.reduceat(np.where(sg.bulges(segments) == 0, on_lines, on_arcs), paths.first[:-1])
    tips = np.abs([leads.lead_in.tip[strokes], leads.lead_out.tip[strokes]])
    jump = tips.sum(axis=0) + np.abs(leads.run[strokes] - paths.lengths)
    return Regions(centre, (high - low) / 2 + tips.max(axis=0) * (1 + 1j), radius + tips.max(axis=0), jump)

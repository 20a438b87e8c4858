"""The order and start points of the file itself, which a route is measured against."""

from typing import NamedTuple

import numpy as np

from cutroute.geometry import segments as sg
from cutroute.planning.job import Job, Layout


class AsDrawn(NamedTuple):
    idle: float
    in_order: bool  # obeys the precedence
    valid: bool  # and the pierce options too


def as_drawn(job: Job) -> AsDrawn:
    in_order = job.precedence.allows(np.arange(job.precedence.count))
    if job.layout is None:
        return AsDrawn(job.problem.length(job.problem.first[:-1]), in_order, in_order)
    paths = job.layout.nest.paths
    idle = job.layout.idle(paths.starts, paths.ends)
    return AsDrawn(idle, in_order, in_order and _starts_allowed(job.layout, job.options.tool.pierce))


def _starts_allowed(layout: Layout, pierce: str) -> bool:
    nest = layout.nest
    allowed = layout.free | ~layout.tooling.is_loop | (pierce == "start")
    if pierce == "corners":
        owner, stations = nest.paths.corners()
        allowed[owner[stations == 0]] = True
    for cut, points in nest.pierce_points.items():
        allowed[cut] = np.abs(points - sg.starts(nest.cuts[cut].path[:1])).min() <= nest.tolerance / 50
    return bool(allowed.all())

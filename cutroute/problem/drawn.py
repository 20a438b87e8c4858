"""The order and start points of the file itself, which a route is measured against."""

from typing import NamedTuple

import numpy as np

from cutroute.geometry import segments as sg
from cutroute.problem.job import Job, JobGeometry


class AsDrawn(NamedTuple):
    idle: float
    in_order: bool  # obeys the precedence
    valid: bool  # and the pierce options too


def as_drawn(job: Job) -> AsDrawn:
    in_order = job.precedence.allows(np.arange(job.precedence.count))
    if job.geometry is None:
        return AsDrawn(job.problem.length(job.problem.first[:-1]), in_order, in_order)
    paths = job.geometry.nest.paths
    idle = job.geometry.idle(paths.starts, paths.ends)
    return AsDrawn(idle, in_order, in_order and _starts_allowed(job.geometry, job.options.tool.pierce))


def _starts_allowed(geometry: JobGeometry, pierce: str) -> bool:
    nest = geometry.nest
    allowed = geometry.free | ~geometry.tooling.is_loop | (pierce == "start")
    if pierce == "corners":
        owner, stations = nest.paths.corners()
        allowed[owner[stations == 0]] = True
    for cut, points in nest.pierce_points.items():
        allowed[cut] = np.abs(points - sg.starts(nest.cuts[cut].path[:1])).min() <= nest.tolerance / 50
    return bool(allowed.all())

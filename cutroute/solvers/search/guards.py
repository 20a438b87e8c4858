"""The cost of a move that goes round the piece which has just been cut loose.

It depends only on the move's two ends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Points
from cutroute.geometry.paths import vertices_of
from cutroute.geometry.segments import offsets
from cutroute.problem.problem import Problem
from cutroute.solvers.kernels.piercing import guarded_costs
from cutroute.toolpath.tooling import Tooling

_SHRINK = 0.002  # of a piece's girth: its guard is this much smaller, so that it can be coarse
_MOST_POINTS = 3000
_REACH = 8  # in mean moves


class Guards(NamedTuple):
    """As the kernels take them."""

    spans: Indices
    rings: Points
    along: Floats

    @classmethod
    def none(cls, count: int) -> "Guards":
        return cls(np.zeros((count, 4), np.int64), np.zeros(0, complex), np.zeros(0))

    @classmethod
    def of_loops(cls, tooling: Tooling) -> "Guards":
        """Return a guard for each cut of a drawing."""
        is_mark = np.array([cut.mark for cut in tooling.nest.cuts])
        cuts = np.flatnonzero(tooling.is_loop & ~is_mark & ~tooling.joins.is_tabbed[tooling.lead_stroke])
        if not len(cuts):
            return cls.none(len(is_mark))
        regions = shapely.make_valid(tooling.loops.only(cuts).regions(tooling.nest.tolerance / 5))
        girth = 4 * shapely.area(regions) / np.maximum(shapely.length(regions), 1e-300)
        shrink = np.maximum(_SHRINK * girth, tooling.nest.tolerance / 2)
        cores = shapely.simplify(shapely.buffer(regions, -shrink, quad_segs=1), 0.8 * shrink)
        rings = [np.zeros(0, complex)] * (2 * len(is_mark))
        for cut, core in zip(cuts[~shapely.is_empty(cores)], cores[~shapely.is_empty(cores)], strict=True):
            rim = max(shapely.get_parts(core), key=shapely.area).exterior
            rings[2 * cut : 2 * cut + 2] = vertices_of(rim), vertices_of(rim.convex_hull)
        first = offsets([len(ring) for ring in rings])
        along = [np.cumsum(np.abs(np.diff(ring, prepend=ring[:1]))) for ring in rings]
        return cls(np.stack([first[:-1], first[1:]], 1).reshape(-1, 4), np.concatenate(rings), np.concatenate(along))

    def of(self, cuts: Indices) -> "Guards":
        return self._replace(spans=self.spans[cuts])


def guarded(problem: Problem, guards: Guards, length: float) -> Problem:
    """Return the problem with the guarded costs as its matrix, if that is not too large. `length` is a route's."""
    if problem.depot > _MOST_POINTS:
        return problem
    costs = np.empty((problem.depot + 1, problem.depot + 1))
    spans = np.vstack([guards.spans[problem.cut_of], np.zeros((1, 4), np.int64)])
    reach = _REACH * length / (problem.count + 1)
    guarded_costs(problem.exits, problem.entries, spans, guards.rings, guards.along, reach, costs)
    return replace(problem, matrix=costs)

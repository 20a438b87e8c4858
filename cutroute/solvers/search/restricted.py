"""Search again, among only those routes that a rule of the shop allows."""

import numpy as np

from cutroute.arrays import Pairs
from cutroute.problem.job import Job, restricted
from cutroute.solvers.clock import Effort
from cutroute.solvers.search.refinement import refine
from cutroute.solvers.search.search import search
from cutroute.toolpath.pierce_gap import Permits
from cutroute.toolpath.tooling import Stops


def search_again(
    job: Job, pairs: Pairs, permits: Permits, known: Stops, effort: Effort, seed: int, slides: bool
) -> Stops:
    """Return the shortest route found that keeps more `pairs`, and has only stops that the rule `permits`.

    `known` begins with one such route, which stands if none is shorter. Any further stops in it become candidates.
    """
    narrow = restricted(job, pairs, permits, known)
    geometry, problem = narrow.geometry, narrow.problem
    assert geometry is not None
    tours = [problem.first[np.searchsorted(narrow.kept, known.cut[: problem.count])]]  # each cut's first candidate
    if effort.clock.left:
        tours = sorted(tours + search(problem, effort.part(0.7), seed), key=problem.length)
    if slides and (geometry.free.any() or job.options.tool.avoid_loose):
        return refine(narrow, geometry, tours, effort.part(0.2), seed)
    return geometry.points.only(tours[0])

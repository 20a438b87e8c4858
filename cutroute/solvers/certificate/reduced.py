"""Leave out the outlines that would need more cells than there is room for.

Leave any cut out of a route, and the route grows by at most the distance between that cut's entry and its exit. So a
bound on the other cuts, less those distances, holds for the whole job. A long outline needs many cells, and with too
few it loses far more than that.
"""

from typing import NamedTuple

import numpy as np

from cutroute.problem.job import Job, without_outlines
from cutroute.problem.reduction import crossed_anyway

_CELLS_AN_OUTLINE, _CELLS_A_CUT = 62, 10  # with which each loses about as much as leaving an outline out
_NEGLIGIBLE = 0.002  # of a mean move


class Reduced(NamedTuple):
    """A bound on `job`, less the `allowance`, holds for the job that it was made from."""

    job: Job
    allowance: float


def reduced(job: Job, mean_move: float, cells: int) -> Reduced:
    """Leave out the outlines that cost next to nothing, and then the longest, until so many cells will do."""
    geometry = job.geometry
    assert geometry is not None
    tooling = geometry.tooling
    is_outline = crossed_anyway(
        geometry.nest, tooling.loops, geometry.free & geometry.is_kept, job.precedence, geometry.end
    )
    outlines = np.flatnonzero(is_outline)
    outlines = outlines[np.argsort(tooling.loops.lengths[outlines], kind="stable")]
    jumps = tooling.joins.leads.longest_jumps[tooling.lead_stroke[outlines]]
    room = (cells - _CELLS_A_CUT * (job.problem.count - len(outlines))) / _CELLS_AN_OUTLINE
    matters = jumps > _NEGLIGIBLE * mean_move
    is_left_out = ~matters | (np.cumsum(matters) > room)
    if not is_left_out.any():
        return Reduced(job, 0.0)
    return Reduced(without_outlines(job, outlines[is_left_out]), float(jumps[is_left_out].sum()))

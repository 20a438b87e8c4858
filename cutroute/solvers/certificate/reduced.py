"""Leave out the outlines that would need more cells than there is room for.

Leave any cut out of a route, and the route grows by at most the distance between that cut's entry and its exit. So a
bound on the other cuts, less those distances, holds for the whole job. A long outline needs many cells, and with too
few it lowers the bound far more than that.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices
from cutroute.problem.job import Job, without_outlines
from cutroute.problem.reduction import crossed_anyway

_CELLS_AN_OUTLINE, _CELLS_A_CUT = 62, 10  # on real nests, an outline with fewer cells is better left out
_NEGLIGIBLE = 0.002  # of a mean move, between an outline's entry and its exit


class Reduced(NamedTuple):
    """A bound on `job`, less the `allowance`, holds for the job that it was made from."""

    job: Job
    allowance: float


def reduced(job: Job, mean_move: float, cells: int) -> Reduced:
    """Leave out the outlines whose entry and exit lie together, and then the longest, until `cells` suffice."""
    outlines = _outlines(job)
    room = (cells - _CELLS_A_CUT * (job.problem.count - len(outlines))) / _CELLS_AN_OUTLINE
    matters = np.array([_allowance(job, own) > _NEGLIGIBLE * mean_move for own in outlines[:, None]], bool)
    return _without(job, outlines[~matters | (np.cumsum(matters) > room)])


def fully_reduced(job: Job) -> Reduced:
    return _without(job, _outlines(job))


def _outlines(job: Job) -> Indices:
    """Return the outlines that may be left out, the shortest first. Each holds a cut that the tool can enter."""
    geometry = job.geometry
    assert geometry is not None
    inner, outer = geometry.nest.pairs.T
    is_free = geometry.free & geometry.is_kept & np.isin(np.arange(len(geometry.free)), outer[geometry.is_kept[inner]])
    outlines = np.flatnonzero(crossed_anyway(geometry.nest, geometry.paths, is_free, job.precedence, geometry.end))
    return outlines[np.argsort(geometry.paths.lengths[outlines], kind="stable")]


def _allowance(job: Job, outlines: Indices) -> float:
    assert job.geometry is not None
    tooling = job.geometry.tooling
    return float(tooling.joins.leads.longest_jumps[tooling.lead_stroke[outlines]].sum())


def _without(job: Job, outlines: Indices) -> Reduced:
    return Reduced(without_outlines(job, outlines), _allowance(job, outlines)) if len(outlines) else Reduced(job, 0.0)

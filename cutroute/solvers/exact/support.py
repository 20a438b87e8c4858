"""The support graph: a fractional route on a few *nodes* of each cut, in which violated cutting planes are sought.

A node stands for the points around one place where the flow passes a cut. Any set of nodes is a set of points, so how
they are chosen affects only which planes are found.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices
from cutroute.solvers.exact.cutting_planes import Moves
from cutroute.solvers.exact.feasible import FeasibleMoves

_RESOLUTIONS = 0.05, 0.3, 0.12  # in mean moves, in turn: points that lie nearer to a node than this belong to it
_MOST_NODES, _LEAST_FLOW = 8, 0.03  # of a cut, and through a node


class Support(NamedTuple):
    """Nodes are sorted by cut, and the depot is the last. `amounts` is the flow on the arcs from `tails` to `heads`."""

    cut_of: Indices  # each node
    node_of: Indices  # each point
    tails: Indices
    heads: Indices
    amounts: Floats

    @property
    def moves(self) -> Moves:
        """The arcs as moves between one point of each node, for planes that treat a node's points alike."""
        point = np.unique(self.node_of, return_index=True)[1]
        return Moves(point[self.tails], point[self.heads], self.amounts)


def support_of(feasible: FeasibleMoves, moves: Moves, turn: int) -> Support:
    points = _busy_points(feasible, moves, _RESOLUTIONS[turn % len(_RESOLUTIONS)])
    node_of, count = feasible.table.problem.nearest_among(points), len(points)
    flow = np.bincount(node_of[moves.origins] * count + node_of[moves.targets], moves.amounts)
    arcs = np.flatnonzero(flow)
    return Support(feasible.cut_of[points], node_of, *np.divmod(arcs, count), flow[arcs])


def _busy_points(feasible: FeasibleMoves, moves: Moves, resolution: float) -> Indices:
    """Begin with the busiest point of each cut. Each next one is busy, and lies far from those chosen so far."""
    problem, cut_of = feasible.table.problem, feasible.cut_of
    places, through = np.nan_to_num(problem.places), np.bincount(moves.origins, moves.amounts, len(cut_of))
    is_inner = np.maximum(moves.origins, moves.targets) < problem.depot  # a free end has no place
    travel = (np.abs(places[moves.targets] - places[moves.origins]) * moves.amounts)[is_inner].sum()
    near = resolution * travel / problem.count if problem.has_places else 0.0
    busiest = np.lexsort((-through, cut_of))[feasible.first[:-1]]
    nearest = busiest[cut_of]
    for _ in range(_MOST_NODES - 1):
        apart = np.abs(places - places[nearest])
        gains = through * (apart - near)
        best = np.lexsort((-gains, cut_of))[feasible.first[:-1]][cut_of]
        nearest = np.where((gains[best] > 0) & (np.abs(places - places[best]) < apart), best, nearest)
    return np.union1d(busiest, np.flatnonzero(np.bincount(nearest, through) > _LEAST_FLOW))

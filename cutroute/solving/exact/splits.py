"""The branching rule: choose a set of moves whose total flow is near 1/2.

A single move is a poor choice, as the flow would only shift to a parallel move between nearby points. So the set holds
all moves from near one end of a long move to near its other end. Any set gives a valid split.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Costs, Mask
from cutroute.solving.exact.cutting_planes import Moves

_CANDIDATES = 30
_RADII = 0.4, 0.3, 0.2, 0.1, 0.0  # round a move's ends, in its own length
_SURE = 0.05  # a flow this near 0 or 1 leaves no doubt


class Split(NamedTuple):
    """The moves from some points to some others. A route makes none of them, or at least one."""

    tails: Mask
    heads: Mask


def most_fractional(moves: Moves, costs: Costs) -> Split | None:
    """Return the split whose flow is most fractional, weighted by length, or None if all are nearly whole."""
    origins, targets, amounts = moves
    lengths, best, most = costs[origins, targets] + 1.0, None, 0.0
    for move in np.argsort(-lengths * np.minimum(amounts, 1 - amounts), kind="stable")[:_CANDIDATES]:
        for radius in _RADII:
            tails, heads = (_near(costs, end[move], radius * lengths[move]) for end in (origins, targets))
            made = amounts[tails[origins] & heads[targets]].sum()
            doubt = min(made, 1 - made) * lengths[move] * (1 + radius)
            if doubt > most and _SURE < made < 1 - _SURE:
                best, most = Split(tails, heads), doubt
    return best


def _near(costs: Costs, point: int, radius: float) -> Mask:
    is_near = np.minimum(costs[point], costs[:, point]) < radius
    is_near[point] = True
    return is_near

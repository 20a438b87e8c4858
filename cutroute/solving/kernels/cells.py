"""Costs between the ends of cells, such that rounding a real move's ends to them at random does not raise its cost.

For any u with |u| ≤ 1, a move from p to q is at least u·(q - p) long, and that is linear along both chords. So the cost
between two ends is u·(q - p), less the most by which the cells stray from their chords along u.
"""

import math
from typing import NamedTuple

from cutroute.arrays import Floats, Indices, Points
from cutroute.solving.kernels.compiler import kernel, step


class Side(NamedTuple):
    """The entries of all cells, or their exits. A cell strays from its chord within a box, and then by `slack`."""

    ends: Points
    frames: Points  # the direction of each chord
    boxes: Floats  # ahead, behind, to the left and to the right
    slack: Floats


@step
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@step
def _length(a: complex) -> float:
    return math.sqrt(_dot(a, a))


@step
def _stray(side: Side, cell: int, u: complex) -> float:
    turned = u * side.frames[cell].conjugate()
    along = max(turned.real * side.boxes[cell, 0], -turned.real * side.boxes[cell, 1])
    return along + max(turned.imag * side.boxes[cell, 2], -turned.imag * side.boxes[cell, 3]) + side.slack[cell]


@step
def _worst_loss(u: complex, strays: float, move: complex, chord_out: complex, chord_in: complex) -> float:
    """Return the most by which a cost falls short of its length, or infinity if one would be negative."""
    worst = 0.0
    for corner in (move, move + chord_in, move - chord_out, move + chord_in - chord_out):
        cost = _dot(u, corner) - strays
        worst = max(worst, _length(corner) - cost if cost >= 0 else math.inf)
    return worst


@step
def _direction(exits: Side, entries: Side, a: int, b: int, chord_out: complex, chord_in: complex) -> complex:
    """Choose u for cells that lie close: between their middles, or square to either, or else 0."""
    move, best, least = entries.ends[b] - exits.ends[a], 0j, math.inf
    middle = move + (chord_in - chord_out) / 2
    for aim in (
        middle,
        1j * chord_out,
        1j * chord_in,
        move,
        move + chord_in,
        move - chord_out,
        move + chord_in - chord_out,
    ):
        u = aim / (math.copysign(_length(aim) + 1e-300, _dot(aim, middle)))
        loss = _worst_loss(u, _stray(exits, a, u) + _stray(entries, b, -u), move, chord_out, chord_in)
        if loss < least:
            best, least = u, loss
    return best


@kernel
def lower_costs(exits: Side, entries: Side, following: Indices, costs: Floats, low: int, high: int) -> None:
    """Lower the costs from the cells `low` to `high`. An end that two cells share gets the less of their costs."""
    for a in range(low, high):
        chord_out = exits.ends[following[a]] - exits.ends[a]
        for b in range(len(following)):
            chord_in, move = entries.ends[following[b]] - entries.ends[b], entries.ends[b] - exits.ends[a]
            middle = move + (chord_in - chord_out) / 2
            apart = _length(middle)
            u = middle * (1 / (apart + 1e-300))
            strays = _stray(exits, a, u) + _stray(entries, b, -u)
            if apart <= strays + 2 * math.sqrt(_dot(chord_out, chord_out) + _dot(chord_in, chord_in)):
                u = _direction(exits, entries, a, b, chord_out, chord_in)
                strays = _stray(exits, a, u) + _stray(entries, b, -u) if u != 0 else 0.0
            for origin in (a, following[a]):
                for target in (b, following[b]):
                    cost = max(_dot(u, entries.ends[target] - exits.ends[origin]) - strays, 0.0)
                    costs[origin, target] = min(costs[origin, target], cost)

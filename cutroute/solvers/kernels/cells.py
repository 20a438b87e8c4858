"""Costs between the ends of cells, such that rounding a real move's ends to them at random does not raise its cost.

For any u with |u| ≤ 1, a move from p to q is at least u·(q - p) long, and that is linear along both chords. So the cost
between two ends is u·(q - p), less the most by which the cells stray from their chords along u.
"""

import math
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Points
from cutroute.solvers.kernels.compiler import inlined, kernel, step


class Side(NamedTuple):
    """The entries of all cells, or their exits. A cell strays from its chord within a box, and then by `slack`."""

    ends: Points
    chords: Points
    frames: Points  # the direction of each chord
    boxes: Floats  # ahead, behind, to the left and to the right
    slack: Floats


@step
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@step
def _length(a: complex) -> float:
    return math.sqrt(_dot(a, a))


@inlined
def _stray(side: Side, cell: int, u: complex) -> float:
    turned = u * side.frames[cell].conjugate()
    along = max(turned.real * side.boxes[0, cell], -turned.real * side.boxes[1, cell])
    return along + max(turned.imag * side.boxes[2, cell], -turned.imag * side.boxes[3, cell]) + side.slack[cell]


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
def lower_costs(
    exits: Side, entries: Side, following: Indices, costs: Floats, low: int, high: int, aims: Floats
) -> None:
    """Lower the costs from the cells `low` to `high`. An end that two cells share gets the less of their costs.

    `aims` is scratch for u and the strays of each target cell. Its first loop has no branch, so it runs on vectors.
    """
    for a in range(low, high):
        start, chord_out = exits.ends[a], exits.chords[a]
        for b in range(len(following)):
            middle = entries.ends[b] - start + (entries.chords[b] - chord_out) * 0.5
            apart = _length(middle)
            u = middle * (1 / (apart + 1e-300))
            aims[0, b], aims[1, b], aims[2, b] = u.real, u.imag, _stray(exits, a, u) + _stray(entries, b, -u)
            aims[3, b] = apart - aims[2, b]
        for b in range(len(following)):
            u, strays, chord_in = complex(aims[0, b], aims[1, b]), aims[2, b], entries.chords[b]
            if aims[3, b] <= 0 or aims[3, b] ** 2 <= 4 * (_dot(chord_out, chord_out) + _dot(chord_in, chord_in)):
                u = _direction(exits, entries, a, b, chord_out, chord_in)
                strays = _stray(exits, a, u) + _stray(entries, b, -u) if u != 0 else 0.0
            cost, ahead, behind = _dot(u, entries.ends[b] - start) - strays, _dot(u, chord_in), _dot(u, chord_out)
            end, other = np.uint64(following[a]), np.uint64(following[b])
            costs[a, b] = min(costs[a, b], max(cost, 0.0))
            costs[a, other] = min(costs[a, other], max(cost + ahead, 0.0))
            costs[end, b] = min(costs[end, b], max(cost - behind, 0.0))
            costs[end, other] = min(costs[end, other], max(cost + ahead - behind, 0.0))

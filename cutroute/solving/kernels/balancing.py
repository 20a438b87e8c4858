"""Scale a flow until each node passes on what it gets, each cut carries 1, and each plane meets its demand.

Every change multiplies the flows as a change of potentials and multipliers would, were each flow exp(-reduced cost /
temperature). The changes are recorded, in units of the temperature. This is Sinkhorn's and Osborne's scaling,
over-relaxed.
"""

import math
from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Floats, Indices, Integers, Mask, RandomState
from cutroute.solving.kernels.bitsets import bit_at, least_member, place_of, without_least
from cutroute.solving.kernels.compiler import kernel, step
from cutroute.solving.kernels.random_numbers import uniform

_OVER_RELAXATION = 0.75
_LONGEST_STEP = 1.5  # of a multiplier, in temperatures
_LEEWAY = 0.001  # a plane that can just be filled would otherwise have its multiplier rise without end


class Flow(NamedTuple):
    """Nodes are sorted by cut, and arcs by the node that they leave. A *move* is all arcs between two points."""

    nodes: Integers  # the first of each cut
    leaving: Indices  # the first arc out of each node
    arriving: Indices  # for each node, where its arcs in begin in `by_head`
    by_head: Indices
    move: Indices  # of each arc
    amounts: Floats  # on each arc
    node_factors: Floats  # exp of each node's change of potential
    cut_factors: Floats  # exp of half of each cut's change of visit multiplier
    scratch: Floats  # by node


class Terms(NamedTuple):
    """Half of a plane's multiplier is taken off the moves from first[2 * plane] on, and added to those from
    first[2 * plane + 1] on.
    """

    first: Indices
    move: Indices
    demands: Integers
    multipliers: Floats
    changes: Floats
    amounts: Floats  # by move
    factors: Floats  # by move


@step
def _over_relaxed(factor: float, extra: float) -> float:
    """Return about factor ** (1 + extra): going too far spreads a change along a route in far fewer sweeps."""
    change = min(max(factor, 0.5), 2.0) - 1
    return factor * (1 + extra * change / (1 + (1 - extra) / 2 * change))


@step
def _balance_cut(flow: Flow, cut: int, omitted: float, over_relaxation: float) -> None:
    """`omitted` stands for the arcs left out, and keeps each node from moving so far that they would matter."""
    amounts, total, omitted = flow.amounts, 1e-300, omitted * flow.cut_factors[cut]
    for node in range(flow.nodes[cut], flow.nodes[cut + 1]):
        inward, outward = omitted * flow.node_factors[node], omitted / flow.node_factors[node]
        for k in range(flow.arriving[node], flow.arriving[node + 1]):
            inward += amounts[flow.by_head[np.uint64(k)]]
        for arc in range(flow.leaving[node], flow.leaving[node + 1]):
            outward += amounts[np.uint64(arc)]
        flow.scratch[node] = math.sqrt(outward / inward)
        total += inward * flow.scratch[node]
    gain = _over_relaxed(1 / max(total, omitted), over_relaxation)
    flow.cut_factors[cut] *= gain
    for node in range(flow.nodes[cut], flow.nodes[cut + 1]):
        node_factor = _over_relaxed(flow.scratch[node], over_relaxation)
        flow.node_factors[node] *= node_factor
        inward, outward = gain * node_factor, gain / node_factor
        for k in range(flow.arriving[node], flow.arriving[node + 1]):
            amounts[flow.by_head[np.uint64(k)]] *= inward
        for arc in range(flow.leaving[node], flow.leaving[node + 1]):
            amounts[np.uint64(arc)] *= outward


@step
def _fill_planes(flow: Flow, terms: Terms, omitted: float) -> None:
    """Take a Newton step in each multiplier."""
    for move in range(len(terms.amounts)):
        terms.amounts[move], terms.factors[move] = 0.0, 1.0
    for arc in range(len(flow.move)):
        terms.amounts[flow.move[arc]] += flow.amounts[arc]
    for plane in range(len(terms.multipliers)):
        low, middle, high = terms.first[2 * plane], terms.first[2 * plane + 1], terms.first[2 * plane + 2]
        rising, falling = 2 * omitted * math.exp(terms.changes[plane] / 2), 0.0
        for k in range(low, middle):
            rising += terms.amounts[terms.move[k]]
        for k in range(middle, high):
            falling += terms.amounts[terms.move[k]]
        sign = 1.0 if terms.demands[plane] > 0 else -1.0
        newton = 4 * (terms.demands[plane] - _LEEWAY - sign * (rising - falling) / 2) / (rising + falling)
        change = sign * max(min(newton, _LONGEST_STEP), -_LONGEST_STEP, -sign * terms.multipliers[plane])
        if change == 0:
            continue
        terms.multipliers[plane] += change
        terms.changes[plane] += change
        up, down = math.exp(change / 2), math.exp(-change / 2)
        for k in range(low, high):
            terms.amounts[terms.move[k]] *= up if k < middle else down
            terms.factors[terms.move[k]] *= up if k < middle else down
    for arc in range(len(flow.move)):
        flow.amounts[arc] *= terms.factors[flow.move[arc]]


@kernel
def balance(flow: Flow, terms: Terms, omitted: float, sweeps: int) -> None:
    """The first sweeps tame the flow, and the last ones let it come to rest."""
    for sweep in range(sweeps):
        if sweep >= 2:
            _fill_planes(flow, terms, omitted)
        for cut in range(len(flow.cut_factors)):
            _balance_cut(flow, cut, omitted, _OVER_RELAXATION if 2 <= sweep < sweeps - 2 else 0.0)


@kernel
def crossings(sides: BitSets, tails: Mask, heads: Mask, origins: Indices, targets: Indices, rows: Integers) -> int:
    """List the moves that cross each border, while there is room, and count them all. `sides` are by point.

    A row is (border, move, 1 if the move leaves the border's side but is not one of its moves).
    """
    count = 0
    for move in range(len(origins)):
        origin, target = origins[move], targets[move]
        for word in range(sides.shape[1]):
            crossed = sides[origin, word] ^ sides[target, word]
            while crossed:
                border, crossed = least_member(word, crossed), without_least(crossed)
                if count < len(rows):
                    leaves, is_held = bit_at(sides[origin, word], place_of(border)), tails[border, origin]
                    rows[count, 0], rows[count, 1] = border, move
                    rows[count, 2] = leaves and not (is_held and heads[border, target])
                count += 1
    return count


@kernel
def wander(flow: Flow, heads: Indices, rng: RandomState, walks: Indices) -> None:
    """Continue each row of nodes from its first, along arcs chosen in proportion to their flow. A dead end repeats."""
    for walk in walks:
        for place in range(1, len(walk)):
            node, total = walk[place - 1], 0.0
            for arc in range(flow.leaving[node], flow.leaving[node + 1]):
                total += flow.amounts[arc]
            walk[place], total = node, total * uniform(rng)
            for arc in range(flow.leaving[node], flow.leaving[node + 1]):
                if total >= 0:
                    walk[place], total = heads[arc], total - flow.amounts[arc]

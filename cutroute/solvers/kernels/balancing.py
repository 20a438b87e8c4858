"""Scale a flow until each node passes on what it gets, each cut carries 1, and each plane meets its demand.

The flow on an arc is its weight times a factor for each of its ends and one for its move. These factors are the
exponentials of the changes of potentials and multipliers, in units of the temperature. A sweep sets each to its best
value in turn, which is Sinkhorn's and Osborne's scaling. Between sweeps, all go on in the direction in which they last
moved (Nesterov's momentum), as a multiplier can otherwise move only as fast as the potentials follow it.
"""

import math
from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Floats, Indices, Integers, Mask, RandomState
from cutroute.solvers.kernels.bitsets import bit_at, least_member, place_of, without_least
from cutroute.solvers.kernels.compiler import inlined, kernel, step
from cutroute.solvers.kernels.random_numbers import uniform

_MOST_MOMENTUM = 0.92
_CALM_SWEEPS = 3  # without momentum, at the start and at the end
_LONGEST_STEP = 1.5  # of a multiplier, in temperatures
_LEEWAY = 0.001  # a plane that can just be filled would otherwise have its multiplier rise without end


class Arcs(NamedTuple):
    """All arcs, sorted by one of their ends. A *move* is all arcs between two points."""

    first: Indices  # of each node
    other: Indices  # the node at the other end
    move: Indices
    weights: Floats


class Flow(NamedTuple):
    """Nodes are sorted by cut. An arc's factors are `outward` of its tail and `inward` of its head."""

    nodes: Integers  # the first of each cut
    leaving: Arcs
    arriving: Arcs
    cut_factors: Floats  # exp of half of each cut's change of visit multiplier
    inward: Floats  # the cut's factor times exp of the node's change of potential
    outward: Floats  # the cut's factor over that
    before: Floats  # [2, node]: both, a sweep ago


class Terms(NamedTuple):
    """Half of a plane's multiplier is taken off the moves from first[2 * plane] on, and added to those from
    first[2 * plane + 1] on.
    """

    first: Indices
    move: Indices
    demands: Integers
    multipliers: Floats  # before the changes
    changes: Floats
    before: Floats  # the changes, a sweep ago
    amounts: Floats  # by move, without its factor
    factors: Floats  # by move


@inlined
def _carried(arcs: Arcs, node: int, of_ends: Floats, of_moves: Floats) -> float:
    """Return the flow on a node's arcs, without its own factor."""
    total = 0.0
    for arc in range(np.uint64(arcs.first[node]), np.uint64(arcs.first[node + 1])):
        total += arcs.weights[arc] * of_moves[arcs.move[arc]] * of_ends[arcs.other[arc]]
    return total


@step
def _balance_cuts(flow: Flow, of_moves: Floats, omitted: float) -> None:
    """`omitted` stands for the arcs left out, and keeps each node from moving so far that they would matter."""
    for cut in range(len(flow.cut_factors)):
        total = 0.0
        for node in range(np.uint64(flow.nodes[cut]), np.uint64(flow.nodes[cut + 1])):
            arriving = omitted + _carried(flow.arriving, node, flow.outward, of_moves)
            leaving = omitted + _carried(flow.leaving, node, flow.inward, of_moves)
            through = math.sqrt(arriving * leaving)
            flow.inward[node], flow.outward[node], total = through / arriving, through / leaving, total + through
        flow.cut_factors[cut] = 1 / max(total, omitted)
        for node in range(np.uint64(flow.nodes[cut]), np.uint64(flow.nodes[cut + 1])):
            flow.inward[node] *= flow.cut_factors[cut]
            flow.outward[node] *= flow.cut_factors[cut]


@step
def _sum_by_move(flow: Flow, amounts: Floats) -> None:
    arcs = flow.leaving
    for move in range(len(amounts)):
        amounts[move] = 0.0
    for node in range(len(flow.outward)):
        for arc in range(np.uint64(arcs.first[node]), np.uint64(arcs.first[node + 1])):
            amounts[arcs.move[arc]] += arcs.weights[arc] * flow.outward[node] * flow.inward[arcs.other[arc]]


@step
def _change(terms: Terms, plane: int, wanted: float) -> None:
    """Move a plane's multiplier, but not past zero."""
    sign = 1.0 if terms.demands[plane] > 0 else -1.0
    change = sign * max(sign * wanted, -sign * (terms.multipliers[plane] + terms.changes[plane]))
    if change != 0:
        terms.changes[plane] += change
        for half in range(2):
            factor = math.exp(change * (0.5 - half))
            for k in range(np.uint64(terms.first[2 * plane + half]), np.uint64(terms.first[2 * plane + half + 1])):
                terms.factors[terms.move[k]] *= factor


@step
def _fill_planes(terms: Terms, omitted: float) -> None:
    """Take a Newton step in each multiplier."""
    for plane in range(len(terms.multipliers)):
        rising, falling = 2 * omitted * math.exp(terms.changes[plane] / 2), 0.0
        for k in range(np.uint64(terms.first[2 * plane]), np.uint64(terms.first[2 * plane + 1])):
            rising += terms.amounts[terms.move[k]] * terms.factors[terms.move[k]]
        for k in range(np.uint64(terms.first[2 * plane + 1]), np.uint64(terms.first[2 * plane + 2])):
            falling += terms.amounts[terms.move[k]] * terms.factors[terms.move[k]]
        sign = 1.0 if terms.demands[plane] > 0 else -1.0
        newton = 4 * (sign * (terms.demands[plane] - _LEEWAY) - (rising - falling) / 2) / (rising + falling)
        _change(terms, plane, max(min(newton, _LONGEST_STEP), -_LONGEST_STEP))


@inlined
def _power(base: float, exponent: float) -> float:
    """Return about base ** exponent, for a base near 1, far sooner than the exact power."""
    change = min(max(base, 0.25), 4.0) - 1
    return 1 + exponent * change / (1 + (1 - exponent) / 2 * change)


@step
def _coast(flow: Flow, terms: Terms, momentum: float) -> None:
    """Repeat a share of the last sweep's whole change."""
    for node in range(len(flow.inward)):
        inward, outward = flow.inward[node], flow.outward[node]
        flow.inward[node] *= _power(inward / flow.before[0, node], momentum)
        flow.outward[node] *= _power(outward / flow.before[1, node], momentum)
        flow.before[0, node], flow.before[1, node] = inward, outward
    for plane in range(len(terms.changes)):
        speed, terms.before[plane] = terms.changes[plane] - terms.before[plane], terms.changes[plane]
        _change(terms, plane, momentum * speed)


@kernel
def balance(flow: Flow, terms: Terms, omitted: float, sweeps: int) -> None:
    """The first sweeps tame the flow, and the last ones let it come to rest."""
    for sweep in range(sweeps):
        if sweep >= 2:
            run = sweep - _CALM_SWEEPS if sweep < sweeps - _CALM_SWEEPS else 0
            _coast(flow, terms, min(run / (run + 2), _MOST_MOMENTUM) if run > 0 else 0.0)
            _sum_by_move(flow, terms.amounts)
            _fill_planes(terms, omitted)
        _balance_cuts(flow, terms.factors, omitted)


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
def wander(arcs: Arcs, amounts: Floats, rng: RandomState, walks: Indices) -> None:
    """Continue each row of nodes from its first, along arcs chosen in proportion to their flow. A dead end repeats."""
    for walk in range(len(walks)):
        for place in range(1, walks.shape[1]):
            node, total = walks[walk, place - 1], 0.0
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                total += amounts[arc]
            walks[walk, place], total = node, total * uniform(rng)
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                if total >= 0:
                    walks[walk, place], total = arcs.other[arc], total - amounts[arc]

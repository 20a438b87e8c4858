"""Minimum cuts in a fractional route, and the multipliers of the planes that they reveal."""

from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Integers, Mask
from cutroute.solving.kernels.compiler import kernel, step
from cutroute.solving.kernels.lanes import LANES, load, plus, store

TAIL, HEAD, SIDE = 1, 2, 4


class Network(NamedTuple):
    """Node n has the arcs from first[n] on, and each arc has a `twin` the other way. The last three are scratch."""

    first: Indices
    cut_of: Indices  # of each node
    heads: Indices
    twin: Indices
    capacity: Floats
    spare: Floats
    came_by: Indices
    queue: Indices


@step
def _search(net: Network, source: int, sink: int, barred: Mask, least: float, reached: Mask) -> Any:
    """Follow arcs with `least` to spare from one cut to another. Return the node reached there, or -1."""
    head = tail = 0
    for node in range(len(reached)):
        reached[node] = net.cut_of[node] == source
        net.queue[tail] = node
        tail += reached[node]
    while head < tail:
        node, head = net.queue[np.uint64(head)], head + 1
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.heads[arc]
            if net.spare[arc] > least and not reached[other] and not barred[net.cut_of[other]]:
                reached[other], net.came_by[other] = True, arc
                if net.cut_of[other] == sink:
                    return np.int64(other)
                net.queue[np.uint64(tail)], tail = other, tail + 1
    return -1


@step
def _push(net: Network, source: int, end: Any) -> float:
    """Send all that fits along the path that the search found."""
    amount, node = 1.0, end
    while net.cut_of[node] != source:
        arc = net.came_by[node]
        amount, node = min(amount, net.spare[arc]), np.int64(net.heads[net.twin[arc]])
    node = end
    while net.cut_of[node] != source:
        arc = net.came_by[node]
        net.spare[arc] -= amount
        net.spare[net.twin[arc]] += amount
        node = np.int64(net.heads[net.twin[arc]])
    return amount


@kernel
def minimum_cuts(net: Network, ends: Indices, barred: Mask, enough: float, sides: Mask, flows: Floats) -> None:
    """Send flow between the two cuts in each row of `ends`, round its `barred` cuts, along wide paths first.

    Where less than `enough` passes, that row of `sides` holds the nodes on the source's side of the bottleneck.
    """
    for query in range(len(ends)):
        for arc in range(len(net.spare)):
            net.spare[arc] = net.capacity[arc]
        flows[query], least = 0.0, 0.15
        while flows[query] < enough and least > 0.002:
            end = _search(net, ends[query, 0], ends[query, 1], barred[query], least, sides[query])
            if end < 0:
                least /= 6
            else:
                flows[query] += _push(net, ends[query, 0], end)


@kernel
def add_discounts(rows: Mask, columns: Mask, multipliers: Costs, discounts: Costs, scratch: Integers) -> None:
    """Add each plane's multiplier to discounts[a, b], for all its `rows` a and `columns` b. Rows are in whole lanes."""
    for plane in range(len(multipliers)):
        for column in range(columns.shape[1]):
            scratch[column] = multipliers[plane] * columns[plane, column]
        for row in range(rows.shape[1]):
            for lane in range(0, len(scratch) if rows[plane, row] else 0, LANES):
                at = row * len(scratch) + lane
                store(discounts, at, plus(load(discounts, at), load(scratch, lane)))


@kernel
def weigh_moves(
    roles: Integers, origins: Indices, targets: Indices, first: Indices, moves: Integers, halves: Integers
) -> int:
    """List, for each plane, the moves in which its multiplier has a weight, while there is room. Count them all.

    roles[plane, point] has the bits TAIL, HEAD, and SIDE for the side that the plane leads out of.
    The weight, in halves, is 2 for a move that the plane holds, 1 more into that side, and 1 less out of it.
    """
    count = 0
    for plane in range(len(roles)):
        first[plane] = count
        for move in range(len(origins)):
            origin, target = np.int64(roles[plane, origins[move]]), np.int64(roles[plane, targets[move]])
            is_held = (origin & TAIL != 0) & (target & HEAD != 0)
            weight = 2 * is_held + target // SIDE - origin // SIDE
            if weight:
                if count < len(moves):
                    moves[count], halves[count] = move, weight
                count += 1
    first[len(roles)] = count
    return count

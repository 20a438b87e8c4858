"""Minimum cuts in a fractional route, by augmenting paths.

One search leaves its flow to the next, in the manner of Hao and Orlin (1994). The old source can take back what it sent
out, so a new source that lies near it needs only short paths.
"""

from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.solvers.kernels.compiler import kernel, step

_DUST = 0.004  # of flow, which is not worth a path
_NO_ARC = 2**32 - 1


class Network(NamedTuple):
    """Node n has the arcs from first[n] on, and each arc has a `twin` the other way. The last two are scratch."""

    first: Indices
    cut_of: Indices  # of each node
    heads: Indices
    twin: Indices
    capacity: Floats
    spare: Floats
    sent: Floats  # by each node, less what it gets
    came_by: Indices
    queue: Indices


@step
def _search(net: Network, source: int, sink: int, barred: Mask, least: float, reached: Mask) -> Any:
    """Follow arcs with `least` to spare, from the source or a node that is left with flow, to the sink or a node that
    has sent some. Return the node reached there, or -1.
    """
    head = tail = 0
    for node in range(len(reached)):
        reached[node] = net.cut_of[node] == source or (net.sent[node] < -least and net.cut_of[node] != sink)
        net.queue[tail], net.came_by[node] = node, _NO_ARC
        tail += reached[node]
    while head < tail:
        node, head = net.queue[np.uint64(head)], head + 1
        for arc in range(net.first[node], net.first[node + 1]):
            other = net.heads[arc]
            if net.spare[arc] > least and not reached[other] and not barred[net.cut_of[other]]:
                reached[other], net.came_by[other] = True, arc
                if net.cut_of[other] == sink or net.sent[other] > least:
                    return np.int64(other)
                net.queue[np.uint64(tail)], tail = other, tail + 1
    return -1


@step
def _push(net: Network, source: int, sink: int, end: Any) -> float:
    """Send all that fits along the path that the search found."""
    amount, start = 1.0 if net.cut_of[end] == sink else net.sent[end], end
    while net.came_by[start] != _NO_ARC:
        arc = net.came_by[start]
        amount, start = min(amount, net.spare[arc]), np.int64(net.heads[net.twin[arc]])
    amount, node = amount if net.cut_of[start] == source else min(amount, -net.sent[start]), end
    while node != start:
        arc = net.came_by[node]
        net.spare[arc] -= amount
        net.spare[net.twin[arc]] += amount
        node = np.int64(net.heads[net.twin[arc]])
    net.sent[start] += amount
    net.sent[end] -= amount
    return amount


@kernel
def minimum_cuts(net: Network, ends: Indices, barred: Mask, enough: float, sides: Mask, flows: Floats) -> None:
    """Send flow between the two cuts in each row of `ends`, round its `barred` cuts, along wide paths first.

    What the source has sent, less what other nodes are left with, is never above the capacity between the two. Where
    that stays below `enough`, the row of `sides` holds the nodes on the source's side of the bottleneck.
    """
    for query in range(len(ends)):
        source, sink, least = ends[query, 0], ends[query, 1], 0.15
        for node in range(len(net.sent)):
            if barred[query, net.cut_of[node]] or (query > 0 and sink != ends[query - 1, 1]):
                for arc in range(net.first[node], net.first[node + 1]):
                    net.sent[node] -= net.capacity[arc] - net.spare[arc]
                    net.sent[net.heads[arc]] += net.capacity[arc] - net.spare[arc]
                    net.spare[arc], net.spare[net.twin[arc]] = net.capacity[arc], net.capacity[net.twin[arc]]
        flows[query] = 0.0
        for node in range(len(net.sent)):
            if net.cut_of[node] == source or (net.sent[node] < -_DUST and net.cut_of[node] != sink):
                flows[query] += net.sent[node]
        while flows[query] < enough and least > _DUST:
            end = _search(net, source, sink, barred[query], least, sides[query])
            if end < 0:
                least /= 6
            else:
                flows[query] += _push(net, source, sink, end)

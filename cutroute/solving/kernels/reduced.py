"""Reduced costs over all steps of the relaxation, seen as one graph.

A *node* is a state at a point, numbered as the relaxation's values are, and the depot is a cut with one node. An *arc*
is a step back, from a later node to an earlier one. Its reduced cost is the move's priced cost, less the later
cut's visit multiplier, plus the later node's *potential* and less the earlier one's.
"""

from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Integers, Mask
from cutroute.solving.kernels.compiler import kernel, step
from cutroute.solving.kernels.lanes import LANES, least, load, plus, splat, store
from cutroute.solving.kernels.minplus import NEVER
from cutroute.solving.kernels.relaxation import States


class Graph(NamedTuple):
    first: Indices  # points of each cut, the depot too
    nodes: Integers  # the first node of each cut, whose state has an empty memory
    onward: Costs  # [earlier point, later point]: the cost
    into: Costs  # its transpose
    forgets: Mask  # [later cut, earlier cut]: whether that step is possible and untracked
    visit_multipliers: Costs
    potentials: Costs


@step
def _lower(
    graph: Graph,
    costs: Costs,
    source: int,
    target: int,
    inputs: Costs,
    at: int,
    outputs: Costs,
    to: int,
    shift: int,
) -> None:
    """Lower the outputs at the points of cut `target` to the least input + shift + cost from those of cut `source`."""
    first, stride = graph.first, costs.shape[1]
    for lane in range(0, first[target + 1] - first[target], LANES):
        best, row = splat(NEVER), first[source] * stride + first[target] + lane
        for point in range(first[source + 1] - first[source]):
            best = least(best, plus(splat(inputs[np.uint64(at + point)]), load(costs, row + point * stride)))
        store(outputs, to + lane, least(load(outputs, to + lane), plus(best, splat(shift))))


@step
def _bundle(states: States, number: int) -> tuple[Any, Any, Any]:
    """Return its later cut, its earlier cut, and the first node that it leads to."""
    return np.int64(states.bundles[number, 0]), np.int64(states.bundles[number, 1]), np.int64(states.bundles[number, 2])


@step
def _padded(graph: Graph, cut: int) -> int:
    return (graph.first[cut + 1] - graph.first[cut] + LANES - 1) // LANES * LANES


@step
def _lowest_potentials(graph: Graph, cut: int, lowest: Costs) -> None:
    width = _padded(graph, cut)
    for lane in range(0, width, LANES):
        best = splat(NEVER)
        for node in range(graph.nodes[cut] + lane, graph.nodes[cut + 1], width):
            best = least(best, load(graph.potentials, node))
        store(lowest, lane, best)


@kernel
def least_arcs(
    graph: Graph, states: States, negated: Costs, arriving: Costs, leaving: Costs, scratch: Integers
) -> None:
    """Lower `arriving` and `leaving` to each node's least reduced cost in and out, leaving aside its own potential.

    `negated` are the potentials negated.
    """
    lowest, cheapest = scratch[0], scratch[1]
    for later in range(len(graph.visit_multipliers)):
        width = _padded(graph, later)
        _lowest_potentials(graph, later, lowest)
        for lane in range(0, width, LANES):
            store(cheapest, lane, splat(NEVER))
        for earlier in range(len(graph.visit_multipliers)):
            if graph.forgets[later, earlier]:
                shift, target = -graph.visit_multipliers[later], graph.nodes[earlier]
                _lower(graph, graph.into, later, earlier, lowest, 0, arriving, target, shift)
                _lower(graph, graph.onward, earlier, later, negated, target, cheapest, 0, shift)
        for node in range(graph.nodes[later], graph.nodes[later + 1], LANES):
            store(leaving, node, load(cheapest, (node - graph.nodes[later]) % width))
    for b in range(len(states.bundles)):
        later, earlier, target = _bundle(states, b)
        shift, width = -graph.visit_multipliers[later], _padded(graph, later)
        for lane in range(0, width, LANES):
            store(cheapest, lane, splat(NEVER))
        _lower(graph, graph.onward, earlier, later, negated, target, cheapest, 0, shift)
        for lane in range(0, width, LANES):
            best = splat(NEVER)
            for source in range(states.begin[b], states.begin[b + 1]):
                node = states.sources[source] + lane
                best = least(best, load(graph.potentials, node))
                store(leaving, node, least(load(leaving, node), load(cheapest, lane)))
            store(lowest, lane, best)
        _lower(graph, graph.into, later, earlier, lowest, 0, arriving, target, shift)


@step
def _keep(arcs: Integers, count: int, later: int, earlier: int, reduced: int) -> int:
    if count < len(arcs):
        arcs[count, 0], arcs[count, 1], arcs[count, 2] = later, earlier, reduced
    return count + 1


@step
def _has_cheap_arc(graph: Graph, leaving: Costs, cut: int, lane: int, most: int) -> bool:
    found = False
    for node in range(graph.nodes[cut] + lane, graph.nodes[cut + 1], _padded(graph, cut)):
        found |= leaving[node] + graph.potentials[node] <= most
    return found


@kernel
def cheap_arcs(graph: Graph, states: States, leaving: Costs, most: int, arcs: Integers, lowest: Costs) -> int:
    """Write the arcs of a reduced cost up to `most`, as (later, earlier, cost), while there is room. Count them all."""
    first, potentials, count = graph.first, graph.potentials, 0
    for later in range(len(graph.visit_multipliers)):
        _lowest_potentials(graph, later, lowest)
        for q in range(first[later + 1] - first[later]):
            for earlier in range(len(graph.visit_multipliers) if _has_cheap_arc(graph, leaving, later, q, most) else 0):
                for p in range(first[earlier + 1] - first[earlier] if graph.forgets[later, earlier] else 0):
                    target, move = graph.nodes[earlier] + p, graph.into[first[later] + q, np.uint64(first[earlier] + p)]
                    cost = move - graph.visit_multipliers[later] - potentials[np.uint64(target)]
                    if cost + lowest[q] <= most:
                        for node in range(graph.nodes[later] + q, graph.nodes[later + 1], _padded(graph, later)):
                            if cost + potentials[node] <= most:
                                count = _keep(arcs, count, node, target, cost + potentials[node])
    for b in range(len(states.bundles)):
        later, earlier, target = _bundle(states, b)
        shift = -graph.visit_multipliers[later]
        for source in range(states.begin[b], states.begin[b + 1]):
            for q in range(first[later + 1] - first[later]):
                node = states.sources[source] + q
                if leaving[node] + potentials[node] <= most:
                    for p in range(first[earlier + 1] - first[earlier]):
                        move = graph.into[first[later] + q, first[earlier] + p]
                        cost = move + shift + potentials[node] - potentials[target + p]
                        if cost <= most:
                            count = _keep(arcs, count, node, target + p, cost)
    return count


@kernel
def lowest_ancestors(old: States, new: States, potentials: Floats, source: Indices) -> None:
    """Find for each new node the lowest old one, at its point, that remembers no more than it does.

    An old node allows every step of such a new one, so with these potentials no arc is cheaper than some old arc.
    """
    for cut in range(len(new.fewest)):
        for state in range(new.of_cut[cut], new.of_cut[cut + 1]):
            for other in range(old.of_cut[cut], old.of_cut[cut + 1]):
                if old.memory[other] & ~new.memory[state] == 0:
                    for lane in range(new.at[state + 1] - new.at[state]):
                        node, candidate = new.at[state] + lane, old.at[other] + lane
                        if other == old.of_cut[cut] or potentials[candidate] <= potentials[source[node]]:
                            source[node] = candidate

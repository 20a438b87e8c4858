"""Reduced costs over all steps of the relaxation, seen as one graph.

A *node* is a state at a point, numbered as the relaxation's values are, and the depot is a cut with one node. An *arc*
is a step back, from a later node to an earlier one. Its reduced cost is the move's priced cost, less the later
cut's visit multiplier, plus the later node's *potential* and less the earlier one's.
"""

from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Costs, Floats, Indices, Integers
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.lanes import LANES, least, load, minus, plus, splat, store
from cutroute.solvers.kernels.minplus import NEVER
from cutroute.solvers.kernels.pricing import Priced, least_sums
from cutroute.solvers.kernels.relaxation import States


class Graph(NamedTuple):
    first: Indices  # points of each cut, the depot too
    nodes: Integers  # the first node of each cut, whose state has an empty memory
    onward: Priced  # [earlier, later], whose floors rule out all but the untracked steps
    into: Priced  # [later, earlier], likewise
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
def _lowest_potentials(graph: Graph, lowest: Costs) -> None:
    """Find at each point the lowest potential of its nodes, less its cut's visit multiplier."""
    for cut in range(len(graph.visit_multipliers)):
        width = _padded(graph, cut)
        for lane in range(0, width, LANES):
            best = splat(NEVER)
            for node in range(graph.nodes[cut] + lane, graph.nodes[cut + 1], width):
                best = least(best, load(graph.potentials, node))
            store(lowest, graph.first[cut] + lane, minus(best, splat(graph.visit_multipliers[cut])))


@kernel
def least_arcs_in(graph: Graph, states: States, arriving: Costs, scratch: Integers) -> None:
    """Lower `arriving` to each node's least reduced cost in, leaving aside its own potential."""
    lowest, sums = scratch[0], scratch[1]
    _lowest_potentials(graph, lowest)
    least_sums(graph.into, graph.first, len(graph.visit_multipliers), lowest, sums)
    for cut in range(len(graph.visit_multipliers)):
        for lane in range(0, _padded(graph, cut), LANES):
            store(arriving, graph.nodes[cut] + lane, load(sums, graph.first[cut] + lane))
    for b in range(len(states.bundles)):
        later, earlier, target = _bundle(states, b)
        for lane in range(0, _padded(graph, later), LANES):
            best = splat(NEVER)
            for source in range(states.begin[b], states.begin[b + 1]):
                best = least(best, load(graph.potentials, states.sources[source] + lane))
            store(lowest, lane, best)
        _lower(graph, graph.into.costs, later, earlier, lowest, 0, arriving, target, -graph.visit_multipliers[later])


@kernel
def least_arcs_out(graph: Graph, states: States, negated: Costs, leaving: Costs, scratch: Integers) -> None:
    """Find each node's least reduced cost out, leaving aside its own potential. It takes the potentials `negated`."""
    cheapest, sums = scratch[0], scratch[1]
    for cut in range(len(graph.visit_multipliers)):
        for lane in range(0, _padded(graph, cut), LANES):
            store(cheapest, graph.first[cut] + lane, load(negated, graph.nodes[cut] + lane))
    least_sums(graph.onward, graph.first, len(graph.visit_multipliers), cheapest, sums)
    for cut in range(len(graph.visit_multipliers)):
        width = _padded(graph, cut)
        for lane in range(0, width, LANES):
            best = minus(load(sums, graph.first[cut] + lane), splat(graph.visit_multipliers[cut]))
            for node in range(graph.nodes[cut] + lane, graph.nodes[cut + 1], width):
                store(leaving, node, best)
    for b in range(len(states.bundles)):
        later, earlier, target = _bundle(states, b)
        shift, width = -graph.visit_multipliers[later], _padded(graph, later)
        for lane in range(0, width, LANES):
            store(cheapest, lane, splat(NEVER))
        _lower(graph, graph.onward.costs, earlier, later, negated, target, cheapest, 0, shift)
        for source in range(states.begin[b], states.begin[b + 1]):
            for lane in range(0, width, LANES):
                node = states.sources[source] + lane
                store(leaving, node, least(load(leaving, node), load(cheapest, lane)))


@step
def _keep(arcs: Integers, count: int, later: int, earlier: int, reduced: int) -> int:
    if count < len(arcs):
        arcs[count, 0], arcs[count, 1], arcs[count, 2] = later, earlier, reduced
    return count + 1


@kernel
def cheap_arcs(graph: Graph, states: States, leaving: Costs, most: int, arcs: Integers, lowest: Costs) -> int:
    """Write the arcs of a reduced cost up to `most`, as (later, earlier, cost), while there is room. Count them all."""
    first, potentials, into, count = graph.first, graph.potentials, graph.into.costs, 0
    _lowest_potentials(graph, lowest)
    for later in range(len(graph.visit_multipliers)):
        floor, shift, width = NEVER, -graph.visit_multipliers[later], _padded(graph, later)
        for q in range(first[later], first[later + 1]):
            floor = min(floor, lowest[q])
        for earlier in range(len(graph.visit_multipliers)):
            for p in range(first[earlier], first[earlier + 1]):
                target = np.uint64(graph.nodes[earlier] + p - first[earlier])
                if floor + graph.into.floors[later, np.uint64(p)] - potentials[target] > most:
                    continue
                for q in range(first[later], first[later + 1]):
                    cost = graph.onward.costs[p, np.uint64(q)] - potentials[target]
                    if cost + lowest[np.uint64(q)] <= most:
                        for node in range(graph.nodes[later] + q - first[later], graph.nodes[later + 1], width):
                            if cost + shift + potentials[node] <= most:
                                count = _keep(arcs, count, node, np.int64(target), cost + shift + potentials[node])
    for b in range(len(states.bundles)):
        later, earlier, target = _bundle(states, b)
        shift = -graph.visit_multipliers[later]
        for source in range(states.begin[b], states.begin[b + 1]):
            for q in range(first[later + 1] - first[later]):
                node = states.sources[source] + q
                if leaving[node] + potentials[node] <= most:
                    for p in range(first[earlier + 1] - first[earlier]):
                        move = into[first[later] + q, first[earlier] + p]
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

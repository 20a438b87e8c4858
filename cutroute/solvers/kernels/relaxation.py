"""The ng-route relaxation: a backward DP over (cuts still to come, cut, memory, point).

A *state* is a cut with a *memory*: those of its watched cuts that are known to come later. A relaxed route has the
right number of cuts and never steps back to one that is known to come later, but it may repeat and omit others.
A step that is not *tracked* forgets the memory. Forgetting only allows more routes, so every real route is among them.
"""

from typing import NamedTuple

from cutroute.arrays import BitSets, Costs, Indices, Integers, Mask
from cutroute.solvers.kernels.bitsets import bit_at, place_of, word_of
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.lanes import LANES, least, load, plus, splat, store
from cutroute.solvers.kernels.minplus import NEVER, Workspace
from cutroute.solvers.kernels.pricing import Priced, least_sums


class States(NamedTuple):
    """States sorted by cut, the empty memory first. The values of state s begin at at[s], padded to whole lanes.

    Tracked steps come in *bundles*: from the states sources[begin[b] : begin[b + 1]] of one cut back to one state.
    """

    first: Indices
    fewest: Integers  # cuts that must come before each cut
    most: Integers
    of_cut: Indices
    memory: Integers
    at: Indices
    bundles: Integers  # rows of (later cut, earlier cut, target state's at)
    begin: Indices
    sources: Indices  # their at


@kernel
def explore_states(
    ng_sets: Indices, tracked: Mask, implied: BitSets, seen: Integers, queue: Integers, steps: Integers, known: BitSets
) -> tuple[int, int]:
    """Find the reachable states, as (cut, memory) in `queue`, and the steps between them, as (later, earlier).

    `implied[c]` is the bit set of c and the cuts that must follow it. Returns both counts, or -1 when out of room.
    """
    cuts, count = len(ng_sets), 0
    for cut in range(cuts):
        seen[cut, 0], queue[cut, 0], queue[cut, 1] = cut + 1, cut, 0
    head, states = 0, cuts
    while head < states:
        cut, memory = queue[head, 0], queue[head, 1]
        for word in range(len(known)):
            known[word] = implied[cut, word]
            for slot in range(ng_sets.shape[1]):
                if bit_at(memory, slot):
                    known[word] |= implied[ng_sets[cut, slot], word]
        for earlier in range(cuts):
            if not tracked[cut, earlier] or bit_at(known[word_of(earlier)], place_of(earlier)):
                continue
            if states == len(queue) or count == len(steps):
                return -1, -1
            recalled = memory_of(ng_sets, earlier, known, 0)
            if not seen[earlier, recalled]:
                queue[states, 0], queue[states, 1] = earlier, recalled
                states += 1
                seen[earlier, recalled] = states
            steps[count, 0], steps[count, 1] = head, seen[earlier, recalled] - 1
            count += 1
        head += 1
    return states, count


@step
def memory_of(ng_sets: Indices, cut: int, cuts: BitSets, flip: int) -> int:
    """Return which of a cut's watched cuts are in a bit set or, with `flip`, outside it."""
    memory = 0
    for slot in range(ng_sets.shape[1]):
        other = ng_sets[cut, slot]
        if other < 0:
            break
        memory |= (bit_at(cuts[word_of(other)], place_of(other)) ^ flip) << slot
    return memory


@kernel
def step_back(
    states: States, untracked: Priced, visit_multipliers: Costs, values: Costs, floors: Costs, drops: Costs,
    low: int, high: int, workspace: Workspace,
) -> None:  # fmt: skip
    """Fill the layers from `low` to `high`, each from the one before it.

    values[k] + drops[k] is at most the cost, less the visit multipliers of the k later cuts, of any relaxed way to the
    end. floors[k] is its least over memories, by point, less the cut's own visit multiplier too and less drops[k + 1] -
    drops[k].
    """
    first, cuts, into, stride = states.first, len(visit_multipliers), untracked.costs, untracked.costs.shape[1]
    for k in range(low, high):
        layer, position = values[k], cuts - 1 - k
        if k == 0:
            for point in range(first[-1]):
                workspace.reached[point] = into[first[-1], point]
        else:
            least_sums(untracked, first, cuts, floors[k - 1], workspace.reached)
        for index in range(0, len(layer), LANES):
            store(layer, index, splat(NEVER))
        for cut in range(cuts):
            if states.fewest[cut] <= position <= states.most[cut]:
                for lane in range(0, first[cut + 1] - first[cut], LANES):
                    store(layer, states.at[states.of_cut[cut]] + lane, load(workspace.reached, first[cut] + lane))
        for b in range(len(states.bundles) if k else 0):
            later, earlier, target = states.bundles[b, 0], states.bundles[b, 1], states.bundles[b, 2]
            if not (states.fewest[earlier] <= position <= states.most[earlier]):
                continue
            width, shift = first[later + 1] - first[later], drops[k - 1] - drops[k] - visit_multipliers[later]
            for lane in range(0, width, LANES):
                best = splat(NEVER)
                for source in range(states.begin[b], states.begin[b + 1]):
                    best = least(best, load(values, (k - 1) * len(layer) + states.sources[source] + lane))
                store(workspace.values, lane, least(plus(best, splat(shift)), splat(NEVER)))
            for lane in range(0, first[earlier + 1] - first[earlier], LANES):
                best, row = load(layer, target + lane), first[later] * stride + first[earlier] + lane
                for point in range(width):
                    best = least(best, plus(splat(workspace.values[point]), load(into, row + point * stride)))
                store(layer, target + lane, best)
        _find_floor(states, visit_multipliers, layer, floors[k], drops, k, workspace)


@step
def _find_floor(
    states: States, visit_multipliers: Costs, layer: Costs, floor: Costs, drops: Costs, k: int, workspace: Workspace
) -> None:
    """Lowering each layer's least value to zero keeps all values within an int32, whatever the visit_multipliers."""
    first, lowest = states.first, NEVER
    for cut in range(len(visit_multipliers)):
        for lane in range(0, first[cut + 1] - first[cut], LANES):
            best = splat(NEVER)
            for state in range(states.of_cut[cut], states.of_cut[cut + 1]):
                best = least(best, load(layer, states.at[state] + lane))
            store(workspace.reached, first[cut] + lane, best)
        for point in range(first[cut], first[cut + 1]):
            lowest = min(lowest, workspace.reached[point] - visit_multipliers[cut])
    drops[k + 1] = drops[k] + lowest
    for cut in range(len(visit_multipliers)):
        for point in range(first[cut], first[cut + 1]):
            floor[point] = min(workspace.reached[point] - visit_multipliers[cut] - lowest, NEVER)

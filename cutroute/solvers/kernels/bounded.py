"""One layer of the forward DP that keeps only the labels which could still end under a limit.

A *label* is a way to make some cuts and stand at a point: (point, cost so far, label before it, credit). Those of one
list lie side by side. A label is dropped only when its cost, plus a bound for the rest, exceeds the limit.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Costs, Indices, Integers, Mask
from cutroute.solvers.kernels.bitsets import alone, least_member, without_least, word_of
from cutroute.solvers.kernels.compiler import inlined, kernel, step
from cutroute.solvers.kernels.general import list_cuts
from cutroute.solvers.kernels.lanes import LANES, least, load, plus, splat, store
from cutroute.solvers.kernels.minplus import NEVER, Workspace, relax
from cutroute.solvers.kernels.relaxation import States, memory_of

POINT, COST, BEFORE, CREDIT = 0, 1, 2, 3
LABEL_FIELDS, MOVE_FIELDS = 4, 3


class CompletionBound(NamedTuple):
    """The relaxation at one position.

    A label survives if cost + values[state, point] + multipliers left ≤ allowance.
    """

    ng_sets: Indices
    visit_multipliers: Costs
    values: Costs
    least: Costs  # by point, over all states
    reach: Costs  # [point, cut]: a floor of the priced move into that cut, plus its `least`, less its visit multiplier
    allowance: int
    borders: BitSets  # the bit set of each one's cuts; each counts as a plane of its own here
    on_entry: Mask
    multipliers: Costs
    inside: BitSets  # [point]: the bit set of the planes `on_entry` into whose set it belongs
    most_inside: Costs  # [point]: the sum of their multipliers
    onward: Costs  # each move's cost, less the multipliers of the planes that hold it


@step
def _multipliers_behind(completion: CompletionBound, made: BitSets, unentered: BitSets) -> int:
    """Return the multipliers of the planes that a list may have taken. Mark the others `on_entry` in a bit set."""
    total = 0
    for word in range(len(unentered)):
        unentered[word] = 0
    for plane in range(len(completion.multipliers)):
        some_made, some_left = 0, 0
        for word in range(len(made)):
            some_made |= completion.borders[plane, word] & made[word]
            some_left |= completion.borders[plane, word] & ~made[word]
        if not some_left or (some_made and completion.on_entry[plane]):
            total += completion.multipliers[plane]
        elif completion.on_entry[plane]:
            unentered[word_of(plane)] |= alone(plane)
    return total


@inlined
def _multipliers_entered(completion: CompletionBound, unentered: BitSets, point: int) -> int:
    """A route that stands within a plane's set need not enter it again, even if it has made none of its cuts."""
    total = 0
    for word in range(len(unentered)):
        planes = unentered[word] & completion.inside[point, word]
        while planes:
            total += completion.multipliers[least_member(word, planes)]
            planes = without_least(planes)
    return total


@step
def _least_to_go(states: States, completion: CompletionBound, cut: int, lane: int, uncut: int, enough: int) -> int:
    """Return the least value of a state whose memory holds only uncut cuts, or any that is small enough."""
    best = NEVER
    for state in range(states.of_cut[cut], states.of_cut[cut + 1]):
        if states.memory[state] & ~uncut == 0:
            best = min(best, completion.values[states.at[state] + lane])
            if best <= enough:
                break
    return best


@step
def _within_reach(completion: CompletionBound, labels: Integers, slack: int, nexts: int, workspace: Workspace) -> int:
    """Keep those of the next cuts at which one of a list's labels may survive, and count them. Most are too far."""
    stride, lowest, kept = completion.reach.shape[1], NEVER, 0
    for label in range(len(labels)):
        lowest = min(lowest, np.int64(labels[label, COST]) - labels[label, CREDIT])
    for lane in range(0, stride, LANES):
        best = splat(NEVER)
        for label in range(len(labels)):
            above = min(np.int64(labels[label, COST]) - labels[label, CREDIT] - lowest, NEVER)
            best = least(best, plus(splat(above), load(completion.reach, labels[label, POINT] * stride + lane)))
        store(workspace.reached, lane, best)
    for k in range(nexts):
        workspace.cuts[kept] = workspace.cuts[k]
        kept += workspace.reached[workspace.cuts[k]] + lowest <= slack
    return kept


@kernel
def extend_labels(
    states: States, completion: CompletionBound, tiles: Costs, costs: Costs, lists: BitSets, following: BitSets,
    begin: Indices, labels: Integers, workspace: Workspace, unentered: BitSets, moves: Integers, born: Integers,
) -> tuple[int, int, int]:  # fmt: skip
    """Extend lists until the buffers may overflow. Return the lists done, and the rows written to `moves` and `born`.

    A move is (list, cut, number of labels), and its labels follow those of the move before it in `born`.
    A label's *credit* is at least the multipliers of the planes that its own way has taken. That way speaks for all
    others to the same label, since it could replace them in a best route.
    """
    first, move_count, born_count = states.first, 0, 0
    for i in range(len(lists)):
        if born_count + first[-1] > len(born):
            return i, move_count, born_count
        sources, slack = begin[i + 1] - begin[i], completion.allowance
        for k in range(sources):
            workspace.points[k], workspace.values[k] = labels[begin[i] + k, POINT], labels[begin[i] + k, COST]
        for k in range(list_cuts(lists, i, workspace.cuts)):
            slack += completion.visit_multipliers[workspace.cuts[k]]
        own = labels[begin[i] : begin[i + 1]]
        nexts = _within_reach(completion, own, slack, list_cuts(following, i, workspace.cuts), workspace)
        behind = _multipliers_behind(completion, lists[i], unentered) if nexts else 0
        relax(tiles, first, workspace, sources, nexts)
        for k in range(nexts):
            cut, uncut, earlier = workspace.cuts[k], -1, born_count
            for point in range(first[cut], first[cut + 1]):
                cost = workspace.reached[point]
                room = slack + completion.visit_multipliers[cut] - cost
                if completion.least[point] > room + behind + completion.most_inside[point] or cost >= NEVER:
                    continue
                source = 0
                while workspace.values[source] + costs[workspace.points[source], point] != cost:
                    source += 1
                origin = workspace.points[source]
                credit = labels[begin[i] + source, CREDIT] + costs[origin, point] - completion.onward[origin, point]
                if completion.least[point] > room + credit:
                    continue
                credit = min(credit, behind + _multipliers_entered(completion, unentered, point))
                room += credit
                if completion.least[point] > room:
                    continue
                if uncut < 0:
                    uncut = memory_of(completion.ng_sets, cut, lists[i], 1)
                if _least_to_go(states, completion, cut, point - first[cut], uncut, room) <= room:
                    born[born_count, POINT], born[born_count, COST] = point, cost
                    born[born_count, BEFORE], born[born_count, CREDIT] = begin[i] + source, credit
                    born_count += 1
            if born_count > earlier:
                moves[move_count, 0], moves[move_count, 1], moves[move_count, 2] = i, cut, born_count - earlier
                move_count += 1
    return len(lists), move_count, born_count


@kernel
def merge_moves(
    lists: BitSets,
    moves: Integers,
    born: Integers,
    slots: Integers,
    next_lists: BitSets,
    begin: Indices,
    labels: Integers,
) -> int:
    """Gather the moves that reach the same list, through the zeroed hash table `slots`. Return the number of lists."""
    count, words, last_slot = 0, lists.shape[1], len(slots) - 1
    for move in range(len(moves)):
        cut, code = moves[move, 1], 0
        for word in range(words):
            next_lists[count, word] = lists[moves[move, 0], word] | (alone(cut) if word == word_of(cut) else 0)
            code = (code ^ next_lists[count, word]) * 0x2545F4914F6CDD1D
            code = (code ^ (code >> 31)) * 0x5851F42D4C957F2D
        slot = (code >> 32) & last_slot
        while slots[slot]:
            differ = 0
            for word in range(words):
                differ |= next_lists[slots[slot] - 1, word] ^ next_lists[count, word]
            if not differ:
                break
            slot = (slot + 1) & last_slot
        if not slots[slot]:
            count += 1
            slots[slot] = count
        moves[move, 0] = slots[slot] - 1
        begin[slots[slot] + 1] += moves[move, 2]
    for i in range(count):
        begin[i + 2] += begin[i + 1]
    row = 0
    for move in range(len(moves)):
        for _ in range(moves[move, 2]):
            for column in range(born.shape[1]):
                labels[begin[moves[move, 0] + 1], column] = born[row, column]
            begin[moves[move, 0] + 1] += 1
            row += 1
    return count

"""One layer of the forward DP that keeps only the labels which could still end under a limit.

A *label* is a way to make some cuts and stand at a point: (point, cost so far, label before it, credit). Those of one
list lie side by side. A label is dropped only when its cost, plus a bound for the rest, exceeds the limit.
"""

from typing import NamedTuple

from cutroute.arrays import BitSets, Costs, Indices, Integers, Mask
from cutroute.solving.kernels.bitsets import alone, least_member, without_least, word_of
from cutroute.solving.kernels.compiler import inlined, kernel, step
from cutroute.solving.kernels.general import list_cuts
from cutroute.solving.kernels.minplus import NEVER, Bench, relax
from cutroute.solving.kernels.relaxation import States, memory_of

POINT, COST, BEFORE, CREDIT = 0, 1, 2, 3
LABEL_FIELDS, MOVE_FIELDS = 4, 3


class Outlook(NamedTuple):
    """The relaxation at one position. A label survives if cost + values[state, point] + prices left ≤ allowance."""

    watched: Indices
    prizes: Costs
    values: Costs
    least: Costs  # by point, over all states
    allowance: int
    passages: BitSets  # the bit set of each one's cuts
    on_entry: Mask
    prices: Costs
    inside: BitSets  # [point]: the bit set of the passages `on_entry` into whose set it belongs
    most_inside: Costs  # [point]: the sum of their prices
    onward: Costs  # each move's cost, less the prices of the passages that hold it


@step
def _prices_behind(outlook: Outlook, made: BitSets, unentered: BitSets) -> int:
    """Return the prices of the passages that a list may have taken. Mark the others `on_entry` in a bit set."""
    total = 0
    for word in range(len(unentered)):
        unentered[word] = 0
    for passage in range(len(outlook.prices)):
        some_made, some_left = 0, 0
        for word in range(len(made)):
            some_made |= outlook.passages[passage, word] & made[word]
            some_left |= outlook.passages[passage, word] & ~made[word]
        if not some_left or (some_made and outlook.on_entry[passage]):
            total += outlook.prices[passage]
        elif outlook.on_entry[passage]:
            unentered[word_of(passage)] |= alone(passage)
    return total


@inlined
def _prices_entered(outlook: Outlook, unentered: BitSets, point: int) -> int:
    """A route that stands within a passage's set need not enter it again, even if it has made none of its cuts."""
    total = 0
    for word in range(len(unentered)):
        passages = unentered[word] & outlook.inside[point, word]
        while passages:
            total += outlook.prices[least_member(word, passages)]
            passages = without_least(passages)
    return total


@step
def _least_to_go(states: States, outlook: Outlook, cut: int, lane: int, uncut: int, enough: int) -> int:
    """Return the least value of a state whose memory holds only uncut cuts, or any that is small enough."""
    best = NEVER
    for state in range(states.of_cut[cut], states.of_cut[cut + 1]):
        if states.memory[state] & ~uncut == 0:
            best = min(best, outlook.values[states.at[state] + lane])
            if best <= enough:
                break
    return best


@kernel
def extend_labels(
    states: States, outlook: Outlook, tiles: Costs, costs: Costs, lists: BitSets, following: BitSets, begin: Indices,
    labels: Integers, bench: Bench, unentered: BitSets, moves: Integers, born: Integers,
) -> tuple[int, int, int]:  # fmt: skip
    """Extend lists until the buffers may overflow. Return the lists done, and the rows written to `moves` and `born`.

    A move is (list, cut, number of labels), and its labels follow those of the move before it in `born`.
    A label's *credit* is at least the prices of the passages that its own way has taken. That way speaks for all
    others to the same label, since it could replace them in a best route.
    """
    first, move_count, born_count = states.first, 0, 0
    for i in range(len(lists)):
        if born_count + first[-1] > len(born):
            return i, move_count, born_count
        sources, slack = begin[i + 1] - begin[i], outlook.allowance
        behind = _prices_behind(outlook, lists[i], unentered)
        for k in range(sources):
            bench.points[k], bench.values[k] = labels[begin[i] + k, POINT], labels[begin[i] + k, COST]
        for k in range(list_cuts(lists, i, bench.cuts)):
            slack += outlook.prizes[bench.cuts[k]]
        nexts = list_cuts(following, i, bench.cuts)
        relax(tiles, first, bench, sources, nexts)
        for k in range(nexts):
            cut, uncut, earlier = bench.cuts[k], -1, born_count
            for point in range(first[cut], first[cut + 1]):
                cost = bench.reached[point]
                room = slack + outlook.prizes[cut] - cost
                if outlook.least[point] > room + behind + outlook.most_inside[point] or cost >= NEVER:
                    continue
                source = 0
                while bench.values[source] + costs[bench.points[source], point] != cost:
                    source += 1
                origin = bench.points[source]
                credit = labels[begin[i] + source, CREDIT] + costs[origin, point] - outlook.onward[origin, point]
                if outlook.least[point] > room + credit:
                    continue
                credit = min(credit, behind + _prices_entered(outlook, unentered, point))
                room += credit
                if outlook.least[point] > room:
                    continue
                if uncut < 0:
                    uncut = memory_of(outlook.watched, cut, lists[i], 1)
                if _least_to_go(states, outlook, cut, point - first[cut], uncut, room) <= room:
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

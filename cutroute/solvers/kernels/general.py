"""The full DP under any precedence, with neither hashing nor searching.

A list is the bit set of the cuts made, in int64 words. Cuts are numbered in a valid order and each layer is sorted.
Adding cut c keeps the order of lists, so the i-th list in which c may be next becomes the i-th list of the next layer
in which c can be last. The values of c in a layer are therefore one stream, written and read in order.
"""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import BitSets, Costs, Indices, Integers
from cutroute.solvers.kernels.bitsets import alone, bit_at, least_member, place_of, without_least, word_of
from cutroute.solvers.kernels.compiler import kernel, step
from cutroute.solvers.kernels.minplus import Workspace, add_sources, keep_reached, relax

LAST, NEXT, NEW = 0, 1, 2


class Rules(NamedTuple):
    """Bit sets by cut. `part` is a cut's own part, and `holes` are the cuts that leave their part unfinished.

    A list is made from only one of its parents: by cut c, when the parent holds nothing of `higher[c]`.
    """

    first: Indices
    before: BitSets
    after: BitSets
    higher: BitSets
    part: BitSets
    holes: BitSets


@step
def _meets(one: BitSets, i: int, other: BitSets, j: int) -> bool:
    common = 0
    for word in range(one.shape[1]):
        common |= one[i, word] & other[j, word]
    return common != 0


@step
def list_cuts(sets: BitSets, i: int, cuts: Indices) -> int:
    """Write the members of a bit set in rising order, and return their number."""
    count = 0
    for word in range(sets.shape[1]):
        left = sets[i, word]
        while left:
            cuts[count] = least_member(word, left)
            count, left = count + 1, without_least(left)
    return count


@kernel
def mark_frontiers(
    rules: Rules, active: Indices, lists: BitSets, last: BitSets, following: BitSets, counts: Integers
) -> None:
    """Set the cuts that can be last and next in each list, and count by cut the lists that are LAST, NEXT and NEW.

    Only `active` cuts can be last or next in this layer.
    """
    words = lists.shape[1]
    for i in range(len(lists)):
        for word in range(words):
            last[i, word] = following[i, word] = 0
        for cut in active:
            home, place = word_of(cut), place_of(cut)
            made, blocked = bit_at(lists[i, home], place), 0
            for word in range(words):
                blocked |= (lists[i, word] & rules.after[cut, word]) | (~lists[i, word] & rules.before[cut, word])
            free = np.int64(blocked == 0)
            last[i, home] |= (free & made) << place
            following[i, home] |= (free & ~made) << place
        for word in range(words):
            unfinished = last[i, word] & rules.holes[word]
            if unfinished:
                hole = least_member(word, unfinished)
                for other in range(words):
                    last[i, other] &= rules.part[hole, other]
                    following[i, other] &= rules.part[hole, other]
                break
        for word in range(words):
            cuts = last[i, word]
            while cuts:
                counts[LAST, least_member(word, cuts)] += 1
                cuts = without_least(cuts)
            cuts = following[i, word]
            while cuts:
                cut = least_member(word, cuts)
                counts[NEXT, cut] += 1
                counts[NEW, cut] += not _meets(lists, i, rules.higher, cut)
                cuts = without_least(cuts)


@kernel
def extend_lists(
    rules: Rules, tiles: Costs, lists: BitSets, last: BitSets, following: BitSets, values: Costs, cursors: Integers,
    next_lists: BitSets, next_values: Costs, workspace: Workspace,
) -> None:  # fmt: skip
    """Push lists into the next layer. `cursors` say where each stream goes on, and where new lists are written."""
    first, words = rules.first, lists.shape[1]
    for i in range(len(lists)):
        sources, nexts = 0, list_cuts(following, i, workspace.cuts)
        for word in range(words):
            cuts = last[i, word]
            while cuts:
                cut = least_member(word, cuts)
                sources = add_sources(
                    workspace, sources, first[cut], first[cut + 1] - first[cut], values, cursors[LAST, cut]
                )
                cursors[LAST, cut] += first[cut + 1] - first[cut]
                cuts = without_least(cuts)
        if sources == 0:
            workspace.points[0], workspace.values[0], sources = first[-1], 0, 1
        relax(tiles, first, workspace, sources, nexts)
        for k in range(nexts):
            cut = workspace.cuts[k]
            keep_reached(workspace, first[cut], first[cut + 1] - first[cut], next_values, cursors[NEXT, cut])
            cursors[NEXT, cut] += first[cut + 1] - first[cut]
            if not _meets(lists, i, rules.higher, cut):
                for word in range(words):
                    next_lists[cursors[NEW, cut], word] = lists[i, word]
                next_lists[cursors[NEW, cut], word_of(cut)] |= alone(cut)
                cursors[NEW, cut] += 1

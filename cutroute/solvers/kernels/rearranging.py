"""The large moves of the search. Each breaks the tour into head, A, B and tail, and joins them in another way."""

import numpy as np

from cutroute.arrays import Tour
from cutroute.solvers.kernels.chains import Chain, SearchTables
from cutroute.solvers.kernels.compiler import inlined, step
from cutroute.solvers.kernels.random_numbers import below, uniform

# A prime marks a stretch that is run backwards.
REVERSE = 0  # head A' tail, with no B: a 2-opt move
SWAP_REVERSING_B = 1  # head B' A tail
SWAP_REVERSING_A = 2  # head B A' tail
REVERSE_BOTH = 3  # head A' B' tail
SWAP = 4  # head B A tail: an Or-opt move of any length
_MOVES, _TRIES = 5, 12
_NEAR_RANKS = 12
_SEAM_REMOVAL = 0.3  # the chance that a cut at a new seam is put back elsewhere


@step
def rearrange(tables: SearchTables, chain: Chain, slack: float) -> bool:
    """Make a move that promises to cost under `slack`, and free the cuts at its seams. Tell whether one was found."""
    for _ in range(_TRIES):
        move, head_ends, a_ends, b_ends = _draw_move(tables, chain)
        if head_ends == a_ends or (move != REVERSE and a_ends == b_ends):
            continue
        tour = chain.trial
        seams = tour[head_ends], tour[head_ends + 1], tour[a_ends], tour[a_ends + 1], tour[b_ends], tour[b_ends + 1]
        if _hoped_change(tables, move, seams) <= slack:
            _apply(tour, move, head_ends, a_ends, b_ends)
            for place in range(head_ends + 1, b_ends + 1):  # an open path may now be better cut the other way
                cut = tables.cut_of[tour[place]]
                chain.dirty[cut] |= tables.first[cut + 1] - tables.first[cut] == 2
            for point in seams:
                chain.dirty[tables.cut_of[point]] = 1
                chain.gone[tables.cut_of[point]] |= uniform(chain.rng) < _SEAM_REMOVAL
            _free_premature(tables, chain)
            return True
    return False


@inlined
def _draw_move(tables: SearchTables, chain: Chain) -> tuple[int, int, int, int]:
    """Return a move, and the last places of head, A and B. The breaks lie near each other on the sheet."""
    one, side, move = below(chain.rng, len(tables.level) + 1), below(chain.rng, 2), below(chain.rng, _MOVES)
    two = _near_place(tables, chain, one + side) - below(chain.rng, 2)
    if move == REVERSE:
        return move, min(one, two), max(one, two), max(one, two)
    three = _near_place(tables, chain, two + below(chain.rng, 2)) - below(chain.rng, 2)
    low, high = min(one, two, three), max(one, two, three)
    return move, low, one + two + three - low - high, high


@step
def _near_place(tables: SearchTables, chain: Chain, place: int) -> int:
    """Return the place of a cut near the one at `place`."""
    rank = min(1 + int(uniform(chain.rng) ** 2 * _NEAR_RANKS), len(tables.level) - 1)
    return chain.place[tables.neighbours[tables.cut_of[chain.trial[place]], rank]]


@inlined
def _hoped_change(tables: SearchTables, move: int, seams: tuple[int, ...]) -> int:
    head, a_first, a_last, b_first, b_last, tail = seams
    broken = np.int64(tables.costs[head, a_first]) + tables.costs[a_last, b_first]
    if move == REVERSE:
        return _hoped(tables, head, a_last) + _hoped(tables, a_first, tail) - broken
    if move == SWAP_REVERSING_B:
        joined = _hoped(tables, head, b_last) + _hoped(tables, b_first, a_first) + _hoped(tables, a_last, tail)
    elif move == SWAP_REVERSING_A:
        joined = _hoped(tables, head, b_first) + _hoped(tables, b_last, a_last) + _hoped(tables, a_first, tail)
    elif move == REVERSE_BOTH:
        joined = _hoped(tables, head, a_last) + _hoped(tables, a_first, b_last) + _hoped(tables, b_first, tail)
    else:
        joined = _hoped(tables, head, b_first) + _hoped(tables, b_last, a_first) + _hoped(tables, a_last, tail)
    return joined - broken - tables.costs[b_last, tail]


@step
def _hoped(tables: SearchTables, origin: int, target: int) -> int:
    """Estimate a new link, allowing for one of its ends to change."""
    return min(tables.least_to[tables.cut_of[target], origin], tables.least_from[tables.cut_of[origin], target])


@step
def _apply(tour: Tour, move: int, head_ends: int, a_ends: int, b_ends: int) -> None:
    """Reversing A B as one swaps them, and turns each round. So a stretch that is to keep its way is reversed first."""
    if move != SWAP_REVERSING_A:
        _reverse(tour, head_ends + 1, a_ends)
    if move != REVERSE and move != SWAP_REVERSING_B:
        _reverse(tour, a_ends + 1, b_ends)
    if move != REVERSE and move != REVERSE_BOTH:
        _reverse(tour, head_ends + 1, b_ends)


@step
def _reverse(tour: Tour, low: int, high: int) -> None:
    while low < high:
        tour[low], tour[high] = tour[high], tour[low]
        low, high = low + 1, high - 1


@step
def _free_premature(tables: SearchTables, chain: Chain) -> None:
    """Remove each cut that now stands before a cut that it must follow."""
    for place in range(1, len(chain.trial) - 1):
        cut = tables.cut_of[chain.trial[place]]
        chain.trial_place[cut] = chain.last_awaited[cut] = place
    for pair in range(len(tables.pairs)):
        earlier, later = tables.pairs[pair, 0], tables.pairs[pair, 1]
        chain.last_awaited[later] = max(chain.last_awaited[later], chain.last_awaited[earlier])
        chain.gone[later] |= chain.last_awaited[later] > chain.trial_place[later]

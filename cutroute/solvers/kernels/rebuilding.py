"""The small move of the search: take some cuts out of the tour, and put each back where it costs least."""

import numpy as np

from cutroute.arrays import Tour
from cutroute.solvers.kernels.chains import EARLIER, FAR, LATER, Chain, SearchTables
from cutroute.solvers.kernels.compiler import inlined, step
from cutroute.solvers.kernels.random_numbers import below, uniform

_MOST_STRINGS, _LONGEST_STRING = 3, 10
_BLINK = 0.02  # the chance of overlooking a good place
_WITH_WAITING = 0.3  # the chance that cuts leave with those that they wait for


@step
def ruin(tables: SearchTables, chain: Chain) -> None:
    """Remove a few strings of cuts that pass near one cut, and sometimes the cuts that wait for them."""
    cuts = len(tables.level)
    seed, strings = below(chain.rng, cuts), 1 + below(chain.rng, _MOST_STRINGS)
    longest = min(1 + below(chain.rng, _LONGEST_STRING), cuts)
    for cut in tables.neighbours[seed]:
        if not chain.gone[cut]:
            length = 1 + below(chain.rng, longest)
            low = min(max(chain.place[cut] - below(chain.rng, length), 1), cuts + 1 - length)
            for place in range(low, low + length):
                chain.gone[tables.cut_of[chain.trial[place]]] = 1
            strings -= 1
            if strings == 0:
                break
    if len(tables.pairs) < 2 * cuts and uniform(chain.rng) < _WITH_WAITING:
        for pair in range(len(tables.pairs)):
            chain.gone[tables.pairs[pair, 1]] |= chain.gone[tables.pairs[pair, 0]]


@inlined
def _allowed_places(tables: SearchTables, tour: Tour, cut: int, size: int) -> tuple[int, int]:
    """Return the places of the last cut that this one must follow, and of the first that must follow it."""
    low = 0
    for place in range(1, size - 1 if len(tables.pairs) else 0):
        relation = tables.relation[cut, tables.cut_of[tour[place]]]
        if relation == EARLIER:
            low = place
        elif relation == LATER:
            return low, place
    return low, size - 1


@step
def _insert(tables: SearchTables, chain: Chain, cut: int, size: int) -> None:
    """Put a cut at its cheapest allowed place and point, in a trial of `size` entries."""
    tour, links, least_added = chain.trial, chain.links, chain.least_added
    low, high = _allowed_places(tables, tour, cut, size)
    likely, least = low, FAR
    for i in range(low, high):
        least_added[i] = np.int64(tables.least_to[cut, tour[i]]) + tables.least_from[cut, tour[i + 1]] - links[i]
        if least_added[i] < least:
            likely, least = i, least_added[i]
    best, best_place, best_point = FAR, likely, tables.first[cut]
    for turn in range(low - 1, high):  # the likeliest place goes first, as it rules out most others
        i = likely if turn < low else turn
        if least_added[i] < best and turn != likely and (high - low == 1 or uniform(chain.rng) > _BLINK):
            for point in range(np.uint64(tables.first[cut]), np.uint64(tables.first[cut + 1])):
                added = np.int64(tables.costs[tour[i], point]) + tables.costs_into[tour[i + 1], point] - links[i]
                if added < best:
                    best, best_place, best_point = added, i, np.int64(point)
    for i in range(size - 1, best_place, -1):
        tour[np.uint64(i + 1)], links[np.uint64(i + 1)] = tour[np.uint64(i)], links[np.uint64(i)]
    tour[best_place + 1] = best_point
    for i in (best_place, best_place + 1):
        links[i] = tables.costs[tour[i], tour[i + 1]]
    for i in range(best_place, best_place + 3):
        chain.dirty[tables.cut_of[tour[i]]] = 1


@step
def recreate(tables: SearchTables, chain: Chain) -> None:
    """Take out the cuts that are gone and put them back: at random, or inner or outer ones first."""
    tour, size, count, depot = chain.trial, 1, 0, len(tables.level)
    lean, after_gap = (0.0, 1.0, 1.0, -1.0)[below(chain.rng, 4)], False
    chain.gone[depot] = 0
    for i in range(1, len(tour)):
        cut = tables.cut_of[tour[i]]
        if chain.gone[cut]:
            turn, k = int((uniform(chain.rng) + lean * tables.level[cut]) * 65536), count
            while k and chain.turns[k - 1] > turn:
                chain.turns[k], chain.removed[k] = chain.turns[k - 1], chain.removed[k - 1]
                k -= 1
            chain.turns[k], chain.removed[k], chain.gone[cut] = turn, cut, 0
            count, after_gap, chain.dirty[tables.cut_of[tour[size - 1]]] = count + 1, True, 1
        else:
            tour[size], chain.links[size - 1] = tour[i], tables.costs[tour[size - 1], tour[i]]
            chain.dirty[cut] |= after_gap
            size, after_gap = size + 1, False
    for k in range(count):
        _insert(tables, chain, chain.removed[k], size + k)

"""Ruin and recreate under annealing.

A tour here has the depot at both ends. Between steps it holds each cut once, in an order that the precedence allows.
"""

import math
from typing import NamedTuple

import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.kernels.chance import below, uniform
from cutroute.solving.kernels.compiler import kernel, step

EARLIER, LATER = 1, 2
_FAR = 2**62
_MOST_STRINGS, _LONGEST_STRING = 3, 10
_BLINK = 0.02  # the chance of overlooking a good place
_REARRANGING = 0.3  # the chance of trying a large move first
_WITH_WAITING = 0.3  # the chance that cuts leave with those that they wait for
_SLACK = 0.3  # what a large move may lose before its seams are mended, in mean moves


class Terrain(NamedTuple):
    """What all chains read. The depot counts as one more cut, related to none."""

    first: Array
    cut_of: Array
    costs: Array
    costs_into: Array  # the transpose
    least_to: Array  # [cut, point]: the cheapest move from the point to the cut
    least_from: Array
    neighbours: Array  # [cut]: all cuts, nearest first
    relation: Array  # [cut, other]: whether the other must be EARLIER or LATER
    pairs: Array  # direct, sorted so that a cut's pairs in come before its pairs out
    level: Array


class Chain(NamedTuple):
    """One annealing run. `totals` are the costs of `tour` and `best`; the rest is scratch."""

    tour: Array
    best: Array
    totals: Array
    chance: Array
    trial: Array
    links: Array  # [i]: the cost from trial[i] to trial[i + 1]
    place: Array
    gone: Array
    dirty: Array
    removed: Array
    keys: Array
    value: Array
    came_from: Array

    @classmethod
    def starting(cls, tour: Array, depot: int, total: int, chance: Array) -> "Chain":
        closed = np.concatenate([[depot], tour, [depot]]).astype(np.uint32)
        by_cut = [np.zeros(len(closed), np.int64) for _ in range(6)]
        by_point = [np.zeros(depot + 1, np.int64) for _ in range(2)]
        return cls(closed, closed.copy(), np.array([total, total]), chance, closed.copy(), *by_cut, *by_point)


@step
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@step
def _locate(land: Terrain, chain: Chain, tour: Array) -> None:
    for i in range(1, len(tour) - 1):
        chain.place[land.cut_of[tour[i]]] = i


@step
def _near_place(land: Terrain, chain: Chain, place: int) -> int:
    """Return the place of a cut near the one at `place`."""
    cuts = len(land.level)
    rank = min(1 + int(uniform(chain.chance) ** 2 * 12), cuts - 1)
    return chain.place[land.neighbours[land.cut_of[chain.trial[place]], rank]]


@step
def _reverse(tour: Array, low: int, high: int) -> None:
    while low < high:
        tour[low], tour[high] = tour[high], tour[low]
        low, high = low + 1, high - 1


@step
def _hoped(land: Terrain, a: int, b: int) -> int:
    """Estimate a new move, allowing for one of its ends to change."""
    return min(land.least_to[land.cut_of[b], a], land.least_from[land.cut_of[a], b])


@step
def _rearrange(land: Terrain, chain: Chain, slack: float) -> bool:
    """Reverse a stretch, or swap two, where that promises to cost under `slack`. Then free the cuts at the seams."""
    tour, cuts = chain.trial, len(land.level)
    for _ in range(12):
        i, side, kind = below(chain.chance, cuts + 1), below(chain.chance, 2), below(chain.chance, 5)
        j = _near_place(land, chain, i + side) - below(chain.chance, 2)
        k = j if kind == 0 else _near_place(land, chain, j + below(chain.chance, 2)) - below(chain.chance, 2)
        i, j, k = min(i, j, k), i + j + k - min(i, j, k) - max(i, j, k), max(i, j, k)
        if kind == 0:
            j = k
        if i == j or (kind != 0 and j == k):
            continue
        a, b, c, d, e, f = tour[i], tour[i + 1], tour[j], tour[j + 1], tour[k], tour[k + 1]
        old = np.int64(land.costs[a, b]) + land.costs[c, d] + (land.costs[e, f] if kind else 0)
        if kind == 0:
            new = _hoped(land, a, c) + _hoped(land, b, d)
        elif kind == 1:
            new = _hoped(land, a, e) + _hoped(land, d, b) + _hoped(land, c, f)
        elif kind == 2:
            new = _hoped(land, a, d) + _hoped(land, e, c) + _hoped(land, b, f)
        elif kind == 3:
            new = _hoped(land, a, c) + _hoped(land, b, e) + _hoped(land, d, f)
        else:
            new = _hoped(land, a, d) + _hoped(land, e, b) + _hoped(land, c, f)
        if new - old > slack:
            continue
        if kind != 2:
            _reverse(tour, i + 1, j)
        if kind >= 2:
            _reverse(tour, j + 1, k)
        if kind != 0 and kind != 3:
            _reverse(tour, i + 1, k)
        for place in range(i + 1, k + 1):  # an open path may now be better cut the other way
            cut = land.cut_of[tour[place]]
            chain.dirty[cut] |= land.first[cut + 1] - land.first[cut] == 2
        for point in (a, b, c, d, e, f):
            chain.dirty[land.cut_of[point]] = 1
            chain.gone[land.cut_of[point]] |= uniform(chain.chance) < 0.3
        _free_premature(land, chain)
        return True
    return False


@step
def _free_premature(land: Terrain, chain: Chain) -> None:
    """Remove each cut that now stands before a cut that it must follow."""
    place, wait = chain.links, chain.keys
    for i in range(1, len(chain.trial) - 1):
        place[land.cut_of[chain.trial[i]]] = wait[land.cut_of[chain.trial[i]]] = i
    for pair in range(len(land.pairs)):
        earlier, later = land.pairs[pair, 0], land.pairs[pair, 1]
        wait[later] = max(wait[later], wait[earlier])
        chain.gone[later] |= wait[later] > place[later]


@step
def _ruin(land: Terrain, chain: Chain) -> None:
    """Remove a few strings of cuts that pass near one cut, and sometimes the cuts that wait for them."""
    cuts = len(land.level)
    seed, strings = below(chain.chance, cuts), 1 + below(chain.chance, _MOST_STRINGS)
    longest = min(1 + below(chain.chance, _LONGEST_STRING), cuts)
    for cut in land.neighbours[seed]:
        if not chain.gone[cut]:
            length = 1 + below(chain.chance, longest)
            low = min(max(chain.place[cut] - below(chain.chance, length), 1), cuts + 1 - length)
            for place in range(low, low + length):
                chain.gone[land.cut_of[chain.trial[place]]] = 1
            strings -= 1
            if strings == 0:
                break
    if len(land.pairs) < 2 * cuts and uniform(chain.chance) < _WITH_WAITING:
        for pair in range(len(land.pairs)):
            chain.gone[land.pairs[pair, 1]] |= chain.gone[land.pairs[pair, 0]]


@step
def _insert(land: Terrain, chain: Chain, cut: int, size: int) -> None:
    """Put a cut at its cheapest allowed place and point, in a trial of `size` entries."""
    tour, links, bound = chain.trial, chain.links, chain.value
    low, high = 0, size - 1
    if len(land.pairs):
        for i in range(1, size - 1):
            relation = land.relation[cut, land.cut_of[tour[i]]]
            if relation == EARLIER:
                low = i
            elif relation == LATER:
                high = i
                break
    likely, least = low, _FAR
    for i in range(low, high):
        bound[i] = np.int64(land.least_to[cut, tour[i]]) + land.least_from[cut, tour[i + 1]] - links[i]
        if bound[i] < least:
            likely, least = i, bound[i]
    best, best_place, best_point = _FAR, likely, land.first[cut]
    for turn in range(low - 1, high):
        i = likely if turn < low else turn
        if bound[i] < best and turn != likely and (high - low == 1 or uniform(chain.chance) > _BLINK):
            for point in range(np.uint64(land.first[cut]), np.uint64(land.first[cut + 1])):
                added = np.int64(land.costs[tour[i], point]) + land.costs_into[tour[i + 1], point] - links[i]
                if added < best:
                    best, best_place, best_point = added, i, np.int64(point)
    for i in range(size - 1, best_place, -1):
        tour[np.uint64(i + 1)], links[np.uint64(i + 1)] = tour[np.uint64(i)], links[np.uint64(i)]
    tour[best_place + 1] = best_point
    for i in (best_place, best_place + 1):
        links[i] = land.costs[tour[i], tour[i + 1]]
    for i in range(best_place, best_place + 3):
        chain.dirty[land.cut_of[tour[i]]] = 1


@step
def _recreate(land: Terrain, chain: Chain) -> None:
    """Take out the cuts that are gone and put them back: at random, or inner or outer ones first."""
    tour, size, count, depot = chain.trial, 1, 0, len(land.level)
    lean, after_gap = (0.0, 1.0, 1.0, -1.0)[below(chain.chance, 4)], False
    chain.gone[depot] = 0
    for i in range(1, len(tour)):
        cut = land.cut_of[tour[i]]
        if chain.gone[cut]:
            key, k = int((uniform(chain.chance) + lean * land.level[cut]) * 65536), count
            while k and chain.keys[k - 1] > key:
                chain.keys[k], chain.removed[k] = chain.keys[k - 1], chain.removed[k - 1]
                k -= 1
            chain.keys[k], chain.removed[k], chain.gone[cut] = key, cut, 0
            count, after_gap, chain.dirty[land.cut_of[tour[size - 1]]] = count + 1, True, 1
        else:
            tour[size], chain.links[size - 1] = tour[i], land.costs[tour[size - 1], tour[i]]
            chain.dirty[cut] |= after_gap
            size, after_gap = size + 1, False
    for k in range(count):
        _insert(land, chain, chain.removed[k], size + k)


@step
def _repick_points(land: Terrain, chain: Chain) -> int:
    """Choose the best points along each run of dirty cuts, as a shortest path. Return the trial's cost."""
    tour, value, came_from = chain.trial, chain.value, chain.came_from
    total, i = 0, 1
    while i < len(tour):
        begin = i
        low, high = np.uint64(tour[i - 1]), np.uint64(tour[i - 1] + 1)
        value[low] = 0
        while i < len(tour) - 1 and chain.dirty[land.cut_of[tour[i]]]:
            cut = land.cut_of[tour[i]]
            chain.dirty[cut] = 0
            for point in range(np.uint64(land.first[cut]), np.uint64(land.first[cut + 1])):
                best = _FAR
                for origin in range(low, high):  # the origin rides in the low bits
                    best = min(best, (value[origin] + land.costs_into[point, origin]) << 16 | np.int64(origin))
                value[point], came_from[point] = best >> 16, best & 65535
            low, high, i = np.uint64(land.first[cut]), np.uint64(land.first[cut + 1]), i + 1
        if i == begin:
            total += chain.links[i - 1]
        else:
            best = _FAR
            for origin in range(low, high):
                best = min(best, (value[origin] + land.costs_into[tour[i], origin]) << 16 | np.int64(origin))
            total, chosen = total + (best >> 16), best & 65535
            for place in range(i - 1, begin - 1, -1):
                tour[place], chosen = chosen, came_from[chosen]
        i += 1
    return total


@kernel
def anneal(land: Terrain, chain: Chain, steps: int, temperature: float) -> None:
    """Take some steps at one temperature. The first only chooses all points anew."""
    cuts = len(land.level)
    _locate(land, chain, chain.tour)
    for turn in range(steps):
        _copy(chain.tour, chain.trial)
        allowance = -temperature * math.log(1 - uniform(chain.chance))
        slack = allowance + _SLACK * chain.totals[0] / cuts
        if turn == 0:
            for cut in range(cuts):
                chain.dirty[cut] = 1
        elif uniform(chain.chance) > _REARRANGING or not _rearrange(land, chain, slack):
            _ruin(land, chain)
        _recreate(land, chain)
        total = _repick_points(land, chain)
        if total <= chain.totals[0] + allowance:
            _copy(chain.trial, chain.tour)
            _locate(land, chain, chain.tour)
            chain.totals[0] = total
            if total < chain.totals[1]:
                _copy(chain.trial, chain.best)
                chain.totals[1] = total

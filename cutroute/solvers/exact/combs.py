"""Find the combs that a fractional route violates, as `cutting_planes` defines them.

Write x(S) for the flow across the border of S, both ways. A comb asks that x(handle) be at least 1 plus the sum of
3 - x(tooth), which is that tooth's *worth*. So good teeth are clusters that the flow enters only once, and a good
handle is crossed by little but an odd number of them.

The search is a heuristic, and any handle that parts its teeth gives a valid comb. It chooses disjoint teeth first,
each in two *halves* that hold a whole cut each. It then merges halves and nodes along their heaviest edges, with the
edge within a tooth made lighter by its worth, and tries each merged set as a handle.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Pairs
from cutroute.solvers.exact.cutting_planes import Borders, CuttingPlanes
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.support import Support

_PARTNERS = 6  # of each cut, with which it may form a tooth
_GROWTHS = 10, 25, 14, 50  # the nodes that a tooth may gain, in turn
_STEPS_A_CUT = 50  # of growth in all, so fewer teeth are tried where they may grow larger
_CHOICES = 4  # of disjoint teeth
_LEAST_WORTH, _LEAST_VIOLATION = 0.15, 0.1
_MOST_COMBS = 12  # for one choice of teeth


class _Teeth(NamedTuple):
    """Each row is a tooth: its two halves, as sets of nodes."""

    one: Mask
    other: Mask
    worth: Floats


def work(support: Support) -> float:
    """Return the nanoseconds that `violated_combs` takes."""
    return 1e6 + len(support.cut_of) * (_CHOICES * 8e3 + 2 * _STEPS_A_CUT * support.cut_of[-1])


def violated_combs(feasible: FeasibleMoves, support: Support, turn: int) -> CuttingPlanes:
    """Return a few of the most violated combs that are found. Each `turn` chooses other teeth."""
    chance, cut_of, growth = np.random.default_rng(turn), support.cut_of, _GROWTHS[turn % len(_GROWTHS)]
    flow = np.zeros((len(cut_of), len(cut_of)), np.float32)
    flow[support.tails, support.heads] = support.amounts
    flow += flow.T
    pairs = chance.permutation(_partners(flow, cut_of))[: _STEPS_A_CUT * len(feasible.after) // growth]
    teeth = _grown(flow, cut_of, pairs, growth)
    found = [sets for _ in range(_CHOICES) for sets in _with_handles(flow, _disjoint(teeth, chance))]
    combs = (_comb(feasible, sets[:, support.node_of]) for sets in found)
    return reduce(CuttingPlanes.joined, combs, CuttingPlanes.none(len(feasible.after), len(support.node_of)))


def _comb(feasible: FeasibleMoves, sets: Mask) -> CuttingPlanes:
    """Return the plane of a handle and its teeth. The other side of a handle's border makes the same comb."""
    sides = sets ^ sets[:, -1:]
    whole, teeth = np.logical_and.reduceat(sides, feasible.first[:-1], axis=1)[:, :-1], len(sets) - 1
    return CuttingPlanes(Borders.round(sides, whole), np.array([teeth + 1]), np.array([(3 * teeth + 1) // 2]))


def _partners(flow: Floats, cut_of: Indices) -> Pairs:
    """Return the pairs of cuts between which most flows, directly or by way of one other."""
    begins = np.flatnonzero(np.diff(cut_of, prepend=-1))
    between = np.add.reduceat(np.add.reduceat(flow, begins, axis=0), begins, axis=1)[:-1, :-1]
    near = between + np.einsum("ab,bc->ac", between, between) / 2
    np.fill_diagonal(near, 0)
    partners = np.argsort(-near, axis=1, kind="stable")[:, :_PARTNERS]
    cuts, rank = np.nonzero(np.take_along_axis(near, partners, axis=1) > 0.2)
    return np.unique(np.sort(np.column_stack([cuts, partners[cuts, rank]]), axis=1), axis=0)


def _grown(flow: Floats, cut_of: Indices, pairs: Pairs, growth: int) -> _Teeth:
    """Grow a tooth from each pair of cuts, and keep it as it was when it was worth most.

    The next node is that with the largest share of its flow tied to the tooth. It joins the half with which it has
    more. The depot joins none.
    """
    halves, rows, degree = cut_of == pairs.T[:, :, None], np.arange(len(pairs)), flow.sum(axis=1) + 1e-6
    ties = np.add.reduceat(flow, np.flatnonzero(np.diff(cut_of, prepend=-1)), axis=0)[pairs.T]
    weights = np.where(halves.any(axis=0) | (cut_of == cut_of[-1]), np.float32(0), 1 / degree)
    worth = 3 - (halves.any(axis=0) * (degree - ties.sum(axis=0))).sum(axis=1)
    joined_at, best, best_step = np.zeros(weights.shape, np.int8), worth, np.zeros(len(pairs), np.int8)
    for step in range(1, growth + 1):
        shares = (ties[0] + ties[1]) * weights
        node = shares.argmax(axis=1)
        half, grows = ties[:, rows, node].argmax(axis=0), shares[rows, node] > 0
        worth = worth + grows * (2 * ties[:, rows, node].sum(axis=0) - degree[node])
        half, row, node = half[grows], rows[grows], node[grows]
        halves[half, row, node], weights[row, node], joined_at[row, node] = True, 0, step
        ties[half, row] += flow[node]
        is_better = worth > best + 0.02
        best, best_step = np.where(is_better, worth, best), np.where(is_better, step, best_step)
    one, other = halves & (joined_at <= best_step[:, None])
    return _Teeth(one, other, best)


def _disjoint(teeth: _Teeth, chance: np.random.Generator) -> _Teeth:
    """Choose teeth that share no node, mostly by their worth."""
    nodes, is_taken, chosen = teeth.one | teeth.other, np.zeros(teeth.one.shape[1], bool), list[int]()
    for tooth in np.argsort(-teeth.worth - 0.5 * chance.random(len(nodes)), kind="stable").tolist():
        if teeth.worth[tooth] > _LEAST_WORTH and not is_taken[nodes[tooth]].any():
            is_taken |= nodes[tooth]
            chosen.append(tooth)
    return _Teeth(*(column[chosen] for column in teeth))


def _with_handles(flow: Floats, teeth: _Teeth) -> list[Mask]:
    """Return violated combs, each as rows of nodes: a handle and its teeth. No two have the same teeth."""
    count, halves = len(teeth.worth), np.vstack([teeth.one, teeth.other])
    if count < 3:
        return []
    # The groups are the first halves, the second halves, and then each node that is in no tooth.
    group = np.where(halves.any(axis=0), halves.argmax(axis=0), 2 * count + np.cumsum(~halves.any(axis=0)) - 1)
    size, own = group.max() + 1, np.arange(count)
    edges = np.bincount((group[:, None] * size + group).ravel(), flow.ravel(), size**2).reshape(size, size)
    edges[own, own + count] = edges[own + count, own] = edges[own, own + count] - teeth.worth
    handles, borders = _merged_sets(edges)
    crossed = handles[:, :count] != handles[:, count : 2 * count]
    even = np.flatnonzero(crossed.sum(axis=1) % 2 == 0)  # these do without their poorest tooth
    poorest = np.where(crossed[even], teeth.worth, np.inf).argmin(axis=1)
    crossed[even, poorest] = False
    borders[even] += teeth.worth[poorest]
    violated = np.flatnonzero((borders < 1 - _LEAST_VIOLATION) & (crossed.sum(axis=1) >= 3))
    handle_of = dict[bytes, int]()  # the best for each set of teeth; combs of few teeth are easier to tune
    for k in sorted(violated.tolist(), key=lambda k: borders[k] + 0.02 * crossed[k].sum()):
        handle_of.setdefault(crossed[k].tobytes(), k)
    chosen = list(handle_of.values())[:_MOST_COMBS]
    return [np.vstack([handles[k, group], (teeth.one | teeth.other)[crossed[k]]]) for k in chosen]


def _merged_sets(edges: Floats) -> tuple[Mask, Floats]:
    """Merge the ends of the heaviest edge until two sets are left. Return each set made, and its border's weight."""
    np.fill_diagonal(edges, 0)
    members, totals = np.eye(len(edges), dtype=bool), edges.sum(axis=1)
    sets, borders = np.empty_like(members[2:]), np.empty(len(edges) - 2)
    np.fill_diagonal(edges, -np.inf)
    heaviest = edges.max(axis=1)
    for made in range(len(sets)):
        kept = heaviest.argmax()
        gone = edges[kept].argmax()
        borders[made] = totals[kept] = totals[kept] + totals[gone] - 2 * edges[kept, gone]
        sets[made] = members[kept] = members[kept] | members[gone]
        edges[kept] = edges[:, kept] = edges[kept] + edges[gone]
        edges[gone] = edges[:, gone] = -np.inf
        np.maximum(heaviest, edges[kept], out=heaviest)
        heaviest[kept], heaviest[gone] = edges[kept].max(), -np.inf
    return sets, borders

"""A lower bound for jobs of any size, in the manner of Held and Karp's (1970, 1971) spanning trees.

A route through the cuts is a spanning tree in which every cut has two moves. With points for cuts, Held and Karp relax
the degrees by Lagrange multipliers. Here each cut is a region. Plain distances between regions would let a route cross
every region for nothing, so the bound is built as follows.

1. A move from p to q is at least u·(q - p) long, for a vector u of length 1 or 0 that its two cuts fix.
2. Summed over a route, that is the sum of u·(step between centres) over its moves, less at most, at each cut, the
   region's reach along the sum of its two outward u, plus its `jump` from entry to exit. A cut that the route passes
   straight through saves at most that jump.
3. The first sum depends on a spanning tree, and the second on a pair of moves at each cut. Choose the two apart, and
   relax the demand that they agree by an *end multiplier* on each end of each move: added in the tree, taken off in
   the pairs. A *degree multiplier* on each cut does the same for all of its moves.

On a real route the multipliers cancel. So the cheapest tree and the cheapest pairs give a valid bound under any
multipliers, and subgradient steps improve those. The steps look only at near neighbours, but each bound is taken over
all pairs of cuts.
"""

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Pairs, Points
from cutroute.geometry import segments as sg
from cutroute.problem.job import Job
from cutroute.solvers.certificate.regions import Regions, regions_of
from cutroute.solvers.certificate.spanning import listed_tree, whole_tree
from cutroute.solvers.clock import Effort
from cutroute.solvers.kernels.trees import cheapest_pairs

_NEIGHBOURS = 6
_STEP_WORK, _CHECK_WORK = 400, 8000  # nanoseconds a cut
_CHECKS = (0.08, 0.25, 0.55, 1.0)  # when the tree is found over all edges, as shares of the effort
_DEGREE_STEPS, _END_STEPS = (0.7, 0.01), (0.15, 0.005)  # first and last, in near distances and in radii
_MEMORY = 0.85  # of the last direction, in the next
_ROUNDING = 1e-9


def tree_work(job: Job, steps: int = 1500) -> float:
    """Return the work beyond which the bound hardly gains."""
    return (job.problem.count + 300) * (steps * _STEP_WORK + 2 * len(_CHECKS) * _CHECK_WORK)


def tree_bound(job: Job, effort: Effort) -> float:
    """Return a length below that of every route's straight moves between cuts. The precedence is left aside."""
    problem, regions = job.problem, regions_of(job)
    # By the triangle inequality, omitting a cut lengthens a route by at most its jump, which is subtracted below.
    # Enclosing outlines are omitted, as they add little to the bound.
    is_outer = np.isin(np.arange(problem.count), problem.precedence.pairs[:, 1]) & (regions.jump < regions.radius)
    if (~is_outer).sum() < 3:
        return 0.0
    return ascend(regions.only(~is_outer), problem.exits[-1], problem.entries[-1], effort) - float(
        regions.jump[is_outer].sum()
    )


def ascend(regions: Regions, start: complex, end: complex, effort: Effort) -> float:
    """Improve the multipliers by subgradient steps, and return the best of a few exact bounds on the way."""
    trees, count, best = _Trees(regions, start, end), len(regions.centre), 0.0
    reserve = min(effort.share_of(1.5 * count * _CHECK_WORK), 0.5)
    for share in _CHECKS:
        while (used := effort.used / (1 - reserve + 1e-9)) < share:
            effort.clock.report("proof", used)
            trees.step(used)
            effort.spend((count + 300) * _STEP_WORK)
        best = max(best, trees.bound())
        effort.spend(2 * count * _CHECK_WORK)
        if effort.used >= 1 - reserve:
            break
    return best


class _Trees:
    """The multipliers, and the listed moves that have end multipliers of their own.

    Each listed move has two *halves*, one at each end, sorted by cut. A move that is not listed takes the end
    multiplier that makes no pair with it cheaper than its cut's cheapest listed pair.
    """

    def __init__(self, regions: Regions, start: complex, end: complex) -> None:
        from scipy.spatial import KDTree

        self._regions = regions = regions.only(KDTree(sg.xy(regions.centre), leafsize=4).indices)
        count, xy = len(regions.centre), sg.xy(regions.centre)
        distances, near = KDTree(xy).query(xy, k=min(_NEIGHBOURS + 1, count))
        self._scale = (distances[:, 1:3].mean(axis=1) + distances[:, 1:3].mean()) / 2
        self._to_ends = np.nan_to_num(np.abs(regions.centre - np.array([[start], [end]])))
        self._degree_multipliers, self._heading = np.zeros(count), np.zeros(count)
        self._keys, self._end_multipliers = np.zeros(0, np.int64), np.zeros(0)
        self._list(np.stack([np.repeat(np.arange(count), near.shape[1]), near.ravel()], 1))
        self.bound()  # which lists edges that link the clusters

    def step(self, progress: float) -> None:
        """Take one subgradient step: raise the multipliers where the tree uses more than the pairs do. Steps shrink
        with `progress`.
        """
        count, (_, is_paired) = len(self._degree_multipliers), self._pairs()
        in_tree = listed_tree(count, self._ends, self._costs())[self._edge]
        excess = np.bincount(self._owner, in_tree, count) - 2
        np.add.at(excess, (self._to_ends + self._degree_multipliers).argmin(axis=1), 1)
        self._heading = _MEMORY * self._heading + (1 - _MEMORY) * excess
        degree_step, end_step = (first * (last / first) ** progress for first, last in (_DEGREE_STEPS, _END_STEPS))
        self._degree_multipliers += degree_step * self._scale * self._heading
        self._end_multipliers += end_step * self._radius * (in_tree.view(np.int8) - is_paired.view(np.int8))

    def bound(self) -> float:
        """Return the bound over all moves, and list those that it finds to matter."""
        regions, least = self._regions, self._pairs()[0]
        with_listed = (
            np.minimum.reduceat(-self._reach - self._end_multipliers, self._first[:-1]) - regions.radius - least
        )
        weights = self._degree_multipliers + np.minimum(with_listed, -regions.radius - least / 2)
        tree, far = whole_tree(regions.centre, weights, self._ends, self._costs())
        terms = np.array(
            [tree, least.sum(), -2 * self._degree_multipliers.sum(), *(self._to_ends + weights).min(axis=1)]
        )
        if len(far):
            self._list(np.vstack([self._ends, far]))
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def _costs(self) -> Floats:
        end_multipliers = self._end_multipliers + self._degree_multipliers[self._owner]
        return self._lengths + end_multipliers[self._halves[0]] + end_multipliers[self._halves[1]]

    def _pairs(self) -> tuple[Floats, Mask]:
        least, is_chosen = np.empty(len(self._degree_multipliers)), np.empty(len(self._end_multipliers), bool)
        cheapest_pairs(self._first, self._turns, self._end_multipliers, least, is_chosen)
        return least, is_chosen

    def _list(self, pairs: Pairs) -> None:
        """Set up the edges and their halves, which are sorted by cut. Those that were listed keep their multipliers."""
        regions, count = self._regions, len(self._degree_multipliers)
        pairs = np.sort(pairs[pairs[:, 0] != pairs[:, 1]].astype(np.int64), axis=1)
        one, other = np.divmod(np.unique(pairs[:, 0] * count + pairs[:, 1]), count)
        self._ends, u = np.stack([one, other], 1).astype(np.uint32), regions.directions(one, other)
        self._lengths = (u.conj() * (regions.centre[other] - regions.centre[one])).real
        keys = np.append(one * count + other, other * count + one)
        order = np.argsort(keys)
        self._halves, self._edge, self._owner = np.argsort(order).reshape(2, -1), order % len(one), keys[order] // count
        outward, self._first = np.append(u, -u)[order], sg.offsets(np.bincount(self._owner))
        self._reach, self._radius = regions.reach(self._owner, outward), regions.radius[self._owner]
        end_multipliers = -self._reach / 2
        end_multipliers[np.searchsorted(keys[order], self._keys)] = self._end_multipliers
        self._keys, self._end_multipliers = keys[order], end_multipliers
        later, k = sg.spread(np.arange(len(order)) - self._first[self._owner])
        self._turns = np.concatenate(
            [
                self._turn_costs(outward, later[low : low + 200_000], k[low : low + 200_000])
                for low in range(0, len(k), 200_000)
            ]
        )

    def _turn_costs(self, outward: Points, later: Indices, k: Indices) -> Floats:
        cuts = self._owner[later]
        earlier = self._first[cuts] + k
        together = self._regions.reach(cuts, outward[earlier] + outward[later]) + self._regions.jump[cuts]
        return -np.minimum(together, self._reach[earlier] + self._reach[later])

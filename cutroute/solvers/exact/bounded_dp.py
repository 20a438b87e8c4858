"""The bounded dynamic program: find the best route that costs at most a limit, or prove that there is none.

It is the full dynamic program, run forwards on *labels*: a set of made cuts, a point, and the least cost of getting
there. The relaxation's values bound the cost of completing a label. A label is dropped if its cost plus that completion
bound exceeds the limit, so an optimal route within the limit survives. A run therefore either returns an optimal tour,
or proves that every route costs more than the limit. This is fathoming in dynamic programming (Morin and Marsten,
1976), with the completion bounds of Baldacci, Mingozzi and Roberti (2012).

The completion bound adds the multipliers of the cuts that the label has yet to visit, and of the cutting planes that it
has yet to meet. The planes of a branch are not enforced but priced: their multipliers become part of the costs. The
best tour under those costs may lie outside the branch, but what it costs is a bound on all that lie within.
"""

import math
from dataclasses import replace

import numpy as np

from cutroute.arithmetic import ceiling, power_of_two
from cutroute.arrays import BitSets, Costs, Indices, Integers, Tour
from cutroute.solvers.clock import Effort, Stopped
from cutroute.solvers.cost_table import CostTable
from cutroute.solvers.exact.ascent import Solution
from cutroute.solvers.exact.cutting_planes import Borders
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.multipliers import Multipliers, priced
from cutroute.solvers.exact.rules import packed
from cutroute.solvers.kernels import bounded as kernels
from cutroute.solvers.kernels.bounded import BEFORE, COST, LABEL_FIELDS, MOVE_FIELDS, POINT
from cutroute.solvers.kernels.general import mark_frontiers
from cutroute.solvers.kernels.lanes import LANES
from cutroute.solvers.kernels.minplus import NEVER, Workspace

_LISTS_A_SLICE = 2048
_MOST_LABELS_A_LAYER = 6_000_000  # merging more would keep Ctrl-C waiting


class LayerTooWide(Exception):
    """A layer outgrew what is worth keeping, however much memory there is."""


class BoundedProgram:
    def __init__(self, solution: Solution, memory: int) -> None:
        self._relaxation, multipliers, self._layers, _ = solution
        self._multipliers, self._memory = multipliers, memory - self._relaxation.bytes
        self._feasible = self._relaxation.feasible
        self._table, self._constant = _with_branches_priced(self._feasible, multipliers)
        borders, paid = _still_to_cross(multipliers)
        inside = (~borders.side & borders.on_entry[:, None]).T
        self._planes = packed(borders.cuts), borders.on_entry, paid, packed(inside), inside @ paid
        self._cheapest_into = multipliers.into.floors[:-1, : len(self._feasible.costs)].T.copy()  # [point, cut]
        self._work, self.lacked_memory = 0.0, False  # of the last run

    def raise_bound(
        self, relaxed: int, lower: int, goal: int, effort: Effort, is_last: bool
    ) -> tuple[int, Tour | None]:
        """Run under rising limits. Each that admits no route is a new lower bound.

        `relaxed` is the relaxation's own bound, and `lower` the best known. Return the new bound, and the optimal tour
        if it costs less than `goal`. The limit rises more slowly as the runs grow dearer. Unless this `is_last`, they
        stop once their growth shows that the goal is out of reach.
        """
        if not _sums_fit(self._multipliers):
            return lower, None
        stride, earlier_work = min((goal - relaxed) / 8, goal * 0.04 / len(self._multipliers.of_visits)), 0.0
        known, lower = lower, (lower + relaxed) // 2
        while max(known, lower) < goal:
            limit, before = lower + int(stride), effort.used
            limit = goal - 1 if limit + stride / 2 >= goal else limit
            try:
                tour = self.best_within(limit, effort)
            except (Stopped, LayerTooWide):
                break
            except MemoryError:
                self.lacked_memory = True
                break
            if tour is not None:
                return max(known, self._table.cost(tour) + self._constant), tour
            lower = limit + 1
            if 1.5 * (effort.used - before) > 1 - effort.used:
                break
            growth, earlier_work = self._work / (earlier_work or self._work), self._work
            # Growth slows as the limit rises, so only half of the strides that are left count.
            to_close = math.log(max(growth, 1)) * (goal - lower) / max(stride, 1) / 2
            if not is_last and effort.used > 0.1 and (effort.used - before) / 2 > math.exp(-to_close):
                break
            stride *= 1.6 if growth < 2 else 1 if growth < 5 else 0.7
        return max(known, lower), None

    def best_within(self, limit: int, effort: Effort) -> Tour | None:
        """Return the best tour that costs at most the limit, or None. Raises Stopped when the effort is used up, and
        MemoryError when the memory is.
        """
        problem, self._work = self._table.problem, 0.0
        lists, begin = np.zeros_like(self._feasible.rules.before[:1]), np.array([0, 1])
        history = [np.zeros((1, LABEL_FIELDS), np.int32)]
        history[0][0, POINT] = problem.depot
        for made in range(problem.count):
            held = sum(labels.nbytes for labels in history) + lists.nbytes + begin.nbytes
            # At the peak a new label costs two copies of itself and of its move, a list, an offset and hash slots.
            room = (self._memory - held) // (92 + lists[0].nbytes)
            moves, born = self._extend(made, limit, lists, begin, history[-1], room, effort)
            if not len(moves):
                return None
            lists, begin, labels = _merged(lists, moves, born)
            history.append(labels)
        totals = history[-1][:, COST] + self._table.costs[history[-1][:, POINT], problem.depot]
        row, tour = totals.argmin(), []
        for labels in reversed(history[1:]):
            tour.append(labels[row, POINT])
            row = labels[row, BEFORE]
        return np.array(tour[::-1], np.int64) if int(totals.min()) + self._constant <= limit else None

    def _completion(self, made: int, limit: int) -> kernels.CompletionBound:
        """Return what the kernel needs to bound the rest of a route, once one more than `made` cuts are made."""
        problem, (values, floors, drops) = self._table.problem, self._layers
        k = problem.count - 1 - made
        visit_multipliers, allowance = self._multipliers.of_visits, limit - int(drops[k]) - self._multipliers.total
        least = floors[k] + visit_multipliers[problem.cut_of] + (drops[k + 1] - drops[k])
        to_go = np.minimum.reduceat(least, problem.first[:-1]) - visit_multipliers
        reach = np.full((problem.depot + 1, ceiling(problem.count, LANES) * LANES), NEVER, np.int32)
        np.minimum(self._cheapest_into + to_go.clip(max=NEVER).astype(np.int32), NEVER, out=reach[:, : problem.count])
        return kernels.CompletionBound(
            self._relaxation.ng_sets,
            visit_multipliers,
            values[k],
            least,
            reach,
            allowance,
            *self._planes,
            self._multipliers.onward.costs,
        )

    def _extend(
        self, made: int, limit: int, lists: BitSets, begin: Indices, labels: Integers, room: int, effort: Effort
    ) -> tuple[Integers, Integers]:
        """Extend each label of a layer by every cut that may come next. Return the transitions (list, next cut) that
        keep a label, and those labels.
        """
        feasible, problem, tiles = self._feasible, self._table.problem, self._table.tiles
        completion = self._completion(made, limit)
        active = np.flatnonzero((feasible.fewest <= made) & (made <= feasible.most + 1))
        sizes: list[int] = []

        def check_size() -> None:
            if sum(sizes) > min(room, _MOST_LABELS_A_LAYER):
                raise MemoryError if room < _MOST_LABELS_A_LAYER else LayerTooWide

        def extend(low: int) -> list[tuple[Integers, Integers]]:
            if effort.used >= 1:
                raise Stopped
            part, workspace, pieces = lists[low : low + _LISTS_A_SLICE], Workspace.of_size(problem.depot), []
            following, done = np.empty_like(part), 0
            mark_frontiers(
                feasible.rules, active, part, np.empty_like(part), following, np.zeros((3, problem.count), np.int64)
            )
            rows = 16 * _LISTS_A_SLICE + problem.depot
            moves, born = np.empty((rows, MOVE_FIELDS), np.int32), np.empty((rows, LABEL_FIELDS), np.int32)
            while done < len(part):
                check_size()
                taken, move_count, born_count = kernels.extend_labels(
                    self._relaxation.states, completion, tiles, self._table.costs, part[done:], following[done:],
                    begin[low + done :], labels, workspace, completion.inside[0].copy(), moves, born,
                )  # fmt: skip
                moves[:move_count, 0] += low + done
                pieces.append((moves[:move_count].copy(), born[:born_count].copy()))
                sizes.append(born_count)
                done += taken
            return pieces

        pieces = [piece for some in effort.clock.map(extend, range(0, len(lists), _LISTS_A_SLICE)) for piece in some]
        check_size()
        work = 1e5 + len(lists) * (600 + 8 * problem.count) + len(labels) * (30 + problem.count / 4) + 150 * sum(sizes)
        self._work += work
        effort.spend(work)
        return np.concatenate([moves for moves, _ in pieces]), np.concatenate([born for _, born in pieces])


def _still_to_cross(multipliers: Multipliers) -> tuple[Borders, Costs]:
    """Return borders whose cuts tell that the rest of a route must cross them, and the multiplier that each then earns.

    A comb's demand exceeds the number of its borders. While none of the whole cuts in its teeth is made, the rest of
    a route meets that excess too: a move from the depot, which leaves no set, closes it to a tour through all of them.
    So the excess counts as one more border `on_entry`, on whose side all points lie.
    """
    is_paid = (multipliers.of_planes > 0) & ~multipliers.planes.is_a_branch
    planes, paid = multipliers.planes.only(is_paid), multipliers.of_planes[is_paid]
    borders, combs = planes.borders, np.flatnonzero(planes.size > 1)
    everywhere, cuts = np.ones_like(borders.side[combs]), borders.cuts[combs]
    for row, comb in enumerate(combs):
        cuts[row] = borders.cuts[planes.first[comb] + 1 : planes.first[comb + 1]].any(axis=0)
    excesses = Borders.round(everywhere, cuts)._replace(on_entry=np.ones(len(combs), bool))
    return borders.joined(excesses), np.append(paid[planes.owner], (paid * (planes.demand - planes.size))[combs])


def _sums_fit(multipliers: Multipliers) -> bool:
    """Tell whether a branch's multipliers leave the cost of each of its partial routes between -NEVER and NEVER."""
    own, demand = multipliers.of_planes * multipliers.planes.is_a_branch, multipliers.planes.demand
    most_crossings = len(multipliers.of_visits) // 2 + 1
    return bool(own.clip(max=0) @ demand < NEVER // 2 and own.clip(0).sum() * most_crossings < NEVER)


def _with_branches_priced(feasible: FeasibleMoves, multipliers: Multipliers) -> tuple[CostTable, int]:
    """Return a table less the multipliers of a branch's planes, and the constant that goes with them.

    Under these, no route of the branch costs more than it really does, so the program needs to know nothing of it.
    """
    own = multipliers.of_planes * multipliers.planes.is_a_branch
    if not own.any():
        return feasible.table, 0
    costs = priced(feasible, multipliers.planes, own).costs[:, : len(feasible.costs)]
    costs = np.where(feasible.costs < NEVER, costs, NEVER)
    return replace(feasible.table, costs=costs), int(own @ np.abs(multipliers.planes.demand))


def _merged(lists: BitSets, moves: Integers, born: Integers) -> tuple[BitSets, Indices, Integers]:
    """Return the next layer: its distinct sets of made cuts, where the labels of each begin, and those labels."""
    slots = np.zeros(power_of_two(2 * len(moves) + 1), np.int32)
    next_lists, begin = np.empty((len(moves), lists.shape[1]), np.int64), np.zeros(len(moves) + 2, np.int64)
    labels = np.empty_like(born)
    count = kernels.merge_moves(lists, moves, born, slots, next_lists, begin, labels)
    return next_lists[:count], begin[: count + 1], labels

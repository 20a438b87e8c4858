"""Dual ascent: improve the Lagrange multipliers in rounds, and tighten the relaxation between them.

A round balances the smoothed flow of `circulation`, which gives new multipliers, and adapts the temperature. It then
adds the cutting planes that this flow violates, drops the slack ones, and grows the ng-sets against the flow's cycles.
This is relax-and-cut (Lucena, 2005), with entropic smoothing in place of subgradient steps.

Rounds give only an estimate. A bound comes from `solve`, which evaluates the exact integer relaxation at the current
multipliers, and is valid however poor those are.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy, deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices
from cutroute.solvers.clock import Effort
from cutroute.solvers.exact import temperature
from cutroute.solvers.exact.circulation import Circulation
from cutroute.solvers.exact.cutting_planes import LEAST_SHORTFALL, CuttingPlanes, Moves
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.graph import StateGraph
from cutroute.solvers.exact.multipliers import Multipliers
from cutroute.solvers.exact.ng_sets import NgSets
from cutroute.solvers.exact.relaxation import Layers, Relaxation
from cutroute.solvers.exact.separation import Separation
from cutroute.solvers.exact.subtours import nearest_next
from cutroute.solvers.kernels.random_numbers import seeded

_REACH = 12  # in temperatures: an arc of higher reduced cost carries too little to matter
_SWEEPS = 32  # of scaling, in a round
_TRIAL_REACH, _TRIAL_SWEEPS = 6, 14  # as above, when a branch is only tried out
_ROUNDS_A_GROWTH, _ROUNDS_A_QUENCH, _QUENCHING = 2, 5, 0.5
_COMB_TEMPERATURE = 0.03  # a hotter flow is too diffuse to violate one
_RESTLESS_ROUND = 0.2  # what a round without gain counts for, while the multipliers are still on their way
_USEFUL_GAIN = 1 / 30  # of the gap
_COLDEST = 2.0  # in units of the integer costs
_SOLUTION_SHARE = 0.02  # of the whole effort, that solving the relaxation once may take


class Solution(NamedTuple):
    """The relaxation solved at some multipliers: its `bound`, and the `layers` that prune the bounded DP."""

    relaxation: Relaxation
    multipliers: Multipliers
    layers: Layers
    bound: int


class DualAscent:
    """The multipliers, cutting planes and ng-sets so far. `bound` is the best that `solve` has proved, `moves` is
    the latest flow, and `memory` what a relaxation may take.

    A `target` is the cost of a known route. It only sets the scale of temperatures and gaps: a *mean move* is the
    target over the number of moves.
    """

    temperature: float  # in mean moves
    estimate: float  # of the bound, from the multipliers alone
    idle_rounds: float  # since an estimate of the bound last rose by a useful share of the gap
    _graph: StateGraph
    _visit_multipliers: Floats
    _plane_multipliers: Floats
    _records: Floats  # the highest `estimate` and `expected_bound` so far
    _excess: float  # of the flow's cost over `estimate`
    _round_work: float
    _mean_move: float

    def __init__(self, feasible: FeasibleMoves, target: int, memory: int, effort: Effort) -> None:
        self.memory, self._rng, self._nodes = memory, seeded(0), len(feasible.after) + 1
        self._most_work = _SOLUTION_SHARE / effort.share_of(1)
        self._planes = CuttingPlanes.none(len(feasible.after), len(feasible.costs))
        self.bound, self.lacked_memory, self._rounds = 0, False, 0
        self.moves = Moves(*np.zeros((3, 0), np.int64))
        self._order = nearest_next(feasible.table.gaps)
        self._start_afresh(feasible, target)

    @property
    def feasible(self) -> FeasibleMoves:
        return self._graph.relaxation.feasible

    @property
    def expected_bound(self) -> float:
        """About what `solve` would give. Smoothing keeps the sum of the multipliers below that, and the flow's cost
        above it.
        """
        return self.estimate + 0.8 * max(self._excess, 0)

    @property
    def bytes(self) -> int:
        """About what is kept between rounds: three tables, three sets of points for each border, and the graph."""
        return 12 * self.feasible.costs.size + 4 * self._planes.borders.side.size + self._graph.bytes

    @property
    def solving_work(self) -> float:
        return self._graph.relaxation.work + _ROUNDS_A_QUENCH * self._round_work

    def make_round(self, target: int, effort: Effort) -> None:
        """Tune the multipliers once, and tighten the relaxation. If the estimate has diverged, begin again."""
        circulation = self._tune(effort)
        misfit, excess = self._misfit(circulation), self._excess / (self._mean_move * self._nodes)
        fit = temperature.Fit(misfit, circulation.leak, excess, 1 - self.estimate / max(target, 1))
        self.temperature = temperature.adapted(self.temperature, fit, self._rounds, effort.used)
        self._rounds += 1
        self.idle_rounds += _RESTLESS_ROUND if misfit > temperature.RESTLESS else 1
        self._strengthen(circulation, effort)
        both = np.array([self.estimate, self.expected_bound])
        if (has_risen := both > self._records + _USEFUL_GAIN * max(target - self.estimate, 1e-5 * target)).any():
            self._records, self.idle_rounds = np.where(has_risen, both, self._records), 0
        if not -target < self.estimate < 1.5 * target and self._rounds > 10:
            self._start_afresh(self.feasible, target)

    def solve(self, effort: Effort, wanted: float = np.inf) -> Solution:
        """Solve the relaxation exactly, which proves a bound. While the estimate is below the `wanted` bound, the
        multipliers are first tuned at a few quickly falling temperatures, to remove the error of smoothing.
        """
        warm = self.temperature
        for _ in range(_ROUNDS_A_QUENCH):
            has_time = effort.clock.left * 1e9 > 1.5 * (self._graph.relaxation.work + self._round_work)
            if has_time and self.estimate < wanted:
                self.temperature *= _QUENCHING
                self._tune(effort)
        relaxation, multipliers, self.temperature = self._graph.relaxation, self._multipliers(effort), warm
        bound, layers = relaxation.solve(multipliers, effort.clock)
        effort.spend(relaxation.work)
        self.bound = max(self.bound, bound)
        return Solution(relaxation, multipliers, layers, bound)

    def deepen(self) -> bool:
        """Go on after a stall, by growing the ng-sets against rarer cycles. Tell whether that can still be done."""
        if can_deepen := self._can_grow and self._ng_sets.deepen():
            self.idle_rounds = 0
        return can_deepen

    def rehearse(self, target: int, effort: Effort) -> None:
        """Call every kernel of a round once."""
        self.make_round(target, effort)
        self._tune(effort).walks(1, self._rng)
        self._graph.inherit_states(self._graph)

    def move_to(self, feasible: FeasibleMoves, like: Indices) -> None:
        """Go on with more points of the same cuts, as when the certifier splits cells. Point p takes over from the old
        point `like[p]`, and the first that does so is that very point.
        """
        self._planes, self.idle_rounds = self._planes.over(like), 0
        self.moves = Moves(
            like.searchsorted(self.moves.origins), like.searchsorted(self.moves.targets), self.moves.amounts
        )
        old, self._graph = self._graph, StateGraph(self._graph.relaxation.over(feasible))
        self._graph.inherit_points(old, like, np.diff(like, prepend=-1) > 0)

    def copied(self) -> "DualAscent":
        """Return a copy that can go its own way."""
        other = copy(self)
        other._graph, other._ng_sets, other._rng = copy(self._graph), deepcopy(self._ng_sets), self._rng.copy()
        other._visit_multipliers = self._visit_multipliers.copy()
        return other

    def warmed(self, target: int) -> "DualAscent":
        """Return a copy that is warm enough for its multipliers to move far, as those of a new branch must."""
        other = self.copied()
        other.temperature = max(1 - self.expected_bound / max(target, 1), self.temperature)
        other._records, other._rounds, other.idle_rounds = np.zeros(2), 0, 0
        return other

    def impose(self, plane: CuttingPlanes) -> None:
        """From now on, bound only the routes that obey a branch's plane."""
        self._planes, self._plane_multipliers = self._planes.joined(plane), np.append(self._plane_multipliers, 0)

    def gains(self, planes: CuttingPlanes, effort: Effort) -> Floats:
        """Estimate by how much each of some planes would raise the bound, if it alone were imposed."""
        self._tune(effort)
        multipliers = self._multipliers(effort)
        arcs = self._graph.cheap_arcs(multipliers, self._visit_multipliers, _TRIAL_REACH * self._heat, effort.clock)
        of_planes = np.append(multipliers.of_planes, np.zeros(planes.count))
        circulation = Circulation(self._graph, arcs, self._planes.joined(planes), of_planes, self._heat)
        effort.spend(self._round_work + (planes.count + 3) * _TRIAL_SWEEPS * circulation.work)
        return circulation.gains(planes.count, _TRIAL_SWEEPS)

    def _start_afresh(self, feasible: FeasibleMoves, target: int) -> None:
        """Reset the multipliers and the temperature. The ng-sets are reset too, as a hot flow over a grown graph would
        not fit in memory.
        """
        self._ng_sets, self._can_grow, self._has_combs = NgSets(feasible), True, False
        self._graph = StateGraph(self._ng_sets.relaxation(feasible))
        self._planes = self._planes.only(self._planes.is_a_branch)
        self._visit_multipliers, self._plane_multipliers = np.zeros(self._nodes), np.zeros(self._planes.count)
        self.temperature, self._mean_move = temperature.FIRST, max(target, 1) / self._nodes
        self.estimate = self._excess = self._round_work = 0.0
        self._records, self.idle_rounds = np.zeros(2), 0

    @property
    def _heat(self) -> float:
        """The temperature in units of the integer costs."""
        return max(self.temperature * self._mean_move, _COLDEST)

    def _multipliers(self, effort: Effort) -> Multipliers:
        visits = self._visit_multipliers[:-1]
        return Multipliers.near(self.feasible, visits, self._planes, self._plane_multipliers, effort.clock)

    def _tune(self, effort: Effort) -> Circulation:
        """Balance the flow on the arcs that are cheap at the current temperature, and take over its multipliers."""
        multipliers, costs = self._multipliers(effort), self.feasible.costs
        arcs = self._graph.cheap_arcs(multipliers, self._visit_multipliers, _REACH * self._heat, effort.clock)
        circulation = Circulation(self._graph, arcs, self._planes, multipliers.of_planes, self._heat)
        gains, self._plane_multipliers = circulation.balance(_SWEEPS)
        self._visit_multipliers, self.moves = self._visit_multipliers + gains, circulation.moves
        self.estimate = float(self._visit_multipliers.sum() + self._plane_multipliers @ np.abs(self._planes.demand))
        self._excess = float((self.moves.amounts * costs[self.moves.origins, self.moves.targets]).sum()) - self.estimate
        self._round_work = (
            self._graph.work + (_SWEEPS + 20) * circulation.work + 5 * self._planes.borders.side.size + 1e6
        )
        effort.spend(self._round_work)
        return circulation

    def _misfit(self, circulation: Circulation) -> float:
        """Return the mean amount by which the flow misses the demands of the planes that are active or violated."""
        is_active, lacking = self._plane_multipliers != 0, self._planes.shortfalls(circulation.usage)
        return float(np.abs(lacking)[is_active | (lacking > 0)].sum() / max(is_active.sum(), 10))

    def _strengthen(self, circulation: Circulation, effort: Effort) -> None:
        """Add the violated cutting planes and drop the slack ones. Every other round, also grow the ng-sets.

        Combs take long to seek, so after a round that found none, the next may go without.
        """
        seeks_combs = self.temperature < _COMB_TEMPERATURE and (self._has_combs or self._rounds % 2 == 1)
        separation = Separation(self.feasible, self.moves, self._order, self._rounds, seeks_combs)
        tasks: list[Callable[[], Any]] = [*separation.searches]
        if self._can_grow and self._rounds % _ROUNDS_A_GROWTH == 0:
            tasks.insert(0, partial(self._grow_memories, circulation))
            effort.spend(
                3 * self._graph.relaxation.layer_work
                + 5e4 * self._nodes
                + 3000 * len(self._graph.relaxation.states.memory)
            )
        found = effort.clock.map(lambda task: task(), tasks)[-len(separation.searches) :]
        effort.spend(separation.work)
        is_violated = self._planes.shortfalls(circulation.usage) > LEAST_SHORTFALL
        keep = (self._plane_multipliers > 0) | is_violated | self._planes.is_a_branch
        fresh = separation.most_violated(found)
        self._has_combs = bool((fresh.size > 1).any())
        self._planes = self._planes.only(keep).joined(fresh)
        self._plane_multipliers = np.append(self._plane_multipliers[keep], np.zeros(fresh.count))

    def _grow_memories(self, circulation: Circulation) -> None:
        """Move to a relaxation with larger ng-sets, if that fits the memory. Stop growing once it is slow to solve."""
        if not self._ng_sets.grow(circulation.walks(self._nodes + 20, self._rng)):
            return
        self._can_grow = False
        with suppress(MemoryError):
            stronger = self._ng_sets.relaxation(self.feasible)
            self.lacked_memory = stronger.bytes > self.memory
            if not self.lacked_memory:
                self._can_grow = stronger.work < self._most_work
                old, self._graph = self._graph, StateGraph(stronger)
                self._graph.inherit_states(old)

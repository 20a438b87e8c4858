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
from cutroute.solving.clock import Effort
from cutroute.solving.exact.circulation import Circulation
from cutroute.solving.exact.cutting_planes import CuttingPlanes, Moves
from cutroute.solving.exact.feasible import FeasibleMoves
from cutroute.solving.exact.graph import StateGraph
from cutroute.solving.exact.multipliers import Multipliers
from cutroute.solving.exact.ng_sets import NgSets
from cutroute.solving.exact.relaxation import Layers, Relaxation
from cutroute.solving.exact.separation import SupportGraph, most_violated, nearest_next
from cutroute.solving.kernels.random_numbers import seeded

_FIRST_TEMPERATURE, _HOTTEST = 0.1, 0.04  # in mean moves; the second limits warming up again
_COOLING, _WARMING, _QUENCHING = 0.8, 1.2, 0.55  # factors on the temperature
_TEMPERATURE_A_GAP = 0.1  # the lowest useful temperature, as a share of the gap for each move
_REACH = 12  # in temperatures: an arc of higher reduced cost carries too little to matter
_SWEEPS = 30  # of scaling, in a round
_ROUNDS_A_GROWTH, _ROUNDS_A_QUENCH = 2, 6
_LEAST_EXCESS = 0.2  # in temperatures for each move, by which a balanced flow costs more than the multipliers sum to
_CALM, _RESTLESS = 0.02, 0.04  # the mean amount by which the flow misses a plane's demand
_RESTLESS_ROUND = 0.2  # what a round without gain counts for, while the multipliers are still on their way
_HOT_ROUNDS = 20  # after which such a misfit may ask for only half the temperature
_MOST_LEAK = 0.03  # the share of the flow that may be lost with arcs that had no room
_LEAST_GAP = 2e-4  # of the target
_COLDEST = 2.0  # in units of the integer costs
_TRIAL_REACH, _TRIAL_SWEEPS = 7, 40  # as above, when a branch is only tried out
_SOLUTION_SHARE = 0.06  # of the whole effort, that solving the relaxation once may take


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

    temperature: float
    estimate: float  # of the bound, from the multipliers alone
    idle_rounds: float  # since an estimate of the bound last rose by a useful share of the gap
    _graph: StateGraph
    _visit_multipliers: Floats
    _plane_multipliers: Floats
    _records: Floats  # the highest `estimate` and `expected_bound` so far
    _excess: float  # of the flow's cost over `estimate`
    _round_work: float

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
        """About what is kept between rounds: three tables, three sets of points for each plane, and the graph."""
        return 12 * self.feasible.costs.size + 4 * self._planes.borders.side.size + self._graph.bytes

    @property
    def solving_work(self) -> float:
        return self._graph.relaxation.work + _ROUNDS_A_QUENCH * self._round_work

    def make_round(self, target: int, effort: Effort) -> None:
        """Tune the multipliers once, and tighten the relaxation. If the estimate has diverged, begin again."""
        circulation = self._tune(effort)
        misfit = self._misfit(circulation)
        self._adapt_temperature(target, misfit, circulation.leak)
        self._rounds, self.idle_rounds = (
            self._rounds + 1,
            self.idle_rounds + (_RESTLESS_ROUND if misfit > _RESTLESS else 1),
        )
        self._strengthen(circulation, effort)
        both = np.array([self.estimate, self.expected_bound])
        if (has_risen := both > self._records + max(target - self.estimate, 1e-5 * target) / 50).any():
            self._records, self.idle_rounds = np.where(has_risen, both, self._records), 0
        if not -target < self.estimate < 1.5 * target and self._rounds > 10:
            self._start_afresh(self.feasible, target)

    def solve(self, effort: Effort, quenches: bool = True) -> Solution:
        """Solve the relaxation exactly, which proves a bound. If it `quenches`, the multipliers are first tuned at a
        few quickly falling temperatures, to remove the error of smoothing.
        """
        temperature = self.temperature
        for _ in range(_ROUNDS_A_QUENCH if quenches else 0):
            if effort.clock.left * 1e9 > 1.5 * (self._graph.relaxation.work + self._round_work):
                self.temperature = max(self.temperature * _QUENCHING, _COLDEST)
                self._tune(effort, sweeps=2 * _SWEEPS)
        relaxation, multipliers, self.temperature = self._graph.relaxation, self._multipliers(effort), temperature
        bound, layers = relaxation.solve(multipliers, effort.clock)
        effort.spend(relaxation.work)
        self.bound = max(self.bound, bound)
        return Solution(relaxation, multipliers, layers, bound)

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
        other.temperature = max((target - self.expected_bound) / self._nodes, self.temperature)
        other._records, other._rounds, other.idle_rounds = np.zeros(2), 0, 0
        return other

    def impose(self, plane: CuttingPlanes) -> None:
        """From now on, bound only the routes that obey a branch's plane."""
        self._planes, self._plane_multipliers = self._planes.joined(plane), np.append(self._plane_multipliers, 0)

    def gains(self, planes: CuttingPlanes, effort: Effort) -> Floats:
        """Estimate by how much each of some planes would raise the bound, if it alone were imposed."""
        self._tune(effort)
        multipliers = self._multipliers(effort)
        arcs = self._graph.cheap_arcs(multipliers, self._visit_multipliers, _TRIAL_REACH * self.temperature, effort.clock)
        of_planes = np.append(multipliers.of_planes, np.zeros(planes.count))
        circulation = Circulation(self._graph, arcs, self._planes.joined(planes), of_planes, self.temperature)
        effort.spend(self._round_work + (planes.count + 3) * _TRIAL_SWEEPS * circulation.work)
        return circulation.gains(planes.count, _TRIAL_SWEEPS)

    def _start_afresh(self, feasible: FeasibleMoves, target: int) -> None:
        """Reset the multipliers and the temperature. The ng-sets are reset too, as a hot flow over a grown graph would
        not fit in memory.
        """
        self._ng_sets, self._can_grow = NgSets(feasible), True
        self._graph = StateGraph(self._ng_sets.relaxation(feasible))
        self._planes = self._planes.only(self._planes.is_a_branch)
        self._visit_multipliers, self._plane_multipliers = np.zeros(self._nodes), np.zeros(self._planes.count)
        self.temperature = max(_FIRST_TEMPERATURE * target / self._nodes, _COLDEST)
        self.estimate = self._excess = self._round_work = 0.0
        self._records, self.idle_rounds = np.zeros(2), 0

    def _multipliers(self, effort: Effort) -> Multipliers:
        visits = self._visit_multipliers[:-1]
        return Multipliers.near(self.feasible, visits, self._planes, self._plane_multipliers, effort.clock)

    def _tune(self, effort: Effort, sweeps: int = _SWEEPS) -> Circulation:
        """Balance the flow on the arcs that are cheap at the current temperature, and take over its multipliers."""
        multipliers, costs = self._multipliers(effort), self.feasible.costs
        arcs = self._graph.cheap_arcs(multipliers, self._visit_multipliers, _REACH * self.temperature, effort.clock)
        circulation = Circulation(self._graph, arcs, self._planes, multipliers.of_planes, self.temperature)
        gains, self._plane_multipliers = circulation.balance(sweeps)
        self._visit_multipliers, self.moves = self._visit_multipliers + gains, circulation.moves
        self.estimate = float(self._visit_multipliers.sum() + self._plane_multipliers @ np.abs(self._planes.demand))
        self._excess = float((self.moves.amounts * costs[self.moves.origins, self.moves.targets]).sum()) - self.estimate
        self._round_work = self._graph.work + (sweeps + 30) * circulation.work + 25 * self._planes.borders.side.size + 2e6
        effort.spend(self._round_work)
        return circulation

    def _misfit(self, circulation: Circulation) -> float:
        """Return the mean amount by which the flow misses the demands of the planes that are active or violated."""
        is_active, lacking = self._plane_multipliers != 0, self._planes.shortfalls(circulation.usage)
        return float(np.abs(lacking)[is_active | (lacking > 0)].sum() / max(is_active.sum(), 10))

    def _adapt_temperature(self, target: int, misfit: float, leak: float) -> None:
        """Choose the next round's temperature. A high one moves the multipliers quickly, and a low one makes them
        accurate.

        Cool if the flow has spread over more arcs than there is room for. Warm while the multipliers are far from their
        optimum: the flow then misses the planes' demands, or costs hardly more than the multipliers sum to. Once it
        fits, cool towards a temperature in proportion to the remaining gap.
        """
        hottest = _HOTTEST * target / self._nodes
        if self.temperature > hottest / (1 + self._rounds / _HOT_ROUNDS):  # a flow that never fits must still cool
            misfit = 0
        if leak > _MOST_LEAK:
            self.temperature *= _COOLING
        elif misfit > _RESTLESS or self._excess < _LEAST_EXCESS * self._nodes * self.temperature:
            self.temperature = min(self.temperature * _WARMING, hottest)
        elif misfit < _CALM:
            cold = _TEMPERATURE_A_GAP * max(target - self.estimate, _LEAST_GAP * target) / self._nodes
            self.temperature = max(self.temperature * _COOLING, min(self.temperature, cold))
        self.temperature = max(self.temperature, _COLDEST)

    def _strengthen(self, circulation: Circulation, effort: Effort) -> None:
        """Add the violated cutting planes and drop the slack ones. Every other round, also grow the ng-sets."""
        support = SupportGraph(self.feasible, self.moves, self._order, self._rounds)
        tasks: list[Callable[[], Any]] = [*support.searches]
        if self._can_grow and self._rounds % _ROUNDS_A_GROWTH == 0:
            tasks.insert(0, partial(self._grow_memories, circulation))
            effort.spend(
                3 * self._graph.relaxation.layer_work
                + 5e4 * self._nodes
                + 3000 * len(self._graph.relaxation.states.memory)
            )
        found = effort.clock.map(lambda task: task(), tasks)[-len(support.searches) :]
        effort.spend(support.work)
        keep = (self._plane_multipliers > 0) | (self._planes.shortfalls(circulation.usage) > 0.05) | self._planes.is_a_branch
        fresh = most_violated(found, self.moves)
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

"""Raise the lower bound in rounds. Each tunes the prices, and makes the relaxation stronger where the flow cheats."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy, deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Floats, Indices, Mask
from cutroute.solving.clock import Effort
from cutroute.solving.exact.circulation import Circulation
from cutroute.solving.exact.graph import Graph
from cutroute.solving.exact.passages import Moves, Passages
from cutroute.solving.exact.prices import Prices
from cutroute.solving.exact.relaxation import Ground, Layers, Relaxation
from cutroute.solving.exact.separation import Support, most_neglected
from cutroute.solving.exact.watching import Watchlist
from cutroute.solving.kernels.chance import seeded

_FIRST_HEAT, _HOTTEST = 0.1, 0.04  # in mean moves
_COOLING, _WARMING, _QUENCHING = 0.8, 1.2, 0.55
_HEAT_A_GAP = 0.1
_REACH = 12  # of the arcs that carry flow, in heats
_SWEEPS = 30
_ROUNDS_A_GROWTH, _ROUNDS_A_QUENCH = 2, 6
_LEAST_EXCESS = 0.2  # in heats
_CALM, _RESTLESS = 0.02, 0.04  # the mean misfit of a passage's flow
_HOT_ROUNDS = 20  # after which a misfit may ask for only half the heat
_MOST_LEAK = 0.03
_LEAST_GAP = 2e-4
_COLDEST = 2.0  # in whole costs
_SOLUTION_SHARE = 0.06  # of the whole effort, that solving the relaxation once may take


class Solution(NamedTuple):
    relaxation: Relaxation
    prices: Prices
    layers: Layers
    bound: int


class Ascent:
    """`bound` is valid at every moment. `moves` are the flow's."""

    heat: float
    estimate: float  # of the bound, from the prices alone
    _graph: Graph
    _best_estimate: float
    _excess: float  # of the flow's cost over that
    _round_work: float

    def __init__(self, ground: Ground, target: int, memory: int, effort: Effort) -> None:
        self._memory, self._chance, self._nodes = memory, seeded(0), len(ground.after) + 1
        self._most_work = _SOLUTION_SHARE / effort.share_of(1)
        self._passages = Passages.none(len(ground.after), len(ground.costs))
        self.bound, self.lacked_memory, self._rounds = 0, False, 0
        self._required = 0  # passages of a branch, which come first and stay
        self.moves = Moves(*np.zeros((3, 0), np.int64))
        self._start_afresh(ground, target)

    @property
    def ground(self) -> Ground:
        return self._graph.relaxation.ground

    @property
    def outlook(self) -> float:
        """About what `solve` would make the bound. The heat keeps the prices below that, and the flow's cost above."""
        return self.estimate + 0.8 * max(self._excess, 0)

    @property
    def idle_rounds(self) -> int:
        return self._rounds - self._last_gain

    @property
    def bytes(self) -> int:
        """About what is kept between rounds: three tables, three sets of points for each passage, and the graph."""
        return 12 * self.ground.costs.size + 4 * self._passages.tails.size + self._graph.bytes

    @property
    def solving_work(self) -> float:
        return self._graph.relaxation.work + _ROUNDS_A_QUENCH * self._round_work

    def make_round(self, target: int, effort: Effort) -> None:
        """`target` is the cost of a known route."""
        circulation = self._tune(effort)
        usage = circulation.usage
        if circulation.leak > _MOST_LEAK:  # heat spreads the flow over more arcs than there is room for
            self.heat = max(self.heat * _COOLING, _COLDEST)
        else:
            self._adapt_heat(target, usage)
        self._rounds += 1
        self._strengthen(circulation, usage, effort)
        if self.estimate > self._best_estimate + max(target - self.estimate, 1e-5 * target) / 50:
            self._best_estimate, self._last_gain = self.estimate, self._rounds
        if not -target < self.estimate < 1.5 * target and self._rounds > 10:
            self._start_afresh(self.ground, target)

    def solve(self, effort: Effort, quenches: bool = True) -> Solution:
        """Quench the flow, and solve the relaxation at the prices that this gives."""
        heat = self.heat
        for _ in range(_ROUNDS_A_QUENCH if quenches else 0):
            if effort.clock.left * 1e9 > 1.5 * (self._graph.relaxation.work + self._round_work):
                self.heat = max(self.heat * _QUENCHING, _COLDEST)
                self._tune(effort, sweeps=2 * _SWEEPS)
        relaxation, prices, self.heat = self._graph.relaxation, self._prices(), heat
        bound, layers = relaxation.solve(prices, effort.clock)
        effort.spend(relaxation.work)
        self.bound = max(self.bound, bound)
        return Solution(relaxation, prices, layers, bound)

    def rehearse(self, target: int, effort: Effort) -> None:
        """Call every kernel of a round once."""
        self.make_round(target, effort)
        self._tune(effort).walks(1, self._chance)
        self._graph.inherit_states(self._graph)

    def move_to(self, ground: Ground, like: Indices, is_kept: Mask) -> None:
        """Go on with other points of the same cuts, on the same scale. Each is `like` an old one, or is that one."""
        self._passages, self._last_gain = self._passages.over(like), self._rounds
        old, self._graph = self._graph, Graph(self._graph.relaxation.over(ground))
        self._graph.inherit_points(old, like, is_kept)

    def forbidding(self, tails: Mask, heads: Mask, target: int) -> "Ascent":
        """Go on, in a copy, with the routes that make no move from `tails` to `heads`."""
        return self._narrowed(Ground(self.ground.table.without(tails, heads)), target)

    def requiring(self, tails: Mask, heads: Mask, target: int) -> "Ascent":
        """Go on, in a copy, with the routes that make such a move."""
        other = self._narrowed(self.ground, target)
        other._passages = Passages.between(tails, heads, self._nodes - 1).joined(self._passages)
        other._wanted, other._required = np.append(0, self._wanted), self._required + 1
        return other

    def _narrowed(self, ground: Ground, target: int) -> "Ascent":
        other, points = copy(self), np.arange(len(ground.costs))
        other._watchlist, other._prizes = deepcopy(self._watchlist), self._prizes.copy()
        other.move_to(ground, points, points >= 0)
        other.heat = max((target - self.outlook) / self._nodes, self.heat)
        other._best_estimate, other._rounds, other._last_gain = 0.0, 0, 0
        return other

    def _start_afresh(self, ground: Ground, target: int) -> None:
        """Forget the memories too, as a hot flow over a grown graph would not fit."""
        self._watchlist, self._can_grow = Watchlist(ground), True
        self._graph = Graph(self._watchlist.relaxation(ground))
        self._passages = self._passages.only(np.arange(self._required))
        self._prizes, self._wanted = np.zeros(self._nodes), np.zeros(len(self._passages.tails))
        self.heat = max(_FIRST_HEAT * target / self._nodes, _COLDEST)
        self.estimate = self._best_estimate = self._excess = self._round_work = 0.0
        self._last_gain = self._rounds

    def _prices(self) -> Prices:
        return Prices.near(self.ground.costs, self._prizes[:-1], self._passages, self._wanted)

    def _tune(self, effort: Effort, sweeps: int = _SWEEPS) -> Circulation:
        prices, costs = self._prices(), self.ground.costs
        arcs = self._graph.cheap_arcs(prices, self._prizes, _REACH * self.heat)
        circulation = Circulation(self._graph, arcs, self._passages, prices.of_passages, self.heat)
        gains, self._wanted = circulation.balance(sweeps)
        self._prizes, self.moves = self._prizes + gains, circulation.moves
        self.estimate = float(self._prizes.sum() + self._wanted.sum())
        self._excess = float((self.moves.amounts * costs[self.moves.origins, self.moves.targets]).sum()) - self.estimate
        self._round_work = self._graph.work + (sweeps + 30) * circulation.work + 25 * self._passages.tails.size + 2e6
        effort.spend(self._round_work)
        return circulation

    def _adapt_heat(self, target: int, usage: Floats) -> None:
        """Heat speeds the prices. They have far to go while the flow misfits the passages, or costs less than they."""
        hottest, is_priced = _HOTTEST * target / self._nodes, self._wanted > 0
        misfit = np.abs(1 - usage)[is_priced | (usage < 1)].sum() / max(is_priced.sum(), 10)
        if self.heat > hottest / (1 + self._rounds / _HOT_ROUNDS):  # a flow that never fits must still cool
            misfit = 0
        if misfit > _RESTLESS or self._excess < _LEAST_EXCESS * self._nodes * self.heat:
            self.heat = min(self.heat * _WARMING, hottest)
        elif misfit < _CALM:
            cold = _HEAT_A_GAP * max(target - self.estimate, _LEAST_GAP * target) / self._nodes
            self.heat = max(self.heat * _COOLING, min(self.heat, cold))
        self.heat = max(self.heat, _COLDEST)

    def _strengthen(self, circulation: Circulation, usage: Floats, effort: Effort) -> None:
        support = Support(self.ground, self.moves, self._rounds)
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
        keep = (self._wanted > 0) | (usage < 0.95)
        keep[: self._required] = True
        fresh = most_neglected(found, self.moves)
        self._passages = self._passages.only(keep).joined(fresh)
        self._wanted = np.append(self._wanted[keep], np.zeros(len(fresh.tails)))

    def _grow_memories(self, circulation: Circulation) -> None:
        if not self._watchlist.grow(circulation.walks(self._nodes + 20, self._chance)):
            return
        self._can_grow = False
        with suppress(MemoryError):
            stronger = self._watchlist.relaxation(self.ground)
            self.lacked_memory = stronger.bytes > self._memory
            if not self.lacked_memory:
                self._can_grow = stronger.work < self._most_work
                old, self._graph = self._graph, Graph(stronger)
                self._graph.inherit_states(old)

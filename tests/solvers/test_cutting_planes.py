"""Every plane holds for every route, and the solvers stay exact under any multipliers of such planes."""

from functools import reduce

import numpy as np
import pytest
from random_jobs import STRUCTURES, random_problem, rows_problem

from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.exact import combs, subtours
from cutroute.solvers.exact.ascent import DualAscent, Solution
from cutroute.solvers.exact.bounded_dp import BoundedProgram
from cutroute.solvers.exact.cutting_planes import CuttingPlanes, Moves
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.exact.multipliers import Multipliers
from cutroute.solvers.exact.ng_sets import NgSets
from cutroute.solvers.exact.support import Support
from cutroute.solvers.kernels.minplus import NEVER
from cutroute.solvers.search.greedy import nearest_first


def solved(problem):
    tour, _ = solve_fully(problem, problem.length(nearest_first(problem)), Clock())
    return FeasibleMoves(tabulate(problem, problem.length(tour))), tour


def moves_of(problem, tour):
    return Moves(np.append(problem.depot, tour), np.append(tour, problem.depot), np.ones(len(tour) + 1))


def climbed(feasible, target, rounds):
    ascent, effort = DualAscent(feasible, target, 1 << 30, Effort(Clock(), 0, 1e9)), Effort(Clock(), 0, 1e13)
    ascent._can_grow = False  # on so few cuts, the ng-sets alone would make the bound exact
    for _ in range(rounds):
        ascent.make_round(target, effort)
        yield ascent


def comb_along(feasible, tour, chance):
    """Three teeth on neighbours in a tour, each with stray points of other cuts, so that the comb is nearly tight."""
    cut_of, begins = feasible.cut_of, np.sort(chance.choice(len(tour) // 2, 3, replace=False)) * 2
    tooth, handle = chance.integers(-8, 3, len(cut_of)), np.isin(cut_of, cut_of[tour[begins[0] : begins[1] + 1]])
    for number, begin in enumerate(begins):
        one, other = (cut_of == cut_of[point] for point in tour[begin : begin + 2])
        tooth[one | other], handle[one], handle[other] = number, number != 0, number == 0
    tooth[-1], handle[-1] = -1, chance.random() < 0.5
    return combs._comb(feasible, np.vstack([handle, tooth == np.arange(3)[:, None]]))


@pytest.mark.parametrize("seed", range(4))
def test_the_planes_that_are_found_hold_for_every_route(seed):
    problem, chance = rows_problem(seed, 15), np.random.default_rng(seed)
    feasible, best = solved(problem)
    found = [ascent._planes for ascent in climbed(feasible, feasible.table.cost(best), 16)]
    planes = reduce(CuttingPlanes.joined, found)
    assert (planes.size > 1).any()
    for noise in np.linspace(0, 6, 300):  # routes near the best one are those that a false plane would rule out
        ranks = np.argsort(problem.cut_of[best]) + noise * chance.normal(size=problem.count)
        order = problem.precedence.order(ranks.tolist())
        tour = problem.first[order] + chance.integers(problem.widths[order])
        assert planes.shortfalls(planes.usage(moves_of(problem, tour))).max() <= 0


def test_combs_close_most_of_the_gap_of_three_rows(monkeypatch):
    feasible, best = solved(rows_problem(0, 18))
    optimum, effort = feasible.table.cost(best), Effort(Clock(), 0, 1e13)
    gaps = [optimum - list(climbed(feasible, optimum, 40))[-1].solve(effort).bound]
    monkeypatch.setattr(combs, "_CHOICES", 0)
    gaps.append(optimum - list(climbed(feasible, optimum, 40))[-1].solve(effort).bound)
    assert 0 <= gaps[0] < gaps[1] / 2


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_bounded_dp_is_exact_under_any_multipliers_of_combs(structure):
    for seed in range(25):
        chance = np.random.default_rng(seed)
        feasible, best = solved(random_problem(seed, 9, structure))
        optimum, effort = feasible.table.cost(best), Effort(Clock(), 0, 1e13)
        planes = reduce(CuttingPlanes.joined, [comb_along(feasible, best, chance) for _ in range(4)])
        visits, wanted = chance.normal(size=9) * optimum / 50, chance.random(4) * optimum / 20
        multipliers = Multipliers.near(feasible, visits, planes, wanted, Clock())
        relaxation = NgSets(feasible).relaxation(feasible)
        bound, layers = relaxation.solve(multipliers, Clock())
        program = BoundedProgram(Solution(relaxation, multipliers, layers, bound), 1 << 30)
        assert bound <= optimum == feasible.table.cost(program.best_within(optimum, effort))
        assert program.best_within(optimum - 1, effort) is None


def test_priced_costs_are_the_costs_less_the_multipliers():
    chance = np.random.default_rng(0)
    feasible, best = solved(random_problem(3, 9, "forest", most_points=12))
    planes = reduce(CuttingPlanes.joined, [comb_along(feasible, best, chance) for _ in range(5)])
    for scale in 1e4, 1e12:  # the second would overflow, and is scaled down
        multipliers = Multipliers.near(feasible, np.zeros(9), planes, chance.random(5) * scale, Clock())
        paid, points = multipliers.of_planes[planes.owner], len(feasible.costs)
        expected = np.minimum(feasible.costs - (planes.borders.tails.T * paid) @ planes.borders.heads, NEVER)
        assert paid.min() > 0
        assert np.array_equal(multipliers.onward.costs[:, :points], expected)
        assert np.array_equal(multipliers.into.costs[:, :points], expected.T)


@pytest.mark.parametrize("seed", range(10))
def test_minimum_cuts_that_share_a_flow_equal_brute_force(seed):
    chance, nodes = np.random.default_rng(seed), np.arange(9)
    capacity = chance.integers(1, 6, (9, 9)) * (chance.random((9, 9)) < 0.4) * ~np.eye(9, dtype=bool) / 10
    support = Support(nodes, nodes, *np.nonzero(capacity), capacity[capacity > 0])
    search = subtours.Subtours(solved(random_problem(0, 8, "forest", most_points=1))[0], support, nodes[:-1], 0)
    search._amounts = support.amounts
    ends, barred = np.column_stack([chance.integers(7, size=30), 7 + (np.arange(30) > 9)]), chance.random((30, 9)) < 0.2
    np.put_along_axis(barred, ends, False, axis=1)
    is_narrow, sides = search._source_sides(search._network(support.tails, support.heads), ends, barred)
    every, found = (np.arange(512)[:, None] >> nodes & 1).astype(bool), iter(sides)
    for (source, sink), shut, narrow in zip(ends, barred, is_narrow, strict=True):
        between, left = every[every[:, source] & ~every[:, sink]], capacity * ~shut * ~shut[:, None]
        least = ((between @ left) * ~between).sum(axis=1).min()
        assert narrow == (least < 0.95)
        if narrow:
            assert ((side := next(found)) @ left) @ ~side == pytest.approx(least)

import brute
import numpy as np
import pytest
from check_proofs import LARGE, fault_in
from hypothesis import given, settings
from hypothesis import strategies as st
from random_jobs import STRUCTURES, random_problem

from cutroute.problem.precedence import Precedence, as_pairs
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.exact import graph
from cutroute.solvers.exact.ascent import DualAscent
from cutroute.solvers.exact.feasible import FeasibleMoves
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.exact.prover import Prover
from cutroute.solvers.search.greedy import nearest_first
from cutroute.solvers.search.search import default_work, search
from cutroute.solvers.search.sweep import short_path

problems = st.builds(random_problem, st.integers(0, 10**6), st.integers(1, 7), st.sampled_from(STRUCTURES))


@settings(max_examples=400)
@given(problems)
def test_the_full_dp_equals_brute_force(problem):
    tour, bound = solve_fully(problem, problem.length(nearest_first(problem)), Clock())
    optimum = brute.optimum(problem)
    assert brute.is_valid(problem, tour)
    assert problem.length(tour) == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 1e-6) <= bound <= optimum + 1e-9


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_full_dp_with_cuts_wider_than_a_vector(structure):
    problem = random_problem(1, 5, structure, most_points=40)
    with Clock(2).running() as clock:
        tour, _ = solve_fully(problem, problem.length(nearest_first(problem)), clock)
    assert problem.length(tour) == pytest.approx(brute.optimum(problem), rel=1e-6)


def test_the_general_dp_beyond_one_machine_word():
    cuts = 140
    pairs = [(a, b) for a in range(cuts) for b in range(a + 3, min(a + 6, cuts))]
    matrix = np.random.default_rng(0).integers(100, size=(cuts + 1, cuts + 1)).astype(float)
    problem = Problem(np.arange(cuts + 1), Precedence(cuts, as_pairs(pairs)), np.empty(0), np.empty(0), matrix)
    tour, _ = solve_fully(problem, problem.length(nearest_first(problem)), Clock())
    assert problem.length(tour) == brute.optimum(problem)


@settings(max_examples=150)
@given(problems)
def test_the_search_equals_brute_force_on_small_jobs(problem):
    tours = search(problem, Effort(Clock(), 0, default_work(problem)), 0)
    assert all(brute.is_valid(problem, tour) for tour in tours)
    assert problem.length(tours[0]) == pytest.approx(brute.optimum(problem), rel=1e-6)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize(("seed", "cuts"), [(1, 60), (2, 60), (3, 450), (4, 450), (5, 450)])
def test_the_search_keeps_the_precedence_on_larger_jobs(seed, cuts, structure):
    problem = random_problem(seed, cuts, structure)
    assert brute.is_valid(problem, search(problem, Effort(Clock(), 0, 4e5 * cuts), 0)[0])


@pytest.mark.parametrize("grid", [2, 7, 30])
def test_the_sweep_ends_among_points_that_coincide(grid):
    points = np.random.default_rng(grid).integers(grid, size=(600, 2)) @ [1, 1j]
    order = short_path(points, Effort(Clock(), 0, 1e7), 0)
    assert (order[0], order[-1], sorted(order)) == (0, 599, list(range(600)))


@pytest.mark.parametrize("first", range(0, 80, 20))
def test_no_proof_is_false(first):
    assert {seed: fault for seed in range(first, first + 20) if (fault := fault_in(seed))} == {}


def test_no_bound_on_20_to_30_cuts_is_above_the_full_dp():
    assert {seed: fault for seed in range(2) if (fault := fault_in(seed, LARGE))} == {}


def share_of_the_optimum_reached(seed, upset_at=None):
    problem, effort = random_problem(seed, 14, "forest", most_points=12), Effort(Clock(), 0, 1e13)
    tour, _ = solve_fully(problem, problem.length(nearest_first(problem)), Clock())
    table = tabulate(problem, problem.length(tour))
    optimum = table.cost(tour)
    ascent = DualAscent(FeasibleMoves(table), optimum, 1 << 30, effort)
    for number in range(40):
        if number == upset_at:
            ascent._visit_multipliers += optimum
        ascent.make_round(optimum, effort)
    return ascent.solve(effort).bound / optimum


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_bound_rises_though_the_cheap_arcs_overflow(seed, monkeypatch):
    monkeypatch.setattr(graph, "_MOST_ARCS", 500)
    assert 0.99 < share_of_the_optimum_reached(seed) <= 1


def test_the_bound_recovers_from_multipliers_that_ran_away():
    assert 0.99 < share_of_the_optimum_reached(1, upset_at=12) <= 1


def test_the_multipliers_are_tuned_before_a_solution_only_while_their_estimate_falls_short():
    problem = random_problem(1, 14, "forest", most_points=12)
    table = tabulate(problem, problem.length(tour := nearest_first(problem)))
    ascent = DualAscent(FeasibleMoves(table), table.cost(tour), 1 << 30, effort := Effort(Clock(), 0, 1e13))
    for _ in range(10):
        ascent.make_round(table.cost(tour), effort)
    rough, tuned = ascent.copied(), ascent.copied()
    rough.solve(effort, ascent.estimate)
    tuned.solve(effort)
    assert rough.estimate == ascent.estimate < tuned.estimate


def test_a_prover_without_memory_keeps_its_route():
    problem = random_problem(0, 30, "forest")
    prover = Prover(problem, tour := nearest_first(problem), 1 << 20)
    prover.run(Effort(Clock(), 0, 1e9))
    assert (prover.lacked_memory, prover.is_done, prover.bound) == (True, False, 0)
    assert (prover.tour == tour).all()

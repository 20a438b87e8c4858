"""The full dynamic program, which finds an optimal tour.

A state is a set of cuts that are made, with the point at which the last of them was left. Its value is the least cost
of getting there, and follows from the states with one cut fewer by Bellman's principle. Only the sets that the
precedence allows are visited. The recursion is that of Held and Karp (1962) and Bellman (1962); Salii (2014) counts its
states under precedence.

This module numbers the cuts as the kernels need them, and chooses the kernel.
"""

from dataclasses import replace

import numpy as np

from cutroute.arrays import Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.exact.forest_dp import post_order, solve_forest
from cutroute.solvers.exact.general_dp import solve_general

_LARGE = 2**27


def solve_fully(problem: Problem, known_length: float, clock: Clock) -> tuple[Tour, float]:
    """Return an optimal tour, and a lower bound that differs from its length only by rounding."""
    precedence = problem.precedence
    forest = precedence.is_plain_forest
    order = post_order(np.asarray(precedence.parent)) if forest else precedence.order(range(problem.count))
    points = problem.points_of(order)
    numbered = problem.part(points, problem.depot, problem.depot)
    numbered, unavoidable = _reduced(numbered)
    known_length = max(known_length - unavoidable, 0.0)
    while True:
        table = tabulate(numbered, known_length)
        tour = solve_forest(table, clock) if forest else solve_general(table, clock)
        length, bound = numbered.length(tour), table.cost(tour) / table.scale
        # A route far longer than the optimum gives too coarse a scale. The one just found gives a finer one.
        if length - bound <= problem.rounding(length) or length > known_length / 2:
            return points[tour], bound + unavoidable
        known_length = length


def _reduced(problem: Problem) -> tuple[Problem, float]:
    """Take the cheapest move into and out of each cut off whole costs, and return their sum, which every tour pays.

    What is left needs fewer digits, so the kernels' integers more often hold it exactly.
    """
    if problem.matrix is None or not problem.has_whole_costs or problem.matrix.max() * problem.count < _LARGE:
        return problem, 0.0
    first, cut_of = problem.first, np.append(problem.cut_of, problem.count)
    matrix, unavoidable = np.where(cut_of[:, None] == cut_of, np.inf, problem.matrix), 0.0
    for _ in "columns", "rows":
        cheapest = np.minimum.reduceat(matrix.min(axis=0), first)
        matrix, unavoidable = (matrix - cheapest[cut_of]).T, unavoidable + float(cheapest.sum())
    return replace(problem, matrix=np.nan_to_num(matrix, posinf=0.0)), unavoidable

"""The full dynamic program, which finds an optimal tour.

A state is a set of cuts that are made, with the point at which the last of them was left. Its value is the least cost
of getting there, and follows from the states with one cut fewer by Bellman's principle. Only the sets that the
precedence allows are visited. The recursion is that of Held and Karp (1962) and Bellman (1962); Salii (2014) counts its
states under precedence.

This module numbers the cuts as the kernels need them, and chooses the kernel.
"""

import numpy as np

from cutroute.arrays import Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock
from cutroute.solvers.cost_table import tabulate
from cutroute.solvers.exact.forest_dp import post_order, solve_forest
from cutroute.solvers.exact.general_dp import solve_general


def solve_fully(problem: Problem, known_length: float, clock: Clock) -> tuple[Tour, float]:
    """Return an optimal tour, and a lower bound that differs from its length only by rounding."""
    precedence = problem.precedence
    forest = precedence.is_plain_forest
    order = post_order(np.asarray(precedence.parent)) if forest else precedence.order(range(problem.count))
    points = problem.points_of(order)
    numbered = problem.part(points, problem.depot, problem.depot)
    while True:
        table = tabulate(numbered, known_length)
        tour = solve_forest(table, clock) if forest else solve_general(table, clock)
        length, bound = numbered.length(tour), table.cost(tour) / table.scale
        # A route far longer than the optimum gives too coarse a scale. The one just found gives a finer one.
        if length - bound <= problem.rounding(length) or length > known_length / 2:
            return points[tour], bound
        known_length = length

"""The full dynamic program: number the cuts as its kernel needs, and run it."""

import numpy as np

from cutroute.arrays import Tour
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Clock
from cutroute.solving.exact.forest_dp import post_order, solve_forest
from cutroute.solving.exact.general_dp import solve_general
from cutroute.solving.table import tabulate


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

"""The solvers that prove something about a Problem: a generalised travelling salesman problem with precedence.

A *cut* is always a contour to be cut, and plays the part of a city, with several *points* of which a route visits one.
An inequality is always called a cutting plane. Read the modules in this order:

- `full_dp`, with `forest_dp` and `general_dp`: Held and Karp's dynamic program over the *lists*, which are the sets of
  cuts already made that the precedence allows (its order ideals).
- `feasible`, `multipliers`, `cutting_planes` and `relaxation`: a Lagrangian lower bound over ng-routes.
- `ascent`, with `graph`, `circulation`, `temperature` and `ng_sets`: the search for good Lagrange multipliers.
- `separation`, with `support`, `subtours` and `combs`: the search for cutting planes.
- `bounded_dp`: the dynamic program again, pruned by that bound.
- `branching` and `splits`: branch and bound, for when the multipliers can do no more.
- `prover`: the loop that shares a budget among these.

All costs are integers that were rounded down (see `solvers.cost_table`), so sums are exact and every bound is valid.
"""

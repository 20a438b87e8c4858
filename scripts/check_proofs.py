"""Hold the lower bound, the bounded DP and the branches against the full DP on seeded random jobs."""

import argparse
import sys

import numpy as np
from random_jobs import STRUCTURES, random_problem

from cutroute.arrays import Tour
from cutroute.planning.problem import Problem
from cutroute.solving.clock import Clock, Effort
from cutroute.solving.cost_table import tabulate
from cutroute.solving.exact.ascent import DualAscent
from cutroute.solving.exact.branching import Branches
from cutroute.solving.exact.full_dp import solve_fully
from cutroute.solving.exact.prover import Prover
from cutroute.solving.exact.relaxation import FeasibleMoves


def _job_and_random_tour(seed: int, most_cuts: int) -> tuple[Problem, Tour]:
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, int(rng.integers(3, most_cuts + 1)), STRUCTURES[seed % len(STRUCTURES)])
    return problem, problem.first[problem.precedence.order(rng.random(problem.count).tolist())]


def _is_valid(problem: Problem, tour: Tour) -> bool:
    order = problem.cut_of[tour]
    return sorted(order) == list(range(problem.count)) and problem.precedence.allows(order)


def fault_in(seed: int) -> str | None:
    """The prover starts from a random order, which is a loose upper bound, and is stopped at several budgets."""
    problem, loose = _job_and_random_tour(seed, most_cuts=13)
    optimum = problem.length(solve_fully(problem, problem.length(loose), Clock())[0])
    slack = problem.rounding(problem.length(loose))
    for work in (1e5, 1e6, 1e7, 1e11):
        prover = Prover(problem, loose, 1 << 30)
        prover.run(Effort(Clock(), 0, work))
        length = problem.length(prover.tour)
        if not _is_valid(problem, prover.tour):
            return "the route is not valid"
        if prover.bound > optimum + 1e-9:
            return f"the bound {prover.bound} is above the optimum {optimum}"
        if prover.is_done:
            return None if abs(length - optimum) <= slack else f"{length} is called optimal, but {optimum} is"
    return "no proof was reached"


def branching_fault_in(seed: int) -> str | None:
    """The prover would finish such small jobs before it branched, so branch on a flow that has had only one round."""
    problem, loose = _job_and_random_tour(seed, most_cuts=11)
    table, effort = tabulate(problem, problem.length(loose)), Effort(Clock(), 0, 1e13)
    upper, optimum = table.cost(loose), table.cost(solve_fully(problem, problem.length(loose), Clock())[0])
    root = DualAscent(FeasibleMoves(table), upper, 1 << 30, effort)
    root.make_round(upper, effort)
    branches = Branches(root, 0, 1 << 30)
    for step in range(12):
        if not branches.can_rise or branches.bound >= upper:
            break
        tour = branches.raise_lowest(upper, upper, effort, dp_share=0 if step < seed % 4 else 100)
        if tour is not None:
            upper = table.cost(tour)
            if not _is_valid(problem, tour):
                return "a branch's route is not valid"
        if min(branches.bound, upper) > optimum:
            return f"the branches' bound {branches.bound} is above the optimum {optimum}"
    return None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=4000)
    jobs = parser.parse_args().jobs
    faults = [f"seed {seed}: {fault}" for seed in range(jobs) if (fault := fault_in(seed) or branching_fault_in(seed))]
    print(*faults, f"{jobs} jobs, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))

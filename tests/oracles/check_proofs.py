"""Hold the lower bound, the bounded DP and the branches against the full DP on seeded random jobs."""

import argparse
import itertools
import sys

import numpy as np
from random_jobs import STRUCTURES, random_problem, rows_problem

from cutroute.analysis.counts import count
from cutroute.arrays import Tour
from cutroute.problem.problem import Problem
from cutroute.solvers.clock import Clock, Effort
from cutroute.solvers.exact.full_dp import solve_fully
from cutroute.solvers.exact.prover import Prover
from cutroute.solvers.search.greedy import nearest_first

SMALL, LARGE = range(3, 14), range(20, 31)
_MOST_STATES = 2e7


class HastyProver(Prover):
    """It branches after one round of ascent. The real one would finish small jobs before it did."""

    _patience, _dp_after_a_stall = -1, 0.0


def _job_and_loose_tour(seed: int, cuts: range) -> tuple[Problem, Tour]:
    """Every fourth job stands in rows. A large one is drawn again until the full DP can soon finish it."""
    rng = np.random.default_rng(seed)
    for attempt in itertools.count(seed, 10**6):
        size, structure = int(rng.choice(cuts)), STRUCTURES[rng.integers(len(STRUCTURES))]
        problem = rows_problem(attempt, size) if seed % 4 == 3 else random_problem(attempt, size, structure)
        if count(problem.precedence, problem.widths).most.states <= _MOST_STATES:
            break
    at_random = problem.first[problem.precedence.order(rng.random(problem.count).tolist())]
    return problem, at_random if cuts == SMALL else nearest_first(problem)


def _is_valid(problem: Problem, tour: Tour) -> bool:
    order = problem.cut_of[tour]
    return sorted(order) == list(range(problem.count)) and problem.precedence.allows(order)


def fault_in(seed: int, cuts: range = SMALL) -> str | None:
    """Each prover starts from a random or a greedy route, which is a loose upper bound, and is stopped at several
    budgets.
    """
    problem, loose = _job_and_loose_tour(seed, cuts)
    optimum = problem.length(solve_fully(problem, problem.length(loose), Clock())[0])
    faults = (_fault_of(kind, problem, loose, optimum) for kind in (Prover, HastyProver))
    return next(filter(None, faults), None)


def _fault_of(kind: type[Prover], problem: Problem, loose: Tour, optimum: float) -> str | None:
    slack = problem.rounding(problem.length(loose))
    must_finish = kind is Prover and problem.count in SMALL
    for work in (1e5, 1e7, 2e8, 1e11 if must_finish else 1e9):
        prover = kind(problem, loose, 1 << 30)
        prover.run(Effort(Clock(), 0, work))
        length = problem.length(prover.tour)
        if not _is_valid(problem, prover.tour):
            return "the route is not valid"
        if prover.bound > optimum + 1e-9:
            return f"the bound {prover.bound} is above the optimum {optimum}"
        if prover.is_done:
            return None if abs(length - optimum) <= slack else f"{length} is called optimal, but {optimum} is"
    return "no proof was reached" if must_finish else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=400, help="of 3 to 13 cuts")
    parser.add_argument("--large", type=int, default=100, help="of 20 to 30 cuts")
    given = parser.parse_args()
    jobs = [(seed, SMALL) for seed in range(given.jobs)] + [(seed, LARGE) for seed in range(given.large)]
    faults = [f"seed {seed} in {cuts}: {fault}" for seed, cuts in jobs if (fault := fault_in(seed, cuts))]
    print(*faults, f"{len(jobs)} jobs, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults))

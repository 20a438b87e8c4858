"""The search for jobs small enough for a cost table: a population of simulated annealing chains, of which the better
half is kept after each round.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from cutroute.arrays import RandomState, Tour
from cutroute.solvers.clock import Effort
from cutroute.solvers.cost_table import CostTable
from cutroute.solvers.kernels.annealing import anneal
from cutroute.solvers.kernels.chains import BEST, EARLIER, LATER, Chain, SearchTables
from cutroute.solvers.kernels.random_numbers import seeded

# The first and last temperature of a round, in units of the mean move.
Temperatures = tuple[float, float]
# Only great temperature changes the order of deeply nested clusters, and chains compare fairly only when cool.
FROM_SCRATCH = [(4, 0.05), (4, 0.05), (1, 0.03), (0.3, 0.02)]
POLISHING = [(0.1, 0.07), (0.07, 0.045), (0.045, 0.03), (0.03, 0.02)]
IN_A_WINDOW = 0.2, 0.02
_CHAINS = 8


def search_tables(table: CostTable) -> SearchTables:
    problem, costs = table.problem, table.costs
    count, into = problem.count, np.ascontiguousarray(table.costs.T)
    # `np.minimum.reduceat` is several times slower along axis 0.
    least_to, least_from = (
        np.array([own.min(axis=0) for own in np.split(rows, problem.first[1:])]) for rows in (into, costs)
    )
    apart = np.minimum.reduceat(np.minimum(least_to, least_from), problem.first, axis=1)[:count, :count]
    np.fill_diagonal(apart, -1)
    after, relation = problem.precedence.matrix(), np.zeros((count + 1, count + 1), np.uint8)
    relation[:count, :count] = after * LATER + after.T * EARLIER
    pairs, level = problem.precedence.direct().pairs, np.array(problem.precedence.levels)
    neighbours = np.argsort(apart, kind="stable")
    from_depot = np.argsort(least_to[:count, problem.depot], kind="stable")
    return SearchTables(
        problem.first, np.append(problem.cut_of, count).astype(np.uint32), costs, into, least_to, least_from,
        np.vstack([neighbours, from_depot]).astype(np.uint32), relation,
        np.ascontiguousarray(pairs[np.argsort(level[pairs[:, 0]], kind="stable")], np.uint32), level,
    )  # fmt: skip


def cool(
    table: CostTable, tables: SearchTables, tour: Tour, temperatures: Temperatures, effort: Effort, rng: RandomState
) -> Tour:
    """Anneal from one temperature to another, and return the best tour met."""
    problem = table.problem
    chain = Chain.starting(tour, problem.depot, table.cost(tour), rng)
    work = 1500 + 18 * problem.count + 10 * float(np.mean(problem.widths**2)) + len(tables.pairs)  # of one step
    batch = int(min(effort.size / 20, 5e6) / work) + 20
    while (used := effort.used) < 1:
        anneal(
            tables,
            chain,
            batch,
            temperatures[0] * (temperatures[1] / temperatures[0]) ** used * chain.totals[BEST] / (problem.count + 1),
        )
        effort.spend(batch * work)
    return chain.best[1:-1].astype(np.int64)


def evolve(table: CostTable, tour: Tour, rounds: Sequence[Temperatures], effort: Effort, seed: int) -> list[Tour]:
    """Cool several chains in rounds; after each, the better half replaces the worse. Return good tours, best first."""
    tables, clock = search_tables(table), effort.clock
    chains = math.ceil(_CHAINS / clock.threads) * clock.threads if clock.timed else _CHAINS
    tours, found = [tour] * chains, [tour]

    def run(turn: int, share: float, chain: int) -> Tour:
        return cool(table, tables, tours[chain], rounds[turn], effort.part(share, chains), seeded(seed, turn, chain))

    for turn in range(len(rounds)):
        clock.report("search", turn / len(rounds))
        share = max(1 - effort.used, 0) / (len(rounds) - turn)
        tours = sorted(clock.map(partial(run, turn, share), range(chains)), key=table.cost)
        effort.spend(effort.work * share)
        found += tours
        tours = [tours[chain % (chains // 2)] for chain in range(chains)]
    return sorted({tour.tobytes(): tour for tour in found}.values(), key=table.cost)

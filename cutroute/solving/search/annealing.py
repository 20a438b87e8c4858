"""The search for jobs small enough for a cost table: a population of annealing chains."""

from functools import partial

import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.clock import Effort
from cutroute.solving.kernels.annealing import EARLIER, LATER, Chain, Terrain, anneal
from cutroute.solving.kernels.chance import seeded
from cutroute.solving.table import Table

# A heat is a temperature, in units of the mean move.
HOT, WARM, COLD = 0.5, 0.1, 0.02
_CHAINS, _ROUNDS = 8, 4


def terrain(table: Table) -> Terrain:
    problem, costs = table.problem, table.costs
    count, into = problem.count, np.ascontiguousarray(table.costs.T)
    least_to, least_from = (np.minimum.reduceat(rows, problem.first, axis=0) for rows in (into, costs))
    apart = np.minimum.reduceat(np.minimum(least_to, least_from), problem.first, axis=1)[:count, :count]
    np.fill_diagonal(apart, -1)
    after, relation = problem.precedence.matrix(), np.zeros((count + 1, count + 1), np.uint8)
    relation[:count, :count] = after * LATER + after.T * EARLIER
    pairs, level = problem.precedence.direct().pairs, np.array(problem.precedence.levels)
    neighbours = np.argsort(apart, kind="stable")
    from_depot = np.argsort(least_to[:count, problem.depot], kind="stable")
    return Terrain(
        problem.first, np.append(problem.cut_of, count).astype(np.uint32), costs, into, least_to, least_from,
        np.vstack([neighbours, from_depot]).astype(np.uint32), relation,
        np.ascontiguousarray(pairs[np.argsort(level[pairs[:, 0]], kind="stable")], np.uint32), level,
    )  # fmt: skip


def cool(table: Table, land: Terrain, tour: Array, heats: Array, effort: Effort, chance: Array) -> Array:
    """Anneal from one heat to another, and return the best tour met."""
    problem = table.problem
    chain = Chain.starting(tour, problem.depot, table.cost(tour), chance)
    work = 1500 + 18 * problem.count + 10 * float(np.mean(problem.widths**2)) + len(land.pairs)  # of one step
    batch = int(min(effort.size / 20, 5e6) / work) + 20
    while (used := effort.used) < 1:
        anneal(land, chain, batch, heats[0] * (heats[1] / heats[0]) ** used * chain.totals[1] / (problem.count + 1))
        effort.spend(batch * work)
    return chain.best[1:-1].astype(np.int64)


def evolve(table: Table, tour: Array, heat: float, effort: Effort, seed: int) -> list[Array]:
    """Cool several chains in rounds; after each, the better half replaces the worse. Return good tours, best first."""
    land, clock = terrain(table), effort.clock
    chains = -(-_CHAINS // clock.threads) * clock.threads if clock.timed else _CHAINS
    heats, tours, found = np.geomspace(heat, COLD, _ROUNDS + 1), [tour] * chains, [tour]

    def run(turn: int, share: float, chain: int) -> Array:
        return cool(table, land, tours[chain], heats[turn:], effort.part(share, chains), seeded(seed, turn, chain))

    for turn in range(_ROUNDS):
        clock.report("search", turn / _ROUNDS)
        share = max(1 - effort.used, 0) / (_ROUNDS - turn)
        tours = sorted(clock.map(partial(run, turn, share), range(chains)), key=table.cost)
        effort.spend(effort.work * share)
        found += tours
        tours = [tours[chain % (chains // 2)] for chain in range(chains)]
    return sorted({tour.tobytes(): tour for tour in found}.values(), key=table.cost)

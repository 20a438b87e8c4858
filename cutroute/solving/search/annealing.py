"""The search for jobs small enough for a cost table: a population of annealing chains."""

import os
import numpy as np

from cutroute.geometry.segments import Array
from cutroute.solving.clock import Effort
from cutroute.solving.kernels.annealing import EARLIER, LATER, Chain, Terrain, anneal
from cutroute.solving.kernels.chance import seeded
from cutroute.solving.table import Table

K = dict(strings=3, longest=10, parents=0.3, big=0.3, slack=0.3, hot=0.5, cold=0.02, chains=8, rounds=4)


def terrain(table: Table) -> Terrain:
    problem, costs = table.problem, table.costs
    count, into = problem.count, np.ascontiguousarray(table.costs.T)
    least_to, least_from = (np.minimum.reduceat(rows, problem.first, axis=0) for rows in (into, costs))
    apart = np.minimum.reduceat(np.minimum(least_to, least_from), problem.first, axis=1)[:, :count]
    np.fill_diagonal(apart, -1)
    after, relation = problem.precedence.matrix(), np.zeros((count + 1, count + 1), np.uint8)
    relation[:count, :count] = after * LATER + after.T * EARLIER
    pairs, level = problem.precedence.direct().pairs, np.array(problem.precedence.levels)
    return Terrain(
        problem.first, np.append(problem.cut_of, count).astype(np.uint32), costs, into, least_to, least_from,
        np.argsort(apart, kind="stable").astype(np.uint32), relation,
        np.ascontiguousarray(pairs[np.argsort(level[pairs[:, 0]], kind="stable")], np.uint32), level,
        np.array([K[k] for k in ("strings", "longest", "parents", "big", "slack")], float),
    )  # fmt: skip


def step_work(table: Table) -> float:
    """Estimate one step, in nanoseconds of the reference machine."""
    return 1000 + 18 * table.problem.count + 10 * float(np.mean(table.problem.widths**2))


def cool(table: Table, land: Terrain, tour: Array, heat: tuple[float, float], effort: Effort, chance: Array) -> Chain:
    """Anneal from one heat to another. A heat is a temperature in units of the mean move."""
    chain, work = Chain.starting(tour, table.problem.depot, table.cost(tour), chance), step_work(table)
    batch = int(np.clip(min(effort.seconds * 1e9, effort.work) / 20 / work, 20, 5e6 / work + 20))
    while (used := effort.used) < 1:
        temperature = heat[0] * (heat[1] / heat[0]) ** used * chain.totals[1] / (table.problem.count + 1)
        anneal(land, chain, batch, temperature)
        effort.spend(batch * work)
    return chain


def evolve(table: Table, tour: Array, effort: Effort, seed: int) -> Array:
    land, clock = terrain(table), effort.clock
    chains, rounds = K["chains"], K["rounds"]
    heats = np.geomspace(K["hot"], K["cold"], rounds + 1)
    tours, best = [tour] * chains, tour
    for turn in range(rounds):
        def run(i):
            return cool(table, land, tours[i], (heats[turn], heats[turn + 1]), effort.part(1 / rounds, chains), seeded(seed, turn, i))
        done = sorted(clock.map(run, range(chains)), key=lambda chain: chain.totals[1])
        found = [chain.best[1:-1].astype(np.int64) for chain in done]
        best = min(best, found[0], key=table.cost)
        keep = max(1, int(chains * K.get("keep", .5)))
        tours = [found[i % keep] for i in range(chains)]
    return best

"""Small seeded routing problems of every kind, for checking solvers against each other."""

from itertools import combinations

import numpy as np

from cutroute.problem.order_rules import by_parts
from cutroute.problem.precedence import Precedence, as_pairs
from cutroute.problem.problem import Problem

STRUCTURES = ("forest", "general", "layers", "parts")


def random_precedence(chance: np.random.Generator, cuts: int, structure: str) -> Precedence:
    name, density = chance.permutation(cuts).tolist(), chance.random()
    if structure == "general":
        pairs = [pair for pair in combinations(name, 2) if chance.random() < density / 2]
        return Precedence(cuts, as_pairs(pairs)).direct()
    parent = {name[i]: name[chance.integers(i)] for i in range(1, cuts) if chance.random() < density}
    pairs = list(parent.items())
    if structure == "layers" and cuts > 1:
        split = int(chance.integers(1, cuts))
        pairs += [(cut, cuts) for cut in name[split:] if chance.random() < 0.7]
        pairs += [(cuts, cut) for cut in name[:split] if chance.random() < 0.7]
        return Precedence(cuts, as_pairs(pairs), gates=1)
    if structure == "parts":
        closer = list(range(cuts))
        for cut in name:
            if cut in parent and closer[parent[cut]] == parent[cut]:
                closer[cut] = parent[cut]
        return by_parts(Precedence(cuts, as_pairs(pairs)), np.array(closer))
    return Precedence(cuts, as_pairs(pairs))


def random_problem(seed: int, cuts: int, structure: str, most_points: int = 4) -> Problem:
    """Points often lie on a coarse grid, which makes ties. Some cuts are open paths, and some costs are a matrix."""
    chance = np.random.default_rng(seed)
    precedence, grid = random_precedence(chance, cuts, structure), chance.choice([3, 8, 10**6])

    def places(count: int) -> np.ndarray:
        return chance.integers(grid, size=(count, 2)) @ [1, 1j] * (100 / grid)

    entries, exits = [], []
    for centre in places(cuts):
        is_open = chance.random() < 0.25
        points = centre + places(2 if is_open else int(chance.integers(1, most_points + 1))) / 4
        entries.append(points)
        exits.append(points[::-1] if is_open else points)
    first, (start, elsewhere) = np.cumsum([0, *map(len, entries)]), places(2)
    if chance.random() < 0.25:
        matrix = chance.integers(min(grid, 100), size=(first[-1] + 1, first[-1] + 1)).astype(float)
        return Problem(first, precedence, np.empty(0, complex), np.empty(0, complex), matrix)
    end = (start, elsewhere, complex(np.nan))[chance.integers(3)]
    return Problem(first, precedence, np.concatenate([*entries, [end]]), np.concatenate([*exits, [start]]))


def rows_problem(seed: int, cuts: int) -> Problem:
    """Cuts of one or two points in three long rows, whose flow violates combs. Some must precede the next of their row,
    and more so in a large job, so that the full DP can finish.
    """
    chance = np.random.default_rng(seed)
    centres = np.arange(cuts) // 3 * 10 + np.arange(cuts) % 3 * 1j * chance.uniform(18, 26)
    points = np.repeat(centres, widths := chance.integers(1, 3, cuts))
    points = np.append(points + chance.normal(size=(len(points), 2)) @ [1, 1j], -10 + centres[1])
    pairs = [(cut, cut + 3) for cut in range(cuts - 3) if chance.random() < max(cuts - 15, 1) / 20]
    return Problem(np.cumsum([0, *widths]), Precedence(cuts, as_pairs(pairs)), points, points)

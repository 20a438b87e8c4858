"""Proved bounds, for when exact counting runs out of budget. Adding a pair never raises a count."""

from collections import defaultdict

from cutroute.analysis.forest import tally_forest
from cutroute.analysis.tally import Block, Tally
from cutroute.problem.precedence import Precedence


def lower_tally(precedence: Precedence, blocks: list[Block]) -> Tally:
    """Count with more pairs: each level wholly before the next."""
    levels = defaultdict(list)
    for block, level in zip(blocks, precedence.levels, strict=True):
        levels[level].append(block)
    tallies = [tally_forest([-1] * len(level), level, 0) for level in levels.values()]
    total = Tally(*map(sum, zip(*tallies, strict=True)))
    return total._replace(lists=total.lists - len(tallies) + 1)


def upper_tally(precedence: Precedence, blocks: list[Block]) -> Tally:
    """Count with fewer pairs: one for each block, chosen to make long chains."""
    count, levels = precedence.count, precedence.levels
    parent, children = [-1] * count, [0] * count
    for node in sorted(range(count), key=lambda node: -levels[node]):
        if later := [other for other in precedence.later[node] if other < count]:
            parent[node] = min(later, key=lambda other: (children[other], levels[other]))
            children[parent[node]] += 1
    return tally_forest(parent, blocks, 0)

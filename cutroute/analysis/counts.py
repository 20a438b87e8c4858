"""Counts for a whole precedence: each connected group goes to the counter that suits it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cutroute import host
from cutroute.analysis.bounds import lower_tally, upper_tally
from cutroute.analysis.forest import tally_forest
from cutroute.analysis.general import Budget, GeneralCounter, OutOfBudget
from cutroute.analysis.tally import Block, Tally, side_by_side, single_cut
from cutroute.arrays import Integers
from cutroute.errors import OptionError
from cutroute.problem.precedence import Precedence, as_pairs

MOST_CUTS_BY_LAYER = 1000
COUNTING_BUDGET = 2_000_000


@dataclass(frozen=True)
class Counts:
    """The size of the dynamic program. The figures are None if only `bounds`, as (low, high), could be proved.

    `lists` are the sets of cuts that can be left to make. A subproblem adds the cut made last, and a state its point.
    `layers` and `layer_states` go by the number of cuts left, and are None above 1,000 cuts.

    >>> counts = cutroute.count(cutroute.read("dxf_samples/paper_example.dxf").graph())
    >>> counts.lists, 2**counts.cuts
    (92, 1024)
    """

    cuts: int
    structure: str
    lists: int | None
    subproblems: int | None
    states: int | None
    layers: list[int] | None = field(repr=False)
    bounds: dict[str, tuple[int, int]] | None
    layer_states: list[int] | None = field(repr=False)
    least: Tally = field(repr=False)
    most: Tally = field(repr=False)


def held_karp_operations(cities: int) -> int:
    """Return Held and Karp's count of operations for a tour of some cities, with no precedence.

    >>> cutroute.held_karp_operations(10)
    9225
    """
    if cities < 1:
        raise OptionError(f"a tour needs 1 city or more, not {cities}")
    return (cities - 1) * (cities - 2) * 2**cities // 8 + cities - 1


@host.collector_paused()
def count(precedence: Precedence, widths: Integers, budget: int = COUNTING_BUDGET, by_layer: bool = True) -> Counts:
    """Count the lists, subproblems and states, where cut c has widths[c] points."""
    census = _Census(precedence, widths.tolist(), Budget(budget))
    cuts, structure = precedence.count, _structure(precedence)
    try:
        total = census.tally(0)
    except OutOfBudget:
        least, most = census.tally(0, lower_tally), census.tally(0, upper_tally)
        bounds = {name: (getattr(least, name), getattr(most, name)) for name in ("lists", "subproblems", "states")}
        return Counts(cuts, structure, None, None, None, None, bounds, None, least, most)
    layers = states = None
    if by_layer and cuts <= MOST_CUTS_BY_LAYER:
        shift = max(total.states, total.lists).bit_length()
        packed = census.tally(shift)
        layers, states = _by_cuts_left(packed.lists, shift, cuts), _by_cuts_left(packed.states, shift, cuts)
    return Counts(cuts, structure, total.lists, total.subproblems, total.states, layers, None, states, total, total)


def _by_cuts_left(polynomial: int, shift: int, cuts: int) -> list[int]:
    """Read the coefficients of a packed polynomial: `shift` bits for each number of cuts made."""
    one_coefficient = (1 << shift) - 1
    return [(polynomial >> (shift * made)) & one_coefficient for made in range(cuts, -1, -1)]


Fallback = Callable[[Precedence, list[Block]], Tally] | None


class _Group:
    """A precedence between blocks, with a counter for each of its connected components."""

    def __init__(self, precedence: Precedence, budget: Budget) -> None:
        self._precedence, self._budget = precedence, budget
        self._counters: dict[int, GeneralCounter] = {}

    @cached_property
    def _components(self) -> list[tuple[list[int], Precedence]]:
        """The components that are not trees, then all the trees together."""
        whole = self._precedence
        if whole.parent is not None or whole.gates:
            return [(list(range(whole.count)), whole)]
        label = list(range(whole.count))

        def find(node: int) -> int:
            while label[node] != node:
                label[node] = node = label[label[node]]
            return node

        for a, b in whole.pairs.tolist():
            label[find(a)] = find(b)
        tangled = {find(node) for node, later in enumerate(whole.later) if len(later) > 1}
        members = defaultdict(list)
        for node in range(whole.count):
            members[find(node) if find(node) in tangled else -1].append(node)
        return [(nodes, _within(whole, nodes)) for nodes in members.values()]

    def tally(self, blocks: list[Block], shift: int, fallback: Fallback) -> Tally:
        tallies = []
        for index, (nodes, precedence) in enumerate(self._components):
            own = [blocks[node] for node in nodes]
            if precedence.parent is not None:
                tallies.append(tally_forest(precedence.parent.tolist(), own, shift))
            elif not shift and len(nodes) > MOST_CUTS_BY_LAYER and (parent := precedence.mirrored().parent) is not None:
                tallies.append(tally_forest(parent.tolist(), own, 0))  # totals are the same with time reversed
            elif fallback:
                tallies.append(fallback(precedence, own))
            else:
                if index not in self._counters:
                    self._counters[index] = GeneralCounter(precedence, self._budget)
                tallies.append(self._counters[index].tally(own, shift))
        return side_by_side(tallies)


def _within(precedence: Precedence, nodes: list[int]) -> Precedence:
    """Return the pairs among some nodes, in time that depends on those nodes alone."""
    number = {node: i for i, node in enumerate(nodes)}
    pairs = [(number[a], number[b]) for a in nodes for b in precedence.later[a] if b in number]
    return Precedence(len(nodes), as_pairs(pairs))


class _Census:
    """Counts cuts or, when parts are cut one at a time, each part and then the parts."""

    def __init__(self, precedence: Precedence, widths: list[int], budget: Budget) -> None:
        self._widths = widths
        self._parts: list[tuple[list[int], _Group, int, int]] = []
        if precedence.closer is not None:
            between, members = precedence.parts
            for cuts in (part.tolist() for part in members):
                inner = _within(precedence, cuts)
                entering = sum(widths[cuts[i]] for i in np.setdiff1d(range(len(cuts)), inner.pairs[:, 1]))
                self._parts.append((cuts, _Group(inner, budget), widths[precedence.closer[cuts[0]]], entering))
            precedence = between
        self._whole = _Group(precedence, budget)

    def tally(self, shift: int, fallback: Fallback = None) -> Tally:
        by_width = {width: single_cut(width, shift) for width in set(self._widths)}
        cuts = blocks = [by_width[width] for width in self._widths]
        if self._parts:
            blocks = []
            for members, group, leaving, entering in self._parts:
                own = group.tally([cuts[i] for i in members], shift, fallback)
                own = own._replace(partial=own.lists - 1 - (1 << (shift * len(members))), leaving=0, entering=0)
                blocks.append(Block(len(members), own if shift else own._replace(leaving=leaving, entering=entering)))
        total = self._whole.tally(blocks, shift, fallback)
        return total._replace(lists=total.lists + total.partial, partial=0)


def _structure(precedence: Precedence) -> str:
    """Name the narrowest of the paper's classes that holds the precedence."""
    pairs, cuts = len(precedence.pairs), precedence.count
    if precedence.closer is not None and pairs:
        return "part by part"
    if pairs <= 1:
        return "one pair" if pairs else "no constraints"
    fans = [int(np.bincount(side).max()) for side in precedence.pairs.T]
    if precedence.gates or min(fans) > 1:
        return "general precedence"
    involved = int(np.count_nonzero(np.bincount(precedence.pairs.ravel())))
    if max(fans) == 1:
        return "disjoint pairs" if involved == 2 * pairs else "a chain" if involved == pairs + 1 else "chains"
    return "a tree" if cuts == pairs + 1 else "a forest"

"""Counting under any acyclic precedence, by splitting bit sets of blocks. The problem is #P-hard, hence the budget."""

from typing import NamedTuple

from cutroute.analysis.tally import Block, Tally
from cutroute.problem.precedence import Precedence, bits

_TRANSITIONS_MATTER_BELOW = 10**10  # lists; no machine runs more, so an estimate of the time will do


class OutOfBudget(Exception):
    """Exact counting would take too long."""


class Budget:
    """Work is counted in visits to blocks, not by the clock, so that every machine gives the same answer."""

    def __init__(self, visits: int) -> None:
        self.visits = visits

    def spend(self, visits: int) -> None:
        self.visits -= visits
        if self.visits < 0:
            raise OutOfBudget


class _Step(NamedTuple):
    """How a set is counted: as independent `parts` beside `lone` blocks or, if `made` is set, in two cases."""

    parts: tuple[int, ...]
    lone: int = 0
    made: int = 0


class GeneralCounter:
    def __init__(self, precedence: Precedence, budget: Budget) -> None:
        budget.spend(precedence.count**2 // 200)
        self._before, self._after, self._budget = precedence.before, precedence.after, budget
        self._related = [a | b | (1 << i) for i, (a, b) in enumerate(zip(self._before, self._after, strict=True))]
        self._all = (1 << precedence.count) - 1
        self._steps: dict[int, _Step] = {}

    def tally(self, blocks: list[Block], shift: int) -> Tally:
        """A block may be next in as many lists as the blocks unrelated to it have."""
        sizes: dict[int, int] = {}
        for i, block in enumerate(blocks):
            sizes[block.size] = sizes.get(block.size, 0) | (1 << i)
        self._sizes, self._shift, self._known = sizes, shift, {0: 1}
        self._powers: dict[tuple[int, int], int] = {}
        lists, sums = self._lists(self._all), [0] * len(Tally._fields)
        for i, block in enumerate(blocks):
            open_to = self._lists(self._all & ~self._related[i]) << self._bits_of(self._before[i])
            sums = [total + open_to * own for total, own in zip(sums, block.own, strict=True)]
        tally = Tally(*sums)._replace(lists=lists)
        if shift:
            return tally
        try:
            exact = self._between_blocks(blocks) if lists < _TRANSITIONS_MATTER_BELOW else None
        except OutOfBudget:
            exact = None
        between = tally.leaving * tally.entering // lists if exact is None else exact
        return tally._replace(transitions=tally.transitions + between)

    def _between_blocks(self, blocks: list[Block]) -> int:
        """Sum, over the pairs of a block made last and one that may be next, their points times their lists."""
        total = 0
        for i, block in enumerate(blocks):
            unrelated = self._all & ~self._related[i]
            direct = [j for j in bits(self._before[i]) if not self._after[j] & self._before[i]]
            self._budget.spend(unrelated.bit_count())
            leaving = (
                blocks[j].own.leaving * self._lists(unrelated & ~self._related[j]) for j in [*bits(unrelated), *direct]
            )
            total += block.own.entering * sum(leaving)
        return total

    def _bits_of(self, blocks: int) -> int:
        return self._shift and self._shift * sum(
            size * (blocks & mask).bit_count() for size, mask in self._sizes.items()
        )

    def _lists(self, blocks: int) -> int:
        known, pending = self._known, [blocks]
        while pending:
            current = pending.pop()
            if current in known:
                continue
            step = self._steps.get(current) or self._steps.setdefault(current, self._split(current))
            if missing := [part for part in step.parts if part not in known]:
                pending += [current, *missing]
            elif step.made:
                known[current] = known[step.parts[0]] + (known[step.parts[1]] << self._bits_of(step.made))
            else:
                product = self._lone_lists(step.lone)
                for part in step.parts:
                    product *= known[part]
                known[current] = product
        return known[blocks]

    def _lone_lists(self, lone: int) -> int:
        product = 1
        for size, mask in self._sizes.items():
            key = size, (lone & mask).bit_count()
            if key not in self._powers:
                self._powers[key] = (1 + (1 << (self._shift * size))) ** key[1]
            product *= self._powers[key]
        return product

    def _split(self, blocks: int) -> _Step:
        self._budget.spend(blocks.bit_count() + 5)
        related, left, parts, lone = self._related, blocks, [], 0
        while left:
            fresh = part = left & -left  # its lowest block alone
            while fresh and part != left:
                low = fresh & -fresh
                reached = related[low.bit_length() - 1] & left & ~part
                part, fresh = part | reached, (fresh & ~low) | reached
            left ^= part
            if part.bit_count() > 1:
                parts.append(part)
            else:
                lone |= part
        if lone or len(parts) > 1:
            return _Step(tuple(parts), lone)
        before, after = self._before, self._after
        pivot = max(
            bits(blocks), key=lambda i: ((before[i] & blocks).bit_count() + 1) * ((after[i] & blocks).bit_count() + 1)
        )
        made = (before[pivot] & blocks) | (1 << pivot)
        return _Step((blocks & ~(after[pivot] | (1 << pivot)), blocks & ~made), made=made)

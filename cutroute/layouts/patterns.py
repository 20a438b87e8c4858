"""Fill a sheet with blocks of regular patterns, as someone with a ruler would. Straight cuts part the blocks."""

from collections import Counter
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cutroute.geometry.shapes import Placement
from cutroute.layouts.holes import Arrangement, Group
from cutroute.layouts.lattices import FITS, Block, hull_of, lattices_of
from cutroute.layouts.templates import LayoutRules, filled

_MOST_KINDS_AT_ONCE = 5  # for which every arrangement of blocks is tried
_MOST_KINDS_FIRST = 3  # that are tried as a sheet's first block
_MOST_FEWER_ROWS = 4
_MOST_SHAPES = 60  # of one block


class _Plan(NamedTuple):
    """Some blocks, each with its group and its corner, and the size of the box around them."""

    blocks: tuple[tuple[Group, Block, complex], ...] = ()
    size: complex = 0j

    def beside(self, other: "_Plan", corner: complex) -> "_Plan":
        moved = tuple((group, block, at + corner) for group, block, at in other.blocks)
        far = corner + other.size if moved else 0j
        return _Plan(self.blocks + moved, complex(max(self.size.real, far.real), max(self.size.imag, far.imag)))

    @property
    def counts(self) -> Counter[Group]:
        found = Counter[Group]()
        for group, block, _ in self.blocks:
            found[group] += len(block.turns)
        return found


class Patterns:
    def __init__(self, groups: Counter[Group], rules: LayoutRules) -> None:
        self._hulls = {group: hull_of(group[0].metal) for group in groups}
        self._areas = {group: filled(group[0].metal).area for group in groups}
        self._lattices = {
            group: lattices_of(hull, rules.angles(one.part for one in group), rules.gap, groups[group])
            for group, hull in self._hulls.items()
        }

    def is_a_rectangle(self, group: Group) -> bool:
        hull = self._hulls[group]
        return bool(self._areas[group] > 0.985 * np.ptp(hull.real) * np.ptp(hull.imag))

    def sheet(self, left: Counter[Group], room: complex, first_kinds: int = _MOST_KINDS_FIRST) -> Arrangement:
        """Return all the groups that are left in the shortest length, or else as much of their area as fits.

        The first block is of one of the `first_kinds` largest. With 1, small parts are kept to go beside large ones.
        """
        plans = [self._filled(left, room, first_kinds if len(left) <= _MOST_KINDS_AT_ONCE else 0)]
        if len(left) <= _MOST_KINDS_AT_ONCE and self._area(left) <= room.real * room.imag:
            plans[:0] = self._arrangements(left, room)
        best = max(plans, key=self._worth)
        return [
            (group, Placement(turn, 0, shift + at))
            for group, block, at in best.blocks
            for turn, shift in zip(block.turns.tolist(), block.shifts.tolist(), strict=True)
        ]

    def _area(self, counts: Counter[Group]) -> float:
        return sum(self._areas[group] * count for group, count in counts.items())

    def _worth(self, plan: _Plan) -> tuple[float, float]:
        return round(self._area(plan.counts), 3), -round(plan.size.real, 3)

    def _arrangements(self, left: Counter[Group], room: complex) -> list[_Plan]:
        """Return the plans with one block for each kind that no other beats in both length and width.

        Those of a set of kinds follow from those of its two halves, side by side or one above the other. This is
        Stockmeyer's method for slicing floorplans (1983).
        """
        kinds = list(left)

        @cache
        def plans(own: frozenset[int]) -> list[_Plan]:
            first, *others = sorted(own)
            found = [] if others else self._whole_blocks(kinds[first], left[kinds[first]], room)
            for half in (frozenset(some) for k in range(1, len(own)) for some in combinations(others, k)):
                for one in plans(own - half):
                    for other in plans(half):
                        far = one.size + other.size
                        found += [one.beside(other, one.size.real)] if far.real <= room.real + FITS else []
                        found += [one.beside(other, 1j * one.size.imag)] if far.imag <= room.imag + FITS else []
            return _unbeaten(found)

        return plans(frozenset(range(len(kinds))))

    def _whole_blocks(self, group: Group, count: int, room: complex) -> list[_Plan]:
        """Return the blocks that hold all copies of a group, each lower than the one before."""
        found = []
        for lattice in self._lattices[group]:
            height = room.imag
            for _ in range(_MOST_SHAPES):
                if len((block := lattice.block(complex(room.real, height), count)).turns) < count:
                    break
                found.append(_Plan(((group, block, 0j),), block.size))
                height = block.size.imag - 0.01
        return found

    def _filled(self, left: Counter[Group], room: complex, first_kinds: int = 0) -> _Plan:
        """Put a block in the corner of a room, and fill the two rectangles that it leaves.

        It tries several blocks of each of the `first_kinds` largest. With 0, it takes the fullest of the largest.
        """
        firsts, looks_ahead = list[tuple[Group, Block]](), bool(first_kinds)
        for group in sorted(+left, key=self._areas.__getitem__, reverse=True):
            if self._areas[group] <= room.real * room.imag:
                blocks = self._first_blocks(group, left[group], room, _MOST_FEWER_ROWS * looks_ahead)
                firsts += [(group, block) for block in blocks]
            if len({group for group, _ in firsts}) >= max(first_kinds, 1):
                break
        if not looks_ahead:
            firsts = sorted(firsts, key=lambda first: (-len(first[1].turns), first[1].size.real))[:1]
        splits = (True, False) if looks_ahead else (True,)
        plans = [self._around(group, block, left, room, split) for group, block in firsts for split in splits]
        return max(plans, key=self._worth, default=_Plan())

    def _around(self, group: Group, block: Block, left: Counter[Group], room: complex, cuts_across: bool) -> _Plan:
        """The rectangle above the block is as long as the block if the first cut goes across, else as the room."""
        plan, (length, height) = _Plan(((group, block, 0j),), block.size), (block.size.real, block.size.imag)
        above = complex(length if cuts_across else room.real, room.imag - height)
        beyond = complex(room.real - length, room.imag if cuts_across else height)
        for corner, own in (1j * height, above), (length, beyond):
            plan = plan.beside(self._filled(left - plan.counts, own), corner)
        return plan

    def _first_blocks(self, group: Group, count: int, room: complex, fewer: int) -> list[Block]:
        """Return the fullest block of each pattern, and some with `fewer` columns or rows, to leave room for others."""
        found = []
        for lattice in self._lattices[group]:
            found.append(fullest := lattice.block(room, count))
            for is_shorter in (True, False) if fewer and len(self._lattices[group]) <= 2 else ():
                block = fullest
                for _ in range(fewer):
                    less = (
                        complex(block.size.real - 0.01, room.imag)
                        if is_shorter
                        else complex(room.real, block.size.imag - 0.01)
                    )
                    found.append(block := lattice.block(less, count))
        return [block for block in found if len(block.turns)]


def _unbeaten(plans: list[_Plan]) -> list[_Plan]:
    kept = list[_Plan]()
    for plan in sorted(plans, key=lambda plan: (round(plan.size.real, 6), plan.size.imag)):
        if not kept or plan.size.imag < kept[-1].size.imag - FITS:
            kept.append(plan)
    return kept

"""Groups → sheets. The stock is used in order, and each sheet gets the best of a regular pattern and the engine's."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cutroute import text
from cutroute.errors import InputError
from cutroute.geometry.paths import vertices_of
from cutroute.geometry.shapes import Placement
from cutroute.layouts.holes import Arrangement, Group
from cutroute.layouts.lattices import FITS
from cutroute.layouts.templates import LayoutRules, Sheet, Template, filled
from cutroute.options.layout import Sheets

Candidates = Callable[
    [Counter[Group], complex], list[Arrangement]
]  # for the groups that fit a room; the most regular first
_MUCH_SHORTER = 0.995  # else the more regular is kept, as it is easier to unload


class Filled(NamedTuple):
    """The sheets that were used, and the groups for which the stock ran out."""

    sheets: list[Sheet]
    left: Counter[Group]

    def beats(self, other: "Filled") -> bool:
        one, two = ((own.left.total(), len(own.sheets)) for own in (self, other))
        return (
            one < two
            if one != two
            else bool(self.sheets) and length_of(self.sheets[-1]) < _MUCH_SHORTER * length_of(other.sheets[-1])
        )


def length_of(sheet: Sheet) -> float:
    return max(float(placement(part.hull).real.max()) for part, placement in sheet.placed)


def fill(groups: Counter[Group], stock: Sequence[Sheets], rules: LayoutRules, candidates: Candidates) -> Filled:
    """Fill one sheet after another. A full one is repeated while the counts allow."""
    left, sheets, areas = Counter(groups), list[Sheet](), {group: filled(group[0].metal).area for group in groups}
    corner = Placement(shift=(rules.margin - rules.gap / 2) * (1 + 1j))

    def as_a_sheet(arrangement: Arrangement, size: tuple[float, float]) -> Sheet:
        return Sheet(size, [one.then(corner.after(at)) for group, at in arrangement for one in group])

    def area(arrangement: Arrangement) -> float:
        return round(sum(areas[group] for group, _ in arrangement), 3)

    for size, number, _ in stock:
        own, spare, first = rules._replace(size=size), number or math.inf, len(sheets)
        alone = {group: found for group in +left if (found := _alone(group, own))}
        while spare and (fitting := Counter({group: left[group] for group in alone if left[group]})):
            best, *others = [
                one for one in (*candidates(fitting, own.room), alone[max(fitting, key=areas.__getitem__)]) if one
            ]
            for other in others:
                is_shorter = length_of(as_a_sheet(other, size)) < _MUCH_SHORTER * length_of(as_a_sheet(best, size))
                best = other if area(other) > area(best) or (area(other) == area(best) and is_shorter) else best
            used = Counter(group for group, _ in best)
            again = int(min(spare, *(left[group] // count for group, count in used.items())))
            left.subtract({group: count * again for group, count in used.items()})
            sheets, spare = sheets + [as_a_sheet(best, size)] * again, spare - again
        sheets[first:] = sorted(sheets[first:], key=length_of, reverse=True)
    return Filled(sheets, +left)


def _alone(group: Group, rules: LayoutRules) -> Arrangement:
    """Return a group alone at its shortest turn, or nothing if it fits the sheet at none."""
    hull, half = vertices_of(group[0].metal.convex_hull), rules.gap / 2
    edges = np.degrees(-np.angle(np.diff(hull)))
    angles = rules.angles(one.part for one in group) or [*range(180), *edges[:: len(edges) // 200 + 1]]
    turns = np.exp(1j * np.radians(angles))
    turned = turns[:, None] * hull
    lengths, widths = np.ptp(turned.real, axis=1) + 2 * half, np.ptp(turned.imag, axis=1) + 2 * half
    if not (fits := (lengths <= rules.room.real + FITS) & (widths <= rules.room.imag + FITS)).any():
        return []
    k = np.where(fits, lengths, np.inf).argmin()
    return [(group, Placement(turns[k], 0, complex(half - turned[k].real.min(), half - turned[k].imag.min())))]


def require_a_sheet_for_each(groups: Counter[Group], stock: Sequence[Sheets], rules: LayoutRules) -> None:
    for group in groups:
        if not any(_alone(group, rules._replace(size=sheets.size)) for sheets in stock):
            part, sizes = group[0].part, " or ".join("{:g} x {:g}".format(*sheets.size) for sheets in stock)
            cause = f"{part.name}, of {part.size[0]:.6g} x {part.size[1]:.6g} mm, fits no sheet of {sizes}"
            way_out = "give a larger --stock, less --margin or more --turns"
            raise InputError(f"{part.file}: {cause} with a margin of {rules.margin:g}; {way_out}")


def require_all_placed(left: Counter[Group]) -> None:
    names = Counter[str]()
    for group, count in left.items():
        for one in group:
            names[one.part.name] += count
    if names:
        listed = text.listing((f"{count:,} {name}" for name, count in names.items()), 20)
        raise InputError(f"the stock runs out, with {listed} left; add a --stock, or leave off the last one's count")


def fewest_sheets(wanted: dict[Template, int], stock: Sequence[Sheets], rules: LayoutRules) -> int:
    """Return a number of sheets below which no layout exists, since the parts and their gaps have too much area."""
    area = sum(count * part.metal.buffer(rules.gap / 2).area for part, count in wanted.items()) * (1 - 1e-4)
    rooms = [(rules._replace(size=size).room, number) for size, number, _ in stock]
    needed = 0
    for each, number in sorted(((room.real * room.imag, number or math.inf) for room, number in rooms), reverse=True):
        taken = int(min(number, max(math.ceil(area / each), 0))) if each > 0 else 0
        needed, area = needed + taken, area - taken * each
    return needed

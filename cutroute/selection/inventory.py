"""The inventory: each group of like entities, with its count, length and role."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Mask
from cutroute.geometry.paths import Paths
from cutroute.selection.colours import label
from cutroute.selection.selection import Role, Selection

LINES = "line"


class Group(NamedTuple):
    """`kind` is "line" for all lines, arcs and curves, and otherwise the entity's own."""

    layer: str
    colour: str
    linetype: str
    kind: str
    role: str
    number: int
    length: float


def inventory(selection: Selection, among: Mask | None = None) -> list[Group]:
    """Return the groups of all items, or `among` some."""
    matcher, lines = selection.matcher, len(selection.drawing.entities)
    lengths = Paths([piece.path for piece in selection.pieces]).lengths
    length_of = np.bincount([piece.item for piece in selection.pieces], lengths, len(matcher.items))
    kinds = {LINES: 0}
    kind_of = [0] * lines + [kinds.setdefault(extra.kind, len(kinds)) for extra in selection.drawing.extras]
    keys = (matcher.style_of * len(kinds) + kind_of) * len(Role) + selection.roles
    items = np.arange(len(keys)) if among is None else np.flatnonzero(among)
    _, firsts, group_of = np.unique(keys[items], return_index=True, return_inverse=True)
    totals: dict[tuple[str, str, str, str, str], tuple[int, float]] = {}
    sums = zip(items[firsts], np.bincount(group_of), np.bincount(group_of, length_of[items]), strict=True)
    for item, number, length in sums:
        style, kind = matcher.items[item].style, LINES if item < lines else matcher.items[item].kind
        key = style.layer, label(style.rgb), style.linetype, kind, Role(selection.roles[item]).word
        before = totals.get(key, (0, 0.0))
        totals[key] = before[0] + int(number), before[1] + float(length)
    groups = [Group(*key, *total) for key, total in totals.items()]
    return sorted(groups, key=lambda group: (group.role, -group.length, -group.number))


def members(selection: Selection, group: Group) -> Mask:
    """Tell which items are in a group."""
    matcher = selection.matcher
    is_alike = matcher.by_style(lambda style: (style.layer, label(style.rgb), style.linetype) == group[:3])
    kinds = np.array([LINES] * matcher.lines + [extra.kind for extra in selection.drawing.extras])
    roles = [role for role in Role if role.word == group.role]
    return is_alike & (kinds == group.kind) & np.isin(selection.roles, roles)

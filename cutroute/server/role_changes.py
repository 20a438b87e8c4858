"""From what the user points at in the page to the choices that give it a role."""

from typing import Any

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.own_sheet import items_elsewhere
from cutroute.selection.areas import lines_of
from cutroute.selection.descriptions import with_role
from cutroute.selection.inventory import Group, inventory, members
from cutroute.selection.selection import Role
from cutroute.server.choices import Choices
from cutroute.server.plans import Plan

_ROLES = {"cut": Role.CUT, "mark": Role.MARK, "fill": Role.MARK, "spot": Role.MARK, "skip": Role.SKIPPED}


def changeable(plan: Plan) -> Mask:
    """Tell which items the page lets the user change: all but the sheet's edge and what lies off the sheet."""
    return (plan.selection.roles != Role.OUTSIDE) & ~items_elsewhere(plan.selection, plan.nest.sheets)


def groups_of(plan: Plan, most: int) -> list[tuple[Group, Mask]]:
    """Return the largest groups of the changeable items, each with its members."""
    among = changeable(plan)
    return [(group, members(plan.selection, group) & among) for group in inventory(plan.selection, among)[:most]]


def changed(plan: Plan, choices: Choices, change: dict[str, Any]) -> Choices:
    """Give a `role` to the `group` of some number, or to some `items`."""
    selection = plan.selection
    if "group" in change:
        items = groups_of(plan, change["group"] + 1)[change["group"]][1]
    else:
        items = np.isin(np.arange(len(selection.roles)), change["items"])
        items = (items | _twins(plan, items)) & changeable(plan)
    reading = (plan.machine.fitted(choices.options) if plan.machine else choices.options).reading
    role = change["role"]
    return choices.with_roles_of(with_role(selection.matcher, reading, items, _ROLES[role], role))


def _twins(plan: Plan, items: Mask) -> Mask:
    """Return the lines of the same role that are drawn on top of these, and look like one line with them."""
    selection, reach = plan.selection, plan.nest.tolerance
    owner = np.array([piece.item for piece in selection.pieces])
    lines, boxes = lines_of([piece.path for piece in selection.pieces], selection), selection.matcher.measures.boxes
    own, others = np.flatnonzero(items[owner]), np.flatnonzero(~items[owner])
    near, other = shapely.STRtree(lines[others]).query(shapely.buffer(shapely.envelope(lines[own]), reach))
    one, other = own[near], others[other]
    is_like = (np.abs(boxes[owner[one]] - boxes[owner[other]]) <= reach).all(axis=1)
    is_like &= selection.roles[owner[one]] == selection.roles[owner[other]]
    one, other = one[is_like], other[is_like]
    return np.isin(np.arange(len(items)), owner[other[shapely.covers(shapely.buffer(lines[one], reach), lines[other])]])

"""A sheet is a place, so its number comes from the drawing as drawn, and no later answer changes it."""

from dataclasses import replace

import numpy as np

from cutroute.contours.chains import cuts_of
from cutroute.contours.cuts import Sheet
from cutroute.contours.sheet_clues import Clues
from cutroute.contours.survey import OUTSIDE, Survey, survey
from cutroute.selection.roles import assign_roles
from cutroute.selection.selection import Role, Selection


def numbered_as_drawn(whole: Survey, edges: list[int], selection: Selection) -> list[tuple[Sheet, int]]:
    """Return the sheets in order, each with the cut that is its edge, or OUTSIDE if the options leave that out.

    `edges` are those that the chosen lines suggest. Any that only they reveal come last.
    """
    found = [(Sheet(whole.cuts[edge], edge not in whole.children), edge) for edge in edges]
    options = selection.options
    could_be_several = (
        isinstance(options.sheet, int) or options.sheet == "each" or (edges and len(whole.children[OUTSIDE]) > 1)
    )
    if not (options.cut or options.mark or options.fill or options.skip) or not could_be_several:
        return found
    roles = assign_roles(selection.matcher, replace(options, cut=(), mark=(), fill=(), skip=()))
    roles[selection.roles == Role.OUTSIDE] = Role.OUTSIDE
    cuts = cuts_of(replace(selection, roles=roles), (Role.CUT,), [])
    drawn = survey(cuts, selection) if cuts else whole
    places = []
    for edge in Clues(drawn).sheets():
        is_same = (np.abs(whole.boxes - drawn.boxes[edge]).max(axis=1) <= 2 * whole.reach) & (whole.areas > 0)
        own = int(is_same.argmax()) if is_same.any() else OUTSIDE
        places.append((Sheet(drawn.cuts[edge], own == OUTSIDE or own not in whole.children), own))
    known = {own for _, own in places}
    if len(places) < 2 or known == {OUTSIDE}:
        return found
    return places + [place for place in found if place[1] not in known]

"""A sheet is a place, so its number comes from the drawing as drawn, and no later answer changes it."""

from dataclasses import replace

import numpy as np

from cutroute.contours.chains import cuts_of
from cutroute.contours.cuts import Cut, Sheet
from cutroute.contours.sheet_clues import Clues
from cutroute.contours.survey import OUTSIDE, Survey, survey
from cutroute.selection.roles import assign_roles
from cutroute.selection.selection import Role, Selection

_MOST_FRAMES = 500
_SMALLEST_SHEET_MM = 150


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


def skipped_sheets(cuts: list[Cut], selection: Selection) -> list[Cut]:
    """Return the frames that --skip leaves out, if they are those of several sheets with cuts on them."""
    frames = [cut for cut in cuts_of(selection, (Role.SKIPPED,), []) if cut.closed and not cut.mark]
    if len(frames) < 2 or len(frames) > _MOST_FRAMES:
        return []
    whole, skipped = survey(cuts + frames, selection), {id(cut.path) for cut in frames}
    holders = [cut for cut in whole.children if cut != OUTSIDE and id(whole.cuts[cut].path) in skipped]
    sheets = [
        cut
        for cut in holders
        if whole.is_rectangle[cut] and any(id(whole.cuts[i].path) not in skipped for i in whole.contours_in(cut))
    ]
    sheets = [cut for cut in sheets if Clues(whole).why_stock(cut) or _is_like_another(whole, cut, sheets)]
    return [whole.cuts[cut] for cut in sheets] if len(sheets) > 1 else []


def _is_like_another(whole: Survey, cut: int, others: list[int]) -> bool:
    is_large = whole.sizes[cut].min() >= _SMALLEST_SHEET_MM * whole.mm
    return bool(is_large and np.isclose(whole.sizes[others], whole.sizes[cut], rtol=0.01).all(axis=1).sum() > 1)

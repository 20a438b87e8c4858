"""What belongs to the one sheet that a job cuts, in a drawing that holds several."""

import numpy as np
import shapely

from cutroute.arrays import Floats, Mask
from cutroute.contours.cuts import Sheet
from cutroute.errors import Notice
from cutroute.geometry.paths import Paths
from cutroute.selection.choose import skipped_notices, skipped_words
from cutroute.selection.selection import Role, Selection


def items_elsewhere(selection: Selection, sheets: list[Sheet]) -> Mask:
    """Tell which of a drawing's items have their middle on another sheet than the chosen one, whatever their role."""
    if not isinstance(selection.options.sheet, int) or len(sheets) < 2:
        return np.zeros(len(selection.roles), bool)
    boxes = selection.matcher.measures.boxes
    with np.errstate(invalid="ignore"):
        return _are_elsewhere((boxes[:, :2] + boxes[:, 2:]) / 2, selection, sheets)


def own_notices(notices: list[Notice], selection: Selection, sheets: list[Sheet]) -> list[Notice]:
    """Leave out the warnings that belong to another sheet, and count what is not cut on this one alone."""
    if not isinstance(selection.options.sheet, int) or len(sheets) < 2:
        return notices
    places = np.array([np.nan if notice.at is None else notice.at for notice in notices], complex)
    is_elsewhere = _are_elsewhere(np.column_stack([places.real, places.imag]), selection, sheets)
    counted = skipped_notices(selection.skipped)
    kept = [one for one, away in zip(notices, is_elsewhere, strict=True) if not away and one not in counted]
    roles = np.where(items_elsewhere(selection, sheets), Role.CUT, selection.roles)  # so that they are not counted
    return skipped_notices(skipped_words(selection.matcher, roles, selection.options.pierce_layer)) + kept


def _are_elsewhere(places: Floats, selection: Selection, sheets: list[Sheet]) -> Mask:
    edges = Paths([sheet.edge.path for sheet in sheets]).polylines(selection.tolerance)
    is_on = np.array([shapely.intersects_xy(shapely.Polygon(edge), *places.T) for edge in edges])
    return is_on.any(axis=0) & ~is_on[int(selection.options.sheet) - 1]

"""The drawing as the page draws it, and its groups of lines."""

import numpy as np

from cutroute import text
from cutroute.arrays import Mask
from cutroute.geometry.paths import Paths
from cutroute.outputs import summary
from cutroute.outputs.page.scene import Flattener
from cutroute.readers.drawing import Nature
from cutroute.selection.inventory import LINES, Group
from cutroute.selection.selection import Role, Selection
from cutroute.server.plans import Plan
from cutroute.server.role_changes import changeable, groups_of
from cutroute.server.views import View

_MOST_GROUPS = 200
_OUTSIDE = "the sheet's edge, or off the sheet"


def group_views(plan: Plan) -> list[View]:
    """They are in the order of their names, so that none moves away when its role is changed."""
    groups = [_group(plan, *found) | {"number": k} for k, found in enumerate(groups_of(plan, _MOST_GROUPS))]
    return sorted(groups, key=lambda group: (group["fixed"], group["layer"], group["colour"], group["details"]))


def _group(plan: Plan, group: Group, items: Mask) -> View:
    """`fixed` says why a group has no switch, if it has none."""
    first = plan.selection.matcher.items[int(items.argmax())]
    nature = getattr(first, "nature", None)
    has_lines = group.kind == LINES or nature in (Nature.TEXT, Nature.AREA, Nature.POINT)
    return {
        "layer": text.printable(group.layer),
        "details": text.printable(summary.group_words(group, plan.nest)),
        "colour": f"#{first.style.rgb:06x}",
        "role": _role_of(plan.selection, items),
        "arePoints": nature is Nature.POINT,
        "fixed": "" if has_lines else "cannot be cut",
    }


def drawing_scene(plan: Plan, flat: Flattener) -> View:
    """`cuts` are what the tool will follow, and `lines` all that the drawing holds."""
    nest, selection, can_change = plan.nest, plan.selection, changeable(plan)
    edges = Paths([sheet.edge.path for sheet in nest.sheets])
    pieces = [piece for piece in selection.pieces if selection.roles[piece.item] != Role.HIDDEN]
    is_about_colours = len(summary.colours_cut(nest)) > 1 or any(
        notice.code == "engraving-colour" for question in nest.questions for notice in question.notices
    )
    cut_of = {item: number for number, cut in enumerate(nest.cuts) for item in cut.items}
    return {
        "cuts": [
            {"points": points, "isMark": cut.is_shallow, "items": [int(item) for item in cut.items]}
            | ({"colour": f"#{cut.style.rgb:06x}"} if is_about_colours and cut.style.rgb != 0xFFFFFF else {})
            for cut, points in zip(nest.cuts, flat.lines(nest.paths), strict=True)
        ],
        "lines": [
            {"points": points, "item": piece.item, "cut": cut_of.get(piece.item)}
            | {
                "layer": text.printable(piece.style.layer),
                "role": _role_of(selection, piece.item),
            }
            | ({} if can_change[piece.item] else {"fixed": _OUTSIDE})
            for piece, points in zip(pieces, flat.lines(Paths([piece.path for piece in pieces])), strict=True)
        ],
        "doubted": [flat.lines(Paths(one.paths)) for one in (nest.doubted if nest.questions else ())],
        "sheets": [
            {"at": flat.point(complex(box[0], box[3])), "isEmpty": sheet.is_empty}
            for sheet, box in zip(nest.sheets, edges.boxes if nest.sheets else (), strict=True)
        ],
    }


def _role_of(selection: Selection, items: Mask | int) -> str:
    """Return the word for the role of some items that share one, which tells the kinds of mark apart."""
    if selection.spotted[items].all():
        return "spot"
    return "fill" if selection.filled[items].all() else Role(np.ravel(selection.roles[items])[0]).word

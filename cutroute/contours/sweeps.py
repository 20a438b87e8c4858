"""Join fills that stand side by side, such as the letters of a word, so that one row sweeps across them all.

To turn round at speed v costs about 2·v/a, and to cross a gap in the dark costs its length over v. So crossing is
quicker for any gap under 2·v²/a.
"""

from collections import defaultdict

import numpy as np
import shapely

from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.geometry.neighbours import linked_groups
from cutroute.selection.selection import Selection


def with_swept_fills(cuts: list[Cut], nest: Nest, selection: Selection) -> list[Cut]:
    """Return the cuts that a nest was made of, with each row of like fills on one part as one cut."""
    if selection.options.sweeping is None:
        return cuts
    rules, alike = [(selection.matcher.any_of([one]), own) for one, own in selection.options.rules], defaultdict(list)
    for number, cut in enumerate(nest.cuts):
        if cut.holes is not None:
            matching = tuple(k for k, (named, _) in enumerate(rules) if named[list(cut.items)].any())
            alike[cut.parent, cut.level, cut.step, cut.layer, cut.style.rgb, matching].append(number)
    (acceleration, usual_feed), joined = selection.options.sweeping, dict[int, Cut | None]()
    for (parent, *_, matching), numbers in alike.items():
        feed = [usual_feed, *(rules[k][1]["feed"] for k in matching if "feed" in rules[k][1])][-1]
        gap = 2 * (float(str(feed).removesuffix("mm/min")) / 60) ** 2 / acceleration / nest.unit.mm
        boxes = nest.paths.boxes[numbers]
        middles = shapely.box(*(boxes + np.diff(boxes[:, 1::2]) * [0, 0.25, 0, -0.25]).T)
        near = shapely.STRtree(middles).query(shapely.box(*(shapely.bounds(middles) + np.array([-gap, 0, gap, 0])).T)).T
        for row in linked_groups(len(numbers), near[near[:, 0] != near[:, 1]]) if parent is not None else ():
            members = [nest.cuts[numbers[k]] for k in row]
            joined |= {id(member.path): None for member in members} | {id(members[0].path): _as_one(members)}
    return [new for cut in cuts if (new := joined.get(id(cut.path), cut))] if joined else cuts


def _as_one(fills: list[Cut]) -> Cut:
    """The other loops follow as its holes do. A point is filled if it lies in an odd number of them all."""
    first, *loops = (loop for fill in fills for loop in (fill.path, *(fill.holes or ())))
    items, handles = (
        tuple(dict.fromkeys(one for fill in fills for one in getattr(fill, key))) for key in ("items", "handles")
    )
    return fills[0]._replace(path=first, holes=tuple(loops), items=items, handles=handles)

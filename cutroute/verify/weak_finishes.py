"""The outlines that a program cuts free beside a void: the rule of part rigidity of Petunin and Chentsov."""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Indices
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry.paths import Paths
from cutroute.options import SearchOptions
from cutroute.units import in_unit


class FinishRule(NamedTuple):
    """A support lies outside the part, within `width` of the last `length` of its cut. `share` of it may be void."""

    length: float
    width: float
    share: float

    @classmethod
    def of(cls, options: SearchOptions, nest: Nest) -> "FinishRule":
        lengths = options.finish_length or 100 / nest.unit.mm, options.finish_width or 25 / nest.unit.mm
        return cls(in_unit(lengths[0], nest.unit), in_unit(lengths[1], nest.unit), options.finish_void)


def outlines_of(nest: Nest) -> list[int]:
    return [number for number, cut in enumerate(nest.cuts) if cut.closed and nest.parts.is_outline[number]]


def weak_finishes(nest: Nest, rule: FinishRule, burns: Paths, cuts: Indices) -> list[Notice]:
    """Return a warning for each outline that ends weakly. `cuts` names the one that each burn belongs to."""
    notices = []
    sag, last = rule.width / 250, {cut: stroke for stroke, cut in enumerate(cuts.tolist())}
    closed = np.array([cut for cut in last if nest.cuts[cut].closed and not nest.cuts[cut].mark], np.int64)
    if not len(closed):
        return []
    regions, sheet = shapely.make_valid(nest.paths.only(closed).regions(sag)), nest.stock_region(sag)
    tree = shapely.STRtree(regions)
    for place in np.flatnonzero(np.isin(closed, outlines_of(nest))):
        stroke = np.array([last[closed[place]]])
        length = np.minimum(burns.lengths[stroke], rule.length)
        end = burns.stretches(stroke, burns.lengths[stroke] - length, length).lines(sag)[0]
        support = end.buffer(rule.width) - regions[place]
        near = tree.query(support)
        metal = (support if sheet is None else support & sheet) - shapely.union_all(regions[near[near < place]])
        if (void := 1 - metal.area / support.area) > rule.share:
            message = f"an outline ends where {void:.0%} of the metal beside it is gone"
            notices.append(Notice("weak-finish", message, complex(burns.ends[stroke[0]])))
    return notices

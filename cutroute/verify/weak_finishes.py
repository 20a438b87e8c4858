"""The outlines that a program cuts free beside a void: the rule of part rigidity of Petunin and Chentsov."""

from typing import NamedTuple

import numpy as np
import shapely

from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.options import SearchOptions
from cutroute.program.program import Program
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
    return [number for number, cut in enumerate(nest.cuts) if cut.closed and not cut.mark and cut.level % 2 == 0]


def weak_finishes(program: Program) -> list[Notice]:
    nest, path, notices = program.nest, program.path, []
    rule = FinishRule.of(program.options.search, nest)
    sag, last = rule.width / 250, {cut: stroke for stroke, cut in enumerate(path.cut.tolist())}
    closed = np.array([cut for cut in last if nest.cuts[cut].closed and not nest.cuts[cut].mark], np.int64)
    if not len(closed):
        return []
    regions, sheet = shapely.make_valid(nest.paths.only(closed).regions(sag)), nest.stock_region(sag)
    tree = shapely.STRtree(regions)
    for place in np.flatnonzero(np.isin(closed, outlines_of(nest))):
        stroke = np.array([last[closed[place]]])
        length = np.minimum(path.strokes.lengths[stroke], rule.length)
        end = path.strokes.stretches(stroke, path.strokes.lengths[stroke] - length, length).lines(sag)[0]
        support = end.buffer(rule.width) - regions[place]
        near = tree.query(support)
        metal = (support if sheet is None else support & sheet) - shapely.union_all(regions[near[near < place]])
        if (void := 1 - metal.area / support.area) > rule.share:
            message = f"an outline ends where {void:.0%} of the metal beside it is gone"
            notices.append(Notice("weak-finish", message, complex(path.strokes.ends[stroke[0]])))
    return notices

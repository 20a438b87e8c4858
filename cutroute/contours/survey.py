"""The Survey: cuts, and how they lie among each other, before any is taken for the sheet."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import shapely

from cutroute.arrays import Floats, Mask, Pairs, Points, Shapes
from cutroute.contours import contacts, drawn_tabs
from cutroute.contours.chains import ROUNDING_MM
from cutroute.contours.containment import Containment, contain
from cutroute.contours.cuts import Cut, Outline
from cutroute.contours.duplicates import distinct
from cutroute.errors import Notice
from cutroute.geometry.paths import Paths
from cutroute.geometry.rounds import circles
from cutroute.selection.placement import DEFAULT_TOLERANCE_MM
from cutroute.selection.selection import Selection

OUTSIDE = -1  # the parent of the outermost cuts


@dataclass(frozen=True, eq=False)
class Survey:
    """`lines` are the cuts for shapely. Those within `reach` of each other are `touching`."""

    cuts: list[Cut]
    lines: Shapes
    touching: Pairs
    reach: float
    mm: float  # one millimetre in the drawing's unit
    outlines: list[Outline]
    directions: dict[int, int]  # of the paths of tabbed outlines: +1 with their loop, or -1 against it
    found: Containment
    notices: list[Notice]

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """The cuts directly inside each outline. Marks have no say."""
        children = defaultdict(list)
        for cut, parent in enumerate(self.found.parent.tolist()):
            if not self.cuts[cut].mark:
                children[parent].append(cut)
        return dict(children)

    @cached_property
    def areas(self) -> Floats:
        return np.nan_to_num(shapely.area(self.found.regions))

    @cached_property
    def boxes(self) -> Floats:
        return shapely.bounds(np.where(self.areas > 0, self.found.regions, self.lines))

    @cached_property
    def sizes(self) -> Floats:
        return self.boxes[:, 2:] - self.boxes[:, :2]

    @cached_property
    def circles(self) -> tuple[Points, Floats]:
        """The centre of each cut, and its diameter, which is NaN unless it is round."""
        paths = Paths([cut.path for cut in self.cuts])
        centres, diameters = circles(paths.segments, paths.owner, len(paths))
        return centres, np.where(self.areas > 0, diameters, np.nan)

    @cached_property
    def is_rectangle(self) -> Mask:
        """Whether each cut is an upright rectangle."""
        spare = self.sizes.prod(axis=1) - self.areas
        return (self.areas > 0) & (spare <= self.reach * np.nan_to_num(shapely.length(self.found.regions)))

    def contours_in(self, outline: int) -> list[int]:
        return [cut for cut in self.children.get(outline, ()) if self.areas[cut]]

    def is_round(self, cut: int) -> bool:
        return not np.isnan(self.circles[1][cut])

    def descendants(self, outline: int) -> Mask:
        """Tell for each cut whether it lies in an outline, at any depth."""
        inside, ancestor = np.zeros(len(self.cuts), bool), self.found.parent
        while (ancestor >= 0).any():
            inside |= ancestor == outline
            ancestor = np.where(ancestor >= 0, self.found.parent[ancestor], OUTSIDE)
        return inside


def fine_tolerance(selection: Selection) -> float:
    """Closing wide gaps must not also merge contours that are merely near each other."""
    mm = 1 / selection.unit.mm
    return float(np.clip(selection.tolerance, 10 * ROUNDING_MM * mm, DEFAULT_TOLERANCE_MM * mm))


def survey(cuts: list[Cut], selection: Selection) -> Survey:
    notices, mm = list[Notice](), 1 / selection.unit.mm
    lines, reach = contacts.flattened(Paths([cut.path for cut in cuts]), fine_tolerance(selection))
    touching = contacts.touching_pairs(lines, reach)
    keep = distinct(cuts, lines, touching, reach, notices)
    cuts, lines, touching = list(compress(cuts, keep)), lines[keep], among(touching, keep)
    outlines, directions = drawn_tabs.tabbed_outlines(cuts, (), drawn_tabs.WIDEST_TAB_MM * mm, reach / 10)
    wide, wide_directions = drawn_tabs.wide_outlines(cuts, directions, reach / 10)
    outlines, directions = outlines + wide, directions | wide_directions
    outlines += [Outline(cut.path, (i,)) for i, cut in enumerate(cuts) if cut.closed and not cut.mark]
    found = contain(cuts, outlines, lines, touching, reach, notices)
    return Survey(cuts, lines, touching, reach, mm, outlines, directions, found, notices)


def among(pairs: Pairs, keep: Mask) -> Pairs:
    """Return the pairs between kept cuts, numbered anew."""
    return (np.cumsum(keep) - 1)[pairs[keep[pairs].all(axis=1)]]

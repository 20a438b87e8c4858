"""Decide whether the outermost contour is the stock's edge."""

import re
from collections import Counter, defaultdict

import numpy as np
import shapely

from cutroute.errors import Notice
from cutroute.geometry.paths import first_point
from cutroute.nesting.containment import Containment
from cutroute.nesting.nest import Cut

_SHEET_LAYER = re.compile(r"sheet(?![ _-]?metal)|stock", re.IGNORECASE)
_CHOOSE = "say --sheet outer or --sheet none"
_NOT_AROUND_ALL = "draw one sheet around everything, leave it out with --skip-layers, or confirm with --sheet none"


def is_sheet_layer(name: str) -> bool:
    return bool(_SHEET_LAYER.search(name))


def find_sheet(
    cuts: list[Cut], found: Containment, mode: str, tolerance: float, notices: list[Notice]
) -> tuple[int | None, str]:
    """Return the cut that is the sheet's edge, if any, and the reason in words.

    A sheet that is taken for a part turns every kerf to the wrong side, so anything like one gets a warning.
    """
    if mode == "none":
        return None, "none, as asked"
    clues = _Clues(cuts, found, tolerance)
    roots = clues.children[-1]
    if len(roots) != 1 or not cuts[roots[0]].closed or len(cuts) == 1:
        suspects = [root for root in roots if cuts[root].closed and clues.suggest_a_sheet(root)]
        for root in suspects:
            message = f"a contour like a sheet's edge does not enclose everything, so it is cut; {_NOT_AROUND_ALL}"
            notices.append(Notice("sheet-doubtful", message, first_point(cuts[root].path)))
        if mode == "outer" and not suspects:
            message = f"--sheet outer finds no contour around all the others, so all are cut; {_NOT_AROUND_ALL}"
            notices.append(Notice("sheet-doubtful", message))
        return None, "none, as no contour encloses all the others"
    root, edge = roots[0], cuts[roots[0]]
    if mode == "outer":
        return root, "the outermost contour, as asked"
    if is_sheet_layer(edge.layer) and clues.on_layer[edge.layer] == 1:
        return root, f"the contour on layer {edge.layer}"
    if clues.frames_parts(root):
        message = f"the outer rectangle is taken for the sheet and is not cut; {_CHOOSE}"
        notices.append(Notice("sheet-guessed", message, first_point(edge.path)))
        return root, "the outer rectangle, a guess"
    if clues.suggest_a_sheet(root) or clues.is_mostly_covered(root):
        message = f"the outer contour is cut as a part, but may be the sheet; {_CHOOSE}"
        notices.append(Notice("sheet-doubtful", message, first_point(edge.path)))
    return None, "none, the outermost contour is a part"


class _Clues:
    """What tells a sheet from a part. Marks have no say."""

    def __init__(self, cuts: list[Cut], found: Containment, tolerance: float) -> None:
        self._cuts, self._regions, self._tolerance = cuts, found.regions, tolerance
        self.on_layer = Counter(cut.layer for cut in cuts)
        self.children: dict[int, list[int]] = defaultdict(list)
        for cut, parent in enumerate(found.parent.tolist()):
            if not cuts[cut].mark:
                self.children[parent].append(cut)

    def suggest_a_sheet(self, root: int) -> bool:
        layer, cuts = self._cuts[root].layer, self._cuts
        is_alone = self.on_layer[layer] == 1 and len(cuts) > 1
        apart = is_alone or any(cuts[child].layer != layer for child in self.children[root])
        return (apart and is_sheet_layer(layer)) or self.frames_parts(root) or self._frames_a_block(root)

    def frames_parts(self, root: int) -> bool:
        return len(self._parts_in(root)) >= 2 and self._is_upright_rectangle(root)

    def is_mostly_covered(self, root: int) -> bool:
        covered = np.nansum(shapely.area(self._regions[self.children[root]]))
        return covered > self._regions[root].area / 2 and self._is_upright_rectangle(root)

    def _frames_a_block(self, root: int) -> bool:
        """Parts on common lines are one contour, with dividing paths beside its holes."""
        divided = (not self._cuts[cut].closed for part in self._parts_in(root) for cut in self.children[part])
        return any(divided) and self._is_upright_rectangle(root)

    def _parts_in(self, root: int) -> list[int]:
        """Return the contours that have holes and are not circles, even ones exported as many short lines."""
        regions = self._regions
        with_holes = (i for i in self.children[root] if any(regions[hole] for hole in self.children[i]))
        return [i for i in with_holes if 4 * np.pi * regions[i].area < 0.99 * regions[i].length ** 2]

    def _is_upright_rectangle(self, root: int) -> bool:
        region = self._regions[root]
        return bool(region.envelope.area - region.area <= self._tolerance * region.length)

"""Cuts with settings of their own: filled areas, perforations, and a kerf or a side."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from cutroute import text
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry.fitting import fit_polyline
from cutroute.geometry.painting import painted
from cutroute.geometry.paths import area, first_point, vertices_of
from cutroute.options.rules import OF_THE_PATH
from cutroute.selection.areas import lines_of
from cutroute.selection.placement import FIT_TOLERANCE_MM
from cutroute.selection.selection import Selection
from cutroute.units import in_unit


def with_areas(cuts: list[Cut], selection: Selection, notices: list[Notice]) -> list[Cut]:
    """Replace the marks that --fill names by one cut for each connected area, which holds its holes."""
    is_filled, others, groups = selection.filled.tolist(), [], defaultdict(list)
    for cut in cuts:
        if cut.closed and is_filled[cut.items[0]]:
            groups[cut.layer, cut.style.rgb, cut.step].append(cut)
            continue
        others.append(cut)
        if is_filled[cut.items[0]]:
            notices.append(
                Notice("not-filled", "an open path has no area, and is marked as a line", first_point(cut.path))
            )
    return others + [cut for loops in groups.values() for cut in _areas(loops, selection)]


def _areas(loops: list[Cut], selection: Selection) -> Iterator[Cut]:
    """An element with a fill of its own paints by its rule. Loops that are only drawn alternate, as parts and holes."""
    lines, elements = lines_of([loop.path for loop in loops], selection), defaultdict(list)
    for number, loop in enumerate(loops):
        item = loop.items[0]
        is_painted = loop.style.is_solid or item >= selection.matcher.lines
        elements[selection.matcher.element_of(item) if is_painted else ()].append(number)
    regions = [painted(lines[own], not key or loops[own[0]].style.is_even_odd) for key, own in elements.items()]
    tree, tolerance = shapely.STRtree(lines), FIT_TOLERANCE_MM / selection.unit.mm
    for polygon in shapely.get_parts(shapely.union_all(regions)):
        members = [loops[number] for number in np.sort(tree.query(polygon, "dwithin", tolerance))]
        edge, *holes = (fit_polyline(vertices_of(ring), tolerance) for ring in shapely.get_rings(polygon))
        items, handles = (
            tuple(dict.fromkeys(one for m in members for one in getattr(m, key))) for key in ("items", "handles")
        )
        yield members[0]._replace(path=edge, items=items, handles=handles, holes=tuple(holes))


def treated(nest: Nest, selection: Selection) -> Nest:
    """Give each cut what the rules say of its path, and note which cuts each rule matches."""
    if not selection.options.rules:
        return nest
    matches, own = {}, defaultdict[int, dict[str, Any]](dict)
    for selector, settings in selection.options.rules:
        matches[selector] = _matched(nest, selection, selector)
        for number in matches[selector]:
            own[number] |= {key: value for key, value in settings.items() if key in OF_THE_PATH}
    shared = {cut for group in nest.common_lines for cut in group.cut.tolist()}
    shared |= {cut for outline in nest.outlines if outline.tabs is not None for cut in outline.cuts}
    cuts = list(nest.cuts)
    for number, settings in own.items():
        cut = cuts[number]
        if "dashes" in settings:
            dashes = tuple(in_unit(length, nest.unit) for length in settings["dashes"])
            is_perforation = bool(selection.perforated[cut.items[0]])
            kerf = in_unit(settings.get("kerf"), nest.unit) if is_perforation else None
            side = settings.get("side", "") if is_perforation and cut.closed else ""
            level = cut.level + (side in ("inside", "outside") and (side == "inside") != bool(cut.level % 2))
            cuts[number] = cut._replace(level=level, dashes=dashes, is_perforation=is_perforation, kerf=kerf, side=side)
        elif settings and number in shared:
            cause = f"the cut at {text.place(first_point(cut.path))} shares edges or has drawn tabs"
            raise nest.source.error(f"{cause}, so --set cannot give it a kerf or side of its own; use --kerf")
        elif settings and cut.closed and not cut.mark:
            cuts[number] = _sided(cut, settings.get("side", ""))._replace(kerf=in_unit(settings.get("kerf"), nest.unit))
    stored = [rule for name, rule in selection.drawing.stored if name == "set"]
    return replace(nest, cuts=cuts, matches=matches, stored_rules=stored)


def _matched(nest: Nest, selection: Selection, selector: str) -> list[int]:
    is_named, found = selection.matcher.any_of([selector]).tolist(), []
    for number, cut in enumerate(nest.cuts):
        named = [is_named[item] for item in cut.items]
        if any(named) and not all(named) and cut.holes is None:
            cause = f"--set {selector} names only some lines of the cut at {text.place(first_point(cut.path))}"
            raise nest.source.error(f"{cause}; name all of them, or part them from it with --mark")
        found += [number] * any(named)
    return found


def _sided(cut: Cut, side: str) -> Cut:
    """A contour that is cut on its inside is a hole, and one that is cut on its outside a part."""
    if side in ("", "on"):
        return cut._replace(scrap_side=0, side=side) if side else cut
    is_hole, inward = side == "inside", 1 if area(cut.path) > 0 else -1
    level = cut.level + (is_hole != bool(cut.level % 2))
    return cut._replace(scrap_side=inward if is_hole else -inward, level=level, side=side if level != cut.level else "")

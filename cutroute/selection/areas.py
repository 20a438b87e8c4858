"""The areas that a drawing shows: what its fills paint, and what its clips let through."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from cutroute.arrays import Segments, Shapes
from cutroute.geometry.painting import painted
from cutroute.geometry.paths import Paths
from cutroute.readers.drawing import Extra, Nature
from cutroute.selection.placement import Placer
from cutroute.selection.selection import Piece, Role, Selection

SAG_MM = 0.002


def lines_of(paths: Sequence[Segments], selection: Selection, sag: float = 0.0) -> Shapes:
    """Return paths as polylines that stray from them by at most a `sag`, which is by default a very fine one."""
    every = Paths(paths)
    return every.lines(every.affordable_sag(sag or SAG_MM / selection.unit.mm)) if len(paths) else np.empty(0, object)


def by_element(pieces: Iterable[Piece], selection: Selection) -> list[list[Piece]]:
    groups = defaultdict(list)
    for piece in pieces:
        groups[selection.matcher.element_of(piece.item)].append(piece)
    return list(groups.values())


def area_of(element: list[Piece], selection: Selection) -> shapely.Geometry:
    return painted(lines_of([piece.path for piece in element], selection), element[0].style.is_even_odd)


def clips(selection: Selection) -> Iterator[tuple[Extra, shapely.Geometry, set[int]]]:
    """Yield each clip that holds something chosen, the region that it shows, and the items in it.

    A clip's outlines are the edges of its region, holes included. The region is empty where it cannot be known,
    as for a mask.
    """
    drawing, within = selection.drawing, defaultdict(set)
    extras = zip(drawing.extras, selection.roles[len(drawing.entities) :].tolist(), strict=True)
    found = [extra for extra, role in extras if extra.nature is Nature.CLIP and role in (Role.NO_LINE, Role.UNCHOSEN)]
    for piece in selection.with_role(Role.CUT, Role.MARK) if found else ():
        handles = selection.matcher.items[piece.item].handles
        for depth in range(len(handles)):
            within[handles[: depth + 1]].add(piece.item)
    placer = Placer(selection.unit, selection.options.scale or 1.0)
    for clip in (clip for clip in found if within[clip.handles]):
        rings = lines_of(placer.outlines(clip), selection)
        yield clip, painted(rings, is_even_odd=True) if len(rings) else shapely.Polygon(), within[clip.handles]

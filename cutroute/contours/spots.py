"""--spot: a dot at the centre of a hole or at a POINT, which shows a drill where to go."""

import numpy as np
import shapely

from cutroute.contours.cuts import Cut
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import close_pairs
from cutroute.geometry.paths import Paths
from cutroute.readers.drawing import Extra
from cutroute.readers.source import LARGEST_COORDINATE
from cutroute.selection.selection import Selection

_LENGTH_MM = 0.2  # the tool must move, as a laser under M4 is dark at rest


def with_spots(cuts: list[Cut], selection: Selection) -> list[Cut]:
    """Replace what --spot names by one dot for each centre. Two circles with one centre, or a cross, give one dot."""
    if not selection.spotted.any():
        return cuts
    is_spotted = selection.spotted.tolist()
    named = [cut for cut in cuts if is_spotted[cut.items[0]]]
    centres = [_centre(cut, selection.tolerance / 100) for cut in named]
    for item in np.flatnonzero(selection.spotted).tolist():
        point = selection.matcher.items[item]
        if isinstance(point, Extra) and point.at is not None and abs(point.at) <= LARGEST_COORDINATE:
            named.append(
                Cut(np.empty((0, 5)), False, point.style, point.handles[:1], (item,), True, int(selection.steps[item]))
            )
            centres.append(point.at * (selection.options.scale or 1.0))
    half = _LENGTH_MM / 2 / selection.unit.mm
    repeats = set(close_pairs(sg.xy(np.array(centres, complex)), half)[0].max(axis=1).tolist())
    spots = [
        cut._replace(path=sg.make(centre - half, centre + half), closed=False, is_spot=True)
        for number, (cut, centre) in enumerate(zip(named, centres, strict=True))
        if number not in repeats
    ]
    return [cut for cut in cuts if not is_spotted[cut.items[0]]] + spots


def _centre(cut: Cut, sag: float) -> complex:
    paths = Paths([cut.path])
    shape = paths.regions(sag)[0] if cut.closed else paths.lines(sag)[0]
    return complex(*shapely.get_coordinates(shape.centroid)[0])

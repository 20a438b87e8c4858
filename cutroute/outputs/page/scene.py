"""What a page draws, as plain lists. Coordinates are from the drawing's corner, as canvases have single precision."""

import math
from typing import Any

import numpy as np

from cutroute import text
from cutroute.arrays import Floats
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry.paths import Paths
from cutroute.program.program import Program

Scene = dict[str, Any]


class Flattener:
    def __init__(self, nest: Nest) -> None:
        self.corner, self._sag = np.array(nest.extent[:2]), nest.tolerance / 2
        self._decimals = max(0, math.ceil(-math.log10(self._sag / 2)))

    def _flat(self, rows: Floats) -> list[float]:
        return np.round(rows - self.corner, self._decimals).ravel().tolist()

    def point(self, point: complex) -> list[float]:
        return self._flat(np.array([point.real, point.imag]))

    def lines(self, paths: Paths) -> list[list[float]]:
        return [self._flat(line) for line in paths.polylines(self._sag)]


def stock_scene(nest: Nest, warnings: list[Notice]) -> Scene:
    flat = Flattener(nest)
    fills = zip(nest.parts.is_rim.tolist(), flat.lines(nest.parts.loops), strict=True)
    return {
        "sheet": nest.sheet_edge and flat.lines(Paths([nest.sheet_edge.path]))[0],
        "inBlank": nest.options.outermost == "hole",
        "fills": [{"isPart": is_rim, "points": points} for is_rim, points in fills],
        "areas": [flat.lines(Paths([cut.path, *cut.holes])) for cut in nest.cuts if cut.holes is not None],
        "voids": flat.lines(Paths(nest.voids)),
        "warnings": [flat.point(notice.at) for notice in warnings if notice.at is not None],
    }


def route_scene(program: Program, warnings: list[Notice]) -> Scene:
    """Move k leads to stroke k, and one more to the end. A restart begins at the stroke `first`."""
    nest, flat = program.setup.nest, Flattener(program.setup.nest)
    return stock_scene(nest, warnings) | {
        "strokes": [
            {"place": place, "contour": cut, "layer": text.printable(nest.cuts[cut].layer), "points": points}
            | {"closed": nest.cuts[cut].closed, "isMark": nest.cuts[cut].is_shallow}
            for place, cut, points in zip(
                program.path.place.tolist(), program.path.cut.tolist(), flat.lines(program.strokes), strict=True
            )
        ],
        "moves": flat.lines(program.moves),
        "crossings": program.crossings,
        "first": program.path.first,
    }

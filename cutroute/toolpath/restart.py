"""--from-cut: go on with a sheet from which some pieces have already dropped."""

from dataclasses import replace

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.errors import OptionError
from cutroute.geometry.paths import Paths, through
from cutroute.toolpath.detours import Detours, detour_box
from cutroute.toolpath.loose import LoosePieces
from cutroute.toolpath.tool_path import ToolPath


def restarted(nest: Nest, path: ToolPath, number: int) -> ToolPath:
    """Return the path that begins at the cut of this number, with a move there that goes round what has dropped.

    The earlier strokes stay in it, so that the check knows what is loose.
    """
    if number > path.place[-1] + 1:
        raise OptionError(f"--from-cut needs a number from 1 to {path.place[-1] + 1}, as in the picture, not {number}")
    first = int(np.searchsorted(path.place, number - 1))
    start = complex(path.moves.starts[0])
    target = complex(path.strokes.starts[first])
    made = np.flatnonzero([not nest.cuts[cut].mark for cut in path.cut[:first].tolist()])
    strokes = path.strokes.only(made)
    is_whole = np.abs(strokes.ends - strokes.starts) <= nest.tolerance / 1000
    loose = LoosePieces(strokes, made, is_whole, path.tool.widest_kerf, 1 / nest.unit.mm)
    box = detour_box(nest, path.tool, path.strokes, path.zero)
    corners = Detours(loose, path.tool.clearance, box).corners(start, target, first)
    moves = list(path.moves)
    moves[first] = through(np.array([start, *(() if corners is None else corners), target]))
    crossings = path.crossings[path.crossings > first]
    if corners is None:
        crossings = np.append(first, crossings)
    return replace(path, moves=Paths(moves), crossings=crossings, first=first)

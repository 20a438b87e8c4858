"""--from-cut: go on with a sheet from which some pieces have already dropped."""

from dataclasses import replace

import numpy as np

from cutroute.errors import Notice, OptionError
from cutroute.geometry.paths import Paths, through
from cutroute.toolpath.tool_path import ToolPath
from cutroute.toolpath.trip import Trip


def restarted(path: ToolPath, trip: Trip, number: int) -> tuple[ToolPath, int, list[Notice]]:
    """Return the path with a move from the start to the cut of this number, and that cut's first stroke.

    The earlier strokes stay in the path, so that the check knows what has dropped. The new move always goes round that.
    """
    if number > path.place[-1] + 1:
        raise OptionError(f"--from-cut needs a number from 1 to {path.place[-1] + 1}, as in the picture, not {number}")
    first = int(np.searchsorted(path.place, number - 1))
    start, target = complex(path.moves.starts[0]), complex(path.strokes.starts[first])
    corners, moves, crossings = trip.way_round(start, target, first), list(path.moves), path.crossings
    moves[first] = through(np.array([start, *(() if corners is None else corners), target]))
    crossings = np.append([first] * (corners is None), crossings[crossings > first]).astype(np.int64)
    message = "the first move finds no way round a loose piece; only a head with a Z axis lifts over it"
    notices = [Notice("no-way-round", message, target)] * (corners is None)
    return replace(path, moves=Paths(moves), crossings=crossings), first, notices


def require_same_zero(as_routed: complex, now: complex) -> None:
    """Without a sheet, `--origin corner` follows the kerf and leads, and nothing tells which the first program had."""
    if abs(as_routed - now) > 1e-9:
        one, other = (f"--origin={zero.real:.10g},{zero.imag:.10g}" for zero in (as_routed, now))
        way_out = f"if the sheet was begun as it was routed, give {one}; if with this material, {other}"
        raise OptionError(f"this kerf and these leads would move the zero of the restart; {way_out}")

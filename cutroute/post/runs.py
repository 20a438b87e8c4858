"""Strokes → runs. A *run* is what the tool follows between going on and going off, with passes, dashes and fills."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Integers, Segments
from cutroute.contours.nest import Cut, Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.hatching import hatch
from cutroute.geometry.paths import Paths
from cutroute.options import Options
from cutroute.toolpath.tool_path import ToolPath

_FILL_SPACING_MM = 0.1
_MOST_LINES = 2_000_000


class Runs(NamedTuple):
    """Each path is followed `laps` times over, and belongs to one `stroke`."""

    paths: Paths
    stroke: Indices
    laps: Integers


def runs_of(nest: Nest, path: ToolPath, passes: Integers, options: Options) -> Runs:
    """A stroke that ends where it began goes round again with the tool on, and an open path goes to and fro.

    Any other is pierced again for each pass. `passes` has an entry for each stroke.
    """
    strokes, cuts = path.strokes, [nest.cuts[cut] for cut in path.cut.tolist()]
    is_lap = np.abs(strokes.ends - strokes.starts) <= nest.tolerance / 1000
    is_lap &= [cut.holes is None and not cut.dashes for cut in cuts]
    laps = np.where(is_lap, passes // (1 + np.isin(path.cut, path.tool.there_and_back)), 1)
    spacing = options.output.fill_spacing or _FILL_SPACING_MM / nest.unit.mm
    _check_count(nest, spacing)
    own: list[list[Segments]] = []
    for number, (cut, count) in enumerate(zip(cuts, passes.tolist(), strict=True)):
        stroke = strokes[number]
        if cut.holes is not None:
            own.append(list(hatch([cut.path, *cut.holes], spacing)[:, None]) * count or [stroke])
        elif cut.dashes:
            own.append(_again(_dashes(stroke, cut), count, path.tool.keep_direction))
        elif is_lap[number] or count == 1:
            own.append([stroke])
        elif count % 2 and not (cut.closed or path.has_lead[number] or path.tool.keep_direction):
            own.append([np.vstack(_again([stroke], count, False))])
        else:
            own.append([stroke] * count)
    stroke_of = sg.spread(np.array([len(runs) for runs in own]))[0]
    return Runs(Paths([run for runs in own for run in runs]), stroke_of, laps[stroke_of])


def _again(runs: list[Segments], count: int, keeps_direction: bool) -> list[Segments]:
    back = runs if keeps_direction else [sg.reverse(run) for run in reversed(runs)]
    return [run for k in range(count) for run in (back if k % 2 else runs)]


def _dashes(stroke: Segments, cut: Cut) -> list[Segments]:
    """The dashes are centred, with at least half a gap at each end, so that none nicks the edge that the line meets."""
    (on, off), paths = cut.dashes, Paths([stroke])
    length = float(paths.lengths[0])
    count, on = max(int(length / (on + off) + 1e-9), 1), min(on, length * on / (on + off))
    begins = (length - count * (on + off) + off) / 2 + (on + off) * np.arange(count)
    return list(paths.stretches(np.zeros(count, np.int64), begins, np.full(count, on)))


def _check_count(nest: Nest, spacing: float) -> None:
    own = zip(nest.cuts, nest.paths.lengths.tolist(), strict=True)
    steps = ((length, sum(cut.dashes) if cut.holes is None else 2 * spacing) for cut, length in own)
    if sum(length / step for length, step in steps if step) > _MOST_LINES:
        raise nest.source.error(
            f"its fills and dashes take over {_MOST_LINES:,} lines; widen --fill-spacing or the dashes"
        )

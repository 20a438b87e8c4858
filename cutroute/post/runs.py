"""Strokes → runs. A *run* is one pass along a stroke, one of its dashes, or one line of its fill."""

from typing import NamedTuple

import numpy as np

from cutroute.arrays import Indices, Segments
from cutroute.contours.cuts import Cut
from cutroute.geometry import segments as sg
from cutroute.geometry.hatching import hatch
from cutroute.geometry.paths import Paths, stretch
from cutroute.post.setup import Setup
from cutroute.toolpath.tool_path import ToolPath

_MOST_LINES = 2_000_000
_SHORTEST_DASH_MM = 0.1

Burn = list[tuple[int, bool]]  # the runs between going on and going off, each with whether it is taken backwards


class Runs(NamedTuple):
    """The runs of stroke s are `paths[first[s]]` and on."""

    paths: Paths
    first: Indices


def runs_of(setup: Setup, path: ToolPath) -> Runs:
    _check_count(setup)
    returning, own = set(path.tool.there_and_back), list[list[Segments]]()
    for number, stroke in zip(path.cut.tolist(), path.strokes, strict=True):
        cut = setup.nest.cuts[number]
        if cut.holes is not None:
            own.append(list(hatch([cut.path, *cut.holes], path.tool.hatch_spacing)[:, None]) or [stroke])
        elif cut.dashes:
            own.append(_dashes(stroke, *dash_and_gap(setup, cut)))
        elif number in returning:
            own.append([stretch(stroke, 0.0, sg.lengths(stroke).sum() / 2)])
        else:
            own.append([stroke])
    return Runs(Paths([run for runs in own for run in runs]), sg.offsets([len(runs) for runs in own]))


def burns_of(setup: Setup, path: ToolPath, stroke: int, runs: range) -> list[Burn]:
    """Return the burns that make all passes of a stroke.

    A stroke that ends where it began goes round again with the tool on, and an open path goes to and fro. Any other
    is pierced again for each pass.
    """
    number = path.cut[stroke]
    cut, passes = setup.nest.cuts[number], range(setup.processes[number].passes)
    may_turn = not path.tool.keep_direction
    if cut.holes is not None or cut.dashes or len(passes) == 1:
        turns = [k % 2 == 1 and may_turn and cut.holes is None for k in passes]
        return [[(run, is_turned)] for is_turned in turns for run in (runs[::-1] if is_turned else runs)]
    is_odd_and_open = len(passes) % 2 and may_turn and not (cut.closed or path.has_lead[stroke])
    is_lap = abs(path.strokes.ends[stroke] - path.strokes.starts[stroke]) <= setup.nest.tolerance / 1000
    if number in path.tool.there_and_back or (is_odd_and_open and not is_lap):
        return [[(runs[0], k % 2 == 1) for k in passes]]
    return [[(runs[0], False) for _ in passes]] if is_lap else [[(runs[0], False)] for _ in passes]


def dash_and_gap(setup: Setup, cut: Cut) -> tuple[float, float]:
    """Return how far the tool is on and off along a dashed line.

    The kerf reaches past both ends of a dash, so a perforation's dashes give it up and its bridges keep their length.
    """
    on, off = cut.dashes
    kerf = cut.is_perforation * (setup.options.tool.kerf if cut.kerf is None else cut.kerf)
    return max(on - kerf, min(on, _SHORTEST_DASH_MM / setup.nest.unit.mm)), off + kerf


def _dashes(stroke: Segments, on: float, off: float) -> list[Segments]:
    """Return centred dashes, with at least half a gap at each end, so that none nicks an edge that the line meets."""
    paths = Paths([stroke])
    length = float(paths.lengths[0])
    count, on = max(int(length / (on + off) + 1e-9), 1), min(on, length * on / (on + off))
    begins = (length - count * (on + off) + off) / 2 + (on + off) * np.arange(count)
    return list(paths.stretches(np.zeros(count, np.int64), begins, np.full(count, on)))


def _check_count(setup: Setup) -> None:
    nest = setup.nest
    if sum(nest.paths.lengths[k] / sum(cut.dashes) for k, cut in enumerate(nest.cuts) if cut.dashes) > _MOST_LINES:
        raise nest.source.error(f"its perforations take over {_MOST_LINES:,} dashes; make those longer")

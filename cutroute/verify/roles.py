"""Whether each drawn line is followed in its role. `edges` tells whether the kerfs of the cuts are complete."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.arrays import Indices
from cutroute.geometry.paths import straight_lines
from cutroute.post.runs import dash_and_gap
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.tolerances import SLACK, middle
from cutroute.verify.tool import Tool


def lines_not_followed(tool: Tool, drawn: DrawnParts) -> Iterator[Fault]:
    """Report strokes that follow no line, wrong numbers of passes, and marks, fills and dashes that are amiss."""
    stroke, cut = np.vstack([tool.on_surface, tool.along_cuts]).T
    wanted = np.array([process.passes for process in tool.setup.processes])[cut]
    fewest, most = np.full(len(tool.lines), np.inf), np.bincount(stroke, wanted, len(tool.lines))
    np.minimum.at(fewest, stroke, wanted)
    for wrong in np.flatnonzero((tool.passes < fewest) | (tool.passes > most)).tolist():
        kind = Kind.WRONG_PASSES if most[wrong] else Kind.WRONG_SETTING
        yield Fault(kind, tool.paths.starts[wrong], drawn.near(tool.lines[wrong], tool.reach + SLACK), wrong)

    strokes_on = defaultdict(list)
    for own, line in tool.on_surface.tolist():
        strokes_on[line].append(own)
    for number, line in enumerate(tool.nest.cuts):
        if line.mark:
            test = _missing_rows if line.holes is not None else _missing_dashes if line.dashes else _missing_stretch
            missed = test(tool, number, np.array(strokes_on[number])) if strokes_on[number] else tool.drawn[number]
            if missed is not None:
                yield Fault(Kind.NOT_FOLLOWED, middle(missed), drawn.near(missed, SLACK))


def _missing_stretch(tool: Tool, mark: int, strokes: Indices) -> shapely.Geometry | None:
    """Return what the strokes on a mark leave of it."""
    left = tool.drawn[mark] - shapely.multilinestrings(tool.lines[strokes]).buffer(SLACK)
    return left if left.length > SLACK else None


def _missing_dashes(tool: Tool, perforation: int, strokes: Indices) -> shapely.Geometry | None:
    """Return a dash that has the wrong length, or the whole line if its dashes are too few, too many or too close."""
    line = tool.drawn[perforation]
    on, off = (length * tool.scale for length in dash_and_gap(tool.setup, tool.nest.cuts[perforation]))
    slack = SLACK + 0.01 * line.length  # a line of many tiny pieces is smoothed, which shortens it
    fewest, most = (max(length // (on + off), 1) for length in (line.length - slack, line.length + slack))
    errors = np.abs(tool.paths.lengths[strokes] - min(on, line.length * on / (on + off)))
    if errors.max() > SLACK + 0.01 * on:
        return tool.lines[strokes[errors.argmax()]]
    gaps = np.diff(
        np.sort(shapely.line_locate_point(line, shapely.line_interpolate_point(tool.lines[strokes], on / 2)))
    )
    if line.is_simple and (gaps < 0.98 * (on + off) - SLACK).any():
        return line
    return None if fewest <= len(strokes) <= most else line


def _missing_rows(tool: Tool, fill: int, strokes: Indices) -> shapely.Geometry | None:
    """Return the stretches of a fill's rows that no stroke covers."""
    spacing, inner = tool.setup.options.tool.hatch_spacing * tool.scale, tool.area_of(fill).buffer(-tool.hatch_slack)
    starts, ends = tool.paths.starts[strokes], tool.paths.ends[strokes]
    if inner.is_empty:
        return None
    x0, y0, x1, y1 = inner.bounds
    base = starts.imag.min()
    wanted = base + spacing * np.arange((y0 - base) // spacing, (y1 - base) // spacing + 1)
    made = base + spacing * np.round((starts.imag - base) / spacing)
    rows = shapely.multilinestrings(straight_lines(x0 - 1 + 1j * wanted, x1 + 1 + 1j * wanted))
    left = (rows & inner) - shapely.multilinestrings(straight_lines(starts.real + 1j * made, ends.real + 1j * made))
    return left if left.length > SLACK else None

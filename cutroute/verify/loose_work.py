"""What the head does over pieces that are already loose: cutting, marking, piercing and idle moves."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Shapes
from cutroute.geometry import segments as sg
from cutroute.verify.drawn_parts import DrawnParts
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.stock import Stock
from cutroute.verify.tolerances import HAIR, SAG, SLACK, middle
from cutroute.verify.tool import Tool


def crossings(tool: Tool, stock: Stock) -> list[int]:
    """Return the idle moves that pass over a loose piece by more than the slack."""
    moves = np.flatnonzero(tool.moves.lengths > 0)
    lines = tool.moves.lines(SAG)[moves]
    line, piece = _over_loose_pieces(stock, lines, tool.begins[moves])
    pieces, which = np.unique(piece, return_inverse=True)
    cores = shapely.buffer(stock.pieces.regions[pieces], tool.reach - tool.half - SLACK, quad_segs=1)
    return np.unique(moves[line[shapely.intersects(cores[which], lines[line])]]).tolist()


def work_on_loose_pieces(tool: Tool, stock: Stock, drawn: DrawnParts, bites: list[Fault]) -> Iterator[Fault]:
    """Report each stroke that begins on a loose piece, or that runs on after its own kerf has freed the metal ahead.

    A stroke that nicks a neighbour has been reported among the `bites`, whether that is loose or not.
    """
    pieces, found, nicked = (
        stock.pieces,
        dict[int, shapely.Geometry](),
        defaultdict[int | None, list[shapely.Geometry]](list),
    )
    for bite in (bite for bite in bites if bite.kind is Kind.NICKED):
        nicked[bite.burn] += [drawn.cores[part].buffer(2 * HAIR) for part in bite.parts]
    taken = np.flatnonzero(np.isfinite(pieces.removed))
    taken = taken[shapely.area(pieces.regions[taken]) > SLACK / 2 * shapely.length(pieces.regions[taken])]
    strokes, since = np.searchsorted(tool.begins, pieces.entered, "right") - 1, np.maximum(pieces.falls, pieces.entered)
    for stroke in np.unique(strokes[taken]).tolist():
        own = taken[strokes[taken] == stroke]
        own = own[~shapely.covers(shapely.union_all(nicked[stroke]), pieces.regions[own])]
        if _covered_length(since[own], pieces.removed[own]) > tool.overlap:
            longest = own[(pieces.removed[own] - since[own]).argmax()]
            found[stroke] = _stretch(tool, stroke, since[longest], pieces.removed[longest])
    lines, below = _over_loose_pieces(stock, tool.lines, tool.begins[:-1])
    for stroke in (stroke for stroke in np.unique(lines).tolist() if not nicked[stroke]):
        over = tool.lines[stroke] & shapely.union_all(pieces.regions[below[lines == stroke]])
        is_pierced = tool.has_lead[stroke] and over.intersects(shapely.get_point(tool.lines[stroke], 0))
        is_alone = np.isinf(pieces.removed[below[lines == stroke]]).all()  # its kerf meets none of the piece's
        if over.length > (SLACK if is_alone or is_pierced else 2 * tool.half + 0.5):
            found[stroke] = over
    for stroke, over in found.items():
        yield _judged(tool, drawn, stroke, over)


def _judged(tool: Tool, drawn: DrawnParts, stroke: int, over: shapely.Geometry) -> Fault:
    """`over` is the stretch of the stroke's centre line that lies on a loose piece."""
    at = middle(over)
    parts = drawn.near(shapely.Point(at.real, at.imag), tool.half + SLACK)
    if tool.is_mark[stroke]:
        return Fault(Kind.MARK_ON_LOOSE_PIECE, at, parts, stroke)
    if parts:
        return Fault(Kind.CUT_ON_LOOSE_PART, at, parts, stroke)
    lead = shapely.LineString(sg.xy(sg.points_at(tool.paths[stroke][[0] * 5], np.linspace(0, 0.9, 5))))
    is_lead = tool.has_lead[stroke] and shapely.dwithin(lead, over, tool.half + SLACK)
    return Fault(Kind.LEAD_ON_LOOSE_SCRAP if is_lead else Kind.CUT_ON_LOOSE_SCRAP, at, (), stroke)


def _over_loose_pieces(stock: Stock, lines: Shapes, times: Floats) -> tuple[Indices, Indices]:
    """Return the pairs of a line and a piece that it meets, which is loose at the line's time."""
    pieces = stock.pieces
    line, piece = shapely.STRtree(pieces.regions).query(lines)
    is_loose = (pieces.falls[piece] < times[line]) & (times[line] <= pieces.entered[piece])
    line, piece = line[is_loose], piece[is_loose]
    shapely.prepare(pieces.regions[piece])
    meets = shapely.intersects(pieces.regions[piece], lines[line])
    return line[meets], piece[meets]


def _covered_length(begins: Floats, ends: Floats) -> float:
    """Return the length of the union of some intervals."""
    order = np.argsort(begins)
    reached = np.maximum.accumulate(np.append(-np.inf, ends[order]))[:-1]
    return float((ends[order] - np.maximum(begins[order], reached)).clip(0).sum())


def _stretch(tool: Tool, stroke: int, begin: float, end: float) -> shapely.LineString:
    """Return what a stroke passes between two times."""
    along = np.linspace(begin, end, 9) - tool.begins[stroke]
    return shapely.LineString(shapely.line_interpolate_point(tool.lines[stroke], along))

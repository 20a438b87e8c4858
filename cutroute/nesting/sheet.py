"""Decide which contour, if any, is the stock's edge."""

from typing import NamedTuple

import numpy as np

from cutroute import text
from cutroute.choosing.selection import Selection
from cutroute.errors import Notice
from cutroute.geometry.paths import first_point
from cutroute.nesting.nest import Sheet
from cutroute.nesting.stock import Clues
from cutroute.nesting.survey import OUTSIDE, Survey, survey
from cutroute.nesting.words import is_sheet_layer
from cutroute.reading.source import Source


class Stock(NamedTuple):
    """`survey` holds the cuts of the job and, at `edge`, its sheet. `sheets` are all that the drawing seems to hold."""

    survey: Survey
    edge: int | None
    decision: str
    sheets: list[Sheet]
    is_guess: bool = False


def find_stock(source: Source, whole: Survey, selection: Selection) -> Stock:
    mode, clues = selection.options.sheet, Clues(whole)
    if mode == "none":
        return Stock(whole, None, "none, as asked", [])
    edges = clues.sheets(at_all_costs=mode != "auto")
    if mode == "each" and not clues.sheets() and (len(edges) < 2 or not whole.is_rectangle[edges].all()):
        edges = []  # a plain part in a batch must not be taken for a sheet
    sheets = [Sheet(whole.cuts[edge], edge not in whole.children) for edge in edges]
    if isinstance(mode, int):
        return _numbered(source, whole, selection, edges, sheets)
    roots = whole.children.get(OUTSIDE, [])
    if len(roots) != 1 or not whole.cuts[roots[0]].closed or len(whole.cuts) == 1:
        return Stock(whole, None, "none, as no contour encloses all the others", sheets)
    root, layer = roots[0], whole.cuts[roots[0]].layer
    if mode == "outer":
        return Stock(whole, root, "the outermost contour, as asked", sheets)
    if is_sheet_layer(layer) and clues.on_layer[layer] == 1:
        return Stock(whole, root, f"the contour on layer {layer}", sheets)
    if clues.frames_parts(root):
        return Stock(whole, root, "the outer rectangle, a guess", sheets, is_guess=True)
    return Stock(whole, None, "none, the outermost contour is a part", sheets)


def _numbered(source: Source, whole: Survey, selection: Selection, edges: list[int], sheets: list[Sheet]) -> Stock:
    number = int(selection.options.sheet)
    if number > len(edges):
        found = f"the drawing holds {text.counted(len(edges), 'sheet')}"
        raise source.error(f"there is no sheet {number}, as {found}; `cutroute check -o nest.png` shows them")
    if sheets[number - 1].is_empty:
        raise source.error(f"sheet {number} is empty; `cutroute check -o nest.png` shows the sheets and their numbers")
    edge = edges[number - 1]
    keep = whole.descendants(edge)
    keep[edge] = True
    own = survey([cut for cut, kept in zip(whole.cuts, keep.tolist(), strict=True) if kept], selection)
    own.notices.extend(notice for notice in whole.notices if notice.code == "duplicate")
    own.notices.extend(_strays(whole, edges))
    return Stock(own, int(keep[:edge].sum()), f"number {number} of {len(edges)}, as asked", sheets)


def _strays(whole: Survey, edges: list[int]) -> list[Notice]:
    """Report what lies on no sheet and is no frame around one, as no --sheet would ever cut it."""
    placed = np.any([whole.descendants(edge) for edge in edges], axis=0)
    for edge in edges:
        while edge != OUTSIDE:
            placed[edge], edge = True, whole.found.parent[edge]
    message = "a line that lies on no sheet is not cut"
    return [Notice("outside-sheet", message, first_point(whole.cuts[cut].path)) for cut in np.flatnonzero(~placed)]

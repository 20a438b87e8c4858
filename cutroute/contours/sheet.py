"""Decide which contour, if any, is the stock's edge."""

from typing import NamedTuple

import numpy as np

from cutroute import text
from cutroute.contours.cuts import Cut, Sheet
from cutroute.contours.layer_names import is_named_like_stock, is_sheet_layer
from cutroute.contours.remnant import plain_on_its_layer
from cutroute.contours.sheet_clues import Clues
from cutroute.contours.sheet_numbers import numbered_as_drawn
from cutroute.contours.survey import OUTSIDE, Survey, survey
from cutroute.errors import Notice
from cutroute.geometry.paths import first_point
from cutroute.readers.source import Source
from cutroute.selection.selection import Selection


class SheetChoice(NamedTuple):
    """`survey` holds the cuts of the job and, at `edge`, its sheet. `sheets` are all that the drawing seems to hold."""

    survey: Survey
    edge: int | None
    decision: str
    sheets: list[Sheet]
    is_guess: bool = False
    voids: tuple[Cut, ...] = ()  # holes that the sheet already has
    astride: tuple[Cut, ...] = ()  # parts that lie mostly off it, with their contents


def choose_sheet(source: Source, whole: Survey, selection: Selection) -> SheetChoice:
    stock = _sheet_of(source, whole, selection)
    if stock.edge is None or stock.is_guess or not is_named_like_stock(stock.survey.cuts[stock.edge].layer):
        return stock
    cuts, confirmed = stock.survey.cuts, selection.matcher.any_of(selection.options.confirm)
    voids = [cut for cut in plain_on_its_layer(stock.survey, stock.edge) if not confirmed[cuts[cut].items[0]]]
    if not voids:
        return stock
    own = survey([cut for number, cut in enumerate(cuts) if number not in voids], selection)
    own.notices.extend(notice for notice in stock.survey.notices if notice.code in ("duplicate", "outside-sheet"))
    message = "a contour on the sheet's layer is taken for a hole that the stock already has, and is not cut"
    own.notices.extend(Notice("remnant-hole", message, first_point(cuts[cut].path)) for cut in voids)
    edge = stock.edge - sum(cut < stock.edge for cut in voids)
    return stock._replace(survey=own, edge=edge, voids=tuple(cuts[cut] for cut in voids))


def _sheet_of(source: Source, whole: Survey, selection: Selection) -> SheetChoice:
    mode, clues = selection.options.sheet, Clues(whole)
    if mode == "none":
        return SheetChoice(whole, None, "none, as asked", [])
    edges = clues.sheets(at_all_costs=mode != "auto")
    if mode == "each" and not clues.sheets() and (len(edges) < 2 or not whole.is_rectangle[edges].all()):
        edges = []  # a plain part in a batch must not be taken for a sheet
    places = numbered_as_drawn(whole, edges, selection)
    sheets, edges = [sheet for sheet, _ in places], [edge for _, edge in places]
    if isinstance(mode, int):
        return _numbered(source, whole, selection, edges, sheets)
    roots = whole.children.get(OUTSIDE, [])
    if len(roots) != 1 or not whole.cuts[roots[0]].closed or len(whole.cuts) == 1:
        return SheetChoice(whole, None, "none, as no contour encloses all the others", sheets)
    root, layer = roots[0], whole.cuts[roots[0]].layer
    if mode == "outer":
        return SheetChoice(whole, root, "the outermost contour, as asked", sheets)
    holes = plain_on_its_layer(whole, root) if any(map(whole.contours_in, whole.contours_in(root))) else []
    if is_sheet_layer(layer) and clues.on_layer[layer] == 1 + len(holes):
        return SheetChoice(whole, root, f"the contour on layer {layer}", sheets)
    if clues.frames_parts(root):
        return SheetChoice(whole, root, "the outer rectangle, a guess", sheets, is_guess=True)
    return SheetChoice(whole, None, "none, the outermost contour is a part", sheets)


def _numbered(
    source: Source, whole: Survey, selection: Selection, edges: list[int], sheets: list[Sheet]
) -> SheetChoice:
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
    own.notices.extend(_strays(whole, [edge for edge in edges if edge != OUTSIDE]))
    decision = f"number {number} of {len(edges)}, as asked"
    return SheetChoice(own, int(keep[:edge].sum()), decision, sheets, astride=_astride(whole, edge))


def _astride(whole: Survey, edge: int) -> tuple[Cut, ...]:
    inner = whole.found.regions[edge].buffer(-2 * whole.reach)
    beside = [cut for cut in whole.contours_in(int(whole.found.parent[edge])) if cut != edge]
    parts = [cut for cut in beside if whole.lines[cut].intersects(inner)]
    return tuple(whole.cuts[cut] for part in parts for cut in (part, *np.flatnonzero(whole.descendants(part))))


def _strays(whole: Survey, edges: list[int]) -> list[Notice]:
    """Report what lies on no sheet and is no frame around one, as no --sheet would ever cut it."""
    placed = np.any([whole.descendants(edge) for edge in edges], axis=0)
    for edge in edges:
        while edge != OUTSIDE:
            placed[edge], edge = True, whole.found.parent[edge]
    message = "a line that lies on no sheet is not cut"
    return [Notice("outside-sheet", message, first_point(whole.cuts[cut].path)) for cut in np.flatnonzero(~placed)]

"""What lies across or beyond a boundary: the stock's edge, the window, or the page."""

from dataclasses import replace

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.chains import cuts_of
from cutroute.contours.layer_names import is_named_like_stock
from cutroute.contours.remnant import plain_on_its_layer
from cutroute.errors import Answer, Question
from cutroute.geometry.paths import Paths, first_point
from cutroute.questions.evidence import MEANINGS, Evidence, Questions
from cutroute.selection.areas import lines_of
from cutroute.selection.roles import assign_roles
from cutroute.selection.selection import Role

_OVERHANG_MM = 0.1  # less is taken for a part that is drawn on the edge
_SKIP_OR_CUT = ("--skip", "--confirm")


def _with_contents(evidence: Evidence, cuts: list[int]) -> Mask:
    found = [
        np.flatnonzero(evidence.survey.descendants(cut)).tolist() for cut in cuts if cut in evidence.survey.children
    ]
    return evidence.items_of([*cuts, *(inner for own in found for inner in own)])


def _ask_about_whole_parts(evidence: Evidence, code: str, message: str, cuts: list[int]) -> Questions:
    """To leave a part out is to leave out all that it holds. To cut it says nothing about what it holds."""
    outlines = evidence.unsettled(evidence.items_of(cuts))
    kept = [cut for cut in cuts if outlines[list(evidence.survey.cuts[cut].items)].any()]
    if kept:
        without = Answer(MEANINGS["--skip"], ["--skip", ",".join(evidence.selectors(_with_contents(evidence, kept)))])
        yield from evidence.ask(code, message, outlines, flags=["--confirm"], first=[without])


def off_the_stock(evidence: Evidence) -> Questions:
    stock, survey = evidence.stock, evidence.survey
    if stock.edge is None:
        return
    metal = evidence.nest.stock_region(survey.reach / 10)
    assert metal is not None
    shapely.prepare(metal := metal.buffer(survey.reach + _OVERHANG_MM * evidence.mm))
    is_over = ~shapely.covers(metal, survey.lines) & [not cut.mark for cut in survey.cuts]
    over = [cut for cut in np.flatnonzero(is_over).tolist() if cut != stock.edge]
    message = "a cut runs off the stock, so its part would come out short; move it in CAD"
    yield from _ask_about_whole_parts(evidence, "off-the-stock", message, over)
    astride = evidence.mask(item for cut in stock.astride for item in cut.items)
    message = "a part lies mostly off this sheet, and would be missing; move it in CAD"
    yield from evidence.ask("off-the-stock", message, astride, flags=("--skip",))
    message = "a plain contour shares the sheet's layer, unlike the parts; it may be a hole that the stock already has"
    holes = evidence.items_of(plain_on_its_layer(survey, stock.edge))
    yield from evidence.ask("remnant-hole", message, holes, flags=_SKIP_OR_CUT)


def across_the_window(evidence: Evidence) -> Questions:
    """An outline that the window drops would leave its holes as parts, or some of its own lines as open paths."""
    selection, survey, window = evidence.selection, evidence.survey, evidence.options.window
    if not window:
        return
    unbounded = assign_roles(evidence.matcher, evidence.options)
    on_the_sheet = evidence.items_of(range(len(survey.cuts)))
    whole = cuts_of(replace(selection, roles=unbounded), (Role.CUT,), [])
    dropped = [cut for cut in whole if cut.closed and (evidence.is_outside & ~on_the_sheet)[list(cut.items)].any()]
    chosen = shapely.STRtree(survey.lines[evidence.outermost])
    for cut, line in zip(dropped, lines_of([cut.path for cut in dropped], selection), strict=True):
        if is_named_like_stock(cut.layer) or len(line.coords) < 4 or evidence.stock.edge is not None:
            continue
        is_split = evidence.unsettled(evidence.is_cut)[list(cut.items)].any()
        held = [evidence.outermost[k] for k in chosen.query(shapely.Polygon(line), "contains_properly")]
        if not is_split and (not held or evidence.options.outermost or any(map(survey.contours_in, held))):
            continue
        corners = np.reshape([*window, *Paths([cut.path]).boxes[0]], (4, 2))
        low, high = np.floor(corners.min(axis=0) * 1000) / 1000, np.ceil(corners.max(axis=0) * 1000) / 1000
        answers = [
            Answer("widen the window to all of it", ["--window=" + ",".join(f"{v:.12g}" for v in (*low, *high))])
        ]
        kept = ",".join(evidence.selectors((evidence.mask(cut.items) | evidence.items_of(held)) & evidence.is_cut))
        answers.append(Answer("leave out the rest of it too", ["--skip", kept]))
        if is_split:
            answers.append(Answer("cut what is in the window", ["--confirm", kept, "--outermost", "part"]))
        else:
            answers.append(Answer("they are parts on stock", ["--outermost", "part"]))
            answers.append(Answer("they are holes in a finished blank", ["--outermost", "hole"]))
        what = "only some lines of an outline" if is_split else "what lies in a contour without that contour"
        message = f"the window takes {what}, so holes would be cut as parts, or a part left unfinished"
        yield Question("window-splits", message, first_point(cut.path), answers)
        return


def off_the_page(evidence: Evidence) -> Questions:
    """A draft may be parked beside the page. Where nothing lies on the page, it says nothing."""
    size, survey = evidence.selection.drawing.page * evidence.scale, evidence.survey
    if not size or evidence.options.window or evidence.stock.edge is not None:
        return
    roots = np.array(survey.children.get(-1, []), np.int64)
    boxes, slack = survey.boxes[roots], 0.5 * evidence.mm
    is_off = ((boxes[:, :2] > (size.real + slack, size.imag + slack)) | (boxes[:, 2:] < -slack)).any(axis=1)
    if not is_off.all():
        message = "some shapes lie wholly off the page, where a browser hides them, but would be cut"
        is_a_draft = survey.areas[roots[is_off]].sum() <= survey.areas[roots[~is_off]].sum()  # else the page is ignored
        for question in _ask_about_whole_parts(evidence, "off-page", message, roots[is_off].tolist()):
            yield question._replace(answers=question.answers[:: 1 if is_a_draft else -1])

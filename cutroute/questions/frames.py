"""Stock, frames, title blocks and further views: whatever is drawn around or beside the parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.chains import cuts_of
from cutroute.contours.layer_names import is_named_like_stock
from cutroute.contours.sheet_clues import Clues
from cutroute.contours.sheet_numbers import skipped_sheets
from cutroute.contours.survey import OUTSIDE
from cutroute.errors import Answer, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.neighbours import linked_groups
from cutroute.geometry.paths import Paths, first_point, is_ruled
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Nature
from cutroute.selection.selection import Role

_WRONG_SIDE = "every kerf and pierce would be on the wrong side"
_A_PART = Answer("it is a part", ["--sheet", "none"])
_MOST_SHEETS_OFFERED = 12


def stock(evidence: Evidence) -> Questions:
    found, survey, mode = evidence.stock, evidence.survey, evidence.options.sheet
    if mode == "none" or (evidence.options.outermost == "hole" and not found.is_guess):
        return
    is_settled = found.edge is not None and not found.is_guess
    is_the_only_one = is_settled and [sheet.edge.items for sheet in found.sheets] == [
        survey.cuts[found.edge or 0].items
    ]
    if isinstance(mode, int) or is_the_only_one or (is_settled and not found.sheets):
        yield from _frame_within(evidence)
    elif len(found.sheets) > 1:
        yield from _several_sheets(evidence)
    elif found.sheets:
        yield from _one_sheet(evidence)
    elif mode == "auto" and (frames := skipped_sheets(survey.cuts, evidence.selection)):
        answers = [*_one_at_a_time(range(1, len(frames) + 1)), Answer("they are one job", ["--sheet", "none"])]
        message = f"the frames that are left out are those of {len(frames)} sheets, which would be cut as one"
        yield Question("sheet-doubtful", message, first_point(frames[0].path), answers)
    elif mode == "outer":
        message = "--sheet outer finds no contour around all the others, so all would be cut"
        yield Question("sheet-doubtful", message, None, [Answer("there is no sheet", ["--sheet", "none"])])


def rests_on_doubted_lines(evidence: Evidence) -> bool:
    """Tell whether nothing would look like stock if the inner lines that are in doubt were only marked."""
    survey = evidence.survey
    is_doubted = [bool(evidence.asked_about[cut.items[0]]) for cut in survey.cuts] & (survey.found.parent != OUTSIDE)
    cuts = [cut._replace(mark=cut.mark or bool(own)) for cut, own in zip(survey.cuts, is_doubted, strict=True)]
    return evidence.options.sheet == "auto" and not Clues(replace(evidence.survey, cuts=cuts)).sheets()


def _frame_within(evidence: Evidence) -> Questions:
    clues = Clues(evidence.survey)
    reasons = {cut: why for cut in evidence.outermost if (why := clues.why_stock(cut, is_in_a_sheet=True))}
    if reasons:
        message = f"a contour on the sheet may be a frame, as {next(iter(reasons.values()))}; if so, {_WRONG_SIDE}"
        yield from evidence.ask("sheet-doubtful", message, evidence.items_of(reasons), flags=("--skip", "--confirm"))


def _several_sheets(evidence: Evidence) -> Questions:
    sheets = evidence.stock.sheets
    suspects = evidence.mask(item for sheet in sheets for item in sheet.edge.items)
    if evidence.unsettled(suspects).any():
        answers = _one_at_a_time([number for number, sheet in enumerate(sheets, 1) if not sheet.is_empty])
        answers.append(_they_are_parts(evidence, suspects, "they are parts"))
        message = f"the drawing seems to hold {len(sheets)} sheets; cut as parts, {_WRONG_SIDE}"
        yield Question("sheet-doubtful", message, first_point(sheets[0].edge.path), answers)


def _one_at_a_time(numbers: Sequence[int]) -> list[Answer]:
    answers = [Answer(f"only sheet {number}", ["--sheet", str(number)]) for number in numbers[:_MOST_SHEETS_OFFERED]]
    return [*answers, Answer("each sheet, with {sheet} in the outputs' names", ["--sheet", "each"])]


def _they_are_parts(evidence: Evidence, suspects: Mask, meaning: str) -> Answer:
    """`--sheet none` would also cut a sheet that is already settled."""
    if evidence.stock.edge is None or evidence.stock.is_guess:
        return Answer(meaning, ["--sheet", "none"])
    return Answer(meaning, ["--confirm", ",".join(evidence.selectors(suspects))])


def _one_sheet(evidence: Evidence) -> Questions:
    found, survey = evidence.stock, evidence.survey
    edge = found.sheets[0].edge
    at, suspects = first_point(edge.path), evidence.mask(edge.items)
    roots = survey.children[OUTSIDE]
    is_around_all = len(roots) == 1 and survey.cuts[roots[0]].items == edge.items
    as_stock = Answer("it is the stock or a frame", ["--sheet", "outer"])
    if not is_around_all:
        as_stock = Answer("it is the stock or a frame; cut only what lies in it", ["--sheet", "1"])
    if found.sheets[0].is_empty:
        as_stock = Answer("leave it out", ["--skip", ",".join(evidence.selectors(suspects))])
    if found.is_guess and is_around_all:
        message = f"the outer rectangle is taken for the sheet; if it is a part, {_WRONG_SIDE}"
        yield Question("sheet-guessed", message, at, [as_stock, _A_PART])
    elif evidence.unsettled(suspects).any():
        clues = Clues(survey)
        why = next(filter(None, map(clues.why_stock, roots)), "it holds what looks like one")
        message = f"a contour may be the sheet or a frame, as {why}; cut as a part, {_WRONG_SIDE}"
        answers = [as_stock, _they_are_parts(evidence, suspects, "it is a part")]
        yield Question("sheet-doubtful", message, at, answers[::-1] if edge.style.is_solid else answers)  # as painted


def blank(evidence: Evidence) -> Questions:
    """A contour that the options left out, around cuts without holes, may be a finished blank or the stock."""
    survey, outermost = evidence.survey, evidence.outermost
    if evidence.options.outermost or not outermost:
        return
    chosen = shapely.STRtree(survey.lines[outermost])
    for role in (Role.UNCHOSEN, Role.SKIPPED):
        around = [cut for cut in cuts_of(evidence.selection, (role,), []) if cut.closed]
        paths = Paths([cut.path for cut in around])
        lines = paths.lines(paths.affordable_sag(survey.reach)) if around else np.empty(0, object)
        for cut, line in zip(around, lines, strict=True):
            if is_named_like_stock(cut.layer) or len(line.coords) < 4:
                continue
            held = [outermost[i] for i in chosen.query(shapely.Polygon(line), "contains_properly")]
            is_a_rim = len(held) == 1 and survey.is_round(held[0]) and line.length < 4 * survey.lines[held[0]].length
            if not held or any(map(survey.contours_in, held)) or (is_a_rim and role is Role.SKIPPED):
                continue
            message = f"the contour on layer {cut.layer!r} is not cut, and those in it are taken for parts"
            answers = [
                Answer("they are holes in a finished blank", ["--outermost", "hole"]),
                Answer("they are parts on stock", ["--outermost", "part"]),
            ]
            answers = answers[::-1] if role is Role.SKIPPED else answers
            yield Question(
                "finished-blank", f"{message}; if they are holes, {_WRONG_SIDE}", first_point(cut.path), answers
            )
            return


def title_block(evidence: Evidence) -> Questions:
    """Small cells with text in them, ruled against a frame or as a table."""
    survey = evidence.survey
    texts = [extra.at * evidence.scale for _, extra in evidence.extras(Nature.TEXT) if extra.at is not None]
    if not texts or not len(survey.touching):
        return
    touching = {number: survey.cuts[number] for number in np.unique(survey.touching).tolist()}
    ruled = {number for number, cut in touching.items() if not cut.mark and is_ruled(cut.path, survey.reach)}
    links = np.array([pair for pair in survey.touching.tolist() if ruled.issuperset(pair)])
    labels, found = shapely.STRtree(shapely.points(sg.xy(np.array(texts)))), list[int]()
    whole = np.prod(survey.boxes[:, 2:].max(axis=0) - survey.boxes[:, :2].min(axis=0))
    for group in linked_groups(len(survey.cuts), links):
        noded = shapely.union_all(survey.lines[group], grid_size=survey.reach / 10)
        cells = shapely.get_parts(shapely.polygonize([noded]))
        labelled = cells[np.unique(labels.query(cells, "contains")[0])]
        labelled = labelled[shapely.area(labelled) < 0.15 * whole]
        frames = [cut for cut in group if survey.areas[cut] > whole / 2 and survey.contours_in(cut)]
        is_framed = bool(frames) and shapely.area(cells).max(initial=0) > whole / 2
        heights = np.diff(shapely.bounds(labelled)[:, 1::2])
        if len(labelled) and (is_framed or (heights < 15 * evidence.mm).sum() >= 3):
            found += [cut for cut in group if cut not in frames and cut != evidence.stock.edge]
    message = "ruled cells with text in them look like a title block, but would be cut"
    yield from evidence.ask("title-block", message, evidence.items_of(found), flags=("--skip", "--confirm"))


def side_views(evidence: Evidence) -> Questions:
    """In a dimensioned drawing, a thin plain rectangle exactly in line with a part shows that part's edge."""
    survey, parts, views = evidence.survey, np.array(evidence.outermost), []
    if not evidence.selection.drawing.dimensions:
        return
    for cut in (cut for cut in evidence.outermost if survey.is_rectangle[cut] and not survey.contours_in(cut)):
        along = int(survey.sizes[cut].argmax())
        in_line = np.abs(survey.boxes[parts, along::2] - survey.boxes[cut, along::2]).max(axis=1) <= survey.reach
        thickness = survey.sizes[cut].min()
        is_wider = survey.sizes[parts, 1 - along] > 3 * thickness
        if 5 * thickness <= survey.sizes[cut].max() and thickness <= 25 * evidence.mm and (in_line & is_wider).any():
            views += [cut, *survey.children.get(cut, ())]
    message = "a thin rectangle in line with a part looks like its side view, but would be cut as another part"
    yield from evidence.ask("side-view", message, evidence.items_of(views), flags=("--skip", "--confirm"))

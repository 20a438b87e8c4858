"""One question about all of a drawing's colours. Each answer is a whole plan, and the likeliest comes first."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.layer_names import is_named_for_cuts
from cutroute.contours.sheet_clues import SCREW_HOLE_MM
from cutroute.contours.survey import OUTSIDE
from cutroute.errors import Answer, Question
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Maker
from cutroute.selection.colours import hue_name

_MARK, _SKIP, _CUT = "--mark", "--skip", "--confirm"
_VERBS = {_MARK: "mark", _SKIP: "leave out", _CUT: "cut"}
_OF_BOXES_PY = {"black": _CUT, "blue": _CUT, "green": _MARK, "cyan": _MARK, "red": _SKIP}
_FILLED = "is filled"
_SHORT_OF_AN_EDGE_MM, _LARGEST_LETTER_MM = 2.0, 30.0
_COVERED_LIKE_STOCK = 0.15  # lettering covers less of its part than parts do of their sheet


class _Colour(NamedTuple):
    """The lines of one hue, and the `flag` of their likeliest role."""

    name: str
    items: Mask
    sign: str  # of engraving, in words
    flag: str


def colours(evidence: Evidence, about_stock: Sequence[Question]) -> Questions:
    hues = {hue_name(style.rgb) for style in evidence.cut_styles}
    if len(hues) < 2:
        return
    outermost, frames = _outermost(evidence, bool(about_stock))
    areas = Counter[str]()
    for cut in outermost:
        areas[_hue(evidence, cut)] += evidence.survey.areas[cut]
    main = max(areas, key=areas.__getitem__) if areas else "red" if "red" in hues else min(hues)
    in_cuts = evidence.items_of(range(len(evidence.survey.cuts)))
    if "red" in hues and not evidence.matcher.by_style(lambda style: hue_name(style.rgb) == "red")[in_cuts].any():
        main = "red"  # every red line is drawn twice, to be engraved and then cut
    if template := _template(evidence):
        (frame, main), frames, evidence.has_template = template, [], True
        outermost = [cut for cut in np.flatnonzero(evidence.survey.areas).tolist() if _hue(evidence, cut) == main]
    asked = _other_colours(evidence, main, outermost, frames)
    if template:
        asked = [one._replace(flag=_SKIP, sign="looks like a template") if one.name == frame else one for one in asked]
    if not asked:
        return
    names = [evidence.selectors(colour.items, [f"colour:{colour.name}"], evidence.asked_about) for colour in asked]
    first = tuple(colour.flag for colour in asked)
    plans = [first, (_MARK,) * len(asked), tuple(_SKIP if flag == _MARK else flag for flag in first)]
    if len(asked) <= 3:
        plans += [tuple(_MARK if j == k else _CUT for j in range(len(asked))) for k in range(len(asked))]
    plans += [(_SKIP,) * len(asked), (_CUT,) * len(asked)]
    answers = [_answer(plan, asked, names) for plan in dict.fromkeys(plans)]
    solid = [k for k, colour in enumerate(asked) if (colour.sign, colour.flag) == (_FILLED, _MARK)]
    if solid:
        filling = ["--fill", ",".join(selector for k in solid for selector in names[k])]
        meaning = f"{answers[0].meaning}; fill the {' and '.join(asked[k].name for k in solid)}"
        answers.insert(1, Answer(meaning, answers[0].options + filling))
    if about_stock and not frames:
        as_stock = about_stock[0].answers[0]
        answers.append(as_stock._replace(meaning=f"the {main} outline: {as_stock.meaning}"))
    doubted = min(asked, key=lambda colour: (not colour.sign, colour.flag == _CUT))
    why = f"the {doubted.name} {doubted.sign}" if doubted.sign else f"{doubted.name} beside {main} may mean engraving"
    message = f"{why}, but all would be cut through"
    evidence.settle(np.any([colour.items for colour in asked], axis=0), message)
    yield Question("engraving-colour", message, evidence.place(doubted.items), answers)


def _hue(evidence: Evidence, cut: int) -> str:
    return hue_name(evidence.survey.cuts[cut].style.rgb)


def _template(evidence: Evidence) -> tuple[str, str] | None:
    """Return the hues of a rectangle that fills the page and of the parts in it. Ponoko's templates are orange."""
    survey, page = evidence.survey, evidence.selection.drawing.page * evidence.scale
    frame = int(survey.areas.argmax())
    if not page or evidence.options.sheet != "auto" or not survey.is_rectangle[frame]:
        return None
    areas = Counter[str]()
    for number, cut in enumerate(survey.cuts):
        if not cut.mark and not cut.style.is_fill and _hue(evidence, number) != _hue(evidence, frame):
            areas[_hue(evidence, number)] += survey.sizes[number].prod()
    main = max(areas, key=areas.__getitem__, default="")
    own = np.array([_hue(evidence, cut) == main for cut in range(len(survey.cuts))]) & (survey.areas > 0)
    has_holes = own[survey.found.parent[own]].any()
    is_like_one = (
        survey.areas[frame] > 0.8 * page.real * page.imag and areas[main] > _COVERED_LIKE_STOCK * survey.areas[frame]
    )
    return (_hue(evidence, frame), main) if is_like_one and (has_holes or _hue(evidence, frame) == "orange") else None


def _outermost(evidence: Evidence, is_stock_in_doubt: bool) -> tuple[list[int], list[int]]:
    """Return the outlines of the parts, and any contours around them that look like frames, not engraved parts."""
    survey = evidence.survey
    if not is_stock_in_doubt:
        return evidence.outermost, [] if evidence.stock.edge is None else [evidence.stock.edge]
    roots = survey.contours_in(OUTSIDE)
    held = [cut for root in roots for cut in survey.contours_in(root)]
    deeper = [cut for part in held for cut in survey.contours_in(part)]
    inner, outer = ({_hue(evidence, cut) for cut in cuts} for cuts in (held + deeper, roots))
    has_parts = any(
        survey.contours_in(cut) and survey.sizes[cut].max() > _LARGEST_LETTER_MM * evidence.mm for cut in held
    )
    share = 1.0 if has_parts else survey.areas[held].sum() / (survey.areas[roots].sum() or 1)
    return (
        (held, roots)
        if inner.isdisjoint(outer) and share > _COVERED_LIKE_STOCK / (3 if "red" in inner else 1)
        else (roots, [])
    )


def _other_colours(evidence: Evidence, main: str, outermost: list[int], frames: list[int]) -> list[_Colour]:
    """Return the colours beside the `main` one whose role no option states, and no layer that is named for cuts."""
    matcher, survey, on_layer = evidence.matcher, evidence.survey, defaultdict(set)
    for style in evidence.cut_styles:
        on_layer[style.layer].add(hue_name(style.rgb))
    hue_of = np.array([hue_name(style.rgb) for style in matcher.styles])[matcher.style_of]
    left = evidence.unsettled(evidence.is_cut) & ~evidence.items_of(frames)
    left &= ~matcher.by_style(lambda style: is_named_for_cuts(style.layer) and len(on_layer[style.layer]) == 1)
    for matched in (matcher.any_of([selector]) for selector in evidence.options.cut):
        if not (matched & (hue_of == main)).any():  # to name a colour apart from the outlines is to mean it as a cut
            left &= ~matched
    is_boxes_py = evidence.selection.drawing.maker is Maker.BOXES_PY and main == "black"
    is_main_filled = all(survey.cuts[cut].style.is_solid for cut in outermost if _hue(evidence, cut) == main)
    found, has_holes = list[_Colour](), False
    for name in sorted(set(hue_of[left].tolist()) - {main}, key=lambda name: (name != "red", name != "blue", name)):
        items = left & (hue_of == name)
        cuts = [k for k, cut in enumerate(survey.cuts) if items[cut.items[0]] and _hue(evidence, k) == name]
        sign = sign_of_engraving(evidence, cuts)
        if not cuts and (items & evidence.items_of(np.flatnonzero(evidence.is_in_metal).tolist())).any():
            sign = "closes a contour of another colour, as the fold of a flap does"
        parts = [part for part in outermost if _hue(evidence, part) != name]
        is_on_parts = (
            not cuts
            or evidence.is_in_metal[cuts].any()
            or np.isin(cuts, evidence.tree.query(survey.found.regions[parts], "intersects")[1]).any()
        )
        if is_boxes_py and (name != "red" or np.count_nonzero(survey.areas[cuts]) < 2):  # else the author added cuts
            flag = _OF_BOXES_PY.get(name, _MARK)
        elif sign == _FILLED and is_main_filled and not evidence.is_in_metal[cuts].any():
            flag = _CUT
        elif sign or (name == "white" and any(one.sign == _FILLED for one in found)):  # the gaps in a filled picture
            flag = _MARK if is_on_parts else _SKIP
        elif main == "red" and name in ("blue", "green") and is_on_parts:  # the convention of most cutting services
            flag = _MARK
        elif not set(cuts).isdisjoint(outermost) or (survey.circles[1][cuts] <= SCREW_HOLE_MM * evidence.mm).all():
            flag = _CUT
        elif not is_on_parts:
            flag = _SKIP
        else:  # one colour is often that of the holes
            flag, has_holes = _MARK if has_holes else _CUT, True
        found.append(_Colour(name, items, sign, flag))
    return found


def sign_of_engraving(evidence: Evidence, cuts: list[int]) -> str:
    """Say what makes some lines look like engraving, if anything does."""
    survey, parent = evidence.survey, evidence.survey.found.parent
    shapes = [cut for cut in cuts if survey.areas[cut]]
    if any(survey.cuts[cut].style.is_solid for cut in shapes):
        return _FILLED
    if strokes := [cut for cut in cuts if not survey.areas[cut] and cut not in survey.directions]:
        ends = np.concatenate([shapely.get_point(survey.lines[strokes], k) for k in (0, -1)])
        edges = shapely.STRtree(survey.lines[survey.areas > 0])
        if len(np.unique(edges.query(ends, "dwithin", _SHORT_OF_AN_EDGE_MM * evidence.mm)[0])) < len(ends):
            return "has open strokes"
    inner = [cut for cut in shapes if evidence.is_in_metal[cut]]
    if not set(inner).isdisjoint(parent[shapes].tolist()):
        return "has shapes inside shapes, as letters do"
    regions = survey.found.regions[shapes]
    is_small = evidence.is_in_metal[shapes] | (survey.sizes[shapes].max(axis=1) < SCREW_HOLE_MM * evidence.mm)
    hollow = survey.areas[shapes][is_small & (survey.areas[shapes] < 0.7 * shapely.area(shapely.convex_hull(regions)))]
    is_varied = len(np.unique(np.round(20 * np.log(hollow)))) >= 3
    return "looks like lettering" if is_varied and 2 * len(hollow) >= len(shapes) else ""


def _answer(plan: tuple[str, ...], asked: list[_Colour], selectors: list[list[str]]) -> Answer:
    words, options = [], []
    for flag, verb in _VERBS.items():
        if own := [k for k, chosen in enumerate(plan) if chosen == flag]:
            words.append(f"{verb} the {' and '.join(asked[k].name for k in own)}")
            options += [flag, ",".join(selector for k in own for selector in selectors[k])]
    return Answer("cut all" if set(plan) == {_CUT} else ", ".join(words), options)

"""One question about all of a drawing's colours. Each answer is a whole plan, and the likeliest comes first."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Mask
from cutroute.contours.sheet_clues import SCREW_HOLE_MM
from cutroute.contours.survey import OUTSIDE
from cutroute.errors import Answer, Question
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Maker, Style
from cutroute.selection.colours import hue_name

_MARK, _SKIP, _CUT = "--mark", "--skip", "--confirm"
_VERBS = {_MARK: "mark", _SKIP: "leave out", _CUT: "cut"}
_OF_BOXES_PY = {"black": _CUT, "blue": _CUT, "green": _MARK, "cyan": _MARK, "red": _SKIP}
_CUT_LAYER = re.compile(r"cut|hole|slit|slot|hinge|inner|inside|interior|outline|profile|contour|schn", re.IGNORECASE)
_FILLED = "is filled"
_SHORT_OF_AN_EDGE_MM = 2.0
_COVERED_LIKE_STOCK = 0.15  # lettering covers less of its part than parts do of their sheet


class _Colour(NamedTuple):
    """The lines of one hue. It `is_coded` unless it merely follows from their layer."""

    name: str
    is_coded: bool
    items: Mask
    is_outermost: bool
    sign: str  # of engraving, in words
    may_be_shapes: bool  # it has cuts of its own, and they are not all screw holes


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
        main, areas = "red", Counter()  # every red line is drawn twice, to be engraved and then cut
    others = _other_colours(evidence, main, set(areas), frames)
    why, likely = _likeliest(evidence, main, others)
    if not why:
        return
    asked = [colour for colour in others if colour.is_coded or colour.sign]
    names = [evidence.selectors(colour.items, [f"colour:{colour.name}"]) for colour in asked]
    first = tuple(likely.get(colour.name, _CUT) for colour in asked)
    plans = [first, (_MARK,) * len(asked), tuple(_SKIP if flag == _MARK else flag for flag in first)]
    if len(asked) <= 3:
        plans += [tuple(_MARK if j == k else _CUT for j in range(len(asked))) for k in range(len(asked))]
    plans += [(_SKIP,) * len(asked)] * (_MARK not in first) + [(_CUT,) * len(asked)]
    answers = [_answer(plan, asked, names) for plan in dict.fromkeys(plans)]
    solid = {colour.name: own for colour, own in zip(asked, names, strict=True) if colour.sign == _FILLED}
    if solid and all(likely.get(name) == _MARK for name in solid):
        filling = ["--fill", ",".join(selector for own in solid.values() for selector in own)]
        answers.insert(1, Answer(f"{answers[0].meaning}; fill the {' and '.join(solid)}", answers[0].options + filling))
    if about_stock and not frames:
        answers += [
            answer._replace(meaning=f"the {main} outline: {answer.meaning}") for answer in about_stock[0].answers[:1]
        ]
    suspects = np.any([colour.items for colour in asked], axis=0)
    evidence.settle(suspects)
    doubted = next((colour for colour, flag in zip(asked, first, strict=True) if flag != _CUT), asked[0])
    yield Question("engraving-colour", f"{why}, but all would be cut through", evidence.place(doubted.items), answers)


def _hue(evidence: Evidence, cut: int) -> str:
    return hue_name(evidence.survey.cuts[cut].style.rgb)


def _outermost(evidence: Evidence, is_stock_in_doubt: bool) -> tuple[list[int], list[int]]:
    """Return the outlines of the parts, and any contours around them that look like frames, not engraved parts."""
    survey = evidence.survey
    if not is_stock_in_doubt:
        return evidence.outermost, [] if evidence.stock.edge is None else [evidence.stock.edge]
    roots = survey.contours_in(OUTSIDE)
    held = [cut for root in roots for cut in survey.contours_in(root)]
    inner, outer = ({_hue(evidence, cut) for cut in cuts} for cuts in (held, roots))
    is_covered = survey.areas[held].sum() > _COVERED_LIKE_STOCK * survey.areas[roots].sum()
    return (held, roots) if inner.isdisjoint(outer) and (is_covered or "red" in inner) else (roots, [])


def _other_colours(evidence: Evidence, main: str, outermost: set[str], frames: list[int]) -> list[_Colour]:
    matcher, survey, on_layer = evidence.matcher, evidence.survey, defaultdict(set)
    for style in evidence.cut_styles:
        on_layer[style.layer].add(hue_name(style.rgb))
    by_layer = evidence.selection.drawing.layers_have_colours

    def is_coded(style: Style) -> bool:
        return len(on_layer[style.layer]) > 1 or not (by_layer or _CUT_LAYER.search(style.layer))

    hue_of = np.array([hue_name(style.rgb) for style in matcher.styles])[matcher.style_of]
    coded, left = matcher.by_style(is_coded), evidence.unsettled(evidence.is_cut) & ~evidence.items_of(frames)
    left &= coded | ~matcher.by_style(lambda style: _CUT_LAYER.search(style.layer))
    for matched in (matcher.any_of([selector]) for selector in evidence.options.cut):
        if not (matched & (hue_of == main)).any():  # to name a colour apart from the outlines is to mean it as a cut
            left &= ~matched
    found = []
    for name in sorted(set(hue_of[left].tolist()) - {main}):
        items = left & (hue_of == name)
        cuts = [k for k, cut in enumerate(survey.cuts) if items[cut.items[0]] and _hue(evidence, k) == name]
        sign = _sign_of_engraving(evidence, cuts)
        if not cuts and (items & evidence.items_of(np.flatnonzero(evidence.is_in_metal).tolist())).any():
            sign = "closes a contour of another colour, as the fold of a flap does"
        may_be_shapes = not (survey.circles[1][cuts] <= SCREW_HOLE_MM * evidence.mm).all()
        found.append(_Colour(name, bool(coded[items].any()), items, name in outermost, sign, may_be_shapes))
    return found


def _sign_of_engraving(evidence: Evidence, cuts: list[int]) -> str:
    survey, parent = evidence.survey, evidence.survey.found.parent
    inside = [
        cut
        for cut in cuts
        if parent[cut] != OUTSIDE and (parent[cut] != evidence.stock.edge or evidence.stock.is_guess)
    ]
    shapes = [cut for cut in inside if survey.areas[cut]]
    if any(survey.cuts[cut].style.is_solid for cut in shapes):
        return _FILLED
    if strokes := [cut for cut in inside if not survey.areas[cut] and cut not in survey.directions]:
        ends = np.concatenate([shapely.get_point(survey.lines[strokes], k) for k in (0, -1)])
        edges = shapely.STRtree(survey.lines[survey.areas > 0])
        if len(np.unique(edges.query(ends, "dwithin", _SHORT_OF_AN_EDGE_MM * evidence.mm)[0])) < len(ends):
            return "has open strokes that end in a part"
    if not set(shapes).isdisjoint(parent[shapes].tolist()):
        return "has shapes inside shapes, as letters do"
    regions = survey.found.regions[shapes]
    hollow = survey.areas[shapes][survey.areas[shapes] < 0.7 * shapely.area(shapely.convex_hull(regions))]
    is_varied = len(np.unique(np.round(20 * np.log(hollow)))) >= 3
    return "looks like lettering" if is_varied and 2 * len(hollow) >= len(shapes) else ""


def _likeliest(evidence: Evidence, main: str, others: list[_Colour]) -> tuple[str, dict[str, str]]:
    """Return the reason to ask, if there is one, and the likely flag of each colour that is probably no cut."""
    coded = [colour.name for colour in others if colour.is_coded]
    inner = [colour for colour in others if not colour.is_outermost]
    if evidence.selection.drawing.maker is Maker.BOXES_PY and main == "black":
        likely = {name: flag for name in coded if (flag := _OF_BOXES_PY.get(name, _MARK)) != _CUT}
        return "Boxes.py cuts only black and blue" if likely else "", likely
    likely = {colour.name: _MARK for colour in inner if colour.sign}
    plain = [colour for colour in inner if colour.is_coded and not colour.sign]
    holes = min(plain, key=lambda c: (c.may_be_shapes, c.name != "red", c.name != "blue"), default=None)
    likely |= {colour.name: _MARK for colour in plain if colour is not holes and colour.may_be_shapes}
    likely |= {colour.name: _MARK for colour in plain if main == "red" and colour.name in ("blue", "green")}
    signs = [colour for colour in others if colour.sign]
    is_only_fills = all(evidence.matcher.by_style(lambda style: style.is_fill)[c.items].all() for c in signs)
    if signs and not is_only_fills:  # fills alone have a question of their own
        return f"the {signs[0].name} {signs[0].sign}, which usually means engraving", likely
    beside = [name for name in ("blue", "green") if name in (main, *coded)]
    if "red" in (main, *coded) and beside and main in ("red", *beside) and (plain or not signs):
        return f"red beside {' and '.join(beside)} usually means cut and engrave", likely
    return "a third colour usually means engraving" if plain and likely else "", likely


def _answer(plan: tuple[str, ...], asked: list[_Colour], selectors: list[list[str]]) -> Answer:
    words, options = [], []
    for flag, verb in _VERBS.items():
        if own := [k for k, chosen in enumerate(plan) if chosen == flag]:
            words.append(f"{verb} the {' and '.join(asked[k].name for k in own)}")
            options += [flag, ",".join(selector for k in own for selector in selectors[k])]
    return Answer("cut all" if set(plan) == {_CUT} else ", ".join(words), options)

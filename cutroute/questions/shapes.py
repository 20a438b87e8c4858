"""Shapes that would be missing or distorted."""

from collections import Counter

import numpy as np
import shapely

from cutroute import text
from cutroute.arrays import Segments, Shapes
from cutroute.errors import Answer, Question
from cutroute.geometry import segments as sg
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Extra, Nature
from cutroute.selection.areas import clips, lines_of
from cutroute.selection.selection import Role
from cutroute.selection.selectors import spelt

_SLIGHT_MM = 1.0
_ARROWHEAD_MM = 8.0


def missing(evidence: Evidence) -> Questions:
    for name in dict.fromkeys(extra.detail for _, extra in evidence.extras(Nature.MISSING)):
        suspects = evidence.mask(item for item, extra in evidence.extras(Nature.MISSING) if extra.detail == name)
        at = evidence.place(suspects)
        if evidence.is_on_the_job(at):
            message = (
                f"block {name!r} is not in the file, so whatever it held would be missing; embed it where it was drawn"
            )
            yield Question("missing-block", message, at, [Answer("do without", ["--skip", f"block:{spelt(name)}"])])


def clipped(evidence: Evidence) -> Questions:
    """A clip matters only if it hides something that is cut."""
    hidden, first, can_crop, is_slight = evidence.mask([]), "", False, True
    for clip, shown, items in clips(evidence.selection):
        pieces = [piece for item in items for piece in evidence.pieces_of[item]]
        lines = _lines(evidence, [piece.path for piece in pieces])
        is_shown = shapely.covers(shown.buffer(2 * evidence.survey.reach), lines)
        if not is_shown.all():
            hidden |= evidence.mask(pieces[k].item for k in np.flatnonzero(~is_shown))
            first = first or f"a clip or mask hides some of {clip.detail!r}, but all of it would be cut"
            can_crop |= not shown.is_empty
            is_slight &= bool(shapely.covers(shown.buffer(_SLIGHT_MM * evidence.mm, join_style="mitre"), lines).all())
    cropping = evidence.reshaping("crop", "cut only what shows") if can_crop else []
    for question in evidence.ask("clipped-block", first, hidden, flags=("--skip", "--confirm"), first=cropping):
        # A crop would open an outline that only just runs over its clip, as one on the page's edge does.
        answers = sorted(question.answers, key=lambda answer: is_slight and answer.options[0] != "--confirm")
        yield question._replace(answers=answers)


def _lines(evidence: Evidence, paths: list[Segments]) -> Shapes:
    return lines_of(paths, evidence.selection, evidence.survey.reach / 10)


def _stray_point(lines: Shapes, others: shapely.STRtree, reach: float) -> complex | None:
    """Return a place where some lines leave the others, if they do for more than a moment."""
    length = shapely.length(lines).sum()
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(lines, max(length / 200, reach))))
    points = points[:: max(len(points) // 400, 1)]
    strays = np.delete(points, others.query(points, "dwithin", reach)[0])
    return complex(*strays[len(strays) // 2].coords[0]) if len(strays) > 0.02 * len(points) else None


def uncut_areas(evidence: Evidence) -> Questions:
    """A fill, face or solid matters only where no line follows its edge."""
    places: dict[int, complex | None] = {}
    kinds, drawn, all_known = Counter[str](), None, True
    for item, extra in evidence.extras(Nature.AREA):
        paths, at = evidence.placer.outlines(extra), evidence.place(evidence.mask([item]))
        if paths and not _is_an_arrowhead(extra, paths, evidence.mm):
            drawn = drawn or shapely.STRtree(_lines(evidence, [piece.path for piece in evidence.selection.pieces]))
            at = _stray_point(_lines(evidence, paths), drawn, 4 * evidence.survey.reach)
        if (at is not None or not paths) and evidence.is_on_the_job(at):
            places[item], all_known = at, all_known and bool(paths)
            kinds[extra.kind] += 1
    if not places:
        return
    suspects, layout = evidence.mask(places), evidence.selection.drawing.layout
    named, handles = ",".join(evidence.selectors(suspects)), ",".join(evidence.handles(suspects))
    what = text.listing(f"{number} {kind}" for kind, number in kinds.items())
    message = f"no cut follows the edge of {what}, so that shape would be missing"
    answers = [Answer("do without", ["--skip", named])]
    if layout:
        message = f"model space holds only {what}, so the lines of layout {layout!r} would be cut in its place"
    if all_known:
        answers += [Answer("cut its edge", ["--cut" if layout else "--confirm", handles])]
        answers += [Answer("mark its edge", ["--mark", named])]
    else:
        message += "; turn it into lines where it was drawn"
    yield Question("uncut-shape", message, next(iter(places.values())), answers)


def _is_an_arrowhead(extra: Extra, paths: list[Segments], mm: float) -> bool:
    xmin, ymin, xmax, ymax = sg.extent(np.vstack(paths))
    corners = sum(int((sg.lengths(path) > 0).sum()) for path in paths)
    return corners == 3 and max(xmax - xmin, ymax - ymin) <= _ARROWHEAD_MM * mm


def tilted(evidence: Evidence) -> Questions:
    """A tilted line distorts nothing where flat ones lie under it, as at the edge of a plate."""
    entities, reach = evidence.selection.drawing.entities, evidence.survey.reach
    shortened = np.array([entity.shape.shortening for entity in entities]) * evidence.scale > reach
    chosen = evidence.selection.with_role(Role.CUT) if shortened.any() else []
    suspects = [piece for piece in chosen if piece.item < len(entities) and shortened[piece.item]]
    if suspects:
        named = {piece.item for piece in suspects}
        flat = shapely.STRtree(_lines(evidence, [piece.path for piece in chosen if piece.item not in named]))
        strays = (p.item for p in suspects if _stray_point(_lines(evidence, [p.path]), flat, reach) is not None)
        message = "some lines do not lie flat, and would be cut shorter, as seen from above; turn them flat in CAD"
        yield from evidence.ask("not-flat", message, evidence.mask(strays), flags=("--confirm", "--skip"))

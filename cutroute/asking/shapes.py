"""Shapes that would be missing or distorted."""

from collections import Counter, defaultdict

import numpy as np
import shapely

from cutroute import text
from cutroute.arrays import Segments, Shapes
from cutroute.asking.evidence import Evidence, Questions
from cutroute.choosing.selection import Role
from cutroute.choosing.selectors import spelt
from cutroute.errors import Answer, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.nesting.contacts import somewhere
from cutroute.reading.drawing import Extra, Nature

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
    clips = [clip for _, clip in evidence.extras(Nature.CLIP, (Role.NO_LINE, Role.UNCHOSEN))]
    within, all_hidden, first = defaultdict(list), evidence.mask([]), ""
    for piece in evidence.selection.with_role(Role.CUT, Role.MARK) if clips else ():
        handles = evidence.matcher.items[piece.item].handles
        for depth in range(len(handles)):
            within[handles[: depth + 1]].append(piece.item)
    for clip in clips:
        members = sorted(set(within[clip.handles]))
        if not members:
            continue
        lines, reach = _lines(evidence, [evidence.piece_of[item].path for item in members]), evidence.survey.reach
        rings = _lines(evidence, evidence.placer.outlines(clip))
        shown = shapely.union_all([shapely.make_valid(shapely.Polygon(r)) for r in rings if len(r.coords) > 3])
        hidden = evidence.mask(np.array(members)[~shapely.covers(shown.buffer(reach), lines)])
        message = f"a clip or mask hides some of {clip.detail!r}, but all of it would be cut; trim it at its source"
        if hidden.any():
            all_hidden, first = all_hidden | hidden, first or message
    yield from evidence.ask("clipped-block", first, all_hidden, flags=("--skip", "--confirm"))


def _lines(evidence: Evidence, paths: list[Segments]) -> Shapes:
    every = Paths(paths)
    return every.lines(every.affordable_sag(evidence.survey.reach / 10)) if paths else np.empty(0, object)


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
    chosen = [piece for piece in evidence.piece_of.values() if evidence.is_cut[piece.item]] if shortened.any() else []
    suspects = [piece for piece in chosen if piece.item < len(entities) and shortened[piece.item]]
    if suspects:
        named = {piece.item for piece in suspects}
        flat = shapely.STRtree(_lines(evidence, [piece.path for piece in chosen if piece.item not in named]))
        strays = (p.item for p in suspects if _stray_point(_lines(evidence, [p.path]), flat, reach) is not None)
        message = "some lines do not lie flat, and would be cut shorter, as seen from above; turn them flat in CAD"
        yield from evidence.ask("not-flat", message, evidence.mask(strays), flags=("--confirm", "--skip"))


def fills(evidence: Evidence) -> Questions:
    """Fills inside a stroked outline usually mean engraving, and cutting round each of several would slice them."""
    survey = evidence.survey
    if not any(style.is_fill for style in evidence.matcher.styles):
        return
    filled = {i for i, cut in enumerate(survey.cuts) if cut.style.is_fill and not cut.mark and i != evidence.stock.edge}
    in_strokes = np.zeros(len(survey.cuts), bool)
    for outline in evidence.outermost:
        if outline not in filled and outline in survey.children:
            in_strokes |= survey.descendants(outline)
    for i in filled:  # or painted on another fill, unless in white, which shows a hole
        cut, around = survey.cuts[i], survey.found.parent[i]
        if around in filled and evidence.levels[around] % 2 == 0 and cut.style.rgb != 0xFFFFFF:
            in_strokes[i] |= cut.handles != survey.cuts[around].handles
    message = "filled shapes inside another outline usually mean engraving, but would be cut out"
    suspects = evidence.items_of(i for i in filled if in_strokes[i])
    yield from evidence.ask("filled-shape", message, suspects, flags=("--mark", "--skip", "--confirm"))

    regions, places, overlapping = survey.found.regions, [], list[int]()
    for a, b in survey.touching.tolist():
        if a in filled and b in filled and survey.areas[a] and survey.areas[b]:
            shared = shapely.intersection(regions[a], regions[b])
            if survey.reach * shared.length < shared.area < 0.999 * survey.areas[[a, b]].min():
                overlapping += [a, b]
                places.append(somewhere(shapely.intersection(survey.lines[a], survey.lines[b]) or shared))
    message = "filled shapes overlap, so cutting each outline would slice the others; unite them where they were drawn"
    for question in evidence.ask("overlapping-fills", message, evidence.items_of(overlapping)):
        yield question._replace(at=places[0])

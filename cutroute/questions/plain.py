"""The tests of a plain drawing, for the lines that no other rule has a doubt about."""

import re

import numpy as np
import shapely

from cutroute import text
from cutroute.arrays import Indices
from cutroute.contours.layer_names import is_named_for_artwork, is_named_for_cuts
from cutroute.geometry.neighbours import linked_groups
from cutroute.questions.colours import sign_of_engraving
from cutroute.questions.evidence import CUT_FIRST, MARK_FIRST, SKIP_FIRST, Evidence, Questions
from cutroute.readers.drawing import Nature
from cutroute.selection.selectors import is_like, spelt

_SPECK_MM = 8.0  # a smaller part in a hole is more likely the inside of a letter
_CRUMB_MM = 3.0  # a smaller part is no part, wherever it lies
_SLIVER_MM = 0.6  # nor is one that is this thin on average
_LETTER_MM, _FAR_MM = 30.0, 100.0
_FOR_SLITS = re.compile(r"slit|hinge", re.IGNORECASE)


def labels(evidence: Evidence) -> Questions:
    """A small shape with a speck in it is a letter, and so are those of its size that stand in a row with it."""
    survey, parent = evidence.survey, evidence.survey.found.parent
    sizes = survey.sizes.max(axis=1) / evidence.mm
    is_letter = evidence.is_in_metal & (survey.areas > 0) & (sizes < _LETTER_MM) & (parent != evidence.stock.edge)
    around_specks = np.unique(parent[np.setdiff1d(_specks(evidence), survey.touching)]).tolist()
    with_counters = [cut for cut in around_specks if is_letter[cut] and not survey.is_round(cut)]
    if not with_counters:
        return
    height = sizes[with_counters].max()
    looks = {survey.cuts[cut].style for cut in with_counters}
    is_alike = np.array([cut.style in looks for cut in survey.cuts])
    shapes = np.flatnonzero(is_letter & is_alike & (sizes < 2 * height) & np.isnan(survey.circles[1]))
    near = shapely.STRtree(survey.lines[shapes]).query(survey.lines[shapes], "dwithin", height * evidence.mm).T
    rows = linked_groups(len(sizes), shapes[near[parent[shapes[near[:, 0]]] == parent[shapes[near[:, 1]]]]])
    letters = list({*with_counters, *(cut for row in rows if np.isin(row, with_counters).any() for cut in row)})
    if survey.areas[letters].sum() < 0.15 * survey.areas[np.unique(parent[letters])].sum():  # else parts on a sheet
        suspects = evidence.items_of([*letters, *np.flatnonzero(np.isin(parent, letters)).tolist()])
        message = "small shapes with specks in them look like lettering, but would be cut out"
        yield from evidence.ask_about_shapes("lettering", message, suspects, MARK_FIRST)


def _specks(evidence: Evidence) -> Indices:
    survey, parent = evidence.survey, evidence.survey.found.parent
    is_in_a_hole = (parent >= 0) & (parent != evidence.stock.edge) & ~evidence.is_in_metal
    return np.flatnonzero(is_in_a_hole & (survey.areas > 0) & (survey.sizes.max(axis=1) < _SPECK_MM * evidence.mm))


def _tiny_parts(evidence: Evidence) -> Questions:
    survey = evidence.survey
    # The holes of a part that only common lines close are outermost contours too.
    parts = np.array([cut for cut in evidence.outermost if not evidence.is_in_metal[cut]], np.int64)
    sizes = survey.sizes[parts].max(axis=1) / evidence.mm
    large, small = survey.lines[parts[sizes >= _SPECK_MM]], parts[sizes < _SPECK_MM]
    if len(large):
        near = shapely.STRtree(survey.lines[small]).query(large, "dwithin", _FAR_MM * evidence.mm)[1]
        is_a_sliver = survey.areas[parts] < _SLIVER_MM * evidence.mm * survey.sizes[parts].max(axis=1)
        crumbs = np.union1d(parts[(sizes < _CRUMB_MM) | is_a_sliver], np.delete(small, near))
        crumbs = np.union1d(crumbs, np.flatnonzero(np.isin(survey.found.parent, crumbs))).astype(np.int64)
        message = "a tiny or very thin contour lies alone in the scrap, and would be cut as a part"
        yield from evidence.ask_about_shapes("speck", message, evidence.items_of(crumbs.tolist()), SKIP_FIRST)
    specks = _specks(evidence).tolist()
    message = "a hole holds a speck, which would be cut as a part; it may be the inside of a letter"
    yield from evidence.ask("speck", message, evidence.items_of(specks), flags=CUT_FIRST)


def layers_within(evidence: Evidence) -> Questions:
    """A layer that lies inside the parts of another may be artwork, unless its name or an option says otherwise."""
    survey, by_layer = evidence.survey, dict[str, list[int]]()
    for number, cut in enumerate(survey.cuts):
        around = survey.found.parent[number]
        if evidence.is_in_metal[number] and around >= 0 and not cut.mark and cut.layer != survey.cuts[around].layer:
            by_layer.setdefault(cut.layer, []).append(number)
    by_flags = dict[tuple[str, ...], list[str]]()
    for layer, cuts in by_layer.items():
        if not is_named_for_cuts(layer) and not any(is_like(layer, word) for word in evidence.named_layers):
            is_artwork = is_named_for_artwork(layer) or sign_of_engraving(evidence, cuts)
            by_flags.setdefault(MARK_FIRST if is_artwork else CUT_FIRST, []).append(layer)
    of_parts = {survey.cuts[cut].layer for cut in evidence.outermost}
    for flags, layers in by_flags.items():
        suspects = evidence.items_of(cut for layer in layers for cut in by_layer[layer])
        for layer in set(layers) - of_parts:
            suspects |= evidence.is_cut & evidence.matcher.on_layer(layer)
        message = (
            f"layer {text.listing(map(repr, layers), 4)} lies inside the parts of another, and would be cut through"
        )
        yield from evidence.ask("layer-within", message, suspects, [spelt(layer) for layer in layers], flags)


def _dividing_lines(evidence: Evidence) -> Questions:
    """A line that divides a part is a common line if it is drawn like some contour. Any other may be a bend."""
    cuts, lone = evidence.survey.cuts, set(evidence.lone_lines.tolist())
    is_edge = [not cut.mark and (cut.closed or len(cut.path) > 1) for cut in cuts]
    looks = {(cut.layer, cut.style.linetype) for cut, own in zip(cuts, is_edge, strict=True) if own}
    unlike = [
        number
        for number, cut in enumerate(cuts)
        if not (cut.mark or is_edge[number] or number in lone or (cut.layer, cut.style.linetype) in looks)
    ]
    message = "a line unlike the outline, perhaps a bend or a centre line, would cut the part in pieces"
    yield from evidence.ask("dividing-line", message, evidence.items_of(unlike if looks else ()))


def _fills_among_lines(evidence: Evidence) -> Questions:
    survey = evidence.survey
    filled = [number for number, cut in enumerate(survey.cuts) if cut.style.is_fill and not cut.mark]
    if filled and not all(style.is_fill for style in evidence.cut_styles):
        flags = MARK_FIRST if evidence.is_in_metal[filled].any() else CUT_FIRST
        message = "some shapes are filled and others are lines, but all would be cut through"
        yield from evidence.ask("filled-shape", message, evidence.items_of(filled), flags=flags)


def _open_lines(evidence: Evidence) -> Questions:
    """A line that is part of no contour is a slit, a score line or a stray."""
    survey, cuts = evidence.survey, evidence.lone_lines
    cuts = cuts[np.array([not _FOR_SLITS.search(survey.cuts[cut].layer) for cut in cuts.tolist()], bool)]
    inner, outer = cuts[evidence.is_in_metal[cuts]], cuts[~evidence.is_in_metal[cuts]]
    is_ruled = [len(survey.cuts[cut].path) == 1 for cut in inner.tolist()]
    is_small = survey.sizes[inner].max(axis=1) < _SPECK_MM * evidence.mm
    flags = MARK_FIRST if len(inner) > 2 and is_small.mean() > 0.7 and not all(is_ruled) else CUT_FIRST
    if len(inner) == 2 and all(is_ruled) and shapely.crosses(*survey.lines[inner]):  # the mark of an origin
        flags = SKIP_FIRST
    message = "a line in a part closes no contour, and would be cut through as a slit"
    yield from evidence.ask("open-line", message, evidence.items_of(inner.tolist()), flags=flags)
    is_slight = shapely.length(survey.lines[outer]).sum() < 0.1 * shapely.length(survey.lines).sum()
    message = "a line outside the parts closes no contour, and would be cut"
    flags = SKIP_FIRST if is_slight else CUT_FIRST
    yield from evidence.ask("open-line", message, evidence.items_of(outer.tolist()), flags=flags)


def _crossings(evidence: Evidence) -> Questions:
    survey = evidence.survey
    pairs = survey.touching[
        (survey.areas[survey.touching] > 0).all(axis=1) & (survey.touching != evidence.stock.edge).all(axis=1)
    ]
    shared = shapely.intersection(*survey.found.regions[pairs.T])
    is_wide = shapely.area(shared) > survey.reach * shapely.length(shared)
    pairs = pairs[is_wide & (shapely.area(shared) < 0.98 * survey.areas[pairs].min(axis=1))]
    smaller = pairs[np.arange(len(pairs)), survey.areas[pairs].argmin(axis=1)]
    message = "contours cross each other, and each would be cut all the way round"
    yield from evidence.ask("crossing-contours", message, evidence.items_of(smaller.tolist()), flags=CUT_FIRST)


def _text_on_parts(evidence: Evidence) -> Questions:
    """Text is never cut unasked, so a part that bears some would come out blank."""
    texts = {item: extra.at * evidence.scale for item, extra in evidence.extras(Nature.TEXT) if extra.at is not None}
    if texts and evidence.outermost:
        points = shapely.points([(at.real, at.imag) for at in texts.values()])
        within = shapely.STRtree(points).query(evidence.survey.found.regions[evidence.outermost], "contains")[1]
        suspects = evidence.mask(np.array(list(texts))[within].tolist())
        message = "text lies on a part, and would be neither cut nor marked"
        yield from evidence.ask("text-on-part", message, suspects, flags=("--mark", "--skip"))


TESTS = (_dividing_lines, _fills_among_lines, _tiny_parts, _open_lines, _crossings, _text_on_parts)

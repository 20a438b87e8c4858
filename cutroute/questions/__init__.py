"""Nest → questions: the doubts whose wrong answer would spoil the sheet."""

from dataclasses import replace
from functools import partial

from cutroute.contours.nest import Nest
from cutroute.contours.sheet import SheetChoice
from cutroute.questions import bounds, colours, contours, fills, frames, lines, shapes, size, styles
from cutroute.questions.evidence import Evidence


def with_questions(nest: Nest, stock: SheetChoice) -> Nest:
    """Each question is also a warning. Items that one question names are not named by a later one."""
    evidence = Evidence(nest, stock)
    about_size = [*size.pixels(evidence), *size.dimensions(evidence)]
    evidence.is_size_in_doubt = bool(about_size)
    about_stock = list(frames.stock(evidence))
    doubts = [styles.layers_of_references, styles.layer_names, styles.broken_lines, styles.unplotted]
    doubts += [bounds.off_the_page, partial(colours.colours, about_stock=about_stock)]
    doubts += [shapes.missing, shapes.clipped, shapes.uncut_areas, shapes.tilted, fills.fills]
    about_lines = [question for doubt in doubts for question in doubt(evidence)]
    can_wait = bool(about_stock and about_lines) and frames.rests_on_doubted_lines(evidence)
    doubts = [frames.title_block, contours.double_edges, contours.knots, contours.false_closings]
    if not about_stock:  # these depend on what is a part and what a hole
        doubts += [bounds.across_the_window, bounds.off_the_stock, frames.blank, frames.side_views]
        doubts += [lines.centre_marks, lines.dividers, contours.countersinks, size.too_large]
    others = about_lines + [question for doubt in doubts for question in doubt(evidence)] + about_size
    warnings = nest.warnings + evidence.notices + [question.notice for question in about_stock + others]
    questions = others if can_wait else about_stock + others
    about_sides = [] if about_stock else list(lines.open_outlines(evidence))
    return replace(nest, warnings=warnings, doubts=questions, side_questions=about_sides)

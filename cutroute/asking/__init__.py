"""Nest → questions: the doubts whose wrong answer would spoil the sheet."""

from dataclasses import replace

from cutroute.asking import contours, frames, lines, shapes, size, styles
from cutroute.asking.evidence import Evidence
from cutroute.nesting.nest import Nest
from cutroute.nesting.sheet import Stock


def with_questions(nest: Nest, stock: Stock) -> Nest:
    """Each question is also a warning. Items that one question names are not named by a later one."""
    evidence = Evidence(nest, stock)
    about_stock = list(frames.stock(evidence))
    doubts = [styles.layers_of_references, styles.layer_names, styles.broken_lines, styles.unplotted, styles.colours]
    doubts += [shapes.missing, shapes.clipped, shapes.uncut_areas, shapes.tilted, shapes.fills]
    doubts += [frames.title_block, contours.double_edges, contours.knots, contours.false_closings, size.dimensions]
    if not about_stock:  # these depend on what is a part and what a hole
        doubts += [frames.blank, frames.side_views, lines.centre_marks, lines.dividers, contours.countersinks]
        doubts += [size.too_large]
    questions = about_stock + [question for doubt in doubts for question in doubt(evidence)]
    warnings = nest.warnings + evidence.notices + [question.notice for question in questions]
    about_sides = [] if about_stock else list(lines.open_outlines(evidence))
    return replace(
        nest, warnings=warnings, questions=[] if nest.options.as_drawn else questions, side_questions=about_sides
    )

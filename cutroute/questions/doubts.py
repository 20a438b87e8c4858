"""All that keeps a drawing from being plain, each with the likeliest answer first.

The rules that know a kind of line come first, as they can propose well. The tests in `plain` then take all that is
left.
"""

from functools import partial
from typing import NamedTuple

from cutroute.contours.nest import Nest
from cutroute.contours.sheet import SheetChoice
from cutroute.errors import Notice, Question
from cutroute.questions import bounds, colours, contours, fills, frames, lines, plain, shapes, size, styles
from cutroute.questions.evidence import Evidence


class Doubts(NamedTuple):
    """`found` holds each doubt with the items that it is about. The size or the sheet `changes_all` that follows."""

    found: list[tuple[Question, set[int]]]
    first_changes_all: bool
    notices: list[Notice]
    scale: float  # by which the places of the doubts were multiplied


def doubts_about(nest: Nest, stock: SheetChoice) -> Doubts:
    """Items that one doubt names are not named by a later one."""
    evidence = Evidence(nest, stock)
    about_size = [*size.pixels(evidence), *size.dimensions(evidence), *size.too_large(evidence)]
    about_size = about_size or list(size.unstated(evidence))
    about_stock = list(frames.stock(evidence))
    rules = [styles.layers_of_references, styles.layer_names, styles.broken_lines, styles.unplotted]
    rules += [bounds.off_the_page, partial(colours.colours, about_stock=about_stock)]
    rules += [shapes.missing, shapes.clipped, shapes.uncut_areas, shapes.tilted, fills.fills, fills.hatched_holes]
    rules += [plain.labels] if about_stock else [plain.layers_within, plain.labels]
    others = [question for rule in rules for question in rule(evidence)]
    can_wait = bool(about_stock and others) and (evidence.has_template or frames.rests_on_doubted_lines(evidence))
    doubled = list(contours.double_edges(evidence))
    others, can_wait = others + doubled, can_wait or bool(doubled)  # both edges of a stroke look like a double border
    rules = [frames.title_block, contours.knots]
    if not about_stock:  # these depend on what is a part and what a hole
        rules += [bounds.across_the_window, bounds.off_the_stock, frames.blank, frames.side_views, lines.centre_marks]
        rules += [contours.countersinks, lines.open_outlines, *([] if others else plain.TESTS)]
    others += [question for rule in rules for question in rule(evidence)]
    first = about_size[:1] + ([] if can_wait else about_stock)
    found = [(question, evidence.items_asked.get(question.message, set())) for question in first + others]
    return Doubts(found, bool(first), evidence.notices, evidence.scale)

"""Read a drawing as the release that saved a route did. This is the only place that knows of earlier readers.

A route that was not saved whole names its cuts by number, so the drawing must give the same cuts again. Its report
says by which `edition` of the reader it was made. Each later correction that changes the cuts is undone here.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute import pipeline
from cutroute.errors import Notice
from cutroute.nesting.nest import Nest
from cutroute.reading.drawing import Drawing, Nature
from cutroute.reading.instance import Instance
from cutroute.reading.source import INSTANCE_SUFFIXES, Source
from cutroute.reopening.saved import SavedRoute

if TYPE_CHECKING:
    from cutroute.reading.dxf.blocks import Placed
    from cutroute.reading.dxf.styles import Styles

_FIRST_QUESTIONS = ("sheet-guessed", "sheet-doubtful", "layer-not-for-cutting")  # warnings that stopped the G-code


def as_it_was_read(source: Source, saved: SavedRoute) -> tuple[Nest | Instance, list[Notice]]:
    """Return what a saved route was made for, and as warnings the questions that were not asked of it then."""
    if source.suffix in INSTANCE_SUFFIXES:
        return pipeline.parse(source, saved.options), []
    drawing = _first_drawing(source) if saved.edition == 1 else pipeline.read_drawing(source)
    nest = pipeline.nest_of(source, drawing, saved.options)
    with saved.reading():
        return _with_its_questions(_first_nest(nest, saved.data) if saved.edition == 1 else nest, saved.data)


def _with_its_questions(nest: Nest, report: dict[str, Any]) -> tuple[Nest, list[Notice]]:
    if "questions" in report:
        asked = {question["code"] for question in report["questions"]}
    else:
        asked = {warning["code"] for warning in report["warnings"]}.intersection(_FIRST_QUESTIONS)
    still, about_sides = ([q for q in kind if q.code in asked] for kind in (nest.questions, nest.side_questions))
    doubts = [question.notice for question in nest.questions if question.code not in asked]
    return replace(nest, questions=still, side_questions=about_sides), doubts


def _first_drawing(source: Source) -> Drawing:
    """The first reader read only DXF. It took a file's word for its version, and marked neither text nor fills."""
    from cutroute.reading import dxf
    from cutroute.reading.dxf import document as documents

    notices = list[Notice]()
    if documents.is_binary(source):
        document = documents.open_document(source)[0]
    else:
        document = documents.load_text(source, documents.mended_text(source, notices), notices)
    drawing = dxf.drawing_of(source, document, notices, _first_entities)
    plain = (Nature.TEXT, Nature.AREA)
    drawing.extras = [
        extra._replace(nature=Nature.NOTE) if extra.nature in plain else extra for extra in drawing.extras
    ]
    return drawing


def _first_entities(entities: Iterable[Any], styles: "Styles") -> Iterator["Placed"]:
    """It projected a tilted block's entities before placing them, and took an end past a full turn for a short arc."""
    from cutroute.reading.dxf.blocks import expand

    ends = {"ARC": ("start_angle", "end_angle", 360), "ELLIPSE": ("start_param", "end_param", math.tau)}
    for placed in expand(entities, styles):
        if placed.entity.dxftype() in ends:
            (start, end, turn), own = ends[placed.entity.dxftype()], placed.entity.dxf
            if getattr(own, end) - getattr(own, start) > turn + (1e-9 if turn == 360 else 1e-5):
                setattr(own, end, getattr(own, end) - turn)
        yield placed._replace(tilted=False)


def _first_nest(nest: Nest, report: dict[str, Any]) -> Nest:
    """It cut a shared edge for each of its cuts, and did not know that a widely open path can be an outline."""
    place = {row["contour"]: k for k, row in enumerate(report["cuts"])}
    kept = [
        nest.cuts[outer].closed or place.get(inner, 0) <= place.get(outer, 0) for inner, outer in nest.pairs.tolist()
    ]
    return replace(nest, webs=[], pairs=nest.pairs[np.array(kept, bool)])

"""Read a drawing as the release that saved a route did. This is the only place that knows of earlier readers.

A route that was not saved whole names its cuts by number, so the drawing must give the same cuts again. Its report
says by which `edition` of the reader it was made. Each later correction that changes the cuts is undone here.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute import pipeline
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.readers.drawing import Drawing, Nature, Style
from cutroute.readers.instance import Instance
from cutroute.readers.source import INSTANCE_SUFFIXES, SVG_SUFFIXES, Source
from cutroute.saved.route_json import SavedRoute
from cutroute.selection.selectors import spelt

if TYPE_CHECKING:
    from cutroute.readers.dxf.blocks import Placed
    from cutroute.readers.dxf.styles import Styles

_FIRST_QUESTIONS = ("sheet-guessed", "sheet-doubtful", "layer-not-for-cutting")  # warnings that stopped the G-code


def as_it_was_read(source: Source, saved: SavedRoute) -> tuple[Nest | Instance, list[Notice]]:
    """Return what a saved route was made for, and as warnings the questions that were not asked of it then."""
    if source.suffix in INSTANCE_SUFFIXES:
        return pipeline.parse(source, saved.options), []
    if saved.edition > 2:
        nest = pipeline.nest_of(source, pipeline.read_drawing(source), saved.options)
    else:
        nest = _second_nest(source, (_first_drawing if saved.edition == 1 else _second_drawing)(source), saved)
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


def _second_nest(source: Source, drawing: Drawing, saved: SavedRoute) -> Nest:
    """It numbered only the sheets that the chosen lines suggested, and cut the holes of a remnant again."""
    options = saved.options
    if isinstance(options.reading.sheet, int):
        sheets = pipeline.nest_of(source, drawing, options.updated(sheet="each")).sheets
        with saved.reading():
            is_it = [np.allclose(sg.extent(sheet.edge.path), saved.data["sheet"]) for sheet in sheets]
        options = options.updated(sheet=is_it.index(True) + 1) if any(is_it) else options
    nest = pipeline.nest_of(source, drawing, options)
    if nest.voids and nest.sheet_edge:
        nest = pipeline.nest_of(source, drawing, options.answered(["--confirm", spelt(nest.sheet_edge.layer)]))
    if nest.sheet_edge and saved.data.get("sheet") is None:
        nest = pipeline.nest_of(source, drawing, options.updated(sheet="none"))
    return nest


def _second_drawing(source: Source) -> Drawing:
    """It left escapes in text. In SVG it missed a late signature, the root's transform, and layers around layers."""
    if source.suffix not in SVG_SUFFIXES:
        from cutroute.readers import dxf

        return dxf.drawing_of(source, *dxf.open_document(source))
    from cutroute.readers import svg
    from cutroute.readers.svg.elements import NUMBERED

    @cache
    def as_then(style: Style) -> Style:
        is_wrapped = style.also_on and (style.also_on[-1] == "0" or NUMBERED.fullmatch(style.also_on[-1]))
        return style._replace(layer=style.also_on[-1] if is_wrapped else style.layer, also_on=())

    document = svg.open_document(source)._replace(later_comments="")
    document.root.set("style", document.root.get("style", "") + ";transform:none!important")
    drawing = svg.drawing_of(source, document)
    drawing.entities = [entity._replace(style=as_then(entity.style)) for entity in drawing.entities]
    drawing.extras = [extra._replace(style=as_then(extra.style)) for extra in drawing.extras]
    return drawing


def _first_drawing(source: Source) -> Drawing:
    """The first reader read only DXF. It took a file's word for its version, and marked neither text nor fills."""
    from cutroute.readers import dxf
    from cutroute.readers.dxf import document as documents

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


def _first_entities(source: Source, geometry: Iterable[Any], styles: "Styles") -> Iterator["Placed"]:
    """It projected a tilted block's entities before placing them, and took an end past a full turn for a short arc."""
    from cutroute.readers.dxf.blocks import expand_layout

    ends = {"ARC": ("start_angle", "end_angle", 360), "ELLIPSE": ("start_param", "end_param", math.tau)}
    for placed in expand_layout(source, geometry, styles):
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
    return replace(nest, common_lines=[], pairs=nest.pairs[np.array(kept, bool)])

"""Text as outlines of DejaVu Sans, for marking."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cutroute.geometry.shapes import Placement, Shape
from cutroute.readers.svg.lengths import Viewport
from cutroute.readers.svg.outlines import Pen
from cutroute.readers.svg.styles import Cascade, Values


class Line(NamedTuple):
    words: str
    at: complex
    values: Values


def lines_of(element: Element, values: Values, cascade: Cascade, viewport: Viewport) -> list[Line]:
    """A span with a place of its own begins a new line."""
    lines = [Line("", 0j, values)]
    for words, own in _spans(element, values, cascade):
        place = {key: own[key].replace(",", " ").split()[0] for key in ("x", "y") if own.get(key, "").strip(" ,")}
        if place:
            at = {"x": repr(lines[-1].at.real), "y": repr(lines[-1].at.imag)} | place
            lines.append(Line("", viewport.point(at, "x", "y"), own))
        lines[-1] = lines[-1]._replace(words=lines[-1].words + words)
    return [line._replace(words=" ".join(line.words.split())) for line in lines if line.words.strip()]


def _spans(element: Element, values: Values, cascade: Cascade) -> Iterator[tuple[str, Values]]:
    yield element.text or "", values
    for child in element:
        if child.tag not in ("title", "desc"):
            yield from _spans(child, cascade.values(child, values), cascade)
        yield child.tail or "", {}


def letters(lines: list[Line], viewport: Viewport, placement: Placement) -> list[Shape]:
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path
    from matplotlib.textpath import TextPath

    shapes = []
    for words, at, values in lines:
        glyphs, pen = TextPath((0, 0), words.replace("$", r"\$"), 1, FontProperties("DejaVu Sans")), Pen(True)
        strokes = {
            Path.MOVETO: pen.moveTo,
            Path.LINETO: pen.lineTo,
            Path.CURVE3: pen.qCurveTo,
            Path.CURVE4: pen.curveTo,
        }
        for points, code in glyphs.iter_segments(simplify=False):
            if code in strokes:
                strokes[code](*points.reshape(-1, 2).tolist())  # type: ignore[operator]
        pen.endPath()
        try:
            size = viewport.length(values.get("font-size", "16").replace("%", "e-2em"))
        except ValueError:
            size = viewport.font_size
        indent = {"middle": 0.5, "end": 1}.get(values.get("text-anchor", ""), 0) * glyphs.get_extents().x1 * size
        shapes += [shape._replace(plane=placement.after(Placement(0, size, at - indent))) for shape in pen.shapes]
    return shapes

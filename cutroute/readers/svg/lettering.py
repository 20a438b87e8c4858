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
    """A span with a place or a shift of its own begins a new line. A line has the style of its first words."""
    lines = [Line("", 0j, values)]
    for words, own, is_a_start in _spans(element, values, cascade):
        stated = (key for key in ("x", "y", "dx", "dy") if is_a_start and own.get(key, "").strip(" ,"))
        place = {key: own[key].replace(",", " ").split()[0] for key in stated}
        if place.keys() & {"x", "y"} or (place and not lines[-1].words.strip()):
            at = {"x": repr(lines[-1].at.real), "y": repr(lines[-1].at.imag), "dx": "0", "dy": "0"} | place
            in_ems = viewport._replace(font_size=_size(own, viewport))
            lines.append(Line("", in_ems.point(at, "x", "y") + in_ems.point(at, "dx", "dy"), own))
        style = lines[-1].values if lines[-1].words.strip() else own
        lines[-1] = lines[-1]._replace(words=lines[-1].words + words, values=style)
    return [line._replace(words=" ".join(line.words.split())) for line in lines if line.words.strip()]


def _spans(element: Element, values: Values, cascade: Cascade) -> Iterator[tuple[str, Values, bool]]:
    """Yield each stretch of text with its values, and whether it is the start of its element."""
    yield element.text or "", values, True
    for child in element:
        if child.tag not in ("title", "desc"):
            yield from _spans(child, cascade.values(child, values), cascade)
        yield child.tail or "", values, False


def _size(values: Values, viewport: Viewport) -> float:
    try:
        return viewport.length(values.get("font-size", "16").replace("%", "e-2em"))
    except ValueError:
        return viewport.font_size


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
        size = _size(values, viewport)
        indent = {"middle": 0.5, "end": 1}.get(values.get("text-anchor", ""), 0) * glyphs.get_extents().x1 * size
        shapes += [shape._replace(plane=placement.after(Placement(0, size, at - indent))) for shape in pen.shapes]
    return shapes

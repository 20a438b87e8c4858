"""SVG → Drawing, in mm, with y up from the page's lower edge."""

import numpy as np

from cutroute.arrays import Floats
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.shapes import Placement, all_moved
from cutroute.readers.drawing import Drawing, Maker
from cutroute.readers.source import Source
from cutroute.readers.svg.document import Document, open_document
from cutroute.readers.svg.elements import Walker
from cutroute.readers.svg.page_size import Page, page_of
from cutroute.readers.svg.styles import Cascade
from cutroute.units import MM


@np.errstate(all="ignore")
def read_svg(source: Source) -> Drawing:
    try:
        return _read(source, open_document(source))
    except RecursionError:
        raise source.error("its style sheets are nested too deeply; export the drawing as plain SVG") from None


def _read(source: Source, document: Document) -> Drawing:
    cascade = Cascade(document.root)
    page = page_of(source, document, cascade.values(document.root, {}))
    drawing = Walker(document, cascade, page).drawing()
    if not page.size and drawing.entities:  # with no page, the lowest line stands for its edge
        lowest = np.nan_to_num(_boxes(drawing)[:, 1].min(), posinf=0, neginf=0)
        lift = Placement(shift=-1j * lowest)
        page = page._replace(placement=lift.after(page.placement), box_placement=lift.after(page.box_placement))
        drawing = Walker(document, cascade, page).drawing()
    drawing.unit, drawing.unit_is_certain, drawing.likely_dots = MM, True, page.likely_dots
    drawing.tells_places = True
    drawing.page, drawing.maker = page.size, Maker.BOXES_PY if "boxes.py" in document.comments.lower() else None
    drawing.notices += cascade.notices + _off_the_page(drawing, page)
    return drawing


def _boxes(drawing: Drawing) -> Floats:
    shown = [entity for entity in drawing.entities if not entity.style.hidden_on] or drawing.entities
    chords = all_moved([entity.shape.segments for entity in shown], [entity.placement for entity in shown]).segments
    return sg.boxes(chords * [1, 1, 1, 1, 0])


def _off_the_page(drawing: Drawing, page: Page) -> list[Notice]:
    if not page.size or not drawing.entities:
        return []
    boxes = _boxes(drawing)
    beyond = np.maximum(-boxes[:, :2], boxes[:, 2:] - (page.size.real, page.size.imag)).max(axis=1)
    if not beyond.max() > 0.5:
        return []
    at = complex(*np.nan_to_num(boxes[beyond.argmax(), :2], posinf=0, neginf=0))
    return [Notice("off-page", "some lines lie off the page, where a browser hides them, and are read too", at)]

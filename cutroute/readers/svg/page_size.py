"""The page's size in mm. A pixel is a 96th of an inch, except to the programs that say otherwise."""

import re
from typing import NamedTuple

from cutroute.geometry.shapes import Placement
from cutroute.readers.source import Source
from cutroute.readers.svg.document import INKSCAPE, Document
from cutroute.readers.svg.lengths import INCHES, Viewport, fitted_into, placed_by, quantities, view_box

_PIXELS = (
    "the size is in pixels, taken at 96 to the inch; check it, and give the true --width, or --scale 1.33333 if the "
    "drawing program counts 72, or --scale 1.06667 if it counts 90"
)


class Page(NamedTuple):
    placement: Placement  # from user units to mm, with y up
    viewport: Viewport
    size: complex  # in mm, or 0 if the file gives none
    doubt: str
    box_placement: Placement  # from the pixels of the page, before its viewBox, to mm


def page_of(source: Source, document: Document, styled: dict[str, str]) -> Page:
    """`styled` holds the values of the root, after the cascade."""
    values, known = document.root.attrib, _dots_an_inch(document)
    pixels = Viewport(0j, known or 96.0)
    try:
        box = view_box(values)
        stated = [re.sub(r".*%\s*|\s*auto\s*", "", values.get(key, "")) for key in ("width", "height")]
        width, height = (pixels.length(written) if written else 0.0 for written in stated)
        if not (0 <= width < 1e15 and 0 <= height < 1e15):
            raise ValueError
        is_physical = box and any(written and quantities(written)[0][1] in INCHES for written in stated)
    except ValueError:
        raise source.error(
            "the page's width, height or viewBox is not a size; set the page's size and save it again"
        ) from None
    if box:
        scale = width / box[1].real or height / box[1].imag or 1.0
        width, height = width or scale * box[1].real, height or scale * box[1].imag
    size, mm = complex(width, height) if width and height else 0j, 25.4 / pixels.dots_an_inch
    try:  # unlike an element in it, the page turns about its middle
        turned = placed_by({"transform-origin": "center"} | styled, pixels._replace(size=size))
    except (ValueError, IndexError):
        raise source.error("the page's own transform cannot be read; export the drawing as plain SVG") from None
    box_placement = Placement(0, mm, 1j * size.imag * mm).after(turned)
    placement, viewport = box_placement.after(fitted_into(size, values)), pixels._replace(size=box[1] if box else size)
    return Page(placement, viewport, size * mm, "" if known or is_physical else _PIXELS, box_placement)


def _dots_an_inch(document: Document) -> float | None:
    """Inkscape keeps the signature of a file's first maker, so its own counts first."""
    if version := re.match(r"(\d{1,4})\.(\d{1,4})", document.root.get(f"{INKSCAPE}version", "")):
        return 90.0 if (int(version[1]), int(version[2])) < (0, 92) else 96.0
    is_illustrator = "Illustrator" in document.comments or "data-name" in document.root.attrib
    return 72.0 if is_illustrator else None

"""The page's size in mm. A pixel is a 96th of an inch, except to the programs that say otherwise."""

import math
import re
from typing import NamedTuple

from cutroute.geometry.shapes import Placement
from cutroute.readers.source import Source
from cutroute.readers.svg.document import INKSCAPE, Document
from cutroute.readers.svg.lengths import INCHES, Viewport, fitted_into, placed_by, quantities, view_box

_USUAL_DOTS, _DOTS_OF_A_MILLIMETRE = (96.0, 72.0, 90.0), 25.4
_SMALLEST_PAGE_MM = 100


class Page(NamedTuple):
    placement: Placement  # from user units to mm, with y up
    viewport: Viewport
    size: complex  # in mm, or 0 if the file gives none
    likely_dots: tuple[float, ...]  # an inch, the likeliest first, where the 96 that were taken are a guess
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
    is_in_pixels = not is_physical and known in (None, 96)
    return Page(placement, viewport, size * mm, _likely_dots(document, size) if is_in_pixels else (), box_placement)


def _dots_an_inch(document: Document) -> float | None:
    """Inkscape keeps the signature of a file's first maker, so its own counts first."""
    if version := re.match(r"(\d{1,4})\.(\d{1,4})", document.root.get(f"{INKSCAPE}version", "")):
        return 90.0 if (int(version[1]), int(version[2])) < (0, 92) else 96.0
    return 72.0 if _began_in_illustrator(document) else None


def _began_in_illustrator(document: Document) -> bool:
    root = document.root.attrib
    is_styled_by_it = "enable-background" in root or "enable-background" in root.get("style", "")
    return "Illustrator" in document.comments or "data-name" in root or is_styled_by_it


def _likely_dots(document: Document, pixels: complex) -> tuple[float, ...]:
    """Return what a pixel may mean, or nothing if Inkscape's 96 to the inch are beyond doubt.

    People choose pages of round sizes, so the page tells most. Inkscape may only have opened another program's file.
    """
    is_inkscapes = _dots_an_inch(document) is not None
    is_whole = bool(pixels) and not (pixels.real % 1 or pixels.imag % 1)
    likeliest = max(_USUAL_DOTS, key=lambda dots: _roundness(pixels / dots))
    if is_whole or not _roundness(pixels / likeliest):
        likeliest = 72.0 if _began_in_illustrator(document) else 96.0
    if is_inkscapes and likeliest == 96:
        return ()
    if is_whole and not is_inkscapes and max(pixels.real, pixels.imag) * 25.4 / 96 < _SMALLEST_PAGE_MM:
        likeliest = _DOTS_OF_A_MILLIMETRE  # as scripts write them
    return tuple(dict.fromkeys([likeliest, *_USUAL_DOTS, _DOTS_OF_A_MILLIMETRE]))


def _roundness(inches: complex) -> int:
    """Return the largest divisor of 100 that both sides of a page are multiples of, in mm. With none, return 0."""
    sides = inches.real * 25.4, inches.imag * 25.4
    return math.gcd(100, *map(round, sides)) if all(side and abs(side - round(side)) < 0.005 for side in sides) else 0

"""The region that a `clip-path` lets through."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from cutroute.geometry import segments as sg
from cutroute.geometry.painting import painted
from cutroute.geometry.paths import Paths, vertices_of
from cutroute.geometry.shapes import Placement, Shape, chain_shape, fitted
from cutroute.readers.source import LARGEST_COORDINATE
from cutroute.readers.svg.document import Document
from cutroute.readers.svg.lengths import Viewport, placed_by
from cutroute.readers.svg.outlines import SHAPES, shapes_of
from cutroute.readers.svg.styles import Cascade, Values, is_invisible

_SAG_MM = 0.001
_DEEPEST, _MOST_VERTICES = 16, 200_000  # clips of clips can multiply without end


class UnknownRegionError(Exception):
    """What a clip lets through cannot be worked out."""


class Clips:
    """Works out each clip once for all the elements of one scale that it is applied to."""

    def __init__(self, document: Document, cascade: Cascade) -> None:
        self._document, self._cascade = document, cascade
        self._regions: dict[tuple[Element, Viewport, float], shapely.Geometry | None] = {}
        self._open: list[Element] = []

    def region(self, values: Values, placement: Placement, viewport: Viewport) -> shapely.Geometry | None:
        """Return what an element's clip shows, in the element's own units, or None if it has no clip."""
        return self._region(values, viewport, _finer(_SAG_MM, placement))

    def is_masked(self, values: Values) -> bool:
        """Tell whether an element has a mask."""
        try:
            return any(self._linked(values.get(key, "none"), "mask") is not None for key in ("mask", "mask-image"))
        except UnknownRegionError:
            return True

    def _linked(self, written: str, tag: str) -> Element | None:
        """Return the element that a `url()` names. A browser ignores a link to anything of another tag."""
        if written.lower() == "none":
            return None
        if not (link := re.match(r"(?i)url\(\s*[\"']?#([^\"')\s]*)", written)):
            raise UnknownRegionError
        target = self._document.by_id.get(link[1])
        return target if target is not None and target.tag == tag else None

    def _region(self, values: Values, viewport: Viewport, sag: float) -> shapely.Geometry | None:
        clip = self._linked(values.get("clip-path", "none"), "clipPath")
        if clip is None:
            return None
        if clip in self._open or len(self._open) >= _DEEPEST or clip.get("clipPathUnits") == "objectBoundingBox":
            raise UnknownRegionError
        if (key := (clip, viewport, sag)) not in self._regions:
            self._open.append(clip)
            try:
                self._regions[key] = self._inside(clip, viewport, sag)
            finally:
                self._open.pop()
        return self._regions[key]

    def _inside(self, clip: Element, viewport: Viewport, sag: float) -> shapely.Geometry | None:
        """Return the union of a clip's children, within the clip's own clip."""
        values = self._cascade.values_in_place(clip)
        if values.get("display") == "none":
            return None
        placement = placed_by(values, viewport)
        parts = [self._covered_by(child, values, viewport, _finer(sag, placement)) for child in clip]
        if shapely.get_num_coordinates(parts).sum() > _MOST_VERTICES:
            raise UnknownRegionError
        return _within(_moved(shapely.union_all(parts), placement), self._region(values, viewport, sag))

    def _covered_by(
        self, child: Element, around: Values, viewport: Viewport, sag: float, is_used: bool = False
    ) -> shapely.Geometry:
        """Return what one child adds to a clip. Only shapes, text and a `use` of those count, whatever their paint."""
        values = self._cascade.values(child, around)
        target = self._document.target(child) if child.tag == "use" and not is_used else None
        adds_itself = child.tag in (*SHAPES, "text") and not is_invisible(values)
        if values.get("display") == "none" or not (adds_itself or target is not None):
            return shapely.Polygon()
        if child.tag == "text":
            raise UnknownRegionError
        placement = placed_by(values, viewport)
        sag = _finer(sag, placement)
        if target is None:
            area = _area(shapes_of(child.tag, values, viewport, True), values.get("clip-rule") == "evenodd", sag)
        else:
            placement = placement.after(Placement(shift=viewport.point(values, "x", "y")))
            area = self._covered_by(target, values, viewport, sag, is_used=True)
        return _moved(_within(area, self._region(values, viewport, sag)), placement)


def edges_of(region: shapely.Geometry, placement: Placement) -> list[Shape]:
    """Return the outlines and the holes of a region, at their place on the page."""
    rings = shapely.get_rings(shapely.get_parts(region))
    return [chain_shape(vertices_of(ring)[:-1], closed=True)._replace(plane=placement) for ring in rings]


def _finer(sag: float, placement: Placement) -> float:
    """Return the sag to keep before a placement. It is a power of two, so that like scales share their regions."""
    return 2.0 ** math.floor(math.log2(sag / placement.stretch)) if 0 < placement.stretch < math.inf else sag


def _area(shapes: list[Shape], is_even_odd: bool, sag: float) -> shapely.Geometry:
    if not all((np.abs(shape.segments) <= LARGEST_COORDINATE).all() for shape in shapes):
        raise UnknownRegionError
    loops = [fitted(shape, sag) for shape in shapes if len(shape.segments)]
    if not loops:
        return shapely.Polygon()
    paths = Paths(loops)
    return painted(paths.lines(paths.affordable_sag(sag)), is_even_odd)


def _within(region: shapely.Geometry, clip: shapely.Geometry | None) -> shapely.Geometry:
    return region if clip is None else _solid(region & clip)


def _moved(region: shapely.Geometry, placement: Placement) -> shapely.Geometry:
    if not (np.abs(placement) <= LARGEST_COORDINATE).all():
        raise UnknownRegionError
    moved = shapely.transform(region, lambda xy: sg.xy(placement(sg.as_points(xy))))
    return _solid(shapely.make_valid(moved))


def _solid(region: shapely.Geometry) -> shapely.Geometry:
    """Return a region without the lines and points that are left where areas only touch."""
    parts = shapely.get_parts(shapely.get_parts(region))
    return shapely.MultiPolygon([part for part in parts if part.area])

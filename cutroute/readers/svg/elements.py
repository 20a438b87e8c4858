"""Walk the elements that are rendered, in order, and hand down to each its place and its look."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.shapes import Placement, Shape, chain_shape
from cutroute.readers.drawing import Colour, Drawing, Entity, Extra, Nature, Style
from cutroute.readers.svg import lettering
from cutroute.readers.svg.clips import Clips, UnknownRegionError, edges_of
from cutroute.readers.svg.document import INKSCAPE, Document, link_of
from cutroute.readers.svg.lengths import Viewport, fitted_into, placed_by, view_box
from cutroute.readers.svg.outlines import SHAPES, shapes_of
from cutroute.readers.svg.page_size import Page
from cutroute.readers.svg.styles import Cascade, Values, is_invisible, is_zero, paint

_GROUPS, _PICTURES, _TEXTS = ("g", "a", "switch"), ("image", "foreignObject"), ("text", "flowRoot")
_RENDERED = frozenset((*_GROUPS, *_PICTURES, *_TEXTS, *SHAPES, "use", "svg"))
_HIDDEN_ITSELF = "\0"  # stands for a layer that no option can name
_WIDE_STROKE_MM = 2.0
_WHITE = 0xFFFFFF
NUMBERED = re.compile(r"g[\d-]+")  # the id that a program gives a group


class _Context(NamedTuple):
    placement: Placement
    viewport: Viewport
    values: Values
    style: Style
    handles: tuple[str, ...]  # of the references and clipped elements around
    is_wrapped: bool = False  # in a group


class Walker:
    def __init__(self, document: Document, cascade: Cascade, page: Page) -> None:
        self._document, self._cascade, self._page = document, cascade, page
        self._drawing, self._shapes = Drawing(), dict[tuple[Element | str, Viewport, bool], list[Shape]]()
        self._looks, self._has_wide_strokes = cache(_look), False
        self._clips = Clips(document, cascade)

    def drawing(self) -> Drawing:
        root, page = self._document.root, self._page
        values = self._cascade.values(root, {})
        context = _Context(page.box_placement, page.viewport, values, Style(), ())
        context = context._replace(style=self._grouped(root, values, context, False))
        # A browser measures the root's clip in the page's pixels, and not by its viewBox.
        context = self._clipped(root, context)._replace(placement=page.placement)
        for child in root:
            self._visit(child, context, is_top_level=True)
        return self._drawing

    def _visit(
        self, element: Element, around: _Context, is_top_level: bool = False, sized: Values | None = None
    ) -> None:
        """`sized` holds the values of the reference through which the element is reached."""
        if element.tag not in _RENDERED and not (element.tag == "symbol" and sized is not None):
            return
        values = self._cascade.values(element, around.values)
        here = around._replace(values=values, style=self._grouped(element, values, around, is_top_level))
        try:
            here = here._replace(placement=around.placement.after(placed_by(values, around.viewport)))
            if element.tag in ("svg", "symbol"):
                here = self._in_viewport(element, here, sized or {})
            elif element.tag == "use":  # its x and y move its clip too
                shift = Placement(shift=here.viewport.point(values, "x", "y"))
                here = here._replace(placement=here.placement.after(shift))
            here = self._clipped(element, here)
            if element.tag == "use":
                self._use(element, here)
            elif element.tag not in (*_GROUPS, "svg", "symbol"):
                self._leaf(element, here)
        except (ValueError, IndexError, OverflowError, ZeroDivisionError):  # it matters only if this is to be cut
            self._extra(element, here, Nature.DAMAGED)
            return
        if element.tag in (*_GROUPS, "svg", "symbol"):
            is_a_wrapper = element.tag == "switch" or (element.tag == "g" and not _own_name(element))
            for child in _chosen(element) if element.tag == "switch" else element:
                self._visit(
                    child,
                    here._replace(is_wrapped=here.is_wrapped or element.tag == "g"),
                    is_top_level and is_a_wrapper,
                )

    def _grouped(self, element: Element, values: Values, around: _Context, is_top_level: bool) -> Style:
        """A group at the top level is a layer, and so is a named one that only nameless groups surround."""
        style = around.style
        is_hidden = values.get("display") == "none" and element.tag != "symbol"
        is_hidden, hider = is_hidden or is_zero(values.get("opacity")), _HIDDEN_ITSELF
        if element.tag == "g":
            label, name = element.get(f"{INKSCAPE}label") or element.get("data-name"), _unescaped(element.get("id", ""))
            is_declared = element.get(f"{INKSCAPE}groupmode") == "layer"
            is_layer = (label or name) and (
                is_declared or (is_top_level and (not around.is_wrapped or _own_name(element)))
            )
            if is_layer:
                is_within = style.layer != "0" or (around.is_wrapped and not is_declared)
                style = style._replace(
                    layer=(hider := label or name), also_on=style.also_on + (style.layer,) * is_within
                )
                self._drawing.layers.setdefault(hider, Colour(7))
            if is_layer or _own_name(element):
                style = _in_block(style, label or name)
        return style._replace(hidden_on=(*style.hidden_on, hider)) if is_hidden else style

    def _handles(self, element: Element, here: _Context) -> tuple[str, ...]:
        own = self._document.handles[element]
        return here.handles if here.handles[-1:] == (own,) else (*here.handles, own)

    def _extra(
        self, element: Element, here: _Context, nature: Nature, at: complex | None = None, **more: object
    ) -> None:
        place = None if at is None or not np.isfinite(placed := here.placement(at)) else complex(placed)
        extra = Extra(element.tag, here.style, self._handles(element, here), nature, place)
        self._drawing.extras.append(extra._replace(**more))  # type: ignore[arg-type]

    def _use(self, element: Element, here: _Context) -> None:
        name, target = link_of(element).removeprefix("#"), self._document.target(element)
        here = here._replace(style=_in_block(here.style, name), handles=self._handles(element, here), is_wrapped=False)
        if target is None:
            self._extra(element, here, Nature.MISSING, 0j, detail=name)
        else:
            self._visit(
                target, here, sized={key: here.values[key] for key in ("width", "height") if key in here.values}
            )

    def _in_viewport(self, element: Element, here: _Context, sized: Values) -> _Context:
        values = here.values | sized
        corner, size = here.viewport.point(values, "x", "y"), here.viewport.point(values, "width", "height", "100%")
        if values.get("overflow", "").strip() not in ("visible", "auto") and size:
            frame = chain_shape(corner + np.array([0, size.real, size, 1j * size.imag]), closed=True)
            here = self._with_clip(element, here, [frame._replace(plane=here.placement)].copy)
        box = view_box(values)
        placement = here.placement.after(Placement(shift=corner)).after(fitted_into(size, values))
        return here._replace(placement=placement, viewport=here.viewport._replace(size=box[1] if box else size))

    def _clipped(self, element: Element, here: _Context) -> _Context:
        """Record an element's clip and mask. Where what shows is not known, they get no outline."""
        if "clip-path" in here.values:
            try:
                region = self._clips.region(here.values, here.placement, here.viewport)
            except (UnknownRegionError, ValueError, IndexError, OverflowError, ZeroDivisionError):
                return self._with_clip(element, here, list)
            if region is not None and region.is_empty:
                return here._replace(style=here.style._replace(hidden_on=(*here.style.hidden_on, _HIDDEN_ITSELF)))
            if region is not None:
                here = self._with_clip(element, here, partial(edges_of, region, here.placement))
        return self._with_clip(element, here, list) if self._clips.is_masked(here.values) else here

    def _with_clip(self, element: Element, here: _Context, shown: Callable[[], list[Shape]]) -> _Context:
        here = here._replace(handles=self._handles(element, here))
        self._extra(element, here, Nature.CLIP, kind="clip", outlines=shown, detail=here.handles[-1])
        return here

    def _shapes_of(self, element: Element, values: Values, viewport: Viewport, closes: bool) -> list[Shape]:
        """The copies of a part in a nest often differ only by a transform. They share one shape, and so one fit."""
        key = values.get("d", "") if element.tag == "path" else element, viewport, closes
        if key not in self._shapes:
            self._shapes[key] = shapes_of(element.tag, values, viewport, closes)
        return self._shapes[key]

    def _leaf(self, element: Element, here: _Context) -> None:
        values, stroke, fill = here.values, paint(here.values, "stroke"), paint(here.values, "fill")
        fill = None if element.tag == "line" else fill
        is_unseen = is_invisible(values) or not here.placement.stretch
        is_unseen |= stroke is None and fill is None and element.tag not in _PICTURES
        is_even_odd = fill is None or values.get("fill-rule", "").strip() == "evenodd"
        dashes = "" if stroke is None else values.get("stroke-dasharray", "")
        here = here._replace(style=self._looks(here.style, stroke, fill, dashes, is_unseen, is_even_odd))
        if element.tag in _PICTURES:
            self._extra(element, here, Nature.NOTE, here.viewport.point(values, "x", "y"))
        elif element.tag in _TEXTS:
            lines = lettering.lines_of(element, values, self._cascade, here.viewport)
            if lines and stroke is not None and fill is None:  # drawn like a cut, in a font that the file does not hold
                self._extra(element, here, Nature.AREA, lines[0].at, kind="stroked text")
            elif lines:
                outlines = partial(lettering.letters, lines, here.viewport, here.placement)
                self._extra(element, here, Nature.TEXT, lines[0].at, outlines=outlines)
        elif shapes := self._shapes_of(element, values, here.viewport, stroke is None):
            self._add_shapes(element, here, shapes)

    def _add_shapes(self, element: Element, here: _Context, shapes: list[Shape]) -> None:
        handles, start = self._handles(element, here), complex(*shapes[0].segments[0, sg.START])
        if here.style.is_fill and here.style.rgb == _WHITE and self._covers_the_page(shapes[0], here.placement):
            self._extra(element, here, Nature.NOTE, kind="white background")
            return
        for number, shape in enumerate(shapes, 1):
            own = (*handles, f"{handles[-1]}.{number}") if len(shapes) > 1 else handles
            self._drawing.entities.append(Entity(element.tag, here.style, own, shape, here.placement, shape.closed))
        for key in "marker", "marker-start", "marker-mid", "marker-end", "filter":
            if here.values.get(key, "").lstrip().startswith("url"):
                self._extra(element, here, Nature.NOTE, start, kind=key.partition("-")[0])
                break
        if not (self._has_wide_strokes or here.style.is_fill or here.style.hidden_on):
            self._note_a_wide_stroke(here, start)

    def _note_a_wide_stroke(self, here: _Context, at: complex) -> None:
        try:
            width = here.viewport.length(here.values.get("stroke-width", "1")) * here.placement.stretch
        except ValueError:
            return
        if width > _WIDE_STROKE_MM and "vector-effect" not in here.values and np.isfinite(here.placement(at)):
            self._has_wide_strokes = True
            message = f"a stroke {width:.3g} mm wide is followed along its middle, not round its edge"
            self._drawing.notices.append(Notice("wide-stroke", message, complex(here.placement(at))))

    def _covers_the_page(self, shape: Shape, placement: Placement) -> bool:
        corners, size = sg.xy(placement(sg.starts(shape.segments))), self._page.size
        return bool(
            size
            and (corners.min(axis=0) <= 0.1).all()
            and (corners.max(axis=0) >= (size.real - 0.1, size.imag - 0.1)).all()
        )


def _look(style: Style, stroke: int | None, fill: int | None, dashes: str, is_unseen: bool, is_even_odd: bool) -> Style:
    rgb = (fill if stroke is None else stroke) or 0
    gaps = re.findall(r"[\d.]+", dashes)
    is_dashed = not all(map(is_zero, (gaps * 2)[1::2]))
    return style._replace(
        rgb=rgb,
        colour=Colour(7, rgb),
        linetype="Dashed" if is_dashed else "Continuous",
        dashes=(6.0, -3.0) if is_dashed else (),
        is_fill=stroke is None,
        fill=fill,
        is_even_odd=is_even_odd,
        hidden_on=style.hidden_on + (_HIDDEN_ITSELF,) * is_unseen,
    )


def _chosen(switch: Element) -> list[Element]:
    plain = (child for child in switch if child.tag in _RENDERED and "requiredExtensions" not in child.attrib)
    return [child for child in plain if "en" in child.get("systemLanguage", "en")][:1]


def _own_name(group: Element) -> str:
    """Return the name that its author gave a group, if any."""
    name = "" if NUMBERED.fullmatch(group.get("id", "")) else group.get("id", "")
    return group.get(f"{INKSCAPE}label") or group.get("data-name") or name


def _in_block(style: Style, name: str) -> Style:
    return style._replace(blocks=(*style.blocks, name), outer_layers=(*style.outer_layers, style.layer))


def _unescaped(name: str) -> str:
    """Illustrator writes what an id cannot hold as _xHH_."""
    return re.sub(r"_x([0-9A-F]{2,4})_", lambda code: chr(int(code[1], 16)).encode(errors="replace").decode(), name)

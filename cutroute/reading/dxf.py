"""DXF → Drawing."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cutroute.errors import CutrouteError, Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point
from cutroute.options import Options, matches
from cutroute.reading import shapes
from cutroute.reading.blocks import Placed, check_expansion, expand, is_clipped
from cutroute.reading.document import open_document
from cutroute.reading.drawing import APPLICATION, DEFAULT_TOLERANCE_MM, UNITS, Drawing, Piece, Unit
from cutroute.reading.layers import Layers
from cutroute.reading.source import LARGEST_COORDINATE, LONGEST_ENTITY_KM, Source

FIT_TOLERANCE_MM = 0.005
SENSIBLE_WIDTH_MM = (1, 50_000)


@dataclass
class _Found:
    """What one layout holds."""

    drawn: list[tuple[Placed, shapes.Shape]] = field(default_factory=list)
    pierce_points: list[complex] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    layers: set[str] = field(default_factory=set)
    notices: list[Notice] = field(default_factory=list)
    has_geometry: bool = False


def read_drawing(source: Source, options: Options) -> Drawing:
    document, notices = open_document(source)
    try:
        with np.errstate(all="ignore"):
            return _read_document(source, document, options, notices)
    except (CutrouteError, MemoryError):
        raise
    except Exception as fault:  # ezdxf loads damaged tables and entities, and fails in many ways when they are used
        raise source.error(f"the DXF is damaged ({type(fault).__name__}: {fault}); export it again") from fault


def _read_document(source: Source, document: Any, options: Options, notices: list[Notice]) -> Drawing:
    layers = Layers(document, options)
    found = _collect(source, document.modelspace(), layers, options)
    for layout in document.layouts:
        if not found.has_geometry and not layout.is_modelspace:
            on_paper = _collect(source, layout, layers, options)
            if on_paper.has_geometry:
                found = on_paper
                notices.append(Notice("paper-space", f"model space is empty, so layout {layout.name!r} was read"))
    layers.check_options(source, found.layers)
    skipped = ", ".join(f"{number} {kind}" for kind, number in found.skipped.most_common())
    if not found.drawn:
        seen = f" (skipped: {skipped})" if skipped else ""
        raise source.error(f"nothing to cut{seen}; draw the cuts as lines, arcs or curves on a visible layer")
    if skipped:
        notices.append(Notice("skipped", f"not cut: {skipped}"))
    unit, doubt = _choose_unit(options.units, document.header.get("$INSUNITS", 0), _width(source, found))
    if doubt:
        notices.append(Notice("units-guessed", f"{doubt}, so mm is a guess; state the unit with --units"))
    pieces = _pieces(found, FIT_TOLERANCE_MM / unit.mm)
    _check_sizes(source, pieces, unit)
    names = list(dict.fromkeys(piece.layer for piece in pieces))
    return Drawing(
        pieces=pieces,
        pierce_points=np.array(found.pierce_points, complex),
        unit=unit,
        unit_guessed=bool(doubt),
        tolerance=DEFAULT_TOLERANCE_MM / unit.mm if options.tolerance is None else options.tolerance,
        layer_colours={name: layers.colour(name) for name in names},
        notices=notices + found.notices + layers.doubts(names),
    )


def _collect(source: Source, entities: Iterable[Any], layers: Layers, options: Options) -> _Found:
    check_expansion(source, entities)
    found = _Found()
    in_blocks: dict[int, shapes.Shape | None] = {}
    for placed in expand(entities, layers.is_frozen):
        entity, kind, layer = placed.entity, placed.entity.dxftype(), layers.name(placed.layer)
        found.layers.add(layer)
        found.has_geometry |= kind in shapes.SHAPE_OF
        if kind == "POINT" and options.pierce_layer and matches(layer, (options.pierce_layer,)):
            found.pierce_points.append(placed.placement(shapes.flat(entity.dxf.location)))
        elif why := layers.why_skipped(layer):
            found.skipped[why] += 1
        elif kind == "INSERT" and entity.block() is None:
            message = f"block {entity.dxf.name!r} is not in the file, so whatever it held is not cut"
            found.notices.append(Notice("missing-block", message, placed.placement(shapes.flat(entity.dxf.insert))))
        elif kind == "INSERT" and is_clipped(entity) and not entity.dxf.invisible:
            message = f"block {entity.dxf.name!r} is clipped in CAD, but all of it is cut; explode and trim it there"
            found.notices.append(Notice("clipped-block", message, placed.placement(shapes.flat(entity.dxf.insert))))
        elif kind not in shapes.SHAPE_OF or entity.dxf.invisible:
            found.skipped[f"invisible {kind}" if kind in shapes.SHAPE_OF else kind] += 1
        else:
            if id(entity) not in in_blocks:
                in_blocks[id(entity)] = _shape(source, placed)
            shape = in_blocks[id(entity)]
            if shape is not None and len(shape.segments):
                found.drawn.append((placed._replace(layer=layer), shape))
            else:
                found.skipped["mesh" if shape is None else f"empty {kind}"] += 1
    return found


def _shape(source: Source, placed: Placed) -> shapes.Shape | None:
    kind = placed.entity.dxftype()
    try:
        return shapes.SHAPE_OF[kind](placed.entity)
    except Exception as fault:  # as in read_drawing, but here the entity can be named
        cause = f"{kind} {placed.handle} on layer {placed.layer!r} is damaged ({fault})"
        raise source.error(f"{cause}; redraw it, or leave its layer out with --skip-layers") from None


def _check_finite(source: Source, values: sg.Array) -> None:
    if not (np.abs(values) <= LARGEST_COORDINATE).all():
        raise source.error(f"a coordinate is not finite or lies beyond {LARGEST_COORDINATE:g}; mend that entity in CAD")


def _check_sizes(source: Source, pieces: list[Piece], unit: Unit) -> None:
    """Beside an absurdly long entity, no tolerance can tell the real ones apart."""
    paths = Paths([piece.path for piece in pieces])
    _check_finite(source, paths.segments)
    if paths.lengths.max() * unit.mm > LONGEST_ENTITY_KM * 1e6:
        longest = pieces[paths.lengths.argmax()]
        entity = f"entity {longest.handle} on layer {longest.layer!r}"
        raise source.error(f"{entity} is over {LONGEST_ENTITY_KM} km long; mend it in CAD, or check --units")


def _width(source: Source, found: _Found) -> float:
    sketch = np.concatenate(
        [shapes.moved(shape.segments, at.placement.after(shape.plane)) for at, shape in found.drawn]
    )
    _check_finite(source, sketch)
    _check_finite(source, np.array(found.pierce_points))
    xmin, ymin, xmax, ymax = sg.extent(sketch)
    return max(xmax - xmin, ymax - ymin)


def _choose_unit(chosen: str | None, code: Any, width: float) -> tuple[Unit, str]:
    """Return the unit, and why it is a guess if it is one."""
    by_name = {unit.name: unit for unit in UNITS}
    if chosen:
        return by_name[chosen], ""
    stated = next((unit for unit in UNITS if unit.dxf_code == code), None)
    if stated is None:
        return by_name["mm"], "the file states no usable unit"
    if SENSIBLE_WIDTH_MM[0] <= width * stated.mm <= SENSIBLE_WIDTH_MM[1]:
        return stated, ""
    return by_name["mm"], f"the file's unit would make the drawing {width:.4g} {stated.name} wide"


def _pieces(found: _Found, tolerance: float) -> list[Piece]:
    pieces = []
    fits: dict[tuple[int, float], sg.Array] = {}
    for at, shape in found.drawn:
        placement, path = at.placement.after(shape.plane), shape.segments
        if shape.curve is not None:
            key = id(shape), float(f"{max(placement.stretch, 1e-9):.2g}")
            if key not in fits:
                fits[key] = shapes.fitted(shape, tolerance / key[1])
            path = fits[key]
        path = shapes.placed(path, placement, tolerance)
        if shape.tilted or at.tilted:
            message = f"{at.entity.dxftype()} {at.handle} does not lie flat, and is cut as seen from above"
            found.notices.append(Notice("not-flat", message, first_point(path)))
        whole = shape.closed or at.entity.has_xdata(APPLICATION)
        pieces.append(Piece(path, shape.closed, whole, at.layer, at.colour, at.handle))
    return pieces

"""DXF → Drawing."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

import numpy as np

from cutroute.errors import CutrouteError, Notice
from cutroute.geometry.shapes import IDENTITY, Shape
from cutroute.readers.drawing import APPLICATION, Drawing, Entity, Extra, Maker, Nature, Style
from cutroute.readers.dxf.blocks import Placed, expand_layout
from cutroute.readers.dxf.document import open_document
from cutroute.readers.dxf.extras import dimension_of, extra_of
from cutroute.readers.dxf.lines import is_line, shape_of
from cutroute.readers.dxf.styles import Styles
from cutroute.readers.source import Source
from cutroute.units import UNITS

_INKSCAPE_R12 = b'"DXF R12 Output" (www.mydxf.blogspot.com)'
_ESCAPE = re.compile(r"(?i)\\U\+(?!D[89A-F])([0-9A-F]{4})")

# A plain cut is not asked about again, but gives way to a shop's convention.
_STORED_ROLES = {"mark": "mark", "fill": "fill", "spot": "spot", "confirm": "confirm", "cut": "usual_confirm"}


def read_dxf(source: Source) -> Drawing:
    document, notices = open_document(source)
    _decode_text(document)
    try:
        with np.errstate(all="ignore"):
            drawing = _read_document(source, document)
    except (CutrouteError, MemoryError):
        raise
    except Exception as fault:  # ezdxf loads damaged tables and entities, and fails in many ways when they are used
        raise source.error("the DXF's tables or blocks are damaged; export it again") from fault
    drawing.notices[:0] = notices
    drawing.maker = Maker.INKSCAPE_R12 if _INKSCAPE_R12 in source.data[:500] else None
    return drawing


def _decode_text(document: Any) -> None:
    """Files before R2007 write a letter that their code page lacks as an escape, such as \\U+0141."""
    for entity in document.entitydb.values():
        if entity.is_alive and entity.dxftype() in ("TEXT", "MTEXT", "ATTRIB", "ATTDEF"):
            holder = entity if entity.dxftype() == "MTEXT" else entity.dxf
            holder.text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), holder.text or "")


def _read_document(source: Source, document: Any) -> Drawing:
    styles = Styles(document)
    drawing = _collect(source, document.modelspace(), styles)
    for layout in document.layouts:
        if not _has_lines(drawing) and not layout.is_modelspace:
            on_paper = _collect(source, layout, styles)
            if _has_lines(on_paper):
                on_paper.layout, on_paper.extras = layout.name, drawing.extras + on_paper.extras
                on_paper.notices.append(
                    Notice("paper-space", f"model space holds no lines, so layout {layout.name!r} was read")
                )
                drawing = on_paper
    drawing.layers = styles.layer_colours()
    drawing.unit = next((unit for unit in UNITS if unit.dxf_code == document.header.get("$INSUNITS", 0)), None)
    return drawing


def _has_lines(drawing: Drawing) -> bool:
    return bool(drawing.entities) or any(extra.nature is Nature.DAMAGED for extra in drawing.extras)


def _collect(source: Source, entities: Iterable[Any], styles: Styles) -> Drawing:
    drawing, in_blocks = Drawing(), dict[int, Shape]()
    for placed in expand_layout(source, entities, styles):
        if is_line(placed.entity) and not placed.entity.dxf.invisible:
            found: Entity | Extra | None = _entity(placed, in_blocks)
        else:
            found = extra_of(placed)
            if placed.entity.dxftype() == "DIMENSION" and (dimension := dimension_of(placed)):
                drawing.dimensions.append(dimension)
        if isinstance(found, Entity):
            drawing.entities.append(_with_its_notes(found, placed, drawing) if placed.entity.xdata else found)
        elif found is not None:
            drawing.extras.append(found)
    return drawing


def _with_its_notes(entity: Entity, placed: Placed, drawing: Drawing) -> Entity:
    """Add what `cutroute layout` stored with an entity to the drawing. The name of its part stands as its block's."""
    tags = placed.entity.get_xdata(APPLICATION) if placed.entity.has_xdata(APPLICATION) else ()
    notes, selector = [str(value).partition(" ")[::2] for _, value in tags], "handle:" + "/".join(placed.handles)
    drawing.stored += [
        (_STORED_ROLES[value], selector) for word, value in notes if word == "role" and value in _STORED_ROLES
    ]
    if settings := ",".join(value for word, value in notes if word == "set"):
        drawing.stored.append(("set", f"{selector}@{settings}"))
    for checksum, _, path in (value.partition(" ") for word, value in notes if word == "source"):
        drawing.part_files[unquote(path)] = checksum
    drawing.has_unstated_unit |= ("unit", "unstated") in notes
    names = [unquote(value) for word, value in notes if word == "part"]
    return entity._replace(style=_in_block(entity.style, names[0])) if names else entity


@lru_cache(maxsize=4096)
def _in_block(style: Style, name: str) -> Style:
    """Like styles must be one object, as selectors go by that."""
    return style._replace(blocks=(*style.blocks, name), outer_layers=(*style.outer_layers, style.layer))


def _entity(placed: Placed, in_blocks: dict[int, Shape]) -> Entity | Extra:
    entity, kind, placement = placed.entity, placed.entity.dxftype(), placed.placement
    try:
        if placed.tilted:
            shape, placement = shape_of(entity, placed.matrix), IDENTITY
        elif placed.matrix is None:
            shape = shape_of(entity)
        elif (shape := in_blocks.get(id(entity))) is None:  # type: ignore[assignment]
            shape = in_blocks[id(entity)] = shape_of(entity)
    except Exception:  # as in read_dxf, but it matters only if this entity is to be cut
        return Extra(kind, placed.style, placed.handles, Nature.DAMAGED)
    if not len(shape.segments):
        return Extra(f"empty {kind}", placed.style, placed.handles)
    return Entity(kind, placed.style, placed.handles, shape, placement, shape.closed or entity.has_xdata(APPLICATION))

"""Expand block references into placed entities, after checking that the expansion is finite and affordable."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ezdxf.math import Matrix44, Vec3

from cutroute.geometry.shapes import IDENTITY, Placement
from cutroute.readers.drawing import Style
from cutroute.readers.dxf.lines import flat, seen_from_above
from cutroute.readers.dxf.styles import Styles
from cutroute.readers.source import DEEPEST_BLOCKS, MOST_ENTITIES, MOST_SEGMENTS, Source


class Placed(NamedTuple):
    """An entity with what it inherits. `matrix` leads from its block to the world, and is None outside blocks.

    `placement` is the same map in the plane, which is true unless some reference on the way is `tilted`.
    """

    entity: Any
    style: Style
    handles: tuple[str, ...]
    placement: Placement = IDENTITY
    matrix: Matrix44 | None = None
    tilted: bool = False


def expand_layout(source: Source, layout: Iterable[Any], styles: Styles) -> Iterator[Placed]:
    """Expand a layout, unless that would pass a limit."""
    _check_expansion(source, layout)
    return expand(layout, styles)


def _check_expansion(source: Source, entities: Iterable[Any]) -> None:
    """Count what the blocks expand to, without expanding them."""
    known: dict[str, tuple[int, int, int]] = {}

    def measure(members: Iterable[Any], within: tuple[str, ...]) -> tuple[int, int, int]:
        total = segments = depth = 0
        for entity in members:
            total += 1
            if entity.dxftype() != "INSERT":
                segments += _vertex_count(entity)
            elif (block := entity.block()) is not None:
                if block.name in within:
                    raise source.error(f"block {block.name!r} contains itself; remove that reference in CAD")
                if block.name not in known and len(within) < DEEPEST_BLOCKS:
                    known[block.name] = measure(block, (*within, block.name))
                inner, inner_segments, inner_depth = known.get(block.name, (0, 0, DEEPEST_BLOCKS))
                copies = _rows(entity) * _columns(entity)
                total, segments = total - 1 + copies * max(inner, 1), segments + copies * inner_segments
                depth = max(depth, inner_depth + 1)
        return total, segments, depth

    total, segments, depth = measure(entities, ())
    if depth > DEEPEST_BLOCKS:
        raise source.error(f"blocks are nested over {DEEPEST_BLOCKS} deep, which is the limit; explode them in CAD")
    if total > MOST_ENTITIES or segments > MOST_SEGMENTS:
        limit = f"{MOST_ENTITIES:,} entities" if total > MOST_ENTITIES else f"{MOST_SEGMENTS:,} vertices"
        raise source.error(f"the drawing expands to over {limit}, which is the limit; export one sheet a file")


def expand(entities: Iterable[Any], styles: Styles, outer: Placed | None = None) -> Iterator[Placed]:
    """Yield entities in the order drawn. A reference comes before its attributes and its block's entities."""
    for entity in entities:
        handle = entity.dxf.handle or ""
        if outer is None:
            here = Placed(entity, styles.of(entity), (handle,))
        else:
            here = outer._replace(entity=entity, style=styles.of(entity, outer.style), handles=(*outer.handles, handle))
        yield here
        if entity.dxftype() == "INSERT" and not entity.dxf.invisible:
            inside = here._replace(style=styles.inside(here.style, entity.dxf.name))
            yield from expand(entity.attribs, styles, inside)
            for copy in _copies(inside) if entity.block() is not None else ():
                yield from expand(entity.block(), styles, copy)


def _copies(reference: Placed) -> Iterator[Placed]:
    insert = reference.entity
    own, ocs = insert.matrix44(), insert.ocs()
    x_axis, y_axis = (ocs.to_wcs(Vec3.from_deg_angle(insert.dxf.rotation + turn)) for turn in (0, 90))
    tilted = reference.tilted or abs(flat(ocs.uz)) > 1e-6
    for row in range(_rows(insert)):
        for column in range(_columns(insert)):
            step = x_axis * (column * insert.dxf.column_spacing) + y_axis * (row * insert.dxf.row_spacing)
            matrix = own @ Matrix44.translate(*step)
            yield reference._replace(
                placement=reference.placement.after(seen_from_above(matrix)),
                matrix=matrix if reference.matrix is None else matrix @ reference.matrix,
                tilted=tilted,
            )


def _rows(insert: Any) -> int:
    return max(insert.dxf.row_count, 1) if insert.dxf.row_spacing else 1


def _columns(insert: Any) -> int:
    return max(insert.dxf.column_count, 1) if insert.dxf.column_spacing else 1


def _vertex_count(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return entity.control_point_count() + entity.fit_point_count()
    return len(entity) if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else 1

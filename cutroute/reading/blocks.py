"""Expand block references into placed entities, after checking that the expansion is finite and affordable."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ezdxf.math import Vec3

from cutroute.reading.drawing import BY_BLOCK, Colour
from cutroute.reading.shapes import IDENTITY, Placement, flat
from cutroute.reading.source import DEEPEST_BLOCKS, MOST_ENTITIES, MOST_SEGMENTS, Source


class Placed(NamedTuple):
    """An entity with what it inherits. `handle` is that of the outermost entity, which a CAD user can select."""

    entity: Any
    placement: Placement
    layer: str
    colour: Colour
    handle: str
    tilted: bool


def check_expansion(source: Source, entities: Iterable[Any]) -> None:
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


def expand(entities: Iterable[Any], is_frozen: Callable[[str], bool], outer: Placed | None = None) -> Iterator[Placed]:
    """Yield entities in the order drawn. A reference that is hidden, clipped or has no block is yielded itself."""
    for entity in entities:
        here = _inherit(entity, outer)
        block = entity.block() if entity.dxftype() == "INSERT" else None
        if block is None or not len(block) or entity.dxf.invisible or is_frozen(here.layer):
            yield here
            continue
        if is_clipped(entity):
            yield here
        matrix, ocs = entity.matrix44(), entity.ocs()
        own = Placement.of_axes(matrix.ux, matrix.uy, matrix.origin)
        x_axis, y_axis = (ocs.to_wcs(Vec3.from_deg_angle(entity.dxf.rotation + turn)) for turn in (0, 90))
        grid = Placement.of_axes(x_axis, y_axis, Vec3())
        tilted = here.tilted or abs(flat(ocs.uz)) > 1e-6
        for row in range(_rows(entity)):
            for column in range(_columns(entity)):
                step = grid(complex(column * entity.dxf.column_spacing, row * entity.dxf.row_spacing))
                placement = here.placement.after(own._replace(shift=own.shift + step))
                yield from expand(block, is_frozen, here._replace(placement=placement, tilted=tilted))


def is_clipped(insert: Any) -> bool:
    return insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict()


def _inherit(entity: Any, outer: Placed | None) -> Placed:
    supported = entity.dxf.is_supported("layer")
    layer = entity.dxf.layer if supported else "0"
    colour = Colour(entity.dxf.color, entity.dxf.true_color) if supported else Colour()
    if outer is None:
        return Placed(entity, IDENTITY, layer, colour, entity.dxf.handle or "", False)
    layer = outer.layer if layer == "0" else layer
    return outer._replace(entity=entity, layer=layer, colour=outer.colour if colour.number == BY_BLOCK else colour)


def _rows(insert: Any) -> int:
    return max(insert.dxf.row_count, 1) if insert.dxf.row_spacing else 1


def _columns(insert: Any) -> int:
    return max(insert.dxf.column_count, 1) if insert.dxf.column_spacing else 1


def _vertex_count(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return entity.control_point_count() + entity.fit_point_count()
    return len(entity) if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else 1

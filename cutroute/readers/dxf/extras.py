"""The entities that are not lines: fills, faces, text, clips and dimensions."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf.math import Vec3
from ezdxf.xclip import XClip

from cutroute.geometry import segments as sg
from cutroute.geometry.shapes import Shape, chain_shape, curve_shape
from cutroute.readers.drawing import Dimension, Extra, Nature
from cutroute.readers.dxf.blocks import Placed
from cutroute.readers.dxf.lines import flat

_TEXTS = ("TEXT", "MTEXT", "ATTRIB")
_SOLIDS = ("REGION", "3DSOLID", "BODY", "SURFACE", "PLANESURFACE", "EXTRUDEDSURFACE", "ACAD_PROXY_ENTITY")
_NUMBER = re.compile(r"(?:R|Ø|⌀|%%c)?\s*(\d*[.,]?\d+)\s*(?:mm|in|\")?", re.IGNORECASE)


def extra_of(placed: Placed) -> Extra | None:
    """Return None for a reference that shows its whole block."""
    entity, kind = placed.entity, placed.entity.dxftype()
    extra = Extra(kind, placed.style, placed.handles)
    if entity.dxf.is_supported("invisible") and (entity.dxf.invisible or getattr(entity, "is_invisible", False)):
        return extra._replace(kind=f"invisible {kind}")
    if kind == "INSERT":
        return _of_reference(placed, extra._replace(at=_place(placed, "insert"), detail=entity.dxf.name))
    if kind == "POINT":
        return extra._replace(nature=Nature.POINT, at=_place(placed, "location"))
    if kind in _TEXTS or (kind == "ATTDEF" and entity.is_const):
        return extra._replace(nature=Nature.TEXT, at=_place(placed, "insert"), outlines=partial(_letters, placed))
    if kind in _EDGES:
        return extra._replace(nature=Nature.AREA, outlines=partial(_edges, placed))
    return extra


def _place(placed: Placed, attribute: str) -> complex:
    point = Vec3(placed.entity.dxf.get(attribute, Vec3()))
    if placed.entity.dxftype() not in ("POINT", "MTEXT"):
        point = placed.entity.ocs().to_wcs(point)
    return flat(point if placed.matrix is None else placed.matrix.transform(point))


def _of_reference(placed: Placed, extra: Extra) -> Extra | None:
    insert, block = placed.entity, placed.entity.block()
    named = extra._replace(style=extra.style._replace(blocks=(*extra.style.blocks, insert.dxf.name)))
    if block is None or (not len(block) and block.block.is_xref):
        return named._replace(nature=Nature.MISSING)
    clip = XClip(insert)
    if not (clip.has_clipping_path and clip.is_clipping_enabled):
        return None

    def shown() -> list[Shape]:
        if clip.is_inverted_clip:
            return []
        return _shapes([paths.from_vertices(clip.get_wcs_clipping_path().vertices, close=True)], placed)

    return named._replace(nature=Nature.CLIP, outlines=shown)


def _shapes(outlines: Iterable[paths.Path], placed: Placed) -> list[Shape]:
    moved = (outline if placed.matrix is None else outline.transform(placed.matrix) for outline in outlines)
    return [_shape(part) for outline in moved for part in outline.sub_paths() if len(part)]


def _shape(outline: paths.Path) -> Shape:
    """Each command is a Bézier curve: a line is one of degree 1."""
    curves, start = [], flat(outline.start)
    for command in outline:
        curves.append([start, *map(flat, command[1:]), flat(command.end)])
        start = curves[-1][-1]
    if not outline.has_curves:
        return chain_shape(np.array([curve[0] for curve in curves] + [start]))

    def point_at(t: float) -> complex:
        index = min(int(t), len(curves) - 1)
        points = curves[index]
        while len(points) > 1:
            points = [a + (b - a) * (t - index) for a, b in zip(points, points[1:], strict=False)]  # noqa: RUF007
        return points[0]

    return curve_shape(point_at, range(len(curves) + 1))


def _letters(placed: Placed) -> list[Shape]:
    from cutroute.readers.dxf.lettering import letter_outlines  # loads matplotlib for its font

    return _shapes(letter_outlines(placed.entity), placed)


def _edges(placed: Placed) -> list[Shape]:
    with suppress(Exception):  # ezdxf understands only some solids; an edge that stays unknown becomes a question
        return _shapes(_EDGES[placed.entity.dxftype()](placed.entity), placed)
    return []


def _silhouette(faces: Iterable[Iterable[Vec3]]) -> list[paths.Path]:
    corners = ([flat(vertex) for vertex in face] for face in faces)
    polygons = [shapely.make_valid(shapely.Polygon(sg.xy(np.array(face)))) for face in corners if len(face) > 2]
    rings = shapely.get_rings(shapely.get_parts(shapely.union_all(polygons).buffer(0)))
    return [paths.from_vertices(ring.coords) for ring in rings]


def _mesh_edges(entity: Any) -> list[paths.Path]:
    from ezdxf.render import MeshBuilder

    mesh = MeshBuilder.from_mesh(entity) if entity.dxftype() == "MESH" else MeshBuilder.from_polyface(entity)
    return _silhouette(mesh.faces_as_vertices())


def _solid_edges(entity: Any) -> list[paths.Path]:
    from ezdxf.acis import api as acis

    meshes = (mesh for body in acis.load_dxf(entity) for mesh in acis.mesh_from_body(body))
    return _silhouette(face for mesh in meshes for face in mesh.faces_as_vertices())


def _own_edge(entity: Any) -> list[paths.Path]:
    return [paths.make_path(entity)]


_EDGES: dict[str, Callable[[Any], Iterable[paths.Path]]] = {
    "HATCH": paths.from_hatch,
    "MPOLYGON": paths.from_hatch,
    "MESH": _mesh_edges,
    "POLYLINE": _mesh_edges,
    "MLINE": lambda entity: [paths.make_path(line) for line in entity.virtual_entities()],
    **dict.fromkeys(("SOLID", "TRACE", "3DFACE", "HELIX"), _own_edge),
    **dict.fromkeys(_SOLIDS, _solid_edges),
}


def dimension_of(placed: Placed) -> Dimension | None:
    """Return the length that a dimension spans and the one that it states, if it states a plain number."""
    entity, linear, aligned, diameter, radius = placed.entity, 0, 1, 3, 4
    with suppress(Exception):  # a damaged dimension says nothing about the scale
        if entity.dimtype not in (linear, aligned, diameter, radius):
            return None
        drawn = float(entity.get_measurement())
        if entity.dimtype == aligned:
            drawn = entity.dxf.defpoint2.distance(entity.dxf.defpoint3)
        texts = [text.plain_text() for text in entity.get_geometry_block() or () if text.dxftype() in _TEXTS]
        words = "".join(texts) or entity.dxf.text
        if "<>" in words or not words:
            stated = drawn * abs(entity.override().get("dimlfac", 1.0))
        elif number := _NUMBER.fullmatch(words.strip()):
            stated = float(number[1].replace(",", "."))
        else:
            return None
        at = placed.placement(flat(entity.dxf.defpoint))
        return Dimension(at, drawn * placed.placement.stretch, stated) if drawn > 0 and stated > 0 else None
    return None

"""The drawing again, one polyline a cut, in cutting order, each beginning at its pierce."""

import io
import math
import re
from functools import cache
from typing import Any

import ezdxf
import numpy as np
from ezdxf.colors import DXF_DEFAULT_COLORS

from cutroute import text
from cutroute.arrays import Segments
from cutroute.contours.cuts import Cut
from cutroute.contours.layer_names import is_sheet_layer
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import first_point, last_point, restart
from cutroute.readers.drawing import APPLICATION, BY_LAYER, Colour, Style
from cutroute.readers.source import SVG_SUFFIXES
from cutroute.solvers.route import Route, Visit

_DEPTH_COLOURS = (1, 3, 5, 6, 4, 2, 30, 140, 200, 60)


def ordered_dxf(route: Route) -> bytes:
    """The geometry is as drawn, without kerf or leads, which the CAM program that reads it adds itself."""
    nest, is_r12 = route.job.subject, "r12" in route.job.options.output.dxf
    assert isinstance(nest, Nest)
    cuts, table = _marks_apart(nest), nest.layer_colours
    if "by-depth" in route.job.options.output.dxf:
        cuts, table = _by_depth(cuts, route.job.precedence.mirrored().levels)
    edge = nest.sheet_edge
    colours = {cut.layer: table.get(cut.layer, Colour(7)) for cut in [*cuts, *([edge] if edge else [])]}
    if edge and (not is_sheet_layer(edge.layer) or any(cut.layer == edge.layer for cut in cuts)):
        edge = edge._replace(
            style=edge.style._replace(layer=layer_name("SHEET", {name.casefold() for name in colours}))
        )
        colours[edge.layer] = Colour(8)
    document = (
        ezdxf.new("R12", units=0)
        if is_r12
        else ezdxf.new("R2010", units=0 if nest.units_guessed else nest.unit.dxf_code)
    )
    document.appids.add(APPLICATION)
    layers: dict[str, str] = {}
    for name, colour in sorted(colours.items()) if "by-depth" in route.job.options.output.dxf else colours.items():
        layers[name] = layer_name(
            re.sub(r"[^A-Za-z0-9$_-]", "_", name)[:28] if is_r12 else name,
            {taken.casefold() for taken in layers.values()},
        )
        if layers[name] not in document.layers:
            document.layers.add(layers[name])
        document.layers.get(layers[name]).update_dxf_attribs(colour_of(colour, 7, is_r12))
    visited = ((cuts[visit.contour], visit) for visit in route.cuts)
    drawn = [(cut, path) for cut, visit in visited for path in (_entered(cut, visit), *(cut.holes or ()))]
    drawn += [(edge, edge.path)] if edge else []
    for cut, path in drawn:
        attributes = {"layer": layers[cut.layer]} | colour_of(cut.style.colour, BY_LAYER, is_r12)
        add_polyline(document.modelspace(), path, cut.closed, attributes | linetype(document, cut.style), is_r12)
    return with_extents(document, sg.extent(np.vstack([path for _, path in drawn])))


def _marks_apart(nest: Nest) -> list[Cut]:
    """Marks that would look like cuts get a layer of their own. From an SVG, so do all that share one with cuts."""
    is_svg = nest.source.suffix in SVG_SUFFIXES

    def look(cut: Cut) -> object:
        return cut.layer if is_svg else (cut.layer, cut.style.rgb, cut.style.linetype)

    of_cuts = {look(cut) for cut in nest.cuts if not cut.mark}
    return [
        cut._replace(style=cut.style._replace(layer=f"MARK_{cut.layer}")) if cut.mark and look(cut) in of_cuts else cut
        for cut in nest.cuts
    ]


def _by_depth(cuts: list[Cut], depths: list[int]) -> tuple[list[Cut], dict[str, Colour]]:
    """Put each depth on a layer of its own. By name, the deepest comes first."""
    deepest, table, layered = max(depths), dict[str, Colour](), []
    for cut, depth in zip(cuts, depths, strict=True):
        layer = f"{deepest - depth + 1:0{max(2, len(str(deepest)))}}_{'MARK' if cut.mark else 'CUT'}"
        table[layer] = Colour(_DEPTH_COLOURS[(deepest - depth) % len(_DEPTH_COLOURS)])
        layered.append(cut._replace(style=cut.style._replace(layer=layer, colour=Colour(BY_LAYER))))
    return layered, table


def _entered(cut: Cut, visit: Visit) -> Segments:
    join = complex(*visit.join or (0, 0))
    if cut.closed:
        return restart(cut.path, join)
    return sg.reverse(cut.path) if abs(last_point(cut.path) - join) < abs(first_point(cut.path) - join) else cut.path


def add_polyline(space: Any, path: Segments, closed: bool, attributes: dict[str, Any], is_r12: bool) -> Any:
    vertices = np.column_stack([path[:, sg.START], sg.bulges(path)])
    vertices = vertices if closed else np.vstack([vertices, [*path[-1, sg.END], 0]])
    if is_r12:
        entity = space.add_polyline2d(vertices.tolist(), format="xyb", close=closed, dxfattribs=attributes)
    else:
        entity = space.add_lwpolyline([], close=closed, dxfattribs=attributes)
        entity.lwpoints.set(np.insert(vertices, (2, 2), 0, axis=1))
    if not closed:
        entity.set_xdata(APPLICATION, [(1000, "one cut")])
    return entity


def with_extents(document: Any, box: tuple[float, float, float, float]) -> bytes:
    low, high, space = (*box[:2], 0), (*box[2:], 0), document.modelspace()
    space.dxf.extmin, space.dxf.extmax = document.header["$EXTMIN"], document.header["$EXTMAX"] = low, high
    document.set_modelspace_vport(1.1 * max(box[3] - box[1], (box[2] - box[0]) / 1.5), np.add(low, high)[:2] / 2)
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def linetype(document: Any, style: Style) -> dict[str, str]:
    name = layer_name(style.linetype, set())
    if name not in document.linetypes:
        document.linetypes.add(name, [sum(map(abs, style.dashes)), *style.dashes])
    return {} if name == "Continuous" else {"linetype": name}


def colour_of(colour: Colour, default: int, is_r12: bool) -> dict[str, Any]:
    index = {"color": colour.number if 1 <= colour.number <= 255 else default}
    if colour.rgb and (is_r12 or colour.number == 7):
        index = {"color": _nearest_index(colour.rgb)}
    return index if colour.rgb is None or is_r12 else index | {"true_color": colour.rgb}


@cache
def _nearest_index(rgb: int) -> int:
    """Index 7 stands for black too."""
    palette = {index: 0 if index == 7 else DXF_DEFAULT_COLORS[index] for index in range(1, 256)}
    return min(palette, key=lambda index: math.dist(palette[index].to_bytes(3), rgb.to_bytes(3)))


def layer_name(name: str, taken: set[str]) -> str:
    """Replace what DXF forbids in a name, keeping different layers apart."""
    safe = re.sub(r'[<>/\\":;?*|=`,]', "_", text.printable(name)).strip()[:240] or "_"
    while safe.casefold() in taken:
        safe += "_"
    return safe

"""The drawing again, one polyline a cut, in cutting order, each beginning at its pierce."""

import io
import re
from typing import Any

import ezdxf
import numpy as np

from cutroute import text
from cutroute.geometry.segments import Array
from cutroute.nesting.nest import Cut
from cutroute.nesting.words import is_sheet_layer
from cutroute.reading.drawing import APPLICATION, BY_LAYER, Colour, Style
from cutroute.solving.route import Route
from cutroute.writing.passes import entered_at, layout_of, stops


def ordered_dxf(route: Route) -> bytes:
    """The geometry is as drawn, without kerf or lead-ins, which the CAM program that reads it adds itself."""
    nest = layout_of(route).nest
    document = ezdxf.new("R2010", units=0 if nest.units_guessed else nest.unit.dxf_code)
    document.appids.add(APPLICATION)
    layers: dict[str, str] = {}
    edge, table = nest.sheet_edge, nest.selection.drawing.layers
    colours = {cut.layer: table.get(cut.layer, Colour(7)) for cut in [*nest.cuts, *([edge] if edge else [])]}
    if edge and (not is_sheet_layer(edge.layer) or any(cut.layer == edge.layer for cut in nest.cuts)):
        edge = edge._replace(
            style=edge.style._replace(layer=_layer_name("SHEET", {name.casefold() for name in colours}))
        )
        colours[edge.layer] = Colour(8)
    for name, colour in colours.items():
        layers[name] = _layer_name(name, {taken.casefold() for taken in layers.values()})
        if layers[name] not in document.layers:
            document.layers.add(layers[name])
        document.layers.get(layers[name]).update_dxf_attribs(_colour(colour, 7))

    def add(cut: Cut, path: Array) -> None:
        vertices = path[:, [0, 1, 4]] if cut.closed else np.vstack([path[:, [0, 1, 4]], [*path[-1, 2:4], 0]])
        attributes = {"layer": layers[cut.layer]} | _colour(cut.style.colour, BY_LAYER) | _linetype(document, cut.style)
        entity = document.modelspace().add_lwpolyline([], close=cut.closed, dxfattribs=attributes)
        entity.lwpoints.set(np.insert(vertices, (2, 2), 0, axis=1))
        if not cut.closed:
            entity.set_xdata(APPLICATION, [(1000, "one cut")])

    for number, pierce, leave in zip(route.order, *stops(route), strict=True):
        cut = nest.cuts[number]
        add(cut, entered_at(cut.path, cut.closed, pierce, leave))
    if edge:
        add(edge, edge.path)
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue().encode()


def _linetype(document: Any, style: Style) -> dict[str, str]:
    name = _layer_name(style.linetype, set())
    if name not in document.linetypes:
        document.linetypes.add(name, [sum(map(abs, style.dashes)), *style.dashes])
    return {} if name == "Continuous" else {"linetype": name}


def _colour(colour: Colour, default: int) -> dict[str, Any]:
    index = {"color": colour.number if 1 <= colour.number <= 255 else default}
    return index if colour.rgb is None else index | {"true_color": colour.rgb}


def _layer_name(name: str, taken: set[str]) -> str:
    """Replace what DXF forbids in a name, keeping different layers apart."""
    safe = re.sub(r'[<>/\\":;?*|=`,]', "_", text.printable(name)).strip()[:240] or "_"
    while safe.casefold() in taken:
        safe += "_"
    return safe

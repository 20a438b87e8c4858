"""A Packing as a DXF, a picture or a report. Its sheets stand side by side."""

import io
from typing import Any

import ezdxf
import numpy as np
import shapely

from cutroute import text
from cutroute.contours.layer_names import is_sheet_layer
from cutroute.errors import OptionError
from cutroute.geometry.paths import Paths, through
from cutroute.geometry.shapes import Placement, moved
from cutroute.layouts.packing import Packing
from cutroute.layouts.templates import Placed
from cutroute.outputs import files, formats
from cutroute.outputs import ordered_dxf as dxf
from cutroute.outputs.report import SCHEMA, Report, as_json
from cutroute.readers.drawing import APPLICATION, BY_LAYER, Colour

_SUFFIXES = (".dxf", ".json", *formats.PICTURES)


def check_output(name: str, inputs: list[str]) -> None:
    if formats.suffix_of(name) not in _SUFFIXES:
        raise OptionError(f"{name}: the name of a layout must end in one of {' '.join(_SUFFIXES)}")
    files.check_target(name, files.identities(inputs))


def save(packing: Packing, name: str) -> None:
    check_output(name, packing.files)
    if (suffix := formats.suffix_of(name)) == ".json":
        return files.write_atomically(name, as_json(report(packing)).encode() + b"\n")
    return files.write_atomically(name, as_dxf(packing) if suffix == ".dxf" else _picture(packing, suffix))


def report(packing: Packing) -> Report:
    warnings = [{"code": notice.code, "message": notice.message, "at": None} for notice in packing.warnings]
    figures = {key: getattr(packing, key) for key in ("stock", "part_gap", "margin", "sheets")}
    return {"schema": SCHEMA, "units": "mm", **figures, "warnings": warnings}


def _side_by_side(packing: Packing) -> list[tuple[np.ndarray, list[Placed]]]:
    """Return the corners of each sheet, and its parts at their places in the drawing."""
    length, width = packing.stock
    corners = np.array([0, length, length + 1j * width, 1j * width, 0])
    shifts = [Placement(shift=round(1.1 * length + 1) * number) for number in range(len(packing.placed))]
    return [
        (shift(corners), [one.then(shift) for one in own]) for shift, own in zip(shifts, packing.placed, strict=True)
    ]


def as_dxf(packing: Packing) -> bytes:
    """Each cut's role and settings are stored with it, so that `route` asks nothing twice."""
    document, sheets = ezdxf.new("R2010", units=4), _side_by_side(packing)
    document.appids.add(APPLICATION)
    document.layers.add("SHEET", color=8)
    for corners, parts in sheets:
        dxf.add_polyline(document.modelspace(), through(corners), True, {"layer": "SHEET"}, False)
        for part, placement in parts:
            for cut, settings in zip(part.cuts, part.settings, strict=True):
                layer = dxf.layer_name("PARTS" if is_sheet_layer(cut.layer) else cut.layer, set())
                if layer not in document.layers:
                    document.layers.add(layer)
                attributes: dict[str, Any] = {"layer": layer} | dxf.linetype(document, cut.style)
                attributes |= dxf.colour_of(Colour(7, cut.style.rgb or None), BY_LAYER, False)
                role = "fill" if cut.holes is not None else "mark" if cut.is_shallow else "confirm"
                notes = [f"role {role}", *(f"set {key}={value}" for key, value in settings.items())]
                for path in cut.path, *(cut.holes or ()):
                    entity = dxf.add_polyline(
                        document.modelspace(), moved(path, placement), cut.closed, attributes, False
                    )
                    entity.set_xdata(APPLICATION, [(1000, note) for note in notes])
    return dxf.with_extents(document, (0, 0, sheets[-1][0][1].real, packing.stock[1]))


def _picture(packing: Packing, suffix: str) -> bytes:
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.figure import Figure
    from matplotlib.path import Path

    from cutroute.outputs.pictures import canvas

    (length, width), shown = packing.stock, packing.placed[:24]
    columns = int(np.ceil(np.sqrt(len(shown) * width / length))) if len(shown) > 1 else 1
    rows = -(-len(shown) // (columns := min(columns, len(shown))))
    height = float(np.clip(rows * (12 / columns * width / length + 0.6), 3, 24))
    figure, stream = Figure(figsize=(12, height), layout="constrained"), io.BytesIO()
    for number, (sheet, figures) in enumerate(zip(shown, packing.sheets, strict=False), 1):
        ax = figure.add_subplot(rows, columns, number, aspect="equal", xlim=(0, length), ylim=(0, width))
        rings = (shapely.get_rings(shapely.get_parts(shapely.orient_polygons(one.metal))) for one in sheet)
        areas = [Path.make_compound_path(*(Path(ring.coords) for ring in own)) for own in rings]
        ax.set_facecolor(canvas.STOCK)
        ax.add_collection(PathCollection(areas, facecolors=canvas.PART, linewidths=0))
        cuts = [
            (cut, moved(path, at)) for part, at in sheet for cut in part.cuts for path in (cut.path, *(cut.holes or ()))
        ]
        inks = [canvas.MARK if cut.is_shallow else canvas.INK for cut, _ in cuts]
        ax.add_collection(
            LineCollection(Paths([path for _, path in cuts]).polylines(length / 1e4), colors=inks, lw=0.6)
        )
        canvas.set_title(ax, f"sheet {number} of {len(packing.sheets)}: {sheet_words(figures)}")
    figure.savefig(stream, format=suffix[1:], dpi=130)
    return stream.getvalue()


def sheet_words(figures: dict[str, Any]) -> str:
    return f"{text.counted(figures['parts'], 'part')} in {figures['length']:,.0f} mm, yield {figures['yield']:.0%}"

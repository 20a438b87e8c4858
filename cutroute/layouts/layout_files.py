"""A Packing as a DXF, a picture or a report. Its sheets stand side by side."""

import io
import os
from contextlib import suppress
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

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
from cutroute.readers.drawing import APPLICATION, BY_LAYER, CHECKSUM_DIGITS, CROP_LAYER, Colour

_LONGEST_NOTE, _LONGEST_NAME = 255, 60
_SUFFIXES = (".dxf", ".json", *formats.PICTURES)


def check_output(name: str, inputs: list[str]) -> None:
    if formats.suffix_of(name) not in _SUFFIXES:
        raise OptionError(f"{name}: the name of a layout must end in one of {' '.join(_SUFFIXES)}")
    files.check_target(name, files.identities(inputs))


def save(packing: Packing, name: str) -> None:
    check_output(name, packing.files)
    if (suffix := formats.suffix_of(name)) == ".json":
        return files.write_atomically(name, as_json(report(packing)).encode() + b"\n")
    return files.write_atomically(
        name, as_dxf(packing, os.path.dirname(name)) if suffix == ".dxf" else _picture(packing, suffix)
    )


def report(packing: Packing) -> Report:
    warnings = [{"code": notice.code, "message": notice.message, "at": None} for notice in packing.warnings]
    figures = {key: getattr(packing, key) for key in ("stock", "part_gap", "margin", "fewest", "crop", "sheets")}
    return {"schema": SCHEMA, "units": "mm", **figures, "warnings": warnings}


def _side_by_side(packing: Packing) -> list[tuple[np.ndarray, list[Placed]]]:
    """Return the corners of each sheet, and its parts at their places in the drawing."""
    found, left = [], 0
    for (length, width), placed in packing.placed:
        corners, shift = np.array([0, length, length + 1j * width, 1j * width, 0]), Placement(shift=left)
        found.append((shift(corners), [one.then(shift) for one in placed]))
        left += round(1.1 * length + 1)
    return found


def _sources(parts: list[Placed], folder: str | None) -> list[str]:
    """Return a note of each part file's checksum and of its path from the layout's folder, where it has one."""
    notes = []
    for file, checksum in (
        dict.fromkeys((one.part.file, one.part.checksum) for one in parts) if folder is not None else ()
    ):
        with suppress(ValueError):  # on another drive
            path = PurePath(os.path.relpath(file, folder or ".")).as_posix()
            notes.append(f"source {checksum[:CHECKSUM_DIGITS]} {quote(path)}")
    return [note for note in notes if len(note) <= _LONGEST_NOTE]


def as_dxf(packing: Packing, folder: str | None = None) -> bytes:
    """Each cut's role and settings are stored with it, so that `route` asks nothing twice."""
    document, sheets = ezdxf.new("R2010", units=4), _side_by_side(packing)
    document.appids.add(APPLICATION)
    document.layers.add("SHEET", color=8)
    for corners, parts in sheets:
        edge = dxf.add_polyline(document.modelspace(), through(corners), True, {"layer": "SHEET"}, False)
        edge.set_xdata(APPLICATION, [(1000, note) for note in _sources(parts, folder)])
        for part, placement in parts:
            for cut, settings, is_confirmed in zip(part.cuts, part.settings, part.confirmed, strict=True):
                layer = dxf.layer_name("PARTS" if is_sheet_layer(cut.layer) else cut.layer, set())
                if layer not in document.layers:
                    document.layers.add(layer)
                attributes: dict[str, Any] = {"layer": layer} | dxf.linetype(document, cut.style)
                attributes |= dxf.colour_of(Colour(7, cut.style.rgb or None), BY_LAYER, False)
                role = "spot" if cut.is_spot else "fill" if cut.holes is not None else "mark"
                role = role if cut.is_shallow else "confirm" if is_confirmed else "cut"
                notes = [f"role {role}", *(f"set {key}={value}" for key, value in settings.items())]
                notes += [
                    f"part {quote(part.name[:_LONGEST_NAME])}"[:_LONGEST_NOTE],
                    *["unit unstated"] * part.has_unstated_unit,
                ]
                for path in cut.path, *(cut.holes or ()):
                    entity = dxf.add_polyline(
                        document.modelspace(), moved(path, placement), cut.closed, attributes, False
                    )
                    entity.set_xdata(APPLICATION, [(1000, note) for note in notes])
    if packing.crop is not None:
        ends = sheets[-1][0][[0, 3]] + packing.crop
        crop = dxf.add_polyline(document.modelspace(), through(ends), False, {"layer": CROP_LAYER}, False)
        crop.set_xdata(APPLICATION, [(1000, "role confirm")])
    return dxf.with_extents(document, (0, 0, sheets[-1][0][1].real, max(sheet.size[1] for sheet in packing.placed)))


def _picture(packing: Packing, suffix: str) -> bytes:
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.figure import Figure
    from matplotlib.path import Path

    from cutroute.outputs.pictures import canvas

    shown = packing.placed[:24]
    length, width = np.max([sheet.size for sheet in shown], axis=0)
    columns = int(np.ceil(np.sqrt(len(shown) * width / length))) if len(shown) > 1 else 1
    rows = -(-len(shown) // (columns := min(columns, len(shown))))
    height = float(np.clip(rows * (12 / columns * width / length + 0.6), 3, 24))
    figure, stream = Figure(figsize=(12, height), layout="constrained"), io.BytesIO()
    for number, ((size, sheet), figures) in enumerate(zip(shown, packing.sheets, strict=False), 1):
        ax = figure.add_subplot(rows, columns, number, aspect="equal", xlim=(0, size[0]), ylim=(0, size[1]))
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
        if packing.crop is not None and number == len(packing.placed):
            ax.axvline(packing.crop, color=canvas.INK, lw=1, ls="--")
        canvas.set_title(ax, f"sheet {number} of {len(packing.sheets)}: {sheet_words(figures)}")
    figure.savefig(stream, format=suffix[1:], dpi=130)
    return stream.getvalue()


def sheet_words(figures: dict[str, Any]) -> str:
    return f"{text.counted(figures['parts'], 'part')} in {figures['length']:,.0f} mm, yield {figures['yield']:.0%}"


def counts_words(figures: dict[str, Any]) -> str:
    return text.listing((f"{count:,} {name}" for name, count in figures["counts"].items()), 8)


def bound_words(packing: Packing) -> str:
    sheets = text.counted(len(packing.sheets), "sheet")
    if len(packing.sheets) <= packing.fewest:
        return f"{sheets}, and by the parts' area no layout has fewer"
    return f"{sheets}; by the parts' area, no layout has fewer than {packing.fewest:,}"

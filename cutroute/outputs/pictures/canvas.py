"""What every picture of a drawing shares."""

from collections import defaultdict
from itertools import cycle
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cutroute import text
from cutroute.arrays import Floats, Segments
from cutroute.contours.nest import Box, Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, area
from cutroute.readers.instance import Instance

INK, STOCK, PART, OPEN, MARK = "#27364b", "#f4f2ec", "#c5d7ea", "#7b3fa0", "#2a8f6a"
_SIGNS = [("s", "#e66101"), ("D", "#b0179b"), ("^", "#0571b0"), ("v", "#1a9641"), ("p", "#5e3c00")]


def frame(nest: Nest, *points: complex) -> Box:
    """Return the box to show: the cuts, the sheet and some points, with a margin."""
    corners = [np.reshape(box, (2, 2)) for box in (nest.extent, nest.sheet) if box]
    xy = np.vstack([*corners, *([(point.real, point.imag)] for point in points)])
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = np.maximum(0.03 * (high - low).max(), ((high - low).max() / 6 - (high - low)) / 2)
    return *(low - margin).tolist(), *(high + margin).tolist()


def flattened(paths: list[Segments], box: Box) -> list[Floats]:
    return Paths(paths).polylines(max(box[2] - box[0], box[3] - box[1]) / 20_000)


def heading(subject: Nest | Instance) -> str:
    name, sheet = text.printable(PurePath(subject.source.name).name), subject.defaults.reading.sheet
    return (name if len(name) <= 70 else f"{name[:40]}…{name[-25:]}") + (f", sheet {sheet}" * isinstance(sheet, int))


def set_title(ax: Axes, words: str) -> None:
    ax.set_title(words, loc="left", fontsize=11, color=INK, parse_math=False)


def draw_stock(ax: Axes, nest: Nest, box: Box) -> float:
    """Draw the sheet and the cuts, with the parts filled. Return a line width that suits them."""
    ax.set(xlim=box[::2], ylim=box[1::2], aspect="equal")
    unit = nest.units + (", guessed" if nest.units_guessed else "")
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.tick_params(labelsize=8, colors="#555555")
    ax.spines[["top", "right"]].set_visible(False)
    if nest.sheet_edge:
        ax.add_collection(
            PolyCollection(flattened([nest.sheet_edge.path], box), facecolors=STOCK, edgecolors="#9a958a")
        )
    ax.add_collection(
        PolyCollection(flattened(nest.voids, box) if nest.voids else [], facecolors="white", edgecolors="#9a958a")
    )
    if nest.options.outermost == "hole":
        ax.set_facecolor(PART)
    loops, is_metal = nest.parts.loops, nest.parts.is_rim.tolist()
    colours = [PART if metal else STOCK if nest.sheet_edge else "white" for metal in is_metal]
    ax.add_collection(PolyCollection(flattened(list(loops), box), facecolors=colours, linewidths=0))
    width = float(np.clip(12 / np.sqrt(len(nest.cuts)), 0.15, 0.9))
    for cut in (cut for cut in nest.cuts if cut.holes is not None):
        rings = [cut.path, *(cut.holes or ())]
        turned = [loop if (area(loop) > 0) == (loop is cut.path) else sg.reverse(loop) for loop in rings]
        outline = Path.make_compound_path(*map(Path, flattened(turned, box)))
        ax.add_artist(PathPatch(outline, facecolor=MARK, alpha=0.6, linewidth=0))
    inks = [MARK if cut.is_shallow else INK if cut.closed else OPEN for cut in nest.cuts]
    dashes: Any = ["--" if cut.dashes else "-" for cut in nest.cuts] if any(cut.dashes for cut in nest.cuts) else "-"
    ax.add_collection(
        LineCollection(
            flattened([cut.path for cut in nest.cuts], box), colors=inks, linewidths=width, linestyles=dashes
        )
    )
    return width


def mark_places(ax: Axes, notices: list[Notice], largest: float = 9) -> None:
    """Show where some warnings are, with a sign for each kind."""
    places = defaultdict(list)
    for notice in notices:
        if notice.at is not None:
            places[notice.code].append(notice.at)
    for (code, points), (sign, colour) in zip(places.items(), cycle(_SIGNS)):
        size, label = float(np.clip(4.5 * largest / np.sqrt(len(points)), 2.5, largest)), f"{code} ({len(points):,})"
        x, y = np.real(points), np.imag(points)
        ax.plot(x, y, sign, ms=size, mfc="none", mec=colour, mew=size / 8, label=label, zorder=5)


def kinds_legend(ax: Axes, nest: Nest) -> None:
    if any(not cut.closed and not cut.mark for cut in nest.cuts):
        ax.plot([], [], color=OPEN, label="open path")
    if any(cut.mark for cut in nest.cuts):
        ax.plot([], [], color=MARK, label="mark")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4, ncols=5, frameon=False, fontsize=9)

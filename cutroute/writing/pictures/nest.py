"""A nest coloured by depth, with the places of its warnings."""

from collections import defaultdict
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from cutroute.errors import Notice
from cutroute.nesting.nest import Nest
from cutroute.writing.pictures import canvas

DEPTH_COLOURS = ["#c5d7ea", "#fbe3b0", "#b5dcb9", "#f0c4d4", "#d3c8ee", "#f3f0a6", "#aee0e0", "#d9d9d9"]
_SIGNS = [("o", "#d7191c"), ("s", "#e66101"), ("D", "#b0179b"), ("^", "#0571b0"), ("v", "#1a9641"), ("p", "#5e3c00")]


def draw_nest(ax: Axes, nest: Nest, notices: list[Notice]) -> None:
    canvas.draw_stock(ax, nest, canvas.frame(nest), DEPTH_COLOURS)
    for level in sorted({nest.cuts[outline.cuts[0]].level for outline in nest.outlines})[: len(DEPTH_COLOURS)]:
        ax.fill([], [], fc=DEPTH_COLOURS[level % len(DEPTH_COLOURS)], ec=canvas.INK, lw=0.5, label=f"depth {level + 1}")
    places = defaultdict(list)
    for notice in notices:
        if notice.at is not None:
            places[notice.code].append(notice.at)
    for (code, points), (sign, colour) in zip(places.items(), cycle(_SIGNS)):
        size = float(np.clip(60 / np.sqrt(len(points)), 3, 10))
        ax.plot(
            np.real(points),
            np.imag(points),
            sign,
            ms=size,
            mfc="none",
            mec=colour,
            mew=size / 8,
            label=f"{code} ({len(points):,})",
        )
    canvas.set_title(ax, canvas.heading(nest.source))
    canvas.kinds_legend(ax, nest)

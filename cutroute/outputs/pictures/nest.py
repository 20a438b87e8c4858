"""A nest as it was understood: parts filled, skipped lines faint, and the places of questions and warnings."""

import textwrap
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cutroute.contours.nest import Box, Doubted, Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.outputs.pictures import canvas
from cutroute.selection.selection import Role

MOST_NUMBERED = 150
_QUESTION, _SKIPPED = "#d7191c", "#a5a5a5"
_OF_DOUBTS = (_QUESTION, "#7b3294", "#e66101", "#008837", "#0571b0")


def draw_nest(ax: Axes, nest: Nest, notices: list[Notice]) -> None:
    box = canvas.frame(nest)
    width = canvas.draw_stock(ax, nest, box)
    ax.fill([], [], fc=canvas.PART, ec=canvas.INK, lw=0.5, label="part")
    if skipped := nest.selection and nest.selection.with_role(Role.SKIPPED, Role.UNCHOSEN, Role.OUTSIDE):
        lines = canvas.flattened([piece.path for piece in skipped], box)
        ax.add_collection(LineCollection(lines, colors=_SKIPPED, linewidths=width, linestyles=":", label="skipped"))
    if len(nest.cuts) <= MOST_NUMBERED:
        _number_contours(ax, nest, box)
    if len(nest.sheets) > 1 and not isinstance(nest.options.sheet, int):
        _number_sheets(ax, nest)
    doubted = nest.doubted if nest.questions else []
    canvas.mark_places(ax, [notice for notice in notices if notice not in [one.notice for one in doubted]])
    for number, (one, colour) in enumerate(zip(doubted, cycle(_OF_DOUBTS), strict=False), 1):
        _show_doubt(ax, one, f"?{number}", colour, box)
    canvas.set_title(ax, canvas.heading(nest))
    canvas.kinds_legend(ax, nest)


def _number_contours(ax: Axes, nest: Nest, box: Box) -> None:
    """Put each number just above its contour's highest point, and leave out those that would cover another."""
    points, index = nest.paths.flatten(nest.paths.affordable_sag((box[2] - box[0]) / 2000))
    tops = points[np.lexsort((-points.real, points.imag.round(6), nest.paths.owner[index]))]
    tops = tops[np.cumsum(np.bincount(nest.paths.owner[index])) - 1]
    room, taken = max(box[2] - box[0], 1.5 * (box[3] - box[1])) / 70, list[complex]()
    for cut in np.argsort(-nest.paths.lengths, kind="stable").tolist():
        if all(abs((tops[cut] - other).real) > room or abs((tops[cut] - other).imag) > 0.6 * room for other in taken):
            taken.append(tops[cut])
            label = ax.text(
                tops[cut].real, tops[cut].imag, str(cut), size=7, color=canvas.INK, ha="center", va="bottom"
            )
            label.set_in_layout(False)


def _number_sheets(ax: Axes, nest: Nest) -> None:
    ax.plot([], [], "s", ms=10, mfc="white", mec=_QUESTION, label="sheet number")
    boxes = Paths([sheet.edge.path for sheet in nest.sheets]).boxes
    for number, middle in enumerate(sg.as_points((boxes[:, :2] + boxes[:, 2:]) / 2).tolist(), 1):
        backing = {"boxstyle": "round", "fc": "white", "ec": _QUESTION, "alpha": 0.85}
        ax.text(middle.real, middle.imag, str(number), size=12, color=_QUESTION, ha="center", va="center", bbox=backing)


def _show_doubt(ax: Axes, doubted: Doubted, sign: str, colour: str, box: Box) -> None:
    """Trace the lines in doubt, and name them in the key by the answer that is proposed for them."""
    label = textwrap.shorten(f"{sign} {doubted.notice.code}: {doubted.name}", 70, placeholder=" …")
    ax.plot([], [], color=colour, lw=2.5, label=label.replace("$", r"\$"))
    at = doubted.notice.at
    if doubted.paths:
        ax.add_collection(LineCollection(canvas.flattened(doubted.paths, box), colors=colour, linewidths=1.8, zorder=6))
        at = complex(Paths(doubted.paths).starts[-1])
    if at is not None and box[0] <= at.real <= box[2] and box[1] <= at.imag <= box[3]:
        backing = {"boxstyle": "circle", "fc": "white", "ec": colour}
        ax.annotate(
            sign, (at.real, at.imag), (16, 16), textcoords="offset points", color=colour, size=8, weight="bold",
            bbox=backing, arrowprops={"arrowstyle": "-", "color": colour}, zorder=8,
        )  # fmt: skip

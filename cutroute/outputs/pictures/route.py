"""A route: parts filled, pierces numbered, and idle moves with their direction."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from cutroute import text
from cutroute.arrays import Points
from cutroute.geometry import segments as sg
from cutroute.outputs.pictures import canvas
from cutroute.outputs.summary import check_words, idle_words, verdict_words
from cutroute.solvers.route import Route

IDLE, CROSSING = "#d9480f", "#ffd21f"
_MOST_NUMBERS = 400
_MARGINS = 1.0, 1.1, 0.3, 0.9  # in inches; a layout engine would draw everything twice


def route_figure(route: Route) -> Figure:
    program = route.program
    assert program is not None
    xmin, ymin, xmax, ymax = canvas.frame(program.setup.nest, program.moves.starts[0], program.moves.ends[-1])
    area, shape = float(np.clip(0.8 * len(route.cuts), 60, 220)), (xmax - xmin) / (ymax - ymin)
    width = float(np.clip(np.sqrt(area * shape), 9, 22))
    height, (left, bottom, right, top) = min(width / shape, 16), _MARGINS
    figure = Figure(figsize=(left + width + right, bottom + height + top))
    place = np.array([left, bottom, width, height]) / np.tile(figure.get_size_inches(), 2)
    draw_route(figure.add_axes(tuple(place)), route)
    return figure


def draw_route(ax: Axes, route: Route) -> None:
    program = route.program
    assert program is not None
    nest, legs, pierces = program.setup.nest, program.moves.segments, program.strokes.starts
    origins, targets = sg.starts(legs), sg.ends(legs)
    box = canvas.frame(nest, origins[0], targets[-1])
    width = canvas.draw_stock(ax, nest, box)
    if program.path.tool.leaves_the_lines or any(cut.dashes for cut in nest.cuts):
        tool = canvas.flattened(list(program.motion.burns), box)
        ax.add_collection(LineCollection(tool, colors="#0b7285", linewidths=0.7 * width, label="tool path"))
    lines = legs[:, sg.ENDS].reshape(-1, 2, 2)
    ax.add_collection(LineCollection(list(lines), colors=IDLE, linewidths=1.3 * width, label="idle move", zorder=3))
    if program.crossings:
        over, label = list(lines[np.isin(program.moves.owner, program.crossings)]), "over a loose piece"
        ax.add_collection(LineCollection(over, colors=CROSSING, linewidths=5 * width, label=label, zorder=2.5))
    room = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    point = float(max((box[2] - box[0]) / room[0], (box[3] - box[1]) / room[1]))  # drawing units in a printer's point
    _draw_arrows(ax, origins, targets, 7 * max(width, 0.5) * point)
    ax.plot(
        pierces.real,
        pierces.imag,
        "o",
        ms=4 * width,
        color=IDLE,
        mec="white",
        mew=0.4 * width,
        label="pierce",
        zorder=4,
    )
    ax.plot(origins[0].real, origins[0].imag, "^", ms=9, color="#2b8a3e", label="start", zorder=5)
    ax.plot(targets[-1].real, targets[-1].imag, "s", ms=13, mfc="none", mec=canvas.INK, mew=1.3, label="end", zorder=5)
    if route.job.machine:
        zero = program.setup.zero
        ax.plot(zero.real, zero.imag, "+", ms=20, color=canvas.INK, mew=1, label=f"zero {text.place(zero)}", zorder=5)
    pierces = pierces[np.diff(program.path.place, prepend=-1) > 0]
    _draw_numbers(ax, pierces, 9 if len(pierces) <= 60 else 7, point)
    title = text.printable(f"{canvas.heading(nest)}: {text.counted(len(pierces), 'cut')}")
    title += f"; {check_words(program, with_details=False)}" if program.verified else ""
    canvas.mark_places(ax, program.verified.findings if program.verified else [], 14)
    canvas.set_title(ax, f"{title}\nidle {idle_words(route)}\n{verdict_words(route)[0]}")
    canvas.kinds_legend(ax, nest)


def _draw_arrows(ax: Axes, origins: Points, targets: Points, size: float) -> None:
    long = np.abs(targets - origins) > 2 * size
    heading = np.exp(1j * np.angle(targets - origins))[long, None]
    heads = ((origins + targets) / 2)[long, None] + heading * size * np.array([0.5, -0.5 + 0.33j, -0.5 - 0.33j])
    ax.add_collection(PolyCollection(list(sg.xy(heads)), facecolors=IDLE, linewidths=0, zorder=3))


def _draw_numbers(ax: Axes, pierces: Points, size: float, point: float) -> None:
    """Put each number in the nearest free spot around its pierce. A huge job gets every tenth, or hundredth."""
    every = int(10 ** np.ceil(np.log10(max(len(pierces) / _MOST_NUMBERS, 1))))
    places = sorted({1, *range(every, len(pierces) + 1, every)})
    spots = pierces[np.array(places) - 1] / point
    around = (np.array([1.0, 1.8, 2.7])[:, None] * np.exp(1j * np.pi / 4 * np.array([1, 3, 7, 5, 2, 0, 6, 4]))).ravel()
    taken, halves = spots.copy(), np.full(len(spots), 1.5 + 1.5j)
    for place, spot in zip(places, spots.tolist(), strict=True):
        half = complex(0.33 * size * len(str(place)), 0.45 * size)
        options = spot + around.real * (half.real + 3.5) + 1j * around.imag * (half.imag + 3.5)
        apart, needed = options[:, None] - taken, halves + half
        overlap = np.maximum(needed.real - np.abs(apart.real), 0) * np.maximum(needed.imag - np.abs(apart.imag), 0)
        choice = int(overlap.sum(axis=1).argmin())
        taken, halves, at = np.append(taken, options[choice]), np.append(halves, half), options[choice] * point
        if choice >= 8:
            ax.plot(
                [spot.real * point, (at.real + spot.real * point) / 2],
                [spot.imag * point, (at.imag + spot.imag * point) / 2],
                color="#666666",
                lw=0.4,
            )
        backing = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.7}
        label = ax.text(at.real, at.imag, str(place), size=size, ha="center", va="center", bbox=backing, zorder=6)
        label.set_in_layout(False)

"""What `check` draws: the nest, its precedence, and the size of each layer of the dynamic program."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cutroute.analysis.cost import bytes_a_list
from cutroute.analysis.counts import MOST_CUTS_BY_LAYER, Counts
from cutroute.analysis.forecast import Forecast
from cutroute.outputs.pictures import canvas
from cutroute.outputs.pictures.nest import draw_nest
from cutroute.problem.precedence import Precedence

_MOST_LEAVES_NUMBERED = 32


def forecast_figure(forecast: Forecast) -> Figure:
    job, height = forecast.job, 0.0
    if job.geometry:
        xmin, ymin, xmax, ymax = canvas.frame(job.geometry.nest)
        height = float(np.clip(13 * (ymax - ymin) / (xmax - xmin), 2.5, 9)) + 1.4
    figure = Figure(figsize=(14, height + 4.2), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=[height, 4.2]) if job.geometry else figure.add_gridspec()
    bottom = figure.add_subfigure(grid[-1])
    if job.geometry:
        draw_nest(figure.add_subfigure(grid[0]).subplots(), job.geometry.nest, job.warnings)
    verdict = f"Full DP is {'' if forecast.dp.feasible else 'not '}feasible: {forecast.dp.reason}"
    title = verdict if job.geometry else f"{canvas.heading(job.subject)}. {verdict}"
    bottom.suptitle(textwrap.fill(title, 160), fontsize=11, color=canvas.INK, parse_math=False)
    tree, lists, memory = bottom.subplots(1, 3, width_ratios=[3, 2, 2])
    _draw_tree(
        tree,
        Precedence(len(job.widths), job.geometry.nest.pairs) if job.geometry else job.precedence,
        bool(job.geometry),
    )
    _draw_layers(lists, memory, forecast, bytes_a_list(job.problem), int(job.widths.sum()))
    return figure


def _draw_tree(ax: Axes, precedence: Precedence, is_nest: bool) -> None:
    """Give each cut a stretch of the x axis as wide as its leaves, below the first cut that follows it."""
    count, order = precedence.count, precedence.topological
    depth = np.array(precedence.mirrored().levels)
    parent = [max(later, key=depth.__getitem__, default=-1) for later in precedence.later]
    leaves, free, x = [0] * (count + 1), [0] * (count + 1), np.zeros(count)
    for cut in order:
        leaves[cut] = leaves[cut] or 1
        leaves[parent[cut]] += leaves[cut]
    for cut in reversed(order):
        free[cut], x[cut] = free[parent[cut]], free[parent[cut]] + leaves[cut] / 2
        free[parent[cut]] += leaves[cut]
    places = np.stack([x, depth], 1)
    ax.add_collection(LineCollection(list(places[precedence.pairs]), colors="#8592a3", linewidths=0.6, zorder=1))
    colours = np.where(depth % 2, canvas.PART, "white")
    ax.scatter(x, depth, s=float(np.clip(6000 / count, 4, 220)), c=colours, edgecolors=canvas.INK, linewidths=0.4)
    for cut in range(count) if is_nest and leaves[-1] <= _MOST_LEAVES_NUMBERED else ():
        ax.text(x[cut], depth[cut], str(cut), size=7, color=canvas.INK, ha="center", va="center")
    ax.set(xticks=[], ylabel="depth", ylim=(depth.max() + 0.5, 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    canvas.set_title(ax, f"{'Containment tree' if is_nest else 'Precedence'}: lower cuts come first")


def _draw_layers(lists_ax: Axes, memory_ax: Axes, counts: Counts, per_list: int, points: int) -> None:
    if not counts.layers or not counts.layer_states:
        why = "the counts are only bounds" if counts.bounds else f"there are over {MOST_CUTS_BY_LAYER:,} cuts"
        lists_ax.text(0, 0.5, f"Layers are not drawn,\nas {why}.", transform=lists_ax.transAxes)
        lists_ax.set_axis_off()
        memory_ax.set_axis_off()
        return
    cuts = counts.cuts
    unconstrained = [math.comb(cuts, left) for left in range(cuts + 1)]
    free_states = [points * math.comb(cuts - 1, left) for left in range(cuts + 1)]
    curves = {"no precedence": (unconstrained, free_states), "this job": (counts.layers, counts.layer_states)}
    for (label, (lists, states)), style in zip(curves.items(), ("--", "-"), strict=True):
        colour = "#d9480f" if style == "-" else "#8592a3"
        lists_ax.plot([math.log10(value) for value in lists], style, color=colour, label=label)
        memory_ax.plot(
            [math.log10(per_list * a + 4 * b) for a, b in zip(lists, states, strict=True)], style, color=colour
        )
    for ax, title in (
        (lists_ax, "Essential lists in each layer"),
        (memory_ax, "Bytes in each layer, before any reduction"),
    ):
        ax.set_xlabel("cuts left")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:.0f}}}$"))
        ax.spines[["top", "right"]].set_visible(False)
        canvas.set_title(ax, title)
    lists_ax.legend(frameon=False, loc="lower center")


def draw_lists(ax: Axes, forecast: Forecast) -> None:
    """Draw only the lists of each layer. The bytes go to axes that are never shown."""
    _draw_layers(ax, Figure().subplots(), forecast, 1, int(forecast.job.widths.sum()))

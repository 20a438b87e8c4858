"""What `check` draws: the nest, its precedence, and the size of each layer of the dynamic program."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cutroute import text
from cutroute.analysis.cost import bytes_a_list
from cutroute.analysis.counts import MOST_CUTS_BY_LAYER, Counts
from cutroute.analysis.forecast import Forecast
from cutroute.analysis.subtrees import Subtrees
from cutroute.outputs.pictures import canvas
from cutroute.outputs.pictures.nest import draw_nest
from cutroute.outputs.summary import feasibility_lines
from cutroute.outputs.tree import count_of, name_of, product_of
from cutroute.problem.precedence import Precedence

_MOST_BRANCHES, _MOST_NODES = 13, 45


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
    verdict = ": ".join(feasibility_lines(forecast)[0])
    title = verdict if job.geometry else f"{canvas.heading(job.subject)}. {verdict}"
    bottom.suptitle(textwrap.fill(title, 160), fontsize=11, color=canvas.INK, parse_math=False)
    tree, lists, memory = bottom.subplots(1, 3, width_ratios=[4, 2, 2])
    if forecast.subtrees:
        _draw_counts(tree, forecast, forecast.subtrees)
    else:
        _draw_precedence(
            tree, Precedence(len(job.widths), job.geometry.nest.pairs) if job.geometry else job.precedence, forecast
        )
    _draw_layers(lists, memory, forecast, bytes_a_list(job.problem), int(job.widths.sum()))
    return figure


def _draw_counts(ax: Axes, forecast: Forecast, subtrees: Subtrees) -> None:
    """List the branches from the top down, each indented under the one that holds it."""
    shown, roots = list(subtrees.walk(_MOST_BRANCHES + 1)), subtrees.roots
    row_at: dict[int, int] = {}
    for row, (depth, branch) in enumerate(shown[:_MOST_BRANCHES]):
        row_at[depth] = row
        if depth:
            ax.plot([depth - 0.8, depth - 0.8, depth], [row_at[depth - 1], row, row], color="#8592a3", lw=0.8, zorder=1)
        backing = {"boxstyle": "round", "fc": "white" if depth % 2 else canvas.PART, "ec": canvas.INK, "lw": 0.5}
        words = f"{name_of(branch, forecast)}:  {count_of(branch, subtrees)}"
        ax.text(depth, row, words, size=8, color=canvas.INK, va="center", bbox=backing, parse_math=False)
    rows = min(len(shown), _MOST_BRANCHES)
    total = f"all together: {product_of(roots)} = " if len(roots) > 1 or roots[0].copies > 1 else ""
    more = "and more; " * (len(shown) > rows)
    ax.text(0, rows + 0.2, f"{more}{total}{text.count(forecast.most.lists)} lists", size=9, weight="bold", va="center")
    ax.set(xlim=(-0.3, max(max(row_at) + 7, 12)), ylim=(max(rows, 8) + 1, -0.8))
    ax.set_axis_off()
    canvas.set_title(ax, "Lists of a contour = 1 + the product of those directly in it")


def _draw_precedence(ax: Axes, precedence: Precedence, forecast: Forecast) -> None:
    """Give each cut a stretch of the x axis as wide as its leaves, below the first cut that follows it."""
    count, order, subject = precedence.count, precedence.topological, forecast.job.subject
    if count > _MOST_NODES:
        ax.text(
            0,
            0.5,
            f"The precedence is not drawn: it is no forest,\nand has over {_MOST_NODES} cuts.",
            transform=ax.transAxes,
        )
        ax.set_axis_off()
        return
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
    for cut, label in enumerate(getattr(subject, "labels", range(count))):
        ax.text(x[cut], depth[cut], str(label), parse_math=False, size=7, color=canvas.INK, ha="center", va="center")
    ax.set(xticks=[], ylabel="depth", ylim=(depth.max() + 0.5, 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    canvas.set_title(ax, "Precedence: lower cuts come first")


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

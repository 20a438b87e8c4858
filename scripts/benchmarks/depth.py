"""How the count and the measured time of the full DP fall as the same cuts are nested more deeply."""

from pathlib import Path

import networkx
import numpy as np
from matplotlib.figure import Figure

import cutroute
from benchmarks.measure import heading, row

_CUTS, _POINTS = 24, 2
_DEPTHS = (1, 2, 3, 4, 6, 8, 12)


def study(plot: Path | None) -> None:
    """Route 24 cuts in chains of each depth. The places of their points stay the same, and only the pairs change."""
    places = np.random.default_rng(0).uniform(0, 1000, (_CUTS * _POINTS + 1, 2)) @ [1, 1j]
    costs, found = np.abs(places[:, None] - places), []
    heading("Depth", "Lists", "Transitions", "Forecast, s", "Measured, s")
    for depth in _DEPTHS:
        graph = networkx.DiGraph()
        graph.add_nodes_from(range(_CUTS))
        graph.add_edges_from((cut, cut + 1) for cut in range(_CUTS) if (cut + 1) % depth)
        seconds = cutroute.route(graph, costs, _POINTS, method="dp", time=600).seconds
        forecast = cutroute.check(graph, costs, _POINTS)
        found.append((depth, forecast.lists or 0, forecast.dp.seconds, seconds))
        row(depth, f"{forecast.lists:,}", f"{forecast.transitions:,}", forecast.dp.seconds, seconds)
    if plot:
        _draw(np.array(found)).savefig(plot, dpi=110)


def _draw(table: np.ndarray) -> Figure:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    lists, seconds = figure.subplots(1, 2)
    lists.semilogy(table[:, 0], table[:, 1], "o-")
    seconds.semilogy(table[:, 0], table[:, 2], "--", color="grey", label="forecast")
    seconds.semilogy(table[:, 0], table[:, 3], "o-", label="measured")
    lists.set(xlabel="depth of nesting", ylabel="essential lists", xticks=_DEPTHS)
    seconds.set(xlabel="depth of nesting", ylabel="seconds of the full DP", xticks=_DEPTHS)
    seconds.legend(frameon=False)
    return figure

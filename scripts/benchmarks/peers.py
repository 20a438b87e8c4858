"""cutroute beside a shop tool's nearest-neighbour order and vpype, which must be installed.

All three get the same contours from cutroute's reader, begin at the same corner and return to it. Times cover the
ordering alone.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np
from matplotlib.figure import Figure

import cutroute
from benchmarks.measure import heading, row
from cutroute.geometry import segments as sg
from cutroute.keywords import Keywords

Stops = list[tuple[int, complex, complex]]  # cut, entry, exit
_SAG_MM = 0.05


class Score(NamedTuple):
    idle: float
    seconds: float
    violations: int


def nearest_neighbour(nest: cutroute.Nest, start: complex, anywhere: bool) -> Stops:
    """Go to the nearest cut whose inner cuts are made: to its nearest vertex, or else to its drawn start."""
    points = []
    for number, line in enumerate(map(sg.as_points, nest.paths.polylines(_SAG_MM / nest.unit.mm))):
        ends = (
            [(z, z) for z in (line if anywhere else line[:1])]
            if nest.cuts[number].closed
            else [line[[0, -1]], line[[-1, 0]]]
        )
        points += [(number, entry, leave) for entry, leave in ends]
    owner, entries = (np.array(column) for column in list(zip(*points, strict=True))[:2])
    waiting, stops, at = np.bincount(nest.pairs[:, 1], minlength=len(nest.cuts)), [], start
    for _ in nest.cuts:
        ready = np.flatnonzero(waiting[owner] == 0)
        stops.append(points[ready[np.abs(entries[ready] - at).argmin()]])
        cut, _, at = stops[-1]
        waiting[[cut, *nest.pairs[nest.pairs[:, 0] == cut, 1]]] -= 1
    return stops


def linesort(nest: cutroute.Nest, start: complex) -> Stops:
    """vpype begins at the origin, and returns only lines, which are matched to cuts by their vertices."""
    import vpype
    import vpype_cli

    def key(line: np.ndarray) -> bytes:
        return np.sort(line).tobytes()

    lines = [sg.as_points(line) - start for line in nest.paths.polylines(_SAG_MM / nest.unit.mm)]
    number = {key(line): cut for cut, line in enumerate(lines)}
    ordered = vpype_cli.execute("linesort --two-opt", vpype.Document(vpype.LineCollection(lines))).layers[1]
    return [(number[key(line)], line[0] + start, line[-1] + start) for line in ordered]


def routed(nest: cutroute.Nest, _start: complex, **options: Unpack[Keywords]) -> Stops:
    visits = cutroute.route(nest, **options).cuts
    return [(visit.contour, complex(*visit.pierce or ()), complex(*visit.exit or ())) for visit in visits]


ROUTERS: dict[str, Callable[[cutroute.Nest, complex], Stops]] = {
    "nearest neighbour, drawn starts": partial(nearest_neighbour, anywhere=False),
    "nearest neighbour, any vertex": partial(nearest_neighbour, anywhere=True),
    "vpype linesort --two-opt": linesort,
    "cutroute --pierce start --time 0.3": partial(routed, pierce="start", method="heuristic", time=0.3),
    **{f"cutroute --time {limit}": partial(routed, method="heuristic", time=limit) for limit in (0.03, 0.3)},
    "cutroute": routed,
}


def _score(nest: cutroute.Nest, router: Callable[[cutroute.Nest, complex], Stops]) -> Score:
    start, started = complex(*(nest.sheet or nest.extent)[:2]), time.perf_counter()
    order, entries, exits = zip(*router(nest, start), strict=True)
    seconds, place = time.perf_counter() - started, np.argsort(order)
    idle = float(np.abs(np.array([*entries, start]) - [start, *exits]).sum())
    return Score(idle, seconds, int((place[nest.pairs[:, 0]] > place[nest.pairs[:, 1]]).sum()))


def compare(files: list[Path], plot: Path | None) -> None:
    """Idle travel, time and broken inner-before-outer pairs of each router, on any drawings."""
    nests = [nest for nest in map(cutroute.read, files) if isinstance(nest, cutroute.Nest)]
    scores = defaultdict(list)
    for nest in [nests[0], *nests]:  # the first round loads the libraries, and does not count
        for name, router in ROUTERS.items():
            scores[name].append(_score(nest, router))
    tables = {name: np.array(rows[1:]) for name, rows in scores.items()}
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    ax = figure.subplots()
    heading("Router", "Mean idle", "Worst idle", "Median s", "Pairs broken", "Files with a broken pair")
    for k, (name, table) in enumerate(tables.items()):
        ratios, seconds, broken = table[:, 0] / tables["cutroute"][:, 0], float(np.median(table[:, 1])), table[:, 2]
        row(
            name, f"{ratios.mean():.3f}", f"{ratios.max():.3f}", f"{seconds:.2g}", int(broken.sum()), (broken > 0).sum()
        )
        ax.scatter(table[:, 1], ratios, s=9, color=f"C{k}", alpha=0.35, linewidths=0)
        ax.plot(
            seconds,
            ratios.mean(),
            "X" if broken.any() else "o",
            ms=10,
            mec="k",
            color=f"C{k}",
            label=name,
        )
    print(f"{len(nests)} files, {sum(len(nest.pairs) for nest in nests)} pairs")
    ax.set(xscale="log", xlabel="seconds", ylabel="idle travel / cutroute's by default")
    ax.set_title("A dot for each file, and a large mark for each router; × breaks precedence", fontsize=10)
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    if plot:
        figure.savefig(plot, dpi=110)

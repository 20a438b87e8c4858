"""The full dynamic program: its rate, and its forecast."""

import math
from pathlib import Path
from typing import Any

import networkx
import numpy as np

import cutroute
from benchmarks.measure import command_line, heading, row


def dp_rate(files: list[Path], pierce_layer: str | None) -> None:
    """Min-plus transitions a second over whole runs, on one thread and on two: the best of three each."""
    heading(
        "File", "Optimum", "Transitions", "1 thread, s", "2 threads, s", "Rate on 1", "Rate a core on 2", "Speed-up"
    )
    for file in files:
        subject = cutroute.read(file, pierce_layer=pierce_layer, method="dp", time=3600)
        transitions = float(cutroute.check(subject).reduced.most.transitions)
        routes = [cutroute.route(subject, threads=threads) for threads in (1, 2) * 3]
        one, two = (min(route.seconds for route in routes[k::2]) for k in (0, 1))
        rates = transitions / one, transitions / two / 2
        row(file.name, f"{routes[0].proof.idle:.3f}", transitions, one, two, *rates, one / two)


def forecast_under_cap(files: list[Path], pierce_layer: str | None) -> None:
    """Run --method dp with the least --memory that check accepts, under a system cap of that size."""
    heading("File", "Seconds", "Time / forecast", "Peak, MB", "Peak / forecast", "Peak / --memory")
    for file in files:
        options = file, "--time", 300, *(("--pierce-layer", pierce_layer) if pierce_layer else ())
        forecast = command_line("check", *options).reports[0]["dp"]
        if forecast["feasible"]:
            memory = math.ceil(int(forecast["memory_bytes"]) / 0.95) + 1
            routed = command_line("route", *options, "--method", "dp", "--memory", memory, cap=memory)
            seconds, shares = (
                routed.reports[0]["seconds"],
                (routed.peak / int(forecast["memory_bytes"]), routed.peak / memory),
            )
            row(file.name, seconds, seconds / float(forecast["seconds"]), routed.peak >> 20, *shares)


def criteria(files: list[Path]) -> None:
    """The full DP under other criteria, on TSPLIB files. Each runs twice, and the second counts."""
    heading("File", "Criterion", "Value", "Seconds", "Forecast, s", "Forecast, MB")

    def tiring(cost: float, origin: int, target: int, left: Any) -> float:
        return cost * (2 if left[0] else 1)

    def in_python(cost: float, origin: int, target: int, left: Any) -> float:
        return tiring(cost, origin, target, left)  # numba cannot call a plain function

    for path in files:
        instance: Any = cutroute.read(path)
        graph = networkx.empty_graph(len(instance.labels), networkx.DiGraph)
        graph.add_edges_from(instance.pairs.tolist())
        problem = graph, np.maximum(instance.costs, 0), np.diff(instance.first)
        cases: dict[str, Any] = {"sum": {}, "bottleneck": {"objective": "bottleneck"}, "step": {"step": tiring}}
        for name, options in (cases | {"step in Python": {"step": in_python}}).items():
            if (forecast := cutroute.check(*problem, **options).dp).seconds < 30:
                route = [cutroute.route(*problem, method="dp", **options) for _ in range(2)][1]
                row(path.name, name, route.value, route.seconds, forecast.seconds, forecast.memory_bytes >> 20)

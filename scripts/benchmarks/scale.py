"""How time and memory grow with the job and the workers."""

import random
import tempfile
import time
from pathlib import Path

from ezdxf.addons import r12writer

import cutroute
from benchmarks.measure import command_line, heading, row
from cutroute.geometry import segments as sg


def latency(files: list[Path]) -> None:
    """Whole commands with default options, after the first run: the best of three."""
    heading("File", "check, s", "route with a picture, s")
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            commands = ("check", file), ("route", file, "-o", Path(folder, "route.png"))
            row(file.name, *(min(command_line(*command).wall for _ in range(3)) for command in commands))


def reading() -> None:
    """check on shuffled loose lines and arcs, ten to a part."""
    heading("Pieces", "Contours", "Seconds", "Peak, MB")
    for pieces in (20_000, 200_000):
        parts = [(part % 150 * 30, part // 150 * 30) for part in range(pieces // 10)]
        todo = [(x, y, k) for x, y in parts for k in range(10)]
        random.Random(0).shuffle(todo)
        corners = [(0, 0), (20, 0), (25, 5), (25, 25), (5, 25), (0, 20), (0, 0)]
        with tempfile.TemporaryDirectory() as folder:
            with r12writer(path := Path(folder, "loose.dxf")) as writer:
                for x, y, k in todo:
                    if k < 6:
                        start, end = ((x + dx, y + dy) for dx, dy in corners[k : k + 2])
                        writer.add_line(start, end)
                    else:
                        writer.add_arc((x + 12, y + 12), 5, 90 * (k - 6), 90 * (k - 5))
            (report,), wall, peak = command_line("check", path)
        row(pieces, report["contours"], wall, peak >> 20)


def counting() -> None:
    """Exact counts of large forests, given as networkx graphs."""
    import networkx as nx

    chance = random.Random(0)
    graphs = {
        "chain of 5,000": nx.path_graph(5000, nx.DiGraph),
        "100,000 holes in one outline": nx.DiGraph((hole, -1) for hole in range(100_000)),
        "25,000 parts with 3 holes": nx.DiGraph((cut, cut - cut % 4) for cut in range(100_000) if cut % 4),
        "random tree of 100,000": nx.DiGraph((cut, chance.randrange(cut)) for cut in range(1, 100_000)),
    }
    heading("Forest", "Seconds")
    count = cutroute.count
    for name, graph in graphs.items():
        started = time.perf_counter()
        count(graph)
        row(name, time.perf_counter() - started)


def tiling(files: list[Path]) -> None:
    """route with default options and a picture, on a nest tiled 1, 10 and 100 times."""
    heading("File", "Contours", "Seconds", "Peak, MB", "Idle a tile")
    for file in files:
        nest = cutroute.read(file)
        assert isinstance(nest, cutroute.Nest)
        xmin, ymin, xmax, ymax = nest.extent
        for columns, rows in (1, 1), (2, 5), (10, 10):
            with tempfile.TemporaryDirectory() as folder:
                with r12writer(path := Path(folder, "tiled.dxf")) as writer:
                    for tile in range(columns * rows):
                        shift = 1.01 * complex(tile % columns * (xmax - xmin), tile // columns * (ymax - ymin))
                        for cut in (cut for cut in nest.cuts if cut.closed):
                            vertices = zip(*sg.xy(sg.starts(cut.path) + shift).T, cut.path[:, 4], strict=True)
                            writer.add_polyline_2d(vertices, "xyb", closed=True)
                (report,), wall, peak = command_line(
                    "route", path, "--units", nest.units, "-o", path.with_suffix(".png")
                )
            row(file.name, report["contours"], wall, peak >> 20, round(report["idle"] / (columns * rows)))


def batch(files: list[Path]) -> None:
    """One route command with pictures, on one single-threaded worker and on two."""
    heading("Workers", "Files routed", "Seconds")
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            run = command_line("route", *files, "--workers", workers, "--threads", 1, "-o", Path(folder, "{name}.png"))
        row(workers, len(run.reports), run.wall)

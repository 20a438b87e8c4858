"""How time and memory grow with the job and the workers."""

import os
import random
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path
from timeit import repeat
from typing import Any
from unittest import mock

from ezdxf.addons import r12writer

import cutroute
from benchmarks.measure import command_line, heading, row, run
from cutroute.geometry import segments as sg
from cutroute.keywords import Keywords

_SVG = "http://www.w3.org/2000/svg"


def latency(files: list[Path]) -> None:
    """Whole commands with default options, after the first run: the best of five."""
    heading("File", "check, s", "route with a picture, s", "importing the libraries, s")
    imports = sys.executable, "-c", "import ezdxf, matplotlib.figure, numba, shapely"
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            commands = ("check", file), ("route", file, "-o", Path(folder, "route.png"))
            rounds = [[*(command_line(*command).wall for command in commands), run(*imports).wall] for _ in range(5)]
            row(file.name, *map(min, zip(*rounds, strict=True)))


def first_run(files: list[Path]) -> None:
    """route with a picture, from an empty cache."""
    heading("File", "Seconds")
    for file in files:
        with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, CUTROUTE_CACHE=folder):
            row(file.name, command_line("route", file, "-o", Path(folder, "route.png")).wall)


def budget() -> None:
    """route with a kerf, leads and --time 2, on jobs whose tooling and check alone take longer."""
    heading("Job", "Seconds", "Of the solvers", "Says so")
    chance = random.Random(0)
    plates = [(k % 25 * 110, k // 25 * 70) for k in range(625)]
    heap = [(chance.uniform(0, 1200), chance.uniform(0, 800)) for _ in range(250)]
    for name, corners, holes in ("625 plates with three holes", plates, 3), ("500 shapes that overlap", heap, 1):
        with tempfile.TemporaryDirectory() as folder:
            with r12writer(path := Path(folder, "plates.dxf")) as writer:
                for x, y in corners:
                    writer.add_polyline_2d([(x, y), (x + 100, y), (x + 100, y + 60), (x, y + 60)], closed=True)
                    for k in range(holes):
                        writer.add_circle((x + 20 + 30 * k, y + 30), 8)
            (report,), wall, _ = command_line("route", path, "--units=mm", "--kerf=0.2", "--lead-in=3", "--time=2")
        row(name, wall, report["seconds"], any(warning["code"] == "over-time" for warning in report["warnings"]))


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


def tiled(file: Path, columns: int, rows: int, path: Path) -> str:
    """Write copies of a nest's contours side by side, and return their unit."""
    nest = cutroute.read(file)
    assert isinstance(nest, cutroute.Nest)
    xmin, ymin, xmax, ymax = nest.extent
    with r12writer(path) as writer:
        for tile in range(columns * rows):
            shift = 1.01 * complex(tile % columns * (xmax - xmin), tile // columns * (ymax - ymin))
            for cut in (cut for cut in nest.cuts if cut.closed):
                vertices = zip(*sg.xy(sg.starts(cut.path) + shift).T, sg.bulges(cut.path), strict=True)
                writer.add_polyline_2d(vertices, "xyb", closed=True)
    return nest.units


def tiling(files: list[Path]) -> None:
    """route with default options and a picture, on a nest tiled 1, 10 and 100 times."""
    heading("File", "Contours", "Seconds", "Peak, MB", "Idle a tile")
    for file, (columns, rows) in product(files, [(1, 1), (2, 5), (10, 10)]):
        with tempfile.TemporaryDirectory() as folder:
            units = tiled(file, columns, rows, path := Path(folder, "tiled.dxf"))
            (report,), wall, peak = command_line("route", path, "--units", units, "-o", path.with_suffix(".png"))
        row(file.name, report["contours"], wall, peak >> 20, round(report["idle"] / (columns * rows)))


def checking(files: list[Path]) -> None:
    """The check of a program alone, on a nest tiled 1 and 10 times: the best of three."""
    from cutroute.verify import verify

    heading("File", "Options", "Contours", "Seconds")
    plasma = Keywords(kerf="1.5mm", lead_in="5mm")
    tools = [Keywords(), plasma, plasma | Keywords(tabs="2mm")]
    for file, options, (columns, rows) in product(files, tools, [(1, 1), (2, 5)]):
        with tempfile.TemporaryDirectory() as folder:
            units = tiled(file, columns, rows, path := Path(folder, "tiled.dxf"))
            nest = cutroute.read(path, units=units)
        assert isinstance(nest, cutroute.Nest)
        program = cutroute.route(nest, **options | Keywords(method="heuristic", time=1)).program
        assert program is not None
        row(
            file.name,
            " ".join(options) or "none",
            len(nest.cuts),
            min(repeat(partial(verify, program.setup, program.motion), number=1, repeat=3)),
        )


def svg() -> None:
    """check on SVG paths of lines, arcs and curves, each under a transform of its own: all alike, or all different."""
    heading("Paths", "Alike", "Seconds", "Peak, MB")
    for count, are_alike in (2000, True), (20_000, True), (20_000, False):
        places = [(k % 150 * 30, k // 150 * 30, 20 if are_alike else 20 + k / count) for k in range(count)]
        outline = "M0 0h20a5 5 0 0 1 5 5v{}c-10 0-20 0-25-5z".format
        paths = "".join(f'<path transform="translate({x} {y})" d="{outline(side)}"/>' for x, y, side in places)
        page = 'width="4500mm" height="4500mm" viewBox="0 0 4500 4500" fill="none" stroke="red"'
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "paths.svg")).write_text(f'<svg xmlns="{_SVG}" {page}>{paths}</svg>')
            (report,), wall, peak = command_line("check", path)
        row(report["contours"], are_alike, wall, peak >> 20)


def fills() -> None:
    """G-code for 200 letters, 10 mm high, filled at 0.1 mm and F6000: stopping at each line, and then sweeping."""
    heading("Marked areas", "Lines of G-code", "Job, s", "Seconds", "Peak, MB")
    rows = "".join(f'<text x="10" y="{20 + 18 * k}">ABDEGMOPQRSWabdegopq</text>' for k in range(10))
    body = f'<rect width="240" height="200" fill="none" stroke="red"/><g font-size="14">{rows}</g>'
    with tempfile.TemporaryDirectory() as folder:
        page, program = 'width="240mm" height="200mm" viewBox="0 0 240 200"', Path(folder, "letters.nc")
        (path := Path(folder, "letters.svg")).write_text(f'<svg xmlns="{_SVG}" {page}>{body}</svg>')
        (stopping := Path(folder, "stopping.toml")).write_text(
            'version = 2\nbase = "grbl"\ndialect.dark_moves = false\n'
        )
        for machine in stopping, "grbl":
            options = "--fill=colour:black", "--set=colour:black@feed=6000", "--feed=600", f"--machine={machine}"
            (report,), wall, peak = command_line("route", path, *options, "-o", program)
            lines = len(program.read_text().splitlines())
            row(report["contours"] - 1, lines, report["job_seconds"]["total"], wall, peak >> 20)


def layout(files: list[Path]) -> None:
    """The parts of a nest, repeated to about 500, on sheets of 2000 by 1000 mm."""
    heading("File", "Shapes", "Parts", "Sheets", "Yield of the full ones", "Seconds", "Peak, MB")
    for path in files:
        nest: Any = cutroute.read(path)
        shapes = len(nest.parts)
        (report,), wall, peak = command_line("layout", f"{path}:{-(-500 // shapes)}", "--stock=2000x1000")
        sheets = report["sheets"]
        full = sum(sheet["yield"] for sheet in sheets[:-1]) / max(len(sheets) - 1, 1)
        row(path.name, shapes, sum(sheet["parts"] for sheet in sheets), len(sheets), f"{full:.1%}", wall, peak >> 20)


def batch(files: list[Path]) -> None:
    """One route command with pictures, on one single-threaded worker and on two."""
    heading("Workers", "Files routed", "Seconds")
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            done = command_line("route", *files, "--workers", workers, "--threads", 1, "-o", Path(folder, "{name}.png"))
        row(workers, len(done.reports), done.wall)


def kernel_cache(files: list[Path]) -> None:
    """A whole command with our own loader of compiled kernels, and with numba's: the best of five each."""
    start = "from cutroute.cli import main; main()"
    theirs = "from cutroute.solvers.kernels import compiler; compiler._quick_cache = None; "
    heading("File", "Ours", "Numba's")
    for file in files:
        commands = [(sys.executable, "-c", first + start, "route", file, "--json") for first in ("", theirs)]
        with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, CUTROUTE_CACHE=folder):
            row(file.name, *(min(run(*command).wall for _ in range(6)) for command in commands))

"""Run one benchmark and print its table. docs/benchmarks.md says what each measures. They need a POSIX system."""

from pathlib import Path

import click
from benchmarks import depth, didp, exact, peers, polygons, scale, shares, shop


def _files(_context: object, _parameter: object, paths: tuple[Path, ...]) -> list[Path]:
    return [file for path in paths for file in (sorted(path.glob("*.[dD][xX][fF]")) if path.is_dir() else [path])]


FILES = click.argument("files", nargs=-1, required=True, type=click.Path(True, path_type=Path), callback=_files)
POINTS = click.option("--pierce-layer")
PLOT = click.option("--plot", type=Path, help="Also draw the result to this file.")

benchmark = click.Group(help=__doc__)
benchmark.command("dp")(FILES(POINTS(exact.dp_rate)))
benchmark.command("forecast")(FILES(POINTS(exact.forecast_under_cap)))
benchmark.command("criteria")(FILES(exact.criteria))
benchmark.command("didp")(FILES(didp.compare))
benchmark.command("peers")(FILES(PLOT(peers.compare)))
benchmark.command("shares")(FILES(POINTS(PLOT(shares.lists_against_work))))
benchmark.command("depth")(PLOT(depth.study))
benchmark.command("latency")(FILES(scale.latency))
benchmark.command("polygons")(polygons.certify)
benchmark.command("tiling")(FILES(scale.tiling))
benchmark.command("shop")(FILES(shop.nests))
benchmark.command("grid")(shop.grid)
benchmark.command("checking")(FILES(scale.checking))
benchmark.command("svg")(scale.svg)
benchmark.command("kernel-cache")(FILES(scale.kernel_cache))
benchmark.command("fills")(scale.fills)
benchmark.command("layout")(FILES(scale.layout))
benchmark.command("batch")(FILES(scale.batch))
benchmark.command("budget")(scale.budget)
benchmark.command("first-run")(FILES(scale.first_run))
benchmark.command("reading")(scale.reading)
benchmark.command("counting")(scale.counting)

if __name__ == "__main__":
    benchmark()

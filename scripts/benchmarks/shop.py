"""Jobs as a shop runs them: with a machine, at default effort, from the file to the checked program."""

import tempfile
from itertools import product
from pathlib import Path

from ezdxf.addons import r12writer

from benchmarks.measure import command_line, heading, row
from benchmarks.scale import tiled

_LASER = "--machine grbl --feed 600"
_TORCH = "--machine linuxcnc --feed 1000 --kerf 1mm --lead-in 4mm"


def _measured(path: Path, options: str) -> tuple[object, ...]:
    output = ["--as-drawn", "-o", path.with_suffix(".nc")] if "--machine" in options else []
    (report,), wall, peak = command_line("route", path, *options.split(), *output)
    return report["idle"], 100 * report["certificate"]["gap"], wall, peak >> 20


def grid() -> None:
    """The certified gap of 10 by 10 plates of 50 by 40 mm that share their edges."""
    heading("Options", "Idle", "Gap, %", "Seconds", "Peak, MB")
    with tempfile.TemporaryDirectory() as folder:
        with r12writer(path := Path(folder, "grid.dxf")) as writer:
            for x, y in product(range(0, 500, 50), range(0, 400, 40)):
                writer.add_polyline_2d([(x, y), (x + 50, y), (x + 50, y + 40), (x, y + 40)], closed=True)
        for options in "", _LASER, _TORCH:
            row(options, *_measured(path, f"--units mm {options}"))


def nests(files: list[Path]) -> None:
    """A nest for a laser and for a torch, with firm finishes, and tiled 10 times."""
    heading("File", "Options", "Tiles", "Idle", "Gap, %", "Seconds", "Peak, MB")
    cases = [(f"{_LASER} --kerf 0.2mm", 1, 1), (_TORCH, 1, 1), (_TORCH, 2, 5), (f"{_TORCH} --firm-finish", 1, 1)]
    for file, (options, columns, rows) in product(files, cases):
        with tempfile.TemporaryDirectory() as folder:
            units = tiled(file, columns, rows, path := Path(folder, "tiled.dxf"))
            row(file.name, options, columns * rows, *_measured(path, f"--units {units} {options}"))

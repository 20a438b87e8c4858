"""Check the G-code of any drawings with LinuxCNC's interpreter, and check that no tool path enters a part."""

import argparse
import cmath
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely

import cutroute
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.machines.profile import load_machine
from cutroute.pipeline import finished

SAG_MM, RETRACE_MM = 0.002, 0.02


def interpreted(program: Path) -> list[shapely.LineString]:
    """Return what rs274 cuts between each switching on and off of the tool, in mm."""
    folder, command = program.parent, ["rs274", "-g", str(program)]
    own_home = os.environ | {"HOME": str(folder)}  # runs that share a home share a tool table, and can spoil it
    run = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=own_home, check=False)
    if run.returncode or "PROGRAM_END" not in run.stdout:
        raise ValueError(f"rs274 refuses the program: {run.stderr.strip()[-200:]}")
    strokes: list[list[complex]] = []
    at, is_on, mm = 0j, False, 1.0
    for call, arguments in re.findall(r"N[.\d]+ (\w+)\((.*)\)", run.stdout):
        if call == "USE_LENGTH_UNITS":
            mm = 25.4 if "INCH" in arguments else 1.0
        elif call in ("START_SPINDLE_CLOCKWISE", "STOP_SPINDLE_TURNING"):
            is_on = call.startswith("START")
            strokes += [[at]] if is_on else []
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            if is_on == (call == "STRAIGHT_TRAVERSE"):
                raise ValueError(f"the tool is {'on' if is_on else 'off'} during {call}")
            x, y, centre_x, centre_y, turn = map(float, arguments.split(",")[:5])
            end = complex(x, y) * mm
            if is_on:
                strokes[-1] += _arc(at, end, complex(centre_x, centre_y) * mm, turn) if call == "ARC_FEED" else [end]
            at = end
    return [shapely.LineString(sg.xy(np.array([*stroke, stroke[-1]]))) for stroke in strokes]


def _arc(start: complex, end: complex, centre: complex, turn: float) -> list[complex]:
    sweep = (turn * cmath.phase((end - centre) / (start - centre))) % math.tau if start != end else math.tau
    steps = math.ceil(sweep * math.sqrt(abs(start - centre) / (8 * SAG_MM))) + 1
    return [*(centre + (start - centre) * np.exp(1j * turn * sweep * np.arange(1, steps) / steps)), end]


def retrace_error(route: cutroute.Route, folder: Path, machine: str = "linuxcnc") -> float:
    """Return the farthest, in mm, that the interpreter's moves and the intended ones are apart."""
    tool = route.job.options.tool
    stated = {"feed": 600, "kerf": tool.kerf, "lead_in": tool.lead_in, "switch_travel": 1, "as_drawn": True}
    cutroute.save(route, folder / "route.ngc", machine=machine, origin="drawing", **stated)
    program = finished(route, load_machine(str(machine)), stated).program
    mm = program.setup.nest.unit.mm
    intended = Paths([stroke * [mm, mm, mm, mm, 1] for stroke in program.path.strokes]).lines(SAG_MM)
    pairs = zip(intended, interpreted(folder / "route.ngc"), strict=True)
    return max(max(_farthest(one, other), _farthest(other, one)) for one, other in pairs)


def _farthest(line: shapely.LineString, other: shapely.LineString) -> float:
    vertices = shapely.get_coordinates(other)
    edges = shapely.STRtree(shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], 1)))
    return float(edges.query_nearest(shapely.points(line.coords), return_distance=True)[1].max())


def intrusions(route: cutroute.Route) -> list[complex]:
    """Return a place on each stroke with a scrap side whose centre line enters a part."""
    program = route.program
    nest, sag = program.setup.nest, SAG_MM / program.setup.nest.unit.mm
    metal = shapely.union_all(nest.parts.regions(sag))
    shared = [group.edges[group.is_part[group.left] & group.is_part[group.right]] for group in nest.common_lines]
    seams = (
        shapely.buffer(Paths(list(np.vstack([np.empty((0, 5)), *shared])[:, None])).lines(sag), nest.tolerance)
        if shared
        else []
    )
    # A wall thinner than the tolerance is an edge that two holes share.
    core = metal.buffer(-nest.tolerance / 2).buffer(nest.tolerance / 2 - 3 * sag).difference(shapely.union_all(seams))
    shapely.prepare(core)
    lines = program.path.strokes.lines(sag)[[bool(nest.cuts[cut].scrap_side) for cut in program.path.cut]]
    return [
        complex(*part.representative_point().coords[0])
        for part in shapely.intersection(lines[shapely.intersects(core, lines)], core)
    ]


def _check(path: Path, kerf: float, lead_in: float, sheet: str) -> tuple[float, int, int]:
    """Return the error of retracing, the strokes that enter a part, and those of them that no warning is about."""
    nest = cutroute.read(path, sheet=sheet, as_drawn=True)
    assert isinstance(nest, cutroute.Nest)
    route = cutroute.route(
        nest, kerf=f"{kerf}mm", lead_in=f"{lead_in}mm", method="heuristic", time=0.1, machine="plasma"
    )
    with tempfile.TemporaryDirectory() as folder:
        error = max(retrace_error(route, Path(folder), machine) for machine in ("linuxcnc", "plasma"))
    conflicts = ("closer-than-kerf", "crossing", "self-intersection")
    named = shapely.points(
        sg.xy(np.array([notice.at for notice in route.warnings if notice.code in conflicts], complex))
    )
    lines, near = shapely.STRtree(nest.paths.lines(nest.tolerance)), 1.5 * kerf / nest.unit.mm
    warned, places = set(lines.query(named, "dwithin", near)[1].tolist()), intrusions(route)
    unnamed = [at for at in places if warned.isdisjoint(lines.query(shapely.Point(at.real, at.imag), "dwithin", near))]
    return error, len(places), len(unnamed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--kerf", type=float, default=1.0, help="in mm")
    parser.add_argument("--lead-in", type=float, default=4.0, help="in mm")
    parser.add_argument("--sheet", default="auto")
    arguments = parser.parse_args()
    worst, entering, wrong, paths = 0.0, 0, 0, sorted(arguments.folder.glob("*.[dD][xX][fF]"))
    for path in paths:
        try:
            error, inside, unnamed = _check(path, arguments.kerf, arguments.lead_in, arguments.sheet)
        except (ValueError, cutroute.CutrouteError) as fault:
            print(f"{path.name:32} WRONG {fault}", flush=True)
            wrong += 1
            continue
        is_wrong = error > RETRACE_MM or unnamed > 0
        worst, entering, wrong = max(worst, error), entering + (inside > 0), wrong + is_wrong
        print(f"{path.name:32} {error:.4f} mm off, {inside} strokes in parts", "WRONG" * is_wrong, flush=True)
    print(f"{len(paths)} files: {wrong} wrong; retraced within {worst:.4f} mm; {entering} enter a part")
    sys.exit(bool(wrong))

"""Check the G-code of any drawings with LinuxCNC's interpreter, and check that no tool path enters a part."""

import argparse
import cmath
import math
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
from cutroute.writing.passes import layout_of, passes

SAG_MM, RETRACE_MM = 0.002, 0.02


def interpreted(program: Path) -> list[shapely.LineString]:
    """Return what rs274 cuts between each switching on and off of the tool, in mm."""
    run = subprocess.run(["rs274", "-g", program], capture_output=True, text=True, cwd=program.parent, check=False)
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
    cutroute.save(route, folder / "route.ngc", machine=machine)
    mm = layout_of(route).nest.unit.mm
    intended = Paths([one.with_lead * [mm, mm, mm, mm, 1] for one in passes(route)]).lines(SAG_MM)
    pairs = zip(intended, interpreted(folder / "route.ngc"), strict=True)
    return max(max(_farthest(one, other), _farthest(other, one)) for one, other in pairs)


def _farthest(line: shapely.LineString, other: shapely.LineString) -> float:
    vertices = shapely.get_coordinates(other)
    edges = shapely.STRtree(shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], 1)))
    return float(edges.query_nearest(shapely.points(line.coords), return_distance=True)[1].max())


def intrusion(route: cutroute.Route) -> float:
    """Return the length, in mm, of the lead-ins and offset paths that lies inside parts."""
    nest = layout_of(route).nest
    sag = SAG_MM / nest.unit.mm
    loops = Paths([outline.loop for outline in nest.outlines]).lines(sag)
    regions = {o.cuts[0]: shapely.make_valid(shapely.Polygon(x)) for o, x in zip(nest.outlines, loops, strict=True)}
    parts = {cut: region for cut, region in regions.items() if nest.cuts[cut].level % 2 == 0}
    for cut, region in regions.items():
        if (parent := nest.cuts[cut].parent) in parts:
            parts[parent] = parts[parent].difference(region)
    cores = shapely.buffer(list(parts.values()), -3 * sag)
    tool = Paths([one.with_lead for one in passes(route) if one.cut.scrap_side]).lines(sag)
    path, part = shapely.STRtree(cores).query(tool, "intersects")
    return float(shapely.length(shapely.intersection(tool[path], cores[part])).sum()) * nest.unit.mm


def _check(path: Path, kerf: float, lead_in: float, sheet: str) -> tuple[float, float, set[str]]:
    nest = cutroute.read(path, sheet=sheet, as_drawn=True)
    assert isinstance(nest, cutroute.Nest)
    route = cutroute.route(nest, kerf=kerf / nest.unit.mm, lead_in=lead_in / nest.unit.mm, method="heuristic", time=0.1)
    with tempfile.TemporaryDirectory() as folder:
        error = retrace_error(route, Path(folder))
    conflicts = {"narrower-than-kerf", "closer-than-kerf", "shared-edge", "crossing", "self-intersection"}
    return error, intrusion(route), conflicts & {notice.code for notice in route.warnings}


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
            error, inside, conflicts = _check(path, arguments.kerf, arguments.lead_in, arguments.sheet)
        except (ValueError, cutroute.CutrouteError) as fault:
            print(f"{path.name:32} WRONG {fault}", flush=True)
            wrong += 1
            continue
        is_wrong = error > RETRACE_MM or (inside > 0 and not conflicts)
        worst, entering, wrong = max(worst, error), entering + (inside > 0), wrong + is_wrong
        print(
            f"{path.name:32} {error:.4f} mm off, {inside:.2f} mm in parts", *conflicts, "WRONG" * is_wrong, flush=True
        )
    print(f"{len(paths)} files: {wrong} wrong; retraced within {worst:.4f} mm; {entering} enter a part")
    sys.exit(bool(wrong))

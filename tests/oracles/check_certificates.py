"""Hold the certificate against the best route that dense points and sliding find, on seeded random drawings."""

import argparse
import cmath
import math
import random
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.addons import r12writer

import cutroute
from cutroute.problem.job import Job
from cutroute.solvers.certificate.certifier import Certifier
from cutroute.solvers.certificate.trees import tree_bound
from cutroute.solvers.clock import Clock, Effort

_CELL = 60
_DENSE_POINTS, _POINTS_OF_THE_DP = 900, 600
# Each option is taken with its chance.
_OPTIONS: list[tuple[float, str, list[Any]]] = [
    (0.4, "kerf", [0.2, 1.5]),
    (0.4, "lead_in", [1, 4]),
    (0.2, "lead_out", [2]),
    (0.3, "lead_style", ["arc"]),
    (0.15, "overcut", [3]),
    (0.2, "tabs", [1, 3]),
    (0.5, "end", ["free", (200, 35)]),
    (0.3, "start", [(75, 62), (-40, 300)]),
    (0.2, "part_by_part", [True]),
    (0.2, "layer_order", ["B,A"]),
    (0.15, "avoid_loose", [True]),
    (0.15, "keep_direction", [True]),
    (0.1, "pierce", ["corners"]),
]


class HastyCertifier(Certifier):
    """It branches after one round of ascent. The real one would finish small jobs before it did."""

    _patience, _dp_after_a_stall = -1, 0.0


class Trial(NamedTuple):
    """`bounds` are by method, and `best` is the idle travel of a real route."""

    bounds: dict[str, float]
    best: float

    @property
    def false(self) -> list[str]:
        return [name for name, bound in self.bounds.items() if bound > self.best * (1 + 1e-9)]


def draw(path: Path, chance: random.Random, is_large: bool) -> None:
    """Discs, stars with bent sides and open paths, in the cells of a grid. Some hold a hole.

    A large job has 20 to 30 cuts: each shape holds holes within holes, so that the full DP can still finish.
    """
    with r12writer(path) as writer:
        for number, cell in enumerate(
            chance.sample(range(12), chance.choice([5, 6] if is_large else [2, 3, 4, 6, 8, 9]))
        ):
            centre, layer = _CELL * complex(cell % 4 + 0.5, cell // 4 + 0.5), "AB"[number % 2]
            size, kind, sides = chance.uniform(8, 24), chance.random() * (0.8 if is_large else 1), chance.randint(4, 7)
            turns = [math.tau * (k + chance.uniform(0, 0.3)) / sides for k in range(sides)]
            corners = [centre + cmath.rect(size * chance.uniform(0.65, 1), turn) for turn in turns]
            vertices = [(z.real, z.imag, chance.choice([0, 0, 0.25, -0.1])) for z in corners]
            if kind < 0.25:
                writer.add_circle((centre.real, centre.imag), size, layer=layer)
            else:
                writer.add_polyline_2d(vertices[: 3 if kind > 0.8 else None], "xyb", closed=kind <= 0.8, layer=layer)
            holes = chance.choice([3, 4]) if is_large else int(kind <= 0.8 and chance.random() < 0.35)
            for depth in range(holes):
                hole = centre + depth * size / 50
                writer.add_circle((hole.real, hole.imag), size / 4 * (1 - depth / 5), layer=layer)


def trial(seed: int, is_large: bool = False) -> Trial:
    chance = random.Random(seed)
    options = {name: chance.choice(values) for share, name, values in _OPTIONS if chance.random() < share}
    with tempfile.TemporaryDirectory() as folder:
        draw(path := Path(folder, "job.dxf"), chance, is_large)
        nest = cutroute.read(path, units="mm", sheet="none", threads=1, **options)
    assert isinstance(nest, cutroute.Nest)
    route = cutroute.route(nest)
    spacing = nest.paths.lengths.sum() / (_POINTS_OF_THE_DP if is_large else _DENSE_POINTS)
    dense = cutroute.route(nest, method="dp" if is_large else "heuristic", spacing=spacing, seed=1)
    bounds = {"reported": route.certificate.lower_bound if route.certificate else 0.0}
    bounds |= {"dropped": math.inf} if any(notice.code == "internal-fault" for notice in route.warnings) else {}
    best = min(route.idle, dense.idle)
    return Trial(bounds | _unaided_bounds(route.job, 1.003 * best), best)


def _unaided_bounds(job: Job, idle: float) -> dict[str, float]:
    """A solver stops once its bound meets its route, which could hide a fault. These know only a longer route."""
    assert job.geometry is not None
    hops, clock = job.geometry.tooling.fixed_hops, Clock()
    bounds = {"trees": tree_bound(job, Effort(clock, 0, 3e7)) + hops}
    for name, kind in ("cells", Certifier), ("branches", HastyCertifier):
        certifier = kind(job, idle, lambda _: idle, 1 << 30, 0.0, clock)
        certifier.run(Effort(clock, 0, 4e8 if job.problem.count < 15 else 2e9))
        bounds[name] = certifier.bound + hops
    return bounds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--large", action="store_true", help="jobs of 20 to 30 cuts, held against the full DP")
    arguments, faults, tight = parser.parse_args(), 0, 0
    for seed in range(arguments.first, arguments.first + arguments.jobs):
        result = trial(seed, arguments.large)
        faults, tight = faults + bool(result.false), tight + (result.bounds["cells"] > 0.999 * result.best)
        if result.false:
            print(f"seed {seed}: {result}", flush=True)
    print(f"{arguments.jobs} jobs, {faults} false bounds; in {tight} the unaided bound is within 0.1%")
    sys.exit(bool(faults))

"""Certified tours through 60 separate polygons."""

import cmath
import itertools
import math
import random
import tempfile
from pathlib import Path

import shapely
from ezdxf.addons import r12writer

from benchmarks.measure import command_line, heading, row

_POLYGONS, _SIDE, _CLUSTERS, _SEEDS = 60, 1000, 5, 3


def _polygons(seed: int, convex: bool, clustered: bool) -> list[shapely.Polygon]:
    chance, placed = random.Random(seed), list[shapely.Polygon]()
    hubs = [complex(chance.random(), chance.random()) * _SIDE for _ in range(_CLUSTERS)]
    while len(placed) < _POLYGONS:
        near_hub = chance.choice(hubs) + complex(chance.gauss(0, 70), chance.gauss(0, 70))
        centre = near_hub if clustered else complex(chance.random(), chance.random()) * _SIDE
        size, sides = chance.uniform(15, 35 if clustered else 70), chance.randint(5, 12)
        turns = (math.tau * (k + 0.8 * chance.random()) / sides for k in range(sides))
        corners = [centre + cmath.rect(size * chance.uniform(0.3, 1), turn) for turn in turns]
        star = shapely.Polygon([(z.real, z.imag) for z in corners])
        polygon = star.convex_hull if convex else star
        if all(polygon.distance(other) > 2 for other in placed):
            placed.append(polygon)
    return placed


def certify() -> None:
    """The certified gap after up to 30 s, on seeded jobs: convex and not, evenly spread and in clusters."""
    heading("Shapes", "Spread", "Seed", "Gap, %", "Seconds")
    gaps = []
    for convex, clustered, seed in itertools.product((True, False), (False, True), range(_SEEDS)):
        with tempfile.TemporaryDirectory() as folder:
            with r12writer(path := Path(folder, "polygons.dxf")) as writer:
                for polygon in _polygons(seed, convex, clustered):
                    writer.add_polyline_2d(polygon.exterior.coords[:-1], closed=True)
            (report,), wall, _ = command_line("route", path, "--time", 30)
        gaps.append(100 * report["certificate"]["gap"])
        row("convex" if convex else "stars", "clusters" if clustered else "even", seed, gaps[-1], wall)
    print(f"{sum(gap <= 1 for gap in gaps)} of {len(gaps)} within 1%")

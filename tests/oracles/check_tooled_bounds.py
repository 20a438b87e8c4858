"""Hold the certificate of small seeded jobs with a kerf, leads, tabs and shared edges against exhaustive search."""

import argparse
import itertools
import random
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ezdxf.addons import r12writer

import cutroute
from cutroute.problem.job import Job
from cutroute.solvers.certificate.certifier import Certifier
from cutroute.solvers.certificate.reduced import fully_reduced
from cutroute.solvers.clock import Clock, Effort

_PIERCES_A_CUT = 240
# Each option is taken with its chance.
_OPTIONS: list[tuple[float, str, list[Any]]] = [
    (0.9, "kerf", [0.2, 1.5]),
    (0.8, "lead_in", [1, 4, 7]),
    (0.25, "lead_out", [2]),
    (0.3, "lead_style", ["arc"]),
    (0.2, "overcut", [3]),
    (0.3, "tabs", [1, 3]),
    (0.4, "end", ["free", (200, 35)]),
    (0.4, "start", [(75, 62), (-40, 300)]),
    (0.5, "avoid_loose", [True]),
]


class Trial(NamedTuple):
    bounds: dict[str, float]
    optimum: float
    has_shared_edges: bool

    @property
    def false(self) -> list[str]:
        return [name for name, bound in self.bounds.items() if bound > self.optimum * (1 + 1e-9)]


def draw(path: Path, chance: random.Random) -> None:
    """Two or three plates or discs, most with a hole and some with a part in that. A plate may have a twin."""
    with r12writer(path) as writer:
        for number, cell in enumerate(chance.sample(range(6), chance.choice([2, 3]))):
            x, y, width, height = 110 * (cell % 3), 70 * (cell // 3), chance.uniform(25, 45), chance.uniform(25, 50)
            has_a_twin = number == 0 and chance.random() < 0.35
            if not has_a_twin and chance.random() < 0.3:
                writer.add_circle((x + width / 2, y + height / 2), 0.55 * min(width, height))
            else:
                for left in (x, x + width)[: 1 + has_a_twin]:
                    corners = [(left, y), (left + width, y), (left + width, y + height), (left, y + height)]
                    writer.add_polyline_2d(corners, closed=True)
            if chance.random() < 0.75:
                radius = chance.choice([0.4, 3, 5, 7, 9])  # the first is narrower than a kerf
                writer.add_circle(middle := (x + width / 2 + chance.uniform(-3, 3), y + height / 2), radius)
                if radius == 9 and number == 1:
                    writer.add_circle(middle, 4.5)


def optimum(job: Job) -> float:
    """Try every order that the precedence allows, each with its best pierces on a fine grid."""
    tooling, start, end = job.geometry.tooling, job.geometry.start, job.geometry.end
    stops = {}
    for cut in np.flatnonzero(~tooling.is_empty).tolist():
        stations = np.linspace(0, tooling.loops.lengths[cut], _PIERCES_A_CUT, endpoint=False)
        own = job.geometry.candidates.only(job.geometry.candidates.cut == cut)
        stops[cut] = tooling.stops(np.full(len(stations), cut), stations) if tooling.is_free[cut] else own
    precedes = job.precedence.matrix()
    moves = {(a, b): np.abs(stops[a].exit[:, None] - stops[b].entry) for a, b in itertools.permutations(stops, 2)}
    layer = {(frozenset([cut]), cut): np.abs(stops[cut].entry - start) for cut in stops}
    for _ in range(len(stops) - 1):
        following = {}
        for (made, last), lengths in layer.items():
            for cut in (cut for cut in stops.keys() - made if not precedes[cut, list(made)].any()):
                key, onward = (made | {cut}, cut), (lengths[:, None] + moves[last, cut]).min(axis=0)
                following[key] = np.minimum(following.get(key, np.inf), onward)
        layer = following
    homes = (own + (0 if end is None else np.abs(stops[last].exit - end)) for (_, last), own in layer.items())
    return float(min(own.min() for own in homes)) + tooling.least_hops


def trial(seed: int) -> Trial:
    chance = random.Random(seed)
    options = {name: chance.choice(values) for share, name, values in _OPTIONS if chance.random() < share}
    with tempfile.TemporaryDirectory() as folder:
        draw(path := Path(folder, "job.dxf"), chance)
        nest = cutroute.read(path, units="mm", sheet="none", threads=1, **options)
    route = cutroute.route(nest, gap="1%")
    assert route.job.precedence.allows(
        np.array(list(dict.fromkeys([*np.flatnonzero(route.job.geometry.tooling.is_empty), *route.path.cut])))
    )
    job, best, clock = route.job, optimum(route.job), Clock()
    is_dropped = any(notice.code == "internal-fault" for notice in route.warnings)
    bounds = {"reported": np.inf if is_dropped else route.certificate.lower_bound if route.certificate else 0.0}
    # A solver stops once its bound meets its route, which could hide a fault. These know only a longer one.
    for name, (part, allowance) in {"whole": (job, 0.0), "reduced": fully_reduced(job)}.items():
        certifier = Certifier(part, 1.2 * best, lambda _: 1.2 * best, 1 << 30, 0.0, clock)
        certifier.run(Effort(clock, 0, 1e8))
        bounds[name] = certifier.bound - allowance + job.geometry.tooling.fixed_hops
    return Trial(bounds, best, bool(nest.common_lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=500)
    arguments = parser.parse_args()
    trials = {seed: trial(seed) for seed in range(arguments.first, arguments.first + arguments.jobs)}
    faults = [f"seed {seed}: {result}" for seed, result in trials.items() if result.false]
    shared = sum(result.has_shared_edges for result in trials.values())
    tight = sum(max(result.bounds.values()) > 0.99 * result.optimum for result in trials.values())
    print(
        *faults,
        f"{len(trials)} jobs, {shared} with shared edges; {len(faults)} false bounds, {tight} within 1%",
        sep="\n",
    )
    sys.exit(bool(faults))

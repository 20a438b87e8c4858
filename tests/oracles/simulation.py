"""The time of a G-code program, found by stepping along it. It shares no code with cutroute's estimate."""

import cmath
import math
import re
from collections.abc import Iterator
from itertools import pairwise

STEP_MM, JUNCTION_MM, ARC_TOLERANCE_MM = 0.05, 0.01, 0.002

Block = tuple[complex, float]  # a straight move, and its speed in mm a second


def simulated_seconds(program: str, rapid: float, acceleration: float) -> float:
    """The program is in mm, and starts at zero. An arc is a run of short lines, at no more than √(a·r)."""
    seconds = sum(map(float, re.findall(r"(?m)^G4 P(\S+)", program)))
    return seconds + sum(
        _run(blocks, acceleration) for blocks in _between_halts(program, rapid, acceleration) if blocks
    )


def _between_halts(program: str, rapid: float, acceleration: float) -> Iterator[list[Block]]:
    at, feed, blocks = 0j, 0.0, list[Block]()
    for line in re.sub(r"\(.*\)", "", program).splitlines():
        words = {letter: float(number) for letter, number in re.findall(r"([A-Z])(-?[\d.]+)", line)}
        feed = words.get("F", feed)
        if "M" in words:
            yield blocks
            blocks = []
        if "X" in words:
            points, speed = [at, complex(words["X"], words["Y"])], (feed if words["G"] else rapid) / 60
            if words["G"] >= 2:
                centre, turn = at + complex(words["I"], words["J"]), 1 if words["G"] == 3 else -1
                speed = min(speed, math.sqrt(acceleration * abs(at - centre)))
                sweep = turn * cmath.phase((points[1] - centre) / (at - centre)) % math.tau
                steps = math.ceil(sweep * math.sqrt(abs(at - centre) / (8 * ARC_TOLERANCE_MM)))
                points[1:1] = [
                    centre + (at - centre) * cmath.exp(1j * turn * sweep * k / steps) for k in range(1, steps)
                ]
            blocks += [(b - a, speed) for a, b in pairwise(points) if a != b]
            at = points[-1]
    yield blocks


def _run(blocks: list[Block], acceleration: float) -> float:
    steps, limits = list[float](), [0.0]
    for (move, speed), (following, onward) in pairwise([*blocks, (-blocks[-1][0], 0.0)]):
        count = max(math.ceil(abs(move) / STEP_MM), 2)
        sine = min(math.cos(cmath.phase(following / move) / 2), 1 - 1e-12)
        steps += [abs(move) / count] * count
        limits += [speed] * (count - 1) + [
            min(speed, onward, math.sqrt(acceleration * JUNCTION_MM * sine / (1 - sine)))
        ]
    for k, step in enumerate(steps):
        limits[k + 1] = min(limits[k + 1], math.sqrt(limits[k] ** 2 + 2 * acceleration * step))
    for k, step in reversed(list(enumerate(steps))):
        limits[k] = min(limits[k], math.sqrt(limits[k + 1] ** 2 + 2 * acceleration * step))
    return sum(2 * step / (a + b) for step, (a, b) in zip(steps, pairwise(limits), strict=True))

"""Read a program as each built-in machine's controller would. This shares nothing with cutroute's own reader."""

import cmath
import math
import re
from typing import NamedTuple

from shapely import LineString

MOVES = {"G0", "G1", "G2", "G3"}
OF_PHOENIX = {f"M{number}" for number in (2, 7, 8, 9, 10, 11, 12, 50, 51)}
WITH_Z = {*MOVES, "G4", "G21", "G90", "G92", "M3", "M5"}


class Controller(NamedTuple):
    codes: set[str]
    on: set[str]
    off: set[str]
    comment: str = r"\(.*\)"


CONTROLLERS = {
    "grbl": Controller({*WITH_Z, "G17", "G40", "G49", "G91.1", "G94", "M2", "M4"}, {"M3", "M4"}, {"M5"}),
    "grbl-plasma": Controller({*WITH_Z, "G10", "G17", "G38.2", "G40", "G49", "G91.1", "G94", "M2"}, {"M3"}, {"M5"}),
    "mach3": Controller({*WITH_Z, "G31", "G40", "G91.1", "M30"}, {"M3"}, {"M5"}),
    "firecontrol": Controller({*WITH_Z, "G17", "G38.2", "G38.4", "G94", "M30"}, {"M3"}, {"M5"}),
    "hypertherm": Controller({*MOVES, "G21", "G91", *OF_PHOENIX}, {"M7", "M9"}, {"M8", "M10"}),
    "fangling": Controller({*MOVES, "G21", "G91", "G92", "M2", "M7", "M8"}, {"M7"}, {"M8"}),
    "marlin": Controller({"G0", "G1", "G4", "G21", "G90", "M106", "M107", "M400"}, {"M106"}, {"M107"}, ";.*"),
}  # fmt: skip


def burns(text: str, machine: str) -> list[LineString]:
    """Return what the tool follows while it is on, from the program's zero."""
    controller, at, is_on, is_incremental, power = CONTROLLERS[machine], 0j, False, False, 1.0
    found, was_burning = list[list[complex]](), False
    for line in text.splitlines():
        pairs = re.findall(r"([A-Z])(-?[\d.]+)", code := re.sub(controller.comment, "", line))
        assert "".join(map("".join, pairs)) == code.replace(" ", ""), line
        codes = [f"{letter}{float(number):g}" for letter, number in pairs if letter in "GM"]
        words = {letter: float(number) for letter, number in pairs}
        assert set(codes) <= controller.codes and (machine != "fangling" or len(codes) <= 1), line
        is_incremental = "G91" in codes or is_incremental
        is_on = bool(controller.on.intersection(codes)) or (is_on and controller.off.isdisjoint(codes))
        power = words.get("S", power)
        if "X" in words and "G92" not in codes:
            (move,) = codes
            assert move in MOVES and (machine != "marlin" or "F" in words), line
            is_burning = (is_on and power > 0) or (machine == "fangling" and move != "G0")
            points = _points(at, complex(words["X"], words["Y"]) + at * is_incremental, move, words)
            found += [[at]] * (is_burning and not was_burning)
            if is_burning:
                found[-1] += points
            at, was_burning = points[-1], is_burning
        was_burning &= is_on
    assert not is_on
    return [LineString([(point.real, point.imag) for point in burn]) for burn in found]


def _points(at: complex, end: complex, move: str, words: dict[str, float]) -> list[complex]:
    if move in ("G0", "G1"):
        return [end]
    centre, turn = at + complex(words["I"], words["J"]), 1 if move == "G3" else -1
    sweep = turn * cmath.phase((end - centre) / (at - centre)) % math.tau
    assert abs(abs(end - centre) - abs(at - centre)) < 0.005 and sweep < 1.01 * math.pi
    return [*(centre + (at - centre) * cmath.exp(1j * turn * sweep * k / 90) for k in range(1, 90)), end]

"""Lines of G-code that meet GRBL's rules for arcs, numbers and characters, which are stricter than LinuxCNC's."""

import re
import unicodedata

import numpy as np

from cutroute.arrays import Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, is_circle, last_point
from cutroute.machines.machine import PLACEHOLDER, Lines, Machine, Process

_FLAT_MM = 0.002  # an arc that bulges less is written as a line
_LARGEST_RADIUS_MM = 10_000  # GRBL keeps 8 digits and computes in single precision
_SHORTEST_CHORD_MM = 0.01  # rounding could turn a shorter arc into a full circle
_SPECK_MM = 0.005  # a shorter move, as an offset leaves at a rounded corner, only makes the machine stutter
_TOOL_ON = re.compile(r"(?i)M\s*0*[34](?![\d.])(\s*\$-?\d)?|(?<![a-z_<])S\s*(\{power\}|[\d.]+)")


def _is_one_circle(path: Segments, tolerance: float) -> bool:
    return abs(last_point(path) - first_point(path)) <= tolerance and is_circle(path, tolerance)


class Listing:
    """The lines so far, and the state in which they leave the machine."""

    def __init__(self, machine: Machine, zero: complex, scale: float, is_dry: bool) -> None:
        self.lines: Lines = []
        self.is_dry = is_dry  # no word that turns the tool on is written, wherever the profile has it
        self._machine, self._zero, self._scale, self._mm = machine, zero, scale, 1 / machine.mm
        self._decimals, self._width = 4 if machine.units == "mm" else 5, min(int(machine.line_length), 79)
        self._at, self._whole_circles = 0j, machine.whole_circles and machine.arcs
        self._selected: Process | None = None
        self._known: dict[tuple[object, ...], Lines] = {}

    def select(self, process: Process | None) -> None:
        if self._choice(process) != self._choice(self._selected):
            self.emit(self._selected.deselect if self._selected else [])
            if process:
                self.emit(process.select, feed=process.feed, power=process.power)
            self._selected = process

    def _choice(self, process: Process | None) -> object:
        return process and (self._filled(process.select, feed=process.feed, power=process.power), process.deselect)

    def comment(self, words: str) -> None:
        """Controllers act on some bytes and opening words even in comments. Ours begin alike and hold safe bytes."""
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", words) if not unicodedata.combining(letter))
        self.lines.append(
            "(cutroute " + re.sub(r"[^A-Za-z0-9 ._+-]", "_", plain.replace(",", ""))[: self._width - 11] + ")"
        )

    def _filled(self, lines: Lines, **values: float) -> Lines:
        if self.is_dry:
            lines = list(filter(None, (line if line[:1] in "(;" else _TOOL_ON.sub("", line).strip() for line in lines)))
        return [PLACEHOLDER.sub(lambda name: self._number(values[name[1]]), line) for line in lines]

    def emit(self, lines: Lines, **values: float) -> None:
        if (key := (*lines, *values.values())) not in self._known:
            self._known[key] = self._filled(lines, **values)
        self.lines += self._known[key]

    def rapid(self, point: complex) -> None:
        self._move("G0", self._rounded((point - self._zero) * self._scale))

    def travel(self, legs: Segments, lifted: bool) -> None:
        heights = self._machine.z if lifted else None
        self.emit(["G0 Z{z}"] if heights else [], z=heights.lift_height if heights else 0)
        for point in sg.ends(legs).tolist():
            self.rapid(point)
        self.emit(["G0 Z{z}"] if heights else [], z=heights.safe_height if heights else 0)

    def follow(self, path: Segments, leads: int) -> None:
        """The first `leads` segments are the lead-in."""
        if len(path) == 1 and not path[0, sg.BULGE]:  # a fill has thousands of these
            if (end := self._rounded((last_point(path) - self._zero) * self._scale)) != self._at:
                self._move("G1", end)
            return
        path = (path - [self._zero.real, self._zero.imag, self._zero.real, self._zero.imag, 0]) * [
            *[self._scale] * 4,
            1,
        ]
        loop = path[leads:]
        if self._whole_circles and len(loop) and _is_one_circle(loop, _FLAT_MM * self._mm / 10):
            centre = complex(sg.centres(loop)[sg.lengths(loop).argmax()])
            if _SHORTEST_CHORD_MM < abs(complex(*loop[0, sg.START]) - centre) / self._mm < _LARGEST_RADIUS_MM:
                self._segments(path[:leads])
                self._arc(self._at, centre, loop[0, sg.BULGE])
                return
        self._segments(path)

    def _segments(self, path: Segments) -> None:
        path = sg.without_specks(sg.in_half_turns(path), _SPECK_MM * self._mm)
        chords, bulges = np.abs(sg.chords(path)) / self._mm, np.abs(sg.bulges(path))
        bent = (chords * bulges / 2 > _FLAT_MM) & (chords > _SHORTEST_CHORD_MM)
        too_wide = chords * (1 + bulges**2) > 4 * bulges * _LARGEST_RADIUS_MM
        for i, (end, centre) in enumerate(zip(sg.ends(path).tolist(), sg.centres(path).tolist(), strict=True)):
            if bent[i] and not too_wide[i] and self._machine.arcs:
                self._arc(self._rounded(end), centre, path[i, sg.BULGE])
                continue
            for point in Paths([path[i : i + 1]]).flatten(_FLAT_MM * self._mm)[0][1:].tolist() if bent[i] else [end]:
                if self._rounded(point) != self._at:
                    self._move("G1", self._rounded(point))

    def _arc(self, end: complex, centre: complex, bulge: float) -> None:
        """The centre is taken from the rounded start, so that both radii agree as the controller sees them."""
        spoke = centre - self._at
        self._move("G3" if bulge > 0 else "G2", end, f" I{self._number(spoke.real)} J{self._number(spoke.imag)}")

    def _move(self, word: str, point: complex, rest: str = "") -> None:
        self.lines.append(f"{word} X{self._number(point.real)} Y{self._number(point.imag)}{rest}")
        self._at = point

    def _rounded(self, point: complex) -> complex:
        return complex(round(point.real, self._decimals), round(point.imag, self._decimals))

    def _number(self, value: float) -> str:
        return f"{round(value, self._decimals) + 0.0:.{self._decimals}f}".rstrip("0").rstrip(".")

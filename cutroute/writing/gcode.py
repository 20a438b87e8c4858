"""G-code that meets GRBL's rules for arcs, numbers and characters, which are stricter than LinuxCNC's."""

import re
import unicodedata
from pathlib import PurePath

import numpy as np

from cutroute.errors import InputError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, is_circle
from cutroute.geometry.segments import Array
from cutroute.solving.route import Route
from cutroute.writing.machine import PLACEHOLDER, Lines, Machine
from cutroute.writing.passes import Pass, layout_of, passes, small_holes

_FLAT_MM = 0.002  # an arc that bulges less is written as a line
_LARGEST_RADIUS_MM = 10_000  # GRBL keeps 8 digits and computes in single precision
_SHORTEST_CHORD_MM = 0.01  # rounding could turn a shorter arc into a full circle


def gcode(route: Route, machine: Machine) -> bytes:
    layout = layout_of(route)
    nest, slow = layout.nest, small_holes(layout, machine)
    program = _Program(machine, nest.unit.mm / machine.mm)
    blend = 0.1 if machine.units == "mm" else 0.004
    program.comment(f"drawing {PurePath(nest.source.name).name}")
    program.comment(f"machine {machine.name}")
    program.comment(
        f"kerf {route._job.options.kerf:g} {nest.units}, lead-in {route._job.options.lead_in:g} {nest.units}"
    )
    if nest.units_guessed:
        program.comment("WARNING the drawing's unit is a guess of mm - check the size")
    program.emit(["G21" if machine.units == "mm" else "G20", "G90"])
    program.emit(machine.header, blend=blend)
    for tool_off in dict.fromkeys(tuple((machine.mark if cut.mark else machine.cut).tool_off) for cut in nest.cuts):
        program.emit(list(tool_off))  # an earlier program may have left the tool on
    selected = None
    for place, one in enumerate(passes(route, machine.direction), 1):
        process = machine.mark if one.cut.mark else machine.cut
        program.comment(f"{'mark' if one.cut.mark else 'cut'} {place} layer {one.cut.layer}")
        if process is not selected:
            program.emit((selected := process).select, feed=process.feed, power=process.power)
        program.rapid(one.pierce)
        program.emit(process.tool_on, feed=process.feed, power=process.power)
        if not re.search(r"\{feed\}|F#", " ".join(process.tool_on)):
            program.emit(["F{feed}"], feed=process.feed)
        if machine.dwell and process.pierce_delay:
            program.emit(["G4 P{delay}"], delay=process.pierce_delay)
        holes = machine.small_holes if slow[one.number] else None
        program.emit(holes.slow if holes else [], percent=holes.percent if holes else 0)
        program.follow(one)
        program.emit([*(holes.restore if holes else []), *process.tool_off])
    if layout.end is not None:
        program.rapid(layout.end)
    program.emit(machine.footer, blend=blend)
    if long := next((line for line in program.lines if len(line) > machine.line_length), None):
        cause = f"the G-code line {long[:40]!r}... is over the machine's line_length of {machine.line_length}"
        raise InputError(f"{nest.source.name}: {cause}; shorten it in the profile, or move the drawing to the origin")
    return "".join(line + "\n" for line in program.lines).encode("ascii")


class _Program:
    def __init__(self, machine: Machine, scale: float) -> None:
        self.lines: Lines = []
        self._scale, self._mm = scale, 1 / machine.mm
        self._decimals, self._width = 4 if machine.units == "mm" else 5, min(int(machine.line_length), 79)
        self._at, self._whole_circles = 0j, machine.keeps_circles_whole

    def comment(self, words: str) -> None:
        """Controllers act on some bytes and opening words even in comments. Ours begin alike and hold safe bytes."""
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", words) if not unicodedata.combining(letter))
        self.lines.append(
            "(cutroute " + re.sub(r"[^A-Za-z0-9 ._+-]", "_", plain.replace(",", ""))[: self._width - 11] + ")"
        )

    def emit(self, lines: Lines, **values: float) -> None:
        self.lines += [PLACEHOLDER.sub(lambda name: self._number(values[name[1]]), line) for line in lines]

    def rapid(self, point: complex) -> None:
        self._move("G0", self._rounded(point * self._scale))

    def follow(self, one: Pass) -> None:
        path = one.with_lead * [self._scale, self._scale, self._scale, self._scale, 1]
        loop = path[int(one.has_lead) :]
        if self._whole_circles and one.cut.closed and is_circle(loop, _FLAT_MM * self._mm / 10):
            centre = complex(sg.centres(loop)[sg.lengths(loop).argmax()])
            if _SHORTEST_CHORD_MM < abs(complex(*loop[0, :2]) - centre) / self._mm < _LARGEST_RADIUS_MM:
                self._segments(path[: int(one.has_lead)])
                self._arc(self._at, centre, loop[0, 4])
                return
        self._segments(path)

    def _segments(self, path: Array) -> None:
        path = sg.in_half_turns(path)
        chords, bulges = np.abs(sg.chords(path)) / self._mm, np.abs(path[:, 4])
        bent = (chords * bulges / 2 > _FLAT_MM) & (chords > _SHORTEST_CHORD_MM)
        too_wide = chords * (1 + bulges**2) > 4 * bulges * _LARGEST_RADIUS_MM
        for i, (end, centre) in enumerate(zip(sg.ends(path).tolist(), sg.centres(path).tolist(), strict=True)):
            if bent[i] and not too_wide[i]:
                self._arc(self._rounded(end), centre, path[i, 4])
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

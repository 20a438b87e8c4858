"""G-code that meets GRBL's rules for arcs, numbers and characters, which are stricter than LinuxCNC's."""

import re
import unicodedata
from pathlib import PurePath

import numpy as np

from cutroute.arrays import Segments
from cutroute.errors import InputError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, is_circle, last_point
from cutroute.machining.machine import PLACEHOLDER, Heights, Lines, Machine, Process
from cutroute.machining.program import Program

_FLAT_MM = 0.002  # an arc that bulges less is written as a line
_LARGEST_RADIUS_MM = 10_000  # GRBL keeps 8 digits and computes in single precision
_SHORTEST_CHORD_MM = 0.01  # rounding could turn a shorter arc into a full circle


def gcode(program: Program) -> bytes:
    machine, nest, options = program.machine, program.nest, program.tool
    assert machine is not None
    page, blend = _Page(machine, program.zero, nest.unit.mm / machine.mm), 0.1 if machine.units == "mm" else 0.004
    page.comment(f"drawing {PurePath(nest.source.name).name}")
    page.comment(f"machine {machine.name}")
    page.comment(f"kerf {options.kerf:g} {nest.units}, lead-in {options.lead_in:g} {nest.units}")
    if nest.units_guessed:
        page.comment("WARNING the drawing's unit is a guess of mm - check the size")
    if nest.size_guessed:
        page.comment("WARNING the size is a guess of 96 pixels an inch - check the size")
    page.emit(["G21" if machine.units == "mm" else "G20", "G90"])
    page.emit(machine.header, blend=blend)
    for tool_off in dict.fromkeys(tuple((machine.mark if cut.mark else machine.cut).tool_off) for cut in nest.cuts):
        page.emit(list(tool_off))  # an earlier program may have left the tool on
    if machine.z:
        page.emit(["G0 Z{z}"], z=machine.z.safe_height)
    for stroke, cut in enumerate(nest.cuts[number] for number in program.path.cut.tolist()):
        page.comment(f"{'mark' if cut.mark else 'cut'} {program.path.place[stroke] + 1} layer {cut.layer}")
        page.select(machine.mark if cut.mark else machine.cut)
        page.travel(program.path.moves[stroke], stroke in program.lifted)
        _make_stroke(page, program, stroke, machine.mark if cut.mark else machine.cut, machine)
    page.select(None)
    if program.path.has_end:
        page.travel(program.path.moves[len(program.path.cut)], len(program.path.cut) in program.lifted)
    page.emit(machine.footer, blend=blend)
    if long := next((line for line in page.lines if len(line) > machine.line_length), None):
        cause = f"the G-code line {long[:40]!r}... is over the machine's line_length of {machine.line_length}"
        raise InputError(f"{nest.source.name}: {cause}; shorten it in the profile, or use --origin corner")
    return "".join(line + "\n" for line in page.lines).encode("ascii")


def _make_stroke(page: "_Page", program: Program, stroke: int, process: Process, machine: Machine) -> None:
    """A stroke that ends where it began goes round again with the tool on. Any other is pierced again."""
    path, holes = program.path.strokes[stroke], machine.small_holes if program.is_small_hole[stroke] else None
    laps = process.passes if program.is_lap[stroke] else 1
    for repeat in range(process.passes // laps):
        if repeat:
            page.rapid(first_point(path))
        _pierce(page, process, machine, program.is_mark[stroke])
        page.emit(holes.slow if holes else [], percent=holes.percent if holes else 0)
        for _ in range(laps):
            page.follow(path, int(program.path.has_lead[stroke]))
        page.emit([*(holes.restore if holes else []), *process.tool_off])
        if machine.z:
            page.emit(["G0 Z{z}"], z=machine.z.safe_height)


def _pierce(page: "_Page", process: Process, machine: Machine, is_mark: bool) -> None:
    heights = machine.z
    if heights:
        _probe(page, heights, heights.cut_height if is_mark else heights.pierce_height)
    tool_on = [line.replace("{feed}", process.material_feed or "{feed}") for line in process.tool_on]
    page.emit(tool_on, feed=process.feed, power=process.power)
    if "{feed}" not in " ".join(process.tool_on) and not heights:
        page.emit(["F{feed}"], feed=process.feed)
    if machine.dwell and process.pierce_delay:
        page.emit(["G4 P{delay}"], delay=process.pierce_delay)
    if heights:
        page.emit(["G1 Z{z} F{plunge}", "F{feed}"], z=heights.cut_height, plunge=heights.plunge_feed, feed=process.feed)


def _probe(page: "_Page", heights: Heights, then: float) -> None:
    page.emit(["G38.2 Z{z} F{feed}"], z=-heights.probe_depth, feed=heights.probe_feed)
    page.emit(["G92 Z{found}", "G0 Z{z}"], found=-heights.switch_travel, z=then)


def _is_one_circle(path: Segments, tolerance: float) -> bool:
    return abs(last_point(path) - first_point(path)) <= tolerance and is_circle(path, tolerance)


class _Page:
    """The lines so far, and the state in which they leave the machine."""

    def __init__(self, machine: Machine, zero: complex, scale: float) -> None:
        self.lines: Lines = []
        self._machine, self._zero, self._scale, self._mm = machine, zero, scale, 1 / machine.mm
        self._decimals, self._width = 4 if machine.units == "mm" else 5, min(int(machine.line_length), 79)
        self._at, self._whole_circles = 0j, machine.whole_circles and machine.arcs
        self._selected: Process | None = None

    def select(self, process: Process | None) -> None:
        if process is not self._selected:
            self.emit(self._selected.deselect if self._selected else [])
            if process:
                self.emit(process.select, feed=process.feed, power=process.power)
            self._selected = process

    def comment(self, words: str) -> None:
        """Controllers act on some bytes and opening words even in comments. Ours begin alike and hold safe bytes."""
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", words) if not unicodedata.combining(letter))
        self.lines.append(
            "(cutroute " + re.sub(r"[^A-Za-z0-9 ._+-]", "_", plain.replace(",", ""))[: self._width - 11] + ")"
        )

    def emit(self, lines: Lines, **values: float) -> None:
        self.lines += [PLACEHOLDER.sub(lambda name: self._number(values[name[1]]), line) for line in lines]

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
        path = (path - [self._zero.real, self._zero.imag, self._zero.real, self._zero.imag, 0]) * [
            *[self._scale] * 4,
            1,
        ]
        loop = path[leads:]
        if self._whole_circles and _is_one_circle(loop, _FLAT_MM * self._mm / 10):
            centre = complex(sg.centres(loop)[sg.lengths(loop).argmax()])
            if _SHORTEST_CHORD_MM < abs(complex(*loop[0, sg.START]) - centre) / self._mm < _LARGEST_RADIUS_MM:
                self._segments(path[:leads])
                self._arc(self._at, centre, loop[0, sg.BULGE])
                return
        self._segments(path)

    def _segments(self, path: Segments) -> None:
        path = sg.in_half_turns(path)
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

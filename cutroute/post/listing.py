"""Lines of G-code that meet GRBL's rules for arcs, numbers and characters, which are stricter than LinuxCNC's."""

import re
import unicodedata

import numpy as np

from cutroute.arrays import Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, last_point
from cutroute.machines.machine import PLACEHOLDER, Lines, Process
from cutroute.post.setup import Setup

_FLAT_MM = 0.002  # an arc that bulges less is written as a line
_LARGEST_RADIUS_MM = 10_000  # GRBL keeps 8 digits and computes in single precision
_SHORTEST_CHORD_MM = 0.01  # rounding could turn a shorter arc into a full circle
_SPECK_MM = 0.005  # a shorter move, as an offset leaves at a rounded corner, only makes the machine stutter


def writable(paths: Paths, setup: Setup) -> Paths:
    """Return paths in the machine's coordinates, made only of lines and of arcs that its controller takes."""
    mm, zero = 1 / setup.machine.mm, setup.zero
    segments = (paths.segments - [zero.real, zero.imag, zero.real, zero.imag, 0]) * [*[setup.scale] * 4, 1]
    is_rough = (sg.lengths(segments) < _SPECK_MM * mm) | (np.abs(sg.bulges(segments)) > 1)
    own = list(Paths.of_rows(segments, paths.owner))
    for number in np.unique(paths.owner[is_rough]).tolist():
        own[number] = sg.without_specks(sg.in_half_turns(own[number]), _SPECK_MM * mm)
    paths = Paths(own)
    segments = paths.segments
    chords, bulges = np.abs(sg.chords(segments)) / mm, np.abs(sg.bulges(segments))
    is_bent = (chords * bulges / 2 > _FLAT_MM) & (chords > _SHORTEST_CHORD_MM)
    stays_an_arc = is_bent & (chords * (1 + bulges**2) <= 4 * bulges * _LARGEST_RADIUS_MM) & setup.machine.arcs
    counts = np.where(is_bent & ~stays_an_arc, sg.chord_counts(segments, paths.affordable_sag(_FLAT_MM * mm)), 1)
    index, k = sg.spread(counts)
    pieces = sg.between(segments[index], k / counts[index], (k + 1) / counts[index])
    pieces[:, sg.BULGE] = (sg.bulges(segments) * stays_an_arc)[index]
    return Paths.of_rows(pieces, paths.owner[index])


class Listing:
    """The lines so far, and the state in which they leave the machine."""

    def __init__(self, setup: Setup) -> None:
        self.lines: Lines = []
        self._setup, machine = setup, setup.machine
        self._decimals, self._width = 4 if machine.units == "mm" else 5, min(int(machine.line_length), 79)
        self._at = 0j
        self._selected: Process | None = None
        self._known: dict[tuple[object, ...], Lines] = {}

    def select(self, process: Process | None) -> None:
        """Change to a process, unless its lines for that are those in force."""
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
        if (key := (*lines, *values.values())) not in self._known:
            self._known[key] = [PLACEHOLDER.sub(lambda name: self._number(values[name[1]]), line) for line in lines]
        return self._known[key]

    def emit(self, lines: Lines, **values: float) -> None:
        """Add some lines as they are, but for their placeholders."""
        self.lines += self._filled(lines, **values)

    def rapid(self, point: complex) -> None:
        """Go to a point of the drawing."""
        self._move("G0", self._rounded((point - self._setup.zero) * self._setup.scale))

    def follow(self, path: Segments, leads: int = 0) -> None:
        """Feed along a `writable` path, of which the first `leads` segments are the lead-in."""
        centre = self._centre_of_a_whole_circle(path[leads:])
        for x0, y0, x1, y1, bulge in (path if centre is None else path[:leads]).tolist():
            end = self._rounded(complex(x1, y1))
            if bulge:
                self._arc(end, complex(x0, y0) + complex(x1 - x0, y1 - y0) * (0.5 + 0.25j * (1 / bulge - bulge)), bulge)
            elif end != self._at:
                self._move("G1", end)
        if centre is not None:
            self._arc(self._at, centre, sg.bulges(path[leads:]).sum())

    def _centre_of_a_whole_circle(self, loop: Segments) -> complex | None:
        """Return the centre of a loop that is to be written as one arc. A short piece of it may have become a line."""
        mm = 1 / self._setup.machine.mm
        if not self._setup.machine.whole_circles or not sg.is_arc(loop).any():
            return None
        centre = complex(sg.centres(loop)[sg.lengths(loop).argmax()])
        radii = np.abs(np.append(sg.starts(loop), sg.points_at(loop, 0.5)) - centre)
        is_closed = abs(last_point(loop) - first_point(loop)) <= _FLAT_MM / 10 * mm
        is_one_turn = sg.lengths(loop).sum() < 7 * radii[0]
        return centre if is_closed and is_one_turn and np.ptp(radii) <= 1.5 * _FLAT_MM * mm else None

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
        digits = f"{value:.{self._decimals}f}".rstrip("0").rstrip(".")
        return "0" if digits == "-0" else digits

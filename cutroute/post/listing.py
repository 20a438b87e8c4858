"""Lines of G-code that meet GRBL's rules for arcs, numbers and characters, which are stricter than LinuxCNC's."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from cutroute.arrays import Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, last_point
from cutroute.machines.machine import LITERAL_LENGTH, PLACEHOLDER, Lines, Process
from cutroute.post.setup import Setup

LINE_ENDINGS = {"lf": "\n", "crlf": "\r\n"}
_COMMENTS = {"parentheses": "(cutroute {})", "semicolon": "; cutroute {}"}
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
    segments, dialect = paths.segments, setup.machine.dialect
    has_arcs = setup.machine.arcs and not (dialect.feed_moves_fire and setup.options.output.keeps_the_tool_off)
    chords, bulges = np.abs(sg.chords(segments)) / mm, np.abs(sg.bulges(segments))
    is_bent = (chords * bulges / 2 > _FLAT_MM) & (chords > _SHORTEST_CHORD_MM)
    stays_an_arc = is_bent & (chords * (1 + bulges**2) <= 4 * bulges * _LARGEST_RADIUS_MM) & has_arcs
    counts = np.where(is_bent & ~stays_an_arc, sg.chord_counts(segments, paths.affordable_sag(_FLAT_MM * mm)), 1)
    shares = np.ceil(np.degrees(np.abs(sg.sweeps(segments))) / dialect.largest_arc - 1e-6).astype(np.int64)
    index, k = sg.spread(counts := np.where(stays_an_arc, shares, counts))
    pieces = sg.between(segments[index], k / counts[index], (k + 1) / counts[index])
    is_whole = (counts == 1)[index]
    pieces[:, sg.BULGE] = np.where(is_whole, sg.bulges(segments)[index], sg.bulges(pieces)) * stays_an_arc[index]
    return Paths.of_rows(pieces, paths.owner[index])


class Listing:
    """The lines so far, and the state in which they leave the machine."""

    def __init__(self, setup: Setup) -> None:
        self.lines: Lines = []
        self._setup, machine = setup, setup.machine
        self._decimals, self._width = 4 if machine.units == "mm" else 5, min(int(machine.line_length), 79)
        self._dialect, self._at, self._feed = machine.dialect, 0j, machine.cut.feed
        self._has_only_rapids = machine.dialect.feed_moves_fire and setup.options.output.keeps_the_tool_off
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
        safe = re.sub(r"[^A-Za-z0-9 ._+-]", "_", plain.replace(",", ""))[: self._width - 11]
        if self._dialect.comments in _COMMENTS:
            self.lines.append(_COMMENTS[self._dialect.comments].format(safe))

    def _filled(self, lines: Sequence[str], **values: float) -> Lines:
        if (key := (*lines, *values.values())) not in self._known:
            self._known[key] = [PLACEHOLDER.sub(lambda name: self._value(name[1], values), line) for line in lines]
        return self._known[key]

    def _value(self, name: str, values: dict[str, float]) -> str:
        if name == "decimal_seconds":  # some controllers take a whole number for milliseconds
            return f"{values['seconds']:.2f}"
        length = LITERAL_LENGTH.fullmatch(name)
        return self._number(float(length[1]) / self._setup.machine.mm if length else values[name])

    def feed(self, feed: float, is_stated: bool = False, spelt: str = "") -> None:
        """Set the feed of the moves that follow, unless a line of the profile `is_stated` to have done so."""
        self._feed = feed
        if not (is_stated or self._dialect.feed_on_every_move or self._has_only_rapids):
            self.lines.append(f"F{spelt or self._number(feed)}")

    def dwell(self, seconds: float) -> None:
        self.emit(
            [self._dialect.dwell], seconds=seconds, hundredths=round(100 * seconds), milliseconds=round(1000 * seconds)
        )

    def sweep(self, point: complex, power: float) -> None:
        """Feed to a point of the machine's at some power. At 0 the beam is dark, and the head does not stop."""
        self._move(1, self._rounded(point), f" S{self._number(power)}")

    @property
    def text(self) -> str:
        """The lines as a file. Comments get no number, as some controllers know them by their first character."""
        step, ending = self._dialect.line_numbers, LINE_ENDINGS[self._dialect.line_ending]
        numbers = itertools.count(step, step)
        lines = (
            line if not step or line.startswith(("(", ";", "%")) else f"N{next(numbers)} {line}" for line in self.lines
        )
        return "".join(line + ending for line in lines)

    def emit(self, lines: Sequence[str], **values: float) -> None:
        """Add some lines as they are, but for their placeholders."""
        self.lines += self._filled(lines, **values)

    def rapid(self, point: complex) -> None:
        """Go to a point of the drawing."""
        self._move(0, self._rounded((point - self._setup.zero) * self._setup.scale))

    def follow(self, path: Segments, leads: int = 0) -> None:
        """Feed along a `writable` path, of which the first `leads` segments are the lead-in."""
        centre = self._centre_of_a_whole_circle(path[leads:])
        for x0, y0, x1, y1, bulge in (path if centre is None else path[:leads]).tolist():
            end = self._rounded(complex(x1, y1))
            if bulge:
                self._arc(end, complex(x0, y0) + complex(x1 - x0, y1 - y0) * (0.5 + 0.25j * (1 / bulge - bulge)), bulge)
            elif end != self._at:
                self._move(1, end)
        if centre is not None:
            self._arc(self._at, centre, sg.bulges(path[leads:]).sum())

    def _centre_of_a_whole_circle(self, loop: Segments) -> complex | None:
        """Return the centre of a loop that is to be written as one arc. A short piece of it may have become a line."""
        mm = 1 / self._setup.machine.mm
        if not self._setup.machine.whole_circles or self._has_only_rapids or not sg.is_arc(loop).any():
            return None
        centre = complex(sg.centres(loop)[sg.lengths(loop).argmax()])
        radii = np.abs(np.append(sg.starts(loop), sg.points_at(loop, 0.5)) - centre)
        is_closed = abs(last_point(loop) - first_point(loop)) <= _FLAT_MM / 10 * mm
        is_one_turn = sg.lengths(loop).sum() < 7 * radii[0]
        return centre if is_closed and is_one_turn and np.ptp(radii) <= 1.5 * _FLAT_MM * mm else None

    def _arc(self, end: complex, centre: complex, bulge: float) -> None:
        """The centre is taken from the rounded start, so that both radii agree as the controller sees them."""
        spoke = centre - self._at * (self._dialect.arc_centres == "relative")
        self._move(3 if bulge > 0 else 2, end, f" I{self._number(spoke.real)} J{self._number(spoke.imag)}")

    def _move(self, code: int, point: complex, rest: str = "") -> None:
        """An incremental step is the difference of two rounded points, so that no error builds up."""
        dialect, code = self._dialect, 0 if self._has_only_rapids else code
        target = point - self._at if dialect.incremental else point
        if dialect.feed_on_every_move if code else dialect.feed_on_rapids:
            rest += f" F{self._number(self._feed if code else self._setup.machine.rapid)}"
        word = f"G{code:02}" if dialect.two_digit_codes else f"G{code}"
        if target or code or not dialect.incremental:
            self.lines.append(f"{word} X{self._number(target.real)} Y{self._number(target.imag)}{rest}")
        self._at = point

    def _rounded(self, point: complex) -> complex:
        return complex(round(point.real, self._decimals), round(point.imag, self._decimals))

    def _number(self, value: float) -> str:
        digits = f"{value:.{self._decimals}f}".rstrip("0").rstrip(".")
        return "0" if digits == "-0" else digits

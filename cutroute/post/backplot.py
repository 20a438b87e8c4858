"""G-code text → Motion, as the controller would run it.

A profile's own lines are taken on trust, apart from the modes and moves in them that are understood. In any other line,
a word that is not known is an error.
"""

import cmath
import math
import re
from functools import lru_cache

import numpy as np

from cutroute.errors import InputError
from cutroute.geometry.paths import Paths
from cutroute.machines.machine import Lines, Process
from cutroute.post.motion import Motion, Setting
from cutroute.post.own_lines import Block, OwnLines, Purpose
from cutroute.post.setup import Setup

_COMMENT = re.compile(r"\([^()]*\)|;.*")
_LINE_NUMBER = re.compile(r"(?m)^N\d+ ")
_SECONDS = {"seconds": 1.0, "decimal_seconds": 1.0, "hundredths": 0.01, "milliseconds": 0.001}
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))|(<[^>]*>|.)")
_KNOWN_CODES = {"G0", "G1", "G2", "G3", "G20", "G21", "G38.2", "G90", "G91", "G92"}
_MOTIONS = {"G0", "G1", "G2", "G3", "G38.2"}
_ELSEWHERE = {"G10", "G28", "G30", "G31", "G53", "G92"}  # the axes beside these are no move in the program's frame
_SWITCHES = ({"M3", "M4"}, {"M5"}), ({"M106"}, {"M107"}), ({"M7"}, {"M8"})  # on and off: a spindle, a fan, a torch
_UNDERSTOOD = {
    *_KNOWN_CODES,
    "G4",
    "G17",
    "G40",
    "G49",
    "G64",
    "G80",
    "G90.1",
    "G91.1",
    "G92.1",
    "G94",
    "G97",
    "M2",
    "M30",
    "M400",
}
_RADII_MM = 0.005  # by which an arc's two radii may differ, as in GRBL

Row = tuple[float, float, float, float, float]


class _Unreadable(Exception):
    """Its words complete the sentence "Line 5 of the G-code …"."""


def backplot(text: str, setup: Setup, start: complex) -> Motion:
    """Return what a program does from a start in the drawing. Raises InputError if it is unsound or not understood."""
    text = _LINE_NUMBER.sub("", text) if setup.machine.dialect.line_numbers else text
    lines, own, controller = text.splitlines(), OwnLines(setup.machine), _Controller(setup, start)
    number = 0
    try:
        while number < len(lines):
            if block := own.block_at(lines, number):
                controller.run_block(block, lines[number : number + len(block.template)])
            elif not _COMMENT.fullmatch(lines[number]):
                controller.run_line(lines[number])
            number += len(block.template) if block else 1
        number -= 1
        return controller.motion()
    except _Unreadable as fault:
        cause = f"line {number + 1} of its G-code, {lines[number]!r}, {fault}"
        raise InputError(f"{setup.nest.source.name}: {cause}; correct the profile {setup.machine.name!r}") from None


@lru_cache(maxsize=1024)
def _words(line: str) -> tuple[frozenset[str], dict[str, float], bool]:
    """Return a line's G and M codes, its other words, and whether it holds nothing but words."""
    codes, values, is_plain = set[str](), dict[str, float](), True
    for letter, number, other in _WORD.findall(_COMMENT.sub("", line).upper().replace(" ", "")):
        if other:
            is_plain = False
            values |= {other: math.nan}  # the value of such a word is an expression
        elif letter in "GM":
            codes.add(f"{letter}{float(number):g}")
        else:
            values[letter] = float(number)
    return frozenset(codes), values, is_plain


class _Controller:
    """The modes of a controller, and what it has done so far. Lengths are in the profile's unit."""

    def __init__(self, setup: Setup, start: complex) -> None:
        self._setup, self._machine = setup, setup.machine
        self._start = (start - setup.zero) * setup.scale
        self._at = 0j if setup.machine.dialect.incremental else self._start
        self._unit, self._mode = 0.0, ""  # neither is known until the program sets it
        self._is_incremental = False
        self._has_absolute_centres = setup.machine.dialect.arc_centres == "absolute"
        self._feed: float | None = None
        self._power: float | None = None
        self._percent = 100.0
        heights = setup.machine.z
        self._height = heights.safe_height if heights and not heights.starts_zeroed else None
        self._z_offset = self._dwell = 0.0
        self._selected: Lines = []
        self._processes = False, False
        self._spindle: dict[str, float] = {}  # its last S, and under "on" whether it runs
        self._is_on = self._is_dark = False  # a dark tool is on, but at no power
        self._dark_travels, self._trusted = set[int](), dict[str, None]()
        self._paths: list[list[Row]] = [[]]  # travels and burns in turn
        self._settings: list[Setting] = []
        self._lifted, self._z_moves = set[int](), list[tuple[float, float]]()
        tool_on = [_words(line.replace("{power}", "1")) for line in self._machine.cut.tool_on]
        used = {code for codes, _, _ in tool_on for code in codes}
        self._on_codes, self._off_codes = next((one for one in _SWITCHES if one[0] & used), _SWITCHES[0])
        self._is_started_by_code = bool(self._on_codes & used)
        self._is_started_by_power = any("S" in values for _, values, _ in tool_on)

    def run_block(self, block: Block, lines: Lines) -> None:
        """Run lines of the profile. The tool goes off before them or on after them, so their moves burn nothing."""
        self._power = block.values.get("power", self._power)
        if block.purpose is Purpose.TOOL_ON and block.values.get("power") == 0:
            block = block._replace(purpose=Purpose.OTHER)  # as when a header arms a laser with M3 S0
        if block.purpose is Purpose.DWELL:
            self._dwell += sum(value * _SECONDS.get(name, 0.0) for name, value in block.values.items())
            return
        if block.purpose is Purpose.PROBE:
            self._probe(block.template)
            return
        if block.purpose is Purpose.TOOL_OFF:
            self._switch(False)
            self._is_dark = False
        for line, template in zip(lines, block.template, strict=True):
            codes, _, is_plain = _words(line)
            is_switch = (
                block.purpose in (Purpose.TOOL_ON, Purpose.TOOL_OFF)
                and codes <= _UNDERSTOOD | self._on_codes | self._off_codes
            )
            if not is_switch and not (is_plain and codes <= _UNDERSTOOD and (codes or not _COMMENT.sub("", line))):
                self._trusted[template] = None
            is_known = block.purpose in (Purpose.TOOL_ON, Purpose.TOOL_OFF) or line in self._machine.cut.tool_off
            self._run_own_line(line)
            self._follow_the_spindle(line, may_fire=not is_known)
        if block.purpose is Purpose.TOOL_ON:
            self._switch(True)
            self._processes = self._is_chosen(self._machine.cut, block), self._is_chosen(self._machine.mark, block)
        elif block.purpose in (Purpose.SLOW, Purpose.RESTORE):
            holes = self._machine.small_holes
            self._percent = holes.percent if holes and block.purpose is Purpose.SLOW else 100.0
        elif block.purpose in (Purpose.SELECT, Purpose.DESELECT):
            self._selected = block.template if block.purpose is Purpose.SELECT else []

    def _probe(self, lines: Lines) -> None:
        """The profile's own probing is taken to end on the sheet, with Z at 0 there."""
        assert self._machine.z is not None
        self._z_moves.append((self._height or 0.0, self._machine.z.probe_feed))
        self._height = self._z_offset = 0.0
        self._mode, self._feed = "G38.2", self._machine.z.probe_feed
        self._trusted |= dict.fromkeys(lines)

    def _is_chosen(self, process: Process, tool_on: Block) -> bool:
        """Tell whether a process is selected and turned on. One with no `select` needs the other deselected."""
        others = (self._machine.cut, self._machine.mark)
        is_another_selected = any(other.deselect and other.select == self._selected != [] for other in others)
        is_selected = process.select == self._selected if process.select else not is_another_selected
        return is_selected and process.tool_on == tool_on.template

    def _run_own_line(self, line: str) -> None:
        codes, values, is_plain = _words(line)
        self._set_modes(codes, values)
        if not is_plain or codes & _ELSEWHERE:
            return
        if "Z" in values and self._machine.z and self._mode in ("G0", "G1") and not self._is_incremental:
            self._move_in_z(values["Z"] * self._unit, False)
        if "X" in values or "Y" in values:
            if self._is_on:
                self._move(values)
            else:
                self._at = self._target(values)

    def _follow_the_spindle(self, line: str, may_fire: bool) -> None:
        """Notice where a line of the profile other than `tool_on` and `tool_off` switches the tool's output."""
        codes, values, _ = _words(line)
        turns_on, turns_off = bool(codes & self._on_codes), bool(codes & self._off_codes)
        if not (turns_on or turns_off) and any(code.startswith("M") for code in codes):
            return  # its S is that of another output
        self._spindle |= {"S": values["S"]} if "S" in values else {}
        self._spindle |= {"on": turns_on} if turns_on or turns_off else {}
        if "M106" in codes and "S" not in values:
            self._spindle["S"] = 255  # Marlin's full power
        is_lit = self._spindle.get("on") and self._spindle.get("S", self._is_started_by_code) != 0
        is_the_tool = self._is_started_by_code or (self._is_started_by_power and self._spindle.get("S"))
        if may_fire and (turns_on or "S" in values) and is_lit and is_the_tool and not self._is_on:
            self._switch(True)
            self._processes = False, False
        elif may_fire and turns_off and self._is_started_by_code:
            self._switch(False)

    def run_line(self, line: str) -> None:
        codes, values, is_plain = _words(line)
        if (
            not is_plain
            and line.startswith("F")
            and line[1:] in (self._machine.cut.material_feed, self._machine.mark.material_feed)
        ):
            self._feed = None
            return
        letters = "XYZIJF" + "S" * self._machine.dialect.dark_moves
        if not is_plain or codes - _KNOWN_CODES or values.keys() - set(letters):
            raise _Unreadable("has a word that is not known")
        self._set_modes(codes, values)
        if "S" in values:
            self._set_the_beam(values["S"])
        if "G92" in codes and values.keys() != {"Z"}:
            raise _Unreadable("moves the zero")
        if "Z" in values:
            self._move_in_z(values["Z"] * self._unit, "G92" in codes)
        if "X" in values or "Y" in values:
            self._move(values)

    def _set_the_beam(self, power: float) -> None:
        """S on a move takes effect with that move, if the tool is on."""
        self._power = power
        if self._is_on or self._is_dark:
            self._switch(power > 0)
            self._is_dark = not power
            self._dark_travels |= {len(self._paths) // 2} if self._is_dark else set()

    def _set_modes(self, codes: frozenset[str], values: dict[str, float]) -> None:
        for code in codes:
            if code in _MOTIONS:
                self._mode = code
            elif code in ("G20", "G21"):
                self._unit = (25.4 if code == "G20" else 1.0) / self._machine.mm
            elif code in ("G90", "G91"):
                self._is_incremental = code == "G91"
            elif code in ("G90.1", "G91.1"):
                self._has_absolute_centres = code == "G90.1"
        if "F" in values:
            self._feed = None if math.isnan(values["F"]) else values["F"] * self._unit

    def _switch(self, is_on: bool) -> None:
        if is_on == self._is_on:
            return
        self._close_the_path()
        self._paths.append([])
        self._is_on = is_on

    def _close_the_path(self) -> None:
        """A burn or a travel with no move stands as a line of no length."""
        if not self._paths[-1]:
            self._paths[-1].append((self._at.real, self._at.imag, self._at.real, self._at.imag, 0.0))
            self._settings += [self._setting()] if self._is_on else []

    def _setting(self) -> Setting:
        return Setting(*self._processes, self._power, self._feed, self._percent, self._height)

    def _target(self, values: dict[str, float]) -> complex:
        given = complex(values.get("X", 0.0), values.get("Y", 0.0)) * self._unit
        if self._is_incremental:
            return self._at + given
        return complex(given.real if "X" in values else self._at.real, given.imag if "Y" in values else self._at.imag)

    def _move(self, values: dict[str, float]) -> None:
        if not self._unit or self._mode in ("", "G38.2"):
            raise _Unreadable("moves before the unit and the kind of move are set")
        if self._is_on:
            self._note_the_setting()
        elif self._mode != "G0" and self._machine.dialect.feed_moves_fire:
            raise _Unreadable("is a feed move with the tool off, for which the controller would light it")
        elif self._mode == "G0" and self._machine.z:
            self._note_the_height(self._machine.z.safe_height)
        start, end = self._at, self._target(values)
        if self._mode in ("G0", "G1"):
            self._paths[-1].append((start.real, start.imag, end.real, end.imag, 0.0))
        else:
            self._paths[-1] += self._arc(start, end, complex(values.get("I", 0.0), values.get("J", 0.0)) * self._unit)
        self._at = end

    def _note_the_setting(self) -> None:
        if self._mode == "G0":
            raise _Unreadable("is a rapid with the tool on")
        if not self._paths[-1]:
            self._settings.append(self._setting())
        elif self._settings[-1] != self._setting():
            raise _Unreadable("goes on with a cut at another feed or height")

    def _note_the_height(self, safe_height: float) -> None:
        if self._height is None or self._height < safe_height - 1e-3:
            raise _Unreadable("is a rapid below the safe height")
        if self._height > safe_height + 1e-3:
            self._lifted.add(len(self._paths) // 2)

    def _arc(self, start: complex, end: complex, given: complex) -> list[Row]:
        """Return an arc as one segment, or a whole circle as two."""
        centre, turn = given if self._has_absolute_centres else start + given, 1 if self._mode == "G3" else -1
        if centre == start or abs(abs(end - centre) - abs(start - centre)) * self._machine.mm > _RADII_MM:
            raise _Unreadable("is an arc whose two radii differ")
        if end == start:
            far = 2 * centre - start
            return [(a.real, a.imag, b.real, b.imag, turn) for a, b in ((start, far), (far, start))]
        sweep = turn * cmath.phase((end - centre) / (start - centre)) % math.tau
        return [(start.real, start.imag, end.real, end.imag, turn * math.tan(sweep / 4))]

    def _move_in_z(self, z: float, sets_the_zero: bool) -> None:
        """Follow the height above the sheet. A probe ends below it, where the floating head's switch closes."""
        if self._machine.z is None or (sets_the_zero and self._height is None):
            raise _Unreadable("has a height that the profile does not account for")
        if sets_the_zero:
            self._z_offset = (self._height or 0.0) - z
            return
        height = -(self._machine.z.switch_travel or 0.0) if self._mode == "G38.2" else z + self._z_offset
        if self._height is not None:
            feed = self._machine.rapid if self._mode == "G0" else self._feed or self._machine.rapid
            self._z_moves.append((abs(height - self._height), feed))
        self._height = height

    def motion(self) -> Motion:
        if self._is_on or self._is_dark:
            raise _Unreadable("ends the program with the tool on")
        self._close_the_path()
        first = self._paths[0]
        if len(first) > 1 and self._machine.dialect.incremental and abs(complex(*first[0][2:4]) - self._start) < 1e-3:
            del first[0]  # it leads from the zero to the start, where the route begins
        burns, travels = (self._in_the_drawing(self._paths[first::2]) for first in (1, 0))
        z_moves = np.array(self._z_moves).reshape(-1, 2)
        return Motion(
            burns,
            self._settings,
            travels,
            frozenset(self._lifted),
            self._dwell,
            z_moves,
            frozenset(self._dark_travels),
            list(self._trusted),
        )

    def _in_the_drawing(self, paths: list[list[Row]]) -> Paths:
        scale, zero = self._setup.scale, self._setup.zero
        rows = np.array([row for path in paths for row in path]).reshape(-1, 5)
        rows[:, :4] = rows[:, :4] / scale + [zero.real, zero.imag, zero.real, zero.imag]
        return Paths.of_rows(rows, np.repeat(np.arange(len(paths)), [len(path) for path in paths]))

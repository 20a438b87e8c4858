"""Recognise a profile's own lines in a program. What they do to the tool is known from their place in the profile."""

import re
from enum import Enum, auto
from typing import NamedTuple

from cutroute.machines.machine import PLACEHOLDER, Lines, Machine


class Purpose(Enum):
    """Where the same lines serve several purposes, the first counts."""

    TOOL_OFF = auto()
    TOOL_ON = auto()
    SLOW = auto()
    RESTORE = auto()
    SELECT = auto()
    DESELECT = auto()
    PROBE = auto()
    DWELL = auto()
    OTHER = auto()


class Block(NamedTuple):
    """Some lines of a program that are a list of the profile, with the values that stand for its placeholders."""

    purpose: Purpose
    template: Lines
    values: dict[str, float]


class OwnLines:
    def __init__(self, machine: Machine) -> None:
        processes, holes = (machine.cut, machine.mark), machine.small_holes
        others = [*machine.dialect.first_lines, *machine.dialect.modes, *machine.header, *machine.footer]
        others += [*machine.select_material, *(line for one in processes for line in one.after_plunge + one.before_off)]
        lists = {
            Purpose.TOOL_OFF: [process.tool_off for process in processes],
            Purpose.TOOL_ON: [process.tool_on for process in processes],
            Purpose.SLOW: [holes.slow] if holes else [],
            Purpose.RESTORE: [holes.restore] if holes else [],
            Purpose.SELECT: [process.select for process in processes],
            Purpose.DESELECT: [process.deselect for process in processes],
            Purpose.PROBE: [machine.z.probe] if machine.z else [],
            Purpose.DWELL: [[machine.dialect.dwell]],
            Purpose.OTHER: [[line] for line in others],
        }
        feeds = [process.material_feed for process in processes if process.material_feed]
        self._blocks = [
            (purpose, template, [_pattern(line, feeds) for line in template])
            for purpose, templates in lists.items()
            for template in sorted(filter(None, templates), key=len, reverse=True)
        ]
        self._first_lines = re.compile("|".join(f"(?:{patterns[0].pattern})" for _, _, patterns in self._blocks))

    def block_at(self, lines: Lines, number: int) -> Block | None:
        """Return the block that begins at a line, if one does."""
        if not self._first_lines.fullmatch(lines[number]):
            return None
        for purpose, template, patterns in self._blocks:
            if not patterns[0].fullmatch(lines[number]):
                continue
            found = [
                pattern.fullmatch(line)
                for pattern, line in zip(patterns, lines[number : number + len(patterns)], strict=False)
            ]
            if len(found) == len(patterns) and all(found):
                numbers = [value for match in found if match for value in match.groups()]
                named = zip(PLACEHOLDER.findall("\n".join(template)), numbers, strict=True)
                return Block(purpose, template, {name: float(value) for name, value in named if value})
        return None


def _pattern(line: str, material_feeds: list[str]) -> re.Pattern[str]:
    """Return the pattern of a profile's line, with a group for each placeholder."""
    number = "|".join([*map(re.escape, material_feeds), r"(-?\d+(?:\.\d+)?)"])
    return re.compile(f"(?:{number})".join(map(re.escape, PLACEHOLDER.split(line)[::2])))

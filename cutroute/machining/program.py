"""The Program: what one machine does on a route."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cutroute.arrays import Array, Floats, Mask
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.machining import travel
from cutroute.machining.machine import Machine
from cutroute.machining.timing import path_seconds, z_seconds
from cutroute.nesting.nest import Nest
from cutroute.options import ToolOptions
from cutroute.tooling.tool_path import ToolPath


@dataclass(frozen=True, eq=False)
class Program:
    """Lengths are the drawing's. Without a machine there is no G-code and no time, but the path is the same."""

    nest: Nest
    path: ToolPath
    tool: ToolOptions
    machine: Machine | None
    lifted: frozenset[int]  # the moves on which the Z axis lifts the head over a loose piece
    zero: complex
    notices: list[Notice]

    @cached_property
    def is_mark(self) -> Mask:
        return np.array([cut.mark for cut in self.nest.cuts])[self.path.cut]

    @cached_property
    def is_lap(self) -> Mask:
        """Whether each stroke ends where it began."""
        return np.abs(self.path.strokes.ends - self.path.strokes.starts) <= self.nest.tolerance / 1000

    @cached_property
    def is_small_hole(self) -> Mask:
        holes, sizes = self.machine and self.machine.small_holes, self.path.hole_sizes * self.nest.unit.mm
        return (sizes > 0) & (sizes < (holes.diameter * self.machine.mm if self.machine and holes else 0))

    def require_room(self) -> None:
        assert self.machine is not None
        touched = sg.extent(np.vstack([self.path.strokes.segments, self.path.moves.segments[1:]]))
        travel.require_room(self.nest, self.machine, touched, self.zero, sg.extent(self.path.strokes.segments))

    @cached_property
    def seconds(self) -> dict[str, float] | None:
        machine = self.machine
        if machine is None:
            return None
        scale, acceleration = self.nest.unit.mm, machine.acceleration and machine.acceleration * machine.mm

        def of_each(key: str) -> Array:
            return np.where(self.is_mark, getattr(machine.mark, key), getattr(machine.cut, key))

        def seconds(paths: Paths, feeds: Floats) -> Floats:
            return path_seconds(paths, scale, feeds * machine.mm / 60, acceleration)

        slowed = np.where(self.is_small_hole, machine.small_holes.percent / 100 if machine.small_holes else 1, 1)
        pierces = np.where(self.is_lap, 1, of_each("passes"))
        returns = Paths.of_rows(
            sg.make(self.path.strokes.ends, self.path.strokes.starts), np.arange(len(self.path.cut))
        )
        idle = seconds(self.path.moves, np.full(len(self.path.moves), machine.rapid)).sum()
        parts = {
            "cutting": float(seconds(self.path.strokes, of_each("feed") * slowed) @ of_each("passes")),
            "piercing": float((of_each("pierce_delay") + z_seconds(machine)) @ pierces),
            "idle": float(idle + seconds(returns, np.full(len(returns), machine.rapid)) @ (pierces - 1)),
        }
        return {name: round(value, 6) for name, value in (parts | {"total": sum(parts.values())}).items()}

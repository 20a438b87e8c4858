"""The Program: what one machine does on a route."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cutroute.arrays import Array, Floats, Mask
from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.machines.machine import Machine, Process
from cutroute.options import Options, ToolOptions
from cutroute.post.runs import Runs, runs_of
from cutroute.program import table
from cutroute.program.cycle_time import path_seconds, z_seconds
from cutroute.toolpath.tool_path import ToolPath


@dataclass(frozen=True, eq=False)
class Program:
    """Lengths are the drawing's. Without a machine there is no G-code and no time, but the path is the same."""

    nest: Nest
    path: ToolPath
    machine: Machine | None
    lifted: frozenset[int]  # the moves on which the Z axis lifts the head over a loose piece
    zero: complex
    notices: list[Notice]
    options: Options
    processes: list[Process]  # of each cut; empty without a machine
    first: int  # the stroke at which the program begins

    @property
    def tool(self) -> ToolOptions:
        return self.options.tool

    @cached_property
    def is_mark(self) -> Mask:
        return np.array([cut.mark for cut in self.nest.cuts])[self.path.cut]

    def _of_each_stroke(self, key: str) -> Array:
        return np.array([getattr(process, key) for process in self.processes])[self.path.cut]

    @cached_property
    def runs(self) -> Runs:
        return runs_of(self.nest, self.path, self._of_each_stroke("passes"), self.options)

    @cached_property
    def is_small_hole(self) -> Mask:
        holes, sizes = self.machine and self.machine.small_holes, self.path.hole_sizes * self.nest.unit.mm
        return (sizes > 0) & (sizes < (holes.diameter * self.machine.mm if self.machine and holes else 0))

    def require_room(self) -> None:
        assert self.machine is not None
        touched = sg.extent(np.vstack([self.path.strokes.segments, self.path.moves.segments[1:]]))
        table.require_room(self.nest, self.machine, touched, self.zero, sg.extent(self.path.strokes.segments))

    @cached_property
    def seconds(self) -> dict[str, float] | None:
        machine = self.machine
        if machine is None:
            return None
        scale, acceleration = self.nest.unit.mm, machine.acceleration and machine.acceleration * machine.mm

        def seconds(paths: Paths, feeds: Floats) -> Floats:
            return path_seconds(paths, scale, feeds * machine.mm / 60, acceleration)

        slowed = np.where(self.is_small_hole, machine.small_holes.percent / 100 if machine.small_holes else 1, 1)
        (paths, stroke, laps), moves = self.runs, self.path.moves
        is_made, again = stroke >= self.first, np.flatnonzero((np.diff(stroke) == 0) & (stroke[1:] >= self.first))
        hops = Paths.of_rows(sg.make(paths.ends[again], paths.starts[again + 1]), np.arange(len(again)))
        idle = seconds(moves, np.full(len(moves), machine.rapid))[self.first :].sum()
        parts = {
            "cutting": float(seconds(paths, (self._of_each_stroke("feed") * slowed)[stroke]) @ (laps * is_made)),
            "piercing": float((self._of_each_stroke("pierce_delay")[stroke] + z_seconds(machine)) @ is_made),
            "idle": float(idle + (seconds(hops, np.full(len(again), machine.rapid)).sum() if len(again) else 0)),
        }
        return {name: round(value, 6) for name, value in (parts | {"total": sum(parts.values())}).items()}

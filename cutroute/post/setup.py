"""The Setup: all that decides what a path means on one machine."""

from typing import NamedTuple

from cutroute.contours.nest import Nest
from cutroute.machines.machine import Machine, Process
from cutroute.options import Options


class Setup(NamedTuple):
    """`machine` has its material applied, and `processes` holds that of each cut. `zero` is a point of the drawing."""

    nest: Nest
    options: Options
    machine: Machine
    processes: list[Process]
    zero: complex

    @property
    def scale(self) -> float:
        """One unit of the drawing, in those of the machine."""
        return self.nest.unit.mm / self.machine.mm

"""Whether a program asks of its machine only what that can do without harm."""

from collections.abc import Iterator

import numpy as np

from cutroute.machines.machine import Process
from cutroute.verify.findings import Fault, Kind
from cutroute.verify.tool import Tool

_FAR_MM = 16_000  # beyond 2^14 mm, single precision alone can part an arc's two radii by GRBL's 0.005 mm


def strong_marks(tool: Tool) -> Iterator[Fault]:
    """Report the mark that gets the most energy for its length, if no cut gets as much from the same tool."""
    machine, processes, cuts = tool.setup.machine, tool.setup.processes, tool.nest.cuts
    if (
        not (machine.can_mark and machine.cut.has_power and machine.mark.has_power)
        or machine.cut.select != machine.mark.select
    ):
        return
    is_mark, energy = np.array([cut.is_shallow for cut in cuts]), np.array([_energy(one) for one in processes])
    is_known = not any(
        one.has_placeholder_feed and not cut.is_shallow for cut, one in zip(cuts, processes, strict=True)
    )
    if is_known and is_mark.any() and not is_mark.all() and energy[is_mark].max() > energy[~is_mark].max():
        yield Fault(Kind.STRONG_MARK, tool.nest.paths.starts[(energy * is_mark).argmax()] * tool.scale)


def _energy(process: Process) -> float:
    return process.power * process.passes / process.feed


def far_from_zero(tool: Tool) -> Iterator[Fault]:
    machine, offsets = tool.setup.machine, tool.paths.starts / tool.scale - tool.setup.zero
    distances = np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) * tool.nest.unit.mm
    if machine.arcs and not machine.double_precision and distances.max() > _FAR_MM:
        yield Fault(Kind.FAR_FROM_ZERO, tool.paths.starts[distances.argmax()])

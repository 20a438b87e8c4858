"""Whether a program stays on the table, and near enough to its zero."""

import numpy as np

from cutroute.arrays import Floats
from cutroute.contours.nest import Box, Nest
from cutroute.errors import Answer, InputError, Notice, Question
from cutroute.geometry import segments as sg
from cutroute.machines.machine import Machine
from cutroute.problem.job import JobGeometry
from cutroute.toolpath.tool_path import Origin, zero_of
from cutroute.units import BY_NAME

_FAR_MM = 16_000  # beyond 2^14 mm, single precision alone can part an arc's two radii by GRBL's 0.005 mm
_ROUNDING_MM = 1e-4


def require_room_for(geometry: JobGeometry, origin: Origin, machine: Machine) -> None:
    """Refuse, before any search, a job whose cuts alone leave the table."""
    nest = geometry.nest
    if machine.travel:
        strokes, tool = geometry.tooling.joins.leads.paths, geometry.tooling.options
        cuts = sg.extent(strokes.segments)
        require_room(nest, machine, cuts, zero_of(origin, nest, strokes), cuts, max(tool.lead_in, tool.lead_out))


def require_room(nest: Nest, machine: Machine, touched: Box, zero: complex, cuts: Box, margin: float = 0.0) -> None:
    """`touched` holds all moves, and `cuts` those with the tool on. Leads may yet add `margin` to them."""
    if not machine.travel:
        return
    size, slack = np.array(machine.travel) * machine.mm / nest.unit.mm, _ROUNDING_MM / nest.unit.mm
    low, high = np.array(touched[:2]), np.array(touched[2:])

    def overshoots(x: float, y: float) -> Floats:
        return np.concatenate([(x, y) - low, high - (x, y) - size])

    if overshoots(zero.real, zero.imag).max() <= slack:
        return
    sides = zip(("below X 0", "below Y 0", "beyond X", "beyond Y"), overshoots(zero.real, zero.imag), strict=True)
    over = " and ".join(f"{by:.6g} {nest.units} {side}" for side, by in sides if by > slack)
    spare = size - (high - low)
    if overshoots(*(nest.sheet or cuts)[:2]).max() <= slack and (nest.sheet or spare.min() >= margin):
        way_out = "it fits with --origin corner"
    elif spare.min() >= -slack:
        x, y = low - np.minimum(margin + 2 * slack, spare / 2)
        way_out = f"it fits with --origin={x:.10g},{y:.10g}"
    else:
        width, height = high - low
        way_out = f"it is {width:.6g} x {height:.6g} {nest.units}: lay out fewer parts on it, or change --machine"
    travel = f"{machine.travel[0]:g} x {machine.travel[1]:g} {machine.units}"
    raise InputError(f"{nest.source.name}: the program would leave the table of {travel}, by {over}; {way_out}")


def implausible_size(nest: Nest, machine: Machine) -> list[Question]:
    """Ask where the file's own unit makes a part too long for the machine, and a smaller unit would not."""
    longest = max(machine.travel) if machine.travel else machine.largest_part
    is_stated = nest.options.units or nest.options.scale or nest.options.width or nest.options.as_drawn
    if not longest or is_stated or nest.units_guessed or any(q.code == "part-too-large" for q in nest.questions):
        return []
    sizes = (nest.paths.boxes[:, 2:] - nest.paths.boxes[:, :2]).max(axis=1)
    fitting = [name for name in ("mm", "cm", "in") if sizes.max() * BY_NAME[name].mm <= longest * machine.mm]
    if not fitting or sizes.max() * nest.unit.mm <= longest * machine.mm:
        return []
    answers = [Answer(f"the drawing is in {name}", ["--units", name]) for name in fitting]
    answers.append(Answer("it is that large", ["--units", nest.units]))
    length = f"{sizes.max() * nest.unit.mm / 1000:.3g} m long"
    message = f"the file's unit, {nest.units}, makes a part {length}, which is too large for {machine.name}"
    return [Question("part-too-large", message, complex(nest.paths.starts[sizes.argmax()]), answers)]


def far_from_zero(nest: Nest, machine: Machine, cuts: Box, zero: complex) -> list[Notice]:
    farthest = np.abs(np.reshape(cuts, (2, 2)) - (zero.real, zero.imag)).max()
    if farthest * nest.unit.mm <= _FAR_MM or machine.double_precision or not machine.arcs:
        return []
    message = (
        f"coordinates reach {farthest:.6g} {nest.units}, where GRBL's arcs can fail in mid-job; use --origin corner"
    )
    return [Notice("far-from-zero", message)]

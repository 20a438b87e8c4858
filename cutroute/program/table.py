"""Whether a program stays on the table."""

import numpy as np

from cutroute.arrays import Floats
from cutroute.contours.nest import Box, Nest
from cutroute.errors import InputError
from cutroute.machines.machine import Machine

_ROUNDING_MM = 1e-4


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

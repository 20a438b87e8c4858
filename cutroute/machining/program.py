"""The Program: what one machine does on a route."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cutroute.arrays import Array, Floats, Indices, Mask
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.machining import table
from cutroute.machining.profile import Machine
from cutroute.machining.timing import path_seconds, z_seconds
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.tooling.build import make_tooling
from cutroute.tooling.spacing import spaced
from cutroute.tooling.trip import Trip

_SHAPE_THE_TRIP = ("direction", "avoid_loose")


@dataclass(frozen=True, eq=False)
class Program:
    """The tool is on along each of `strokes`. Idle move k leads to stroke k, and one more to the end.

    Lengths are the drawing's. Without a machine there is no G-code and no time, but the path is the same.
    """

    nest: Nest
    options: Options
    machine: Machine | None
    strokes: Paths
    cut: Indices  # that each stroke belongs to
    place: Indices  # of that cut among those made
    has_lead: Mask
    is_small_hole: Mask
    moves: Paths
    has_end: bool
    foresee_crossings: Callable[[], Indices]  # by the planner's model, for a program that is not checked
    lifted: frozenset[int]  # the moves on which the Z axis lifts the head over a loose piece
    zero: complex
    notices: list[Notice]

    @cached_property
    def is_mark(self) -> Mask:
        return np.array([cut.mark for cut in self.nest.cuts])[self.cut]

    @cached_property
    def is_lap(self) -> Mask:
        """Whether each stroke ends where it began."""
        return np.abs(self.strokes.ends - self.strokes.starts) <= self.nest.tolerance / 1000

    @property
    def detours(self) -> int:
        return int((np.diff(self.moves.first) > 1).sum())

    def require_room(self) -> None:
        assert self.machine is not None
        touched = sg.extent(np.vstack([self.strokes.segments, self.moves.segments[1:]]))
        table.require_room(self.nest, self.machine, touched, self.zero, sg.extent(self.strokes.segments))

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
        returns = Paths.of_rows(sg.make(self.strokes.ends, self.strokes.starts), np.arange(len(self.cut)))
        idle = seconds(self.moves, np.full(len(self.moves), machine.rapid)).sum()
        parts = {
            "cutting": float(seconds(self.strokes, of_each("feed") * slowed) @ of_each("passes")),
            "piercing": float((of_each("pierce_delay") + z_seconds(machine)) @ pierces),
            "idle": float(idle + seconds(returns, np.full(len(returns), machine.rapid)) @ (pierces - 1)),
        }
        return {name: round(value, 6) for name, value in (parts | {"total": sum(parts.values())}).items()}


def make_program(planned: Trip, options: Options, machine: Machine | None = None) -> Program:
    """Return what a machine does on a trip. Its profile may turn the strokes, and ask for detours."""
    options, notices = machine.fitted(options) if machine else options, list[Notice]()
    trip = _trip_for(planned, options)
    if trip.tooling.joins is not planned.tooling.joins:
        notices += trip.notices
        if trip.idle > 1.02 * planned.idle:
            message = f"laid out for this machine, the idle travel is {trip.idle:.6g}; route with --machine for less"
            notices.append(Notice("other-machine", message))
    lifts = bool(machine and machine.z and options.avoid_loose)
    if machine:
        machine = machine.overridden(options)
        notices += table.far_from_zero(trip.tooling.nest, machine, sg.extent(trip.strokes.segments), trip.zero)
    return Program(
        nest=trip.tooling.nest,
        options=options,
        machine=machine,
        strokes=trip.strokes,
        cut=trip.cut,
        place=trip.stop,
        has_lead=trip.has_lead,
        is_small_hole=_small_holes(trip, machine),
        moves=trip.moves,
        has_end=trip.end is not None,
        foresee_crossings=lambda: trip.crossings,
        lifted=frozenset(trip.crossings.tolist() if lifts else ()),
        zero=trip.zero,
        notices=notices,
    )


def _trip_for(trip: Trip, options: Options) -> Trip:
    """Keep the order and the joins, but turn the strokes, and lay leads and detours, as these options ask."""
    own = trip.tooling.options
    if any(getattr(own, name) != getattr(options, name) for name in _SHAPE_THE_TRIP):
        tooling = make_tooling(trip.tooling.nest, options, trip.tooling.division)
        joins = trip.bodies.starts[np.searchsorted(trip.stop, np.arange(len(trip.stops.cut)))]
        return spaced(replace(trip, tooling=tooling, stops=tooling.nearest(trip.stops.cut, joins)))
    if (own.origin, own.travel) != (options.origin, options.travel):
        return replace(trip, tooling=replace(trip.tooling, options=options))
    return trip


def _small_holes(trip: Trip, machine: Machine | None) -> Mask:
    if machine is None or machine.small_holes is None:
        return np.zeros(len(trip.stop), bool)
    boxes = trip.bodies.boxes
    sizes = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) + trip.tooling.options.kerf
    return trip.is_slug & (sizes * trip.tooling.nest.unit.mm < machine.small_holes.diameter * machine.mm)

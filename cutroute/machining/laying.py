"""From a route's path to the Program of one machine. Its profile may turn the strokes, and ask for detours."""

import numpy as np

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.machining import travel
from cutroute.machining.machine import Machine
from cutroute.machining.program import Program
from cutroute.nesting.nest import Nest
from cutroute.options import Options, ToolOptions
from cutroute.tooling.build import make_tooling
from cutroute.tooling.spacing import spaced
from cutroute.tooling.tool_path import Origin, ToolPath, zero_of
from cutroute.tooling.trip import Trip


def make_program(nest: Nest, planned: ToolPath, options: Options, machine: Machine | None = None) -> Program:
    options, notices, path = machine.fitted(options) if machine else options, list[Notice](), planned
    tool, origin = options.tool, options.output.origin
    is_turned = (planned.tool.direction, planned.tool.avoid_loose) != (tool.direction, tool.avoid_loose)
    if is_turned or (tool.avoid_loose and (planned.origin, planned.tool.travel) != (origin, tool.travel)):
        trip = _laid_again(nest, planned, tool, origin, is_turned)
        path, notices = trip.path(foresees_crossings=bool(len(planned.crossings))), list(trip.notices)
    if is_turned and path.idle > 1.02 * planned.idle:
        message = f"laid out for this machine, the idle travel is {path.idle:.6g}; route with --machine for less"
        notices.append(Notice("other-machine", message))
    zero, lifts = zero_of(origin, nest, path.strokes), bool(machine and machine.z and tool.avoid_loose)
    if machine:
        machine = machine.overridden(options.output)
        notices += travel.far_from_zero(nest, machine, sg.extent(path.strokes.segments), zero)
    return Program(nest, path, tool, machine, frozenset(path.crossings.tolist() if lifts else ()), zero, notices)


def _laid_again(nest: Nest, path: ToolPath, tool: ToolOptions, origin: Origin, is_turned: bool) -> Trip:
    """Keep the order and the joins, but lay the strokes, leads and detours as these options ask."""
    tooling, first = make_tooling(nest, tool, path.division), np.flatnonzero(np.diff(path.place, prepend=-1))
    stops = tooling.nearest(path.cut[first], path.joins[first], as_saved=not is_turned)
    trip = Trip(
        tooling, stops, complex(path.moves.starts[0]), complex(path.moves.ends[-1]) if path.has_end else None, origin
    )
    return spaced(trip) if is_turned else trip

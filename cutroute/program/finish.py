"""From a route's path to the Program of one machine. Its profile may turn the strokes, and ask for detours."""

from dataclasses import replace

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.machines.machine import Machine, Process
from cutroute.machines.processes import processes_of
from cutroute.options import Options, ToolOptions
from cutroute.program import table
from cutroute.program.program import Program
from cutroute.program.restart import require_same_zero, restarted
from cutroute.toolpath.build import make_tooling
from cutroute.toolpath.by_line import tool_for
from cutroute.toolpath.pierce_gap import spaced
from cutroute.toolpath.tool_path import Origin, ToolPath, zero_of
from cutroute.toolpath.trip import Trip


def make_program(nest: Nest, planned: ToolPath, options: Options, machine: Machine | None = None) -> Program:
    options = (machine.fitted(options) if machine else options).measured_in(nest.unit)
    options, notices, path = replace(options, tool=tool_for(nest, options)), list[Notice](), planned
    tool, origin, first = options.tool, options.output.origin, 0
    is_turned = replace(planned.tool, travel=tool.travel, profile_passes=tool.profile_passes) != tool
    if is_turned or (tool.avoid_loose and (planned.origin, planned.tool.travel) != (origin, tool.travel)):
        trip = _laid_again(nest, planned, tool, origin, is_turned)
        path, notices = trip.path(foresees_crossings=bool(len(planned.crossings))), list(trip.notices)
    if is_turned and path.idle > 1.02 * planned.idle:
        message = f"laid out for these settings, the idle travel is {path.idle:.6g}; route with them for less"
        notices.append(Notice("other-machine", message))
    lifted = set(path.crossings.tolist() if tool.avoid_loose else ())
    if (options.output.from_cut or 1) > 1:
        path, first, more = restarted(path, _laid_again(nest, path, tool, origin, False), options.output.from_cut or 1)
        notices, lifted = notices + more, lifted - {first} | {first for _ in more}
    zero, processes = zero_of(origin, nest, path.strokes), list[Process]()
    if first and (planned.tool.kerf, planned.tool.lead_in, planned.tool.lead_out) != (
        tool.kerf,
        tool.lead_in,
        tool.lead_out,
    ):
        require_same_zero(zero_of(origin, nest, planned.strokes), zero)
    if machine:
        machine = machine.with_material(options)
        processes, doubts = processes_of(nest, machine, options)
        notices += doubts + table.far_from_zero(nest, machine, sg.extent(path.strokes.segments), zero)
    lifts = frozenset(lifted if machine and machine.z else ())
    return Program(nest, path, machine, lifts, zero, notices, options, processes, first)


def _laid_again(nest: Nest, path: ToolPath, tool: ToolOptions, origin: Origin, is_turned: bool) -> Trip:
    """Keep the order and the joins, but lay the strokes, leads and detours as these options ask."""
    tooling, first = make_tooling(nest, tool, path.division), np.flatnonzero(np.diff(path.place, prepend=-1))
    if not np.array_equal(np.flatnonzero(~tooling.is_empty), np.unique(path.cut)):
        raise nest.source.error("with this kerf the tool fits in other contours than in the route; route it again")
    stops = tooling.nearest(path.cut[first], path.joins[first], as_saved=not is_turned)
    trip = Trip(
        tooling, stops, complex(path.moves.starts[0]), complex(path.moves.ends[-1]) if path.has_end else None, origin
    )
    return spaced(trip) if is_turned else trip

"""Finish a route again, for another machine, material or zero, in the same order."""

from dataclasses import replace

from cutroute.contours.nest import Nest
from cutroute.errors import Notice, OptionError
from cutroute.geometry import segments as sg
from cutroute.machines.machine import Machine
from cutroute.options import Options, ToolOptions
from cutroute.problem.job import plan
from cutroute.program.finish import WARNING_CODES, finish
from cutroute.solvers.figures import with_program
from cutroute.solvers.route import Route
from cutroute.toolpath.line_options import measured_for
from cutroute.toolpath.refit import refitted
from cutroute.toolpath.tool_path import zero_of


def exported(route: Route, machine: Machine | None, options: Options) -> Route:
    """Return the route with its program for a machine. The path is laid again where the options change it."""
    job, path = route.job, route.path
    if job.geometry is None or path is None:
        return replace(route, job=replace(job, options=options))
    nest, origin = job.geometry.nest, options.output.origin
    options = measured_for(nest, machine.fitted(options) if machine else options)
    if route.program and (options, machine) == (job.options, job.machine):
        return route
    old, new = path.tool, options.tool
    is_retooled = replace(old, travel=new.travel, profile_passes=new.profile_passes) != new
    zero = zero_of(origin, nest, sg.extent(path.strokes.segments), path.end, path.zero)
    outdated = WARNING_CODES | {notice.code for notice in job.geometry.tooling.notices}
    notices = [notice for notice in route.notices if notice.code not in outdated]
    if is_retooled or (new.avoid_loose and (path.zero, old.travel) != (zero, new.travel)):
        job = plan(nest, options, machine, path.division)
        assert job.geometry is not None
        laid = refitted(path, job.geometry.tooling, origin, keeps_joins=not is_retooled)
        job = replace(job, geometry=replace(job.geometry, start=complex(path.moves.starts[0]), end=path.end))
        if (options.output.from_cut or 1) > 1 and _leads(old) != _leads(new):
            _require_same_zero(zero, laid.zero)
        if laid.idle > 1.02 * path.idle:
            message = f"laid out for these settings, the idle travel is {laid.idle:.6g}; route with them for less"
            notices.append(Notice("other-machine", message))
    else:
        job, laid = replace(job, options=options, machine=machine), replace(path, zero=zero, tool=new)

    is_restart = (options.output.from_cut or 1) > 1
    route = replace(route, job=job, notices=notices)
    whole = finish(nest, laid, options.with_values({"from_cut": None}), machine)
    route = replace(with_program(route, whole, _is_same_problem(old, new, nest)), path=laid)
    return (
        replace(with_program(route, finish(nest, laid, options, machine), False), whole_job=route)
        if is_restart
        else route
    )


def _leads(tool: ToolOptions) -> tuple[float, ...]:
    return tool.kerf, tool.lead_in, tool.lead_out


def _is_same_problem(old: ToolOptions, new: ToolOptions, nest: Nest) -> bool:
    """Tell whether two sets of options allow the same pierces and exits, so that one's bound holds for the other."""
    harmless = ["travel", "profile_passes", "clearance"]
    if not new.lead_out:
        harmless.append("avoid_loose")
    if not new.moves_the_ends:
        harmless.append("pierce_gap")
        if not nest.common_lines and all(cut.closed or not cut.scrap_side for cut in nest.cuts):
            harmless.append("direction")
    return replace(old, **{name: getattr(new, name) for name in harmless}) == new


def _require_same_zero(as_routed: complex, now: complex) -> None:
    """Without a sheet the zero may follow the kerf and leads, and nothing tells which the first program had."""
    if abs(as_routed - now) > 1e-9:
        one, other = (f"--origin={zero.real:.10g},{zero.imag:.10g}" for zero in (as_routed, now))
        way_out = f"if the sheet was begun as it was routed, give {one}; if with this material, {other}"
        raise OptionError(f"this kerf and these leads would move the zero of the restart; {way_out}")

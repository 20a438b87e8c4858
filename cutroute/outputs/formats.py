"""Which suffix means which writer, and what each needs. Writers load only when used, as matplotlib is slow to."""

from collections.abc import Iterable
from pathlib import PurePath

from cutroute.analysis.forecast import Forecast
from cutroute.contours.nest import Nest
from cutroute.errors import OptionError
from cutroute.machines.machine import Machine
from cutroute.machines.schema import BUILT_IN, SUFFIXES
from cutroute.outputs.report import as_json, report
from cutroute.outputs.whole import whole
from cutroute.problem.job import Job
from cutroute.program.refusals import require_writable
from cutroute.solvers.route import Route

PICTURES = (".png", ".svg", ".pdf")
GCODE = SUFFIXES
_OF_A_FORECAST = (*PICTURES, ".json")
_OF_A_ROUTE = (*_OF_A_FORECAST, ".html", ".dxf", *GCODE)


def suffix_of(name: str) -> str:
    return PurePath(name).suffix.lower()


def is_picture(name: str) -> bool:
    return suffix_of(name) in PICTURES


def picture_of(result: Route | Forecast | Nest, name: str) -> bytes:
    from cutroute.outputs.pictures import picture

    return picture(result, suffix_of(name))


def check_format(name: str, of_route: bool, machine: Machine | None) -> None:
    known = _OF_A_ROUTE if of_route else _OF_A_FORECAST
    if suffix_of(name) not in known:
        raise OptionError(f"{name}: the name of an output must end in one of {' '.join(known)}")
    if suffix_of(name) in GCODE and machine is None:
        raise OptionError(f"{name}: G-code needs --machine {'|'.join(BUILT_IN)}, or the path of a profile")
    if suffix_of(name) in GCODE and machine and suffix_of(name) not in (machine.filtered_suffixes or GCODE):
        cause = f"the controller does not prepare a {suffix_of(name)} file on loading, so it would cut wrongly"
        raise OptionError(f"{name}: {cause}; name it {machine.filtered_suffixes[0]}")


def check_job(job: Job, names: Iterable[str]) -> None:
    """Refuse, before any search, the outputs of a route that this job cannot give, or must not until it is settled."""
    for name in names:
        if job.geometry is None and suffix_of(name) != ".json":
            raise job.subject.source.error(f"there is no geometry to write to {name}; save the route as .json")
        if suffix_of(name) in GCODE:
            require_writable(job)


def render(result: Route | Forecast, name: str) -> bytes:
    """Return the content of an output."""
    suffix = suffix_of(name)
    if suffix == ".json":
        saved = result.whole_job or result if isinstance(result, Route) else result
        return as_json(report(saved) | ({"whole": whole(saved)} if isinstance(saved, Route) else {})).encode() + b"\n"
    if isinstance(result, Route) and result.program is None:
        check_job(result.job, [name])
    if is_picture(name):
        return picture_of(result, name)
    assert isinstance(result, Route) and result.program is not None
    if suffix == ".html":
        from cutroute.outputs.page import page

        return page(result, result.program)
    if suffix == ".dxf":
        from cutroute.outputs.ordered_dxf import ordered_dxf

        return ordered_dxf(result.whole_job or result)
    require_writable(result.job, result.program)
    return result.program.text.encode("ascii")


def setup_sheet_of(route: Route, outputs: Iterable[str]) -> bytes:
    from cutroute.outputs.pictures.setup_sheet import setup_sheet

    check_job(route.job, ["the operator's sheet.pdf"])
    return setup_sheet(route, next((name for name in outputs if suffix_of(name) in GCODE), None))


def with_setup(outputs: tuple[str, ...], setup: str | None) -> tuple[str, ...]:
    if setup and suffix_of(setup) != ".pdf":
        raise OptionError(f"{setup}: the name of the operator's sheet must end in .pdf")
    return (*outputs, setup) if setup else outputs

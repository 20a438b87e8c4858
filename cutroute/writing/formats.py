"""Which suffix means which writer, and what each needs. Writers load only when used, as matplotlib is slow to."""

import json
from collections.abc import Iterable
from pathlib import PurePath

from cutroute.counting.forecast import Forecast
from cutroute.errors import InputError, OptionError, QuestionError
from cutroute.planning.job import Job
from cutroute.solving.route import Route
from cutroute.writing.machine import BUILT_IN, Machine
from cutroute.writing.report import report

PICTURES = (".png", ".svg", ".pdf")
GCODE = (".nc", ".ngc", ".gcode", ".tap")
_OF_A_FORECAST = (*PICTURES, ".json")
_OF_A_ROUTE = (*_OF_A_FORECAST, ".html", ".dxf", *GCODE)


def suffix_of(name: str) -> str:
    return PurePath(name).suffix.lower()


def check_format(name: str, of_route: bool, machine: Machine | None) -> None:
    known = _OF_A_ROUTE if of_route else _OF_A_FORECAST
    if suffix_of(name) not in known:
        raise OptionError(f"{name}: the name of an output must end in one of {' '.join(known)}")
    if suffix_of(name) in GCODE and machine is None:
        raise OptionError(f"{name}: G-code needs --machine {'|'.join(BUILT_IN)}, or the path of a profile")


def check_job(job: Job, names: Iterable[str], machine: Machine | None, of_route: bool = True) -> None:
    """Refuse outputs that this job cannot give, or must not until a doubt is settled."""
    source = job.subject.source.name
    for name in names:
        if job.layout is None and of_route and suffix_of(name) != ".json":
            raise InputError(f"{source}: there is no geometry to write to {name}; save the route as .json")
        if job.questions and suffix_of(name) in GCODE:
            raise QuestionError(source, job.questions)
        if job.options.mark_layers and suffix_of(name) in GCODE and machine and not machine.can_mark:
            raise InputError(f"{source}: marks would be cut through, as the machine's profile has no [mark]; add one")


def render(result: Route | Forecast, name: str, machine: Machine | None) -> bytes:
    suffix = suffix_of(name)
    if suffix == ".json":
        return json.dumps(report(result, machine), default=str).encode() + b"\n"
    if suffix in PICTURES:
        from cutroute.writing.pictures import picture

        return picture(result, suffix)
    assert isinstance(result, Route)
    if suffix == ".html":
        from cutroute.writing.page import page

        return page(result, machine)
    if suffix == ".dxf":
        from cutroute.writing.ordered_dxf import ordered_dxf

        return ordered_dxf(result)
    from cutroute.writing.gcode import gcode

    assert machine is not None
    return gcode(result, machine)

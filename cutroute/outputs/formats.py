"""Which suffix means which writer, and what each needs. Writers load only when used, as matplotlib is slow to."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import PurePath

from cutroute.analysis.forecast import Forecast
from cutroute.errors import InputError, Notice, OptionError, QuestionError
from cutroute.machines.machine import Machine
from cutroute.machines.processes import processes_of
from cutroute.machines.schema import BUILT_IN
from cutroute.outputs.checked import checked
from cutroute.outputs.report import Report, as_json, report
from cutroute.problem.job import Job
from cutroute.program.table import implausible_size, require_room_for
from cutroute.saved.whole import whole
from cutroute.solvers.route import Route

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
    source, machine = job.subject.source.name, machine and machine.with_material(job.options)
    has_marks = bool(job.geometry and any(cut.is_shallow for cut in job.geometry.nest.cuts))
    if machine and job.geometry:
        processes_of(job.geometry.nest, machine, job.options)  # raises for a setting that this machine cannot take
    for name in names:
        if job.geometry is None and of_route and suffix_of(name) != ".json":
            raise InputError(f"{source}: there is no geometry to write to {name}; save the route as .json")
        if job.questions and suffix_of(name) in GCODE:
            raise QuestionError(source, job.questions)
        if has_marks and suffix_of(name) in GCODE and machine and not machine.can_mark:
            raise InputError(f"{source}: marks would be cut through, as the machine's profile has no [mark]; add one")
        if job.geometry and machine and suffix_of(name) in GCODE:
            if (
                not job.options.reading.as_drawn
                and (of_size := implausible_size(job.geometry.nest, machine))
                and machine.travel
            ):
                raise QuestionError(source, of_size)
            require_room_for(job.geometry, job.options.output.origin, machine)


class Outputs:
    """The outputs of one result. They share its program and its report, which are made once."""

    def __init__(self, result: Route | Forecast, machine: Machine | None, names: Iterable[str]) -> None:
        """`names` are those of the outputs that may be asked for."""
        programs = [name for name in names if suffix_of(name) in GCODE]
        self._result, for_gcode = result, bool(programs)
        self.checked = checked(result, machine, for_gcode) if isinstance(result, Route) and result.path else None
        self.warnings = (self.checked or (result if isinstance(result, Route) else result.job)).warnings
        self.questions = (self.checked or result.job).questions
        filtered = machine.filtered_suffixes if self.checked and machine else []
        for name in (name for name in programs if filtered and suffix_of(name) not in filtered):
            message = f"the controller does not filter a {suffix_of(name)} file on loading; name it {filtered[0]}"
            self.warnings.append(Notice("unfiltered-suffix", message))

    @cached_property
    def report(self) -> Report:
        return report(self._result, self.checked)

    def render(self, name: str) -> bytes:
        suffix, result, checked = suffix_of(name), self._result, self.checked
        if suffix == ".json":
            return (
                as_json(self.report | ({"whole": whole(result)} if isinstance(result, Route) else {})).encode() + b"\n"
            )
        if suffix in PICTURES:
            from cutroute.outputs.pictures import picture

            return picture(result, checked, suffix)
        assert isinstance(result, Route)
        assert checked is not None
        if suffix == ".html":
            from cutroute.outputs.page import page

            return page(result, checked)
        if suffix == ".dxf":
            from cutroute.outputs.ordered_dxf import ordered_dxf

            return ordered_dxf(result)
        from cutroute.post.writer import gcode

        assert checked.verified is not None
        if checked.questions:
            raise QuestionError(result.job.subject.source.name, checked.questions)
        checked.program.require_room()
        return gcode(checked.program)

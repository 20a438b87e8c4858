"""The work on one file, from bytes to bytes, so that it can run in any process on any machine."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from cutroute import pipeline
from cutroute.analysis.cost import Limits
from cutroute.analysis.forecast import Forecast, forecast
from cutroute.contours.nest import Nest
from cutroute.errors import CutrouteError, Notice, OptionError, Question, QuestionError, TooLargeError, answerable
from cutroute.machines.machine import Machine
from cutroute.options import Options
from cutroute.options.groups import FINDINGS
from cutroute.outputs import formats, summary
from cutroute.outputs.report import Report, failure, report
from cutroute.readers.instance import Instance
from cutroute.readers.source import Source
from cutroute.solvers.clock import Progress
from cutroute.solvers.route import Interrupted, Route

DONE, FAILED, MISUSED, TOO_LARGE, INTERRUPTED = 0, 1, 2, 3, 130


@dataclass(frozen=True)
class Task:
    name: str
    routes: bool  # otherwise it only checks
    options: Options
    outputs: tuple[str, ...]
    machine: Machine | None
    ends_with_setup: bool = False  # whether the last output is the operator's sheet

    @property
    def plain_outputs(self) -> tuple[str, ...]:
        return self.outputs[: len(self.outputs) - self.ends_with_setup]

    @property
    def title(self) -> str:
        return self.name + (
            f", sheet {self.options.reading.sheet}" if isinstance(self.options.reading.sheet, int) else ""
        )


@dataclass(frozen=True)
class Result:
    report: Report
    status: int = DONE
    lines: list[summary.Line] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    shown: tuple[str, ...] = ()  # the pictures that were drawn although a question stopped the G-code

    @property
    def lacked_memory(self) -> bool:
        return self.status == TOO_LARGE or any(notice.code == "memory-limited" for notice in self.warnings)


def status_of(fault: BaseException) -> int:
    return TOO_LARGE if isinstance(fault, TooLargeError) else MISUSED if isinstance(fault, OptionError) else FAILED


def failed(name: str, fault: BaseException | str) -> Result:
    if isinstance(fault, MemoryError):
        fault = "the machine ran out of memory; free some, or state what there is with --memory"
    elif isinstance(fault, BaseException) and not isinstance(fault, CutrouteError):
        fault = "cutroute failed on this file; please report it, with the trace that CUTROUTE_DEBUG=1 gives"
    if isinstance(fault, str):
        return Result(failure(name, f"{name}: {fault}"), FAILED)
    questions = fault.questions if isinstance(fault, QuestionError) else []
    return Result(failure(name, str(fault), questions), status_of(fault), questions=questions)


def perform(
    task: Task,
    source: Source,
    limits: Limits | None = None,
    progress: Progress | None = None,
    warn: Callable[[list[Notice], list[Question]], None] | None = None,
) -> Result:
    """Never raises for a fault of the file. `warn` hears of the drawing's warnings before the search starts."""
    try:
        if progress:
            progress("reading", 0)
        pipeline.load_reader(source)
        started = time.perf_counter()
        job = pipeline.prepare_job(source, task.options, task.machine)
        try:
            formats.check_job(job, task.outputs if task.routes else ())
        except QuestionError as stop:
            return _stopped(task, stop, job.subject)
        if warn:
            awaits_the_check = FINDINGS if task.routes else ()
            warn([notice for notice in job.warnings if notice.code not in awaits_the_check], job.questions)
        try:
            spent = time.perf_counter() - started
            result, status = (
                pipeline.run_job(job, progress, limits, spent=spent) if task.routes else forecast(job),
                DONE,
            )
        except Interrupted as interruption:
            result, status = interruption.route, INTERRUPTED
        if progress:
            progress("writing", 1)
        return present(task, result, status)
    except Exception as fault:  # one bad file must not cost a batch the others
        if os.environ.get("CUTROUTE_DEBUG") and not isinstance(fault, CutrouteError):
            raise
        return failed(task.name, fault)


def present(task: Task, result: Route | Forecast, status: int = DONE) -> Result:
    try:
        files = {name: formats.render(result, name) for name in sorted(task.plain_outputs, key=formats.is_picture)}
    except QuestionError as stop:
        assert isinstance(result, Route)
        return _stopped(task, stop, result if result.program and result.program.questions else result.job.subject)
    if isinstance(result, Route):
        files |= {task.outputs[-1]: formats.setup_sheet_of(result, task.plain_outputs)} if task.ends_with_setup else {}
        return Result(report(result), status, summary.route_summary(result), result.warnings, files, result.questions)
    job = result.job
    return Result(report(result), status, summary.check_summary(result), job.warnings, files, job.questions)


def _stopped(task: Task, stop: QuestionError, subject: Route | Nest | Instance) -> Result:
    """A question stops every output but the pictures, which help to answer it."""
    names = tuple(filter(formats.is_picture, task.plain_outputs)) if answerable(stop.questions) else ()
    assert not isinstance(subject, Instance)
    files = {name: formats.picture_of(subject, name) for name in names}
    return replace(failed(task.name, stop), files=files, shown=names)

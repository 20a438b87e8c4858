"""Carry out a command: check the outputs, do the work, store the files and tell the user."""

import json
import os
import shlex
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cutroute import pipeline, text
from cutroute.batch import file_names
from cutroute.batch.task import DONE, FAILED, INTERRUPTED, MISUSED, TOO_LARGE, Result, Task, failed, perform, present
from cutroute.cli import prompts, terminal
from cutroute.errors import (
    Answer,
    CutrouteError,
    Notice,
    OptionError,
    OutputError,
    Question,
    QuestionError,
    answerable,
)
from cutroute.machines.profile import load_machine
from cutroute.options import Options, read_answer
from cutroute.outputs import batch_table, files, formats, summary
from cutroute.outputs.report import SCHEMA
from cutroute.readers.source import load
from cutroute.saved import reopen

_STATUS_WORDS = {DONE: "ok", FAILED: "failed", MISUSED: "failed", TOO_LARGE: "too large", INTERRUPTED: "interrupted"}


@dataclass(frozen=True)
class Request:
    """A `check` or `route` command."""

    names: tuple[str, ...]
    routes: bool
    options: Options
    outputs: tuple[str, ...]
    machine: str | None
    as_json: bool
    summary: str | None
    skip_existing: bool
    workers: int | None
    scheduler: str | None
    has_setup: bool = False  # whether the last output is the operator's sheet
    answers: tuple[str, ...] = ()  # given at the prompt

    def run(self) -> int:
        tasks = self._tasks()
        alone = len(tasks) == len(self.names) == 1 and not os.path.isdir(self.names[0]) and not self.scheduler
        if alone and not self._is_done(tasks[0]):
            result = self._one(tasks[0])
            if result.status == FAILED and result.questions and not self.as_json and prompts.can_prompt():
                for name in result.shown:
                    terminal.note(f"note: {name} shows what is in doubt")
                return self._answered(prompts.prompt(tasks[0].title, result.questions[0])).run()
            if self.answers and result.status == DONE:
                terminal.note(f"note: next time, add {shlex.join(self.answers)}")
            _tell(tasks[0], result, self.as_json)
            rows, statuses = [_row(result)], [result.status]
        else:
            if self.answers:
                terminal.note(f"note: next time, add {shlex.join(self.answers)}")
            rows, statuses = self._batch(tasks)
        if self.summary:
            files.write_atomically(self.summary, batch_table.as_csv(rows, self.routes))
        return min(statuses, key=[INTERRUPTED, FAILED, MISUSED, TOO_LARGE, DONE].index)

    def _answered(self, answer: Answer) -> "Request":
        options, outputs = self.options.answered(answer.options), self.outputs
        if options.reading.sheet == "each":
            outputs = tuple(name if "{sheet}" in name else "-{sheet}".join(os.path.splitext(name)) for name in outputs)
            terminal.note(f"note: the outputs are now {shlex.join(outputs)}")
        return replace(self, options=options, outputs=outputs, answers=(*self.answers, *answer.options))

    def _jobs(self, name: str) -> list[Options]:
        if self.options.reading.sheet != "each":
            return [self.options]
        try:
            jobs, empty = pipeline.sheet_jobs(load(name), self.options)
        except CutrouteError:  # it is met again, and reported, in the file's turn
            return [self.options.updated(sheet="auto")]
        _warn(name, empty)
        return jobs

    def _tasks(self) -> list[Task]:
        if self.skip_existing and not self.outputs:
            raise OptionError("--skip-existing looks for outputs; name them with -o")
        if self.summary and formats.suffix_of(self.summary) != ".csv":
            raise OptionError(f"{self.summary}: the name of the summary must end in .csv")
        if self.options.output.from_cut:
            raise OptionError("--from-cut needs the same route as before; save that with -o route.json, and export it")
        machine = load_machine(self.machine) if self.machine else None
        for template in self.outputs:
            formats.check_format(template, self.routes, machine)
        inputs, summaries = file_names.input_files(self.names), [self.summary] if self.summary else []
        jobs = [(name, options) for name in inputs for options in self._jobs(name)]
        named = file_names.output_names(
            [(name, options.reading.sheet) for name, options in jobs], self.outputs, summaries
        )
        protected = files.identities([*inputs, self.machine or ""])
        file_names.check_targets(self.outputs, named, protected)
        for name in summaries:
            files.check_target(name, protected)
        return [
            Task(name, self.routes, options, outputs, machine, self.has_setup)
            for (name, options), outputs in zip(jobs, named, strict=True)
        ]

    def _is_done(self, task: Task) -> bool:
        return self.skip_existing and all(map(os.path.isfile, (task.name, *task.outputs)))

    def _one(self, task: Task) -> Result:
        told: list[Notice] = []

        def warn(notices: list[Notice], asked: list[Question]) -> None:
            _warn(task.title, notices, asked)
            told.extend(notices)

        try:
            with terminal.progress_bar() as progress:
                result = _stored(task, perform(task, load(task.name), None, progress, warn))
        except CutrouteError as fault:
            result = failed(task.name, fault)
        _warn_late(task.title, result, set(told))
        return result

    def _batch(self, tasks: list[Task]) -> tuple[list[batch_table.Row], list[int]]:
        """Files are stored as they come, and reported in the order given."""
        unreported = {index: _earlier_result(task) for index, task in enumerate(tasks) if self._is_done(task)}
        pending = [index for index in range(len(tasks)) if index not in unreported]
        rows: list[batch_table.Row] = []
        statuses = [DONE]

        def report_ready(skip_gaps: bool = False) -> None:
            while len(rows) < len(tasks) and (skip_gaps or len(rows) in unreported):
                task = tasks[len(rows)]
                result = unreported.pop(len(rows), None) or _unfinished(task)
                rows.append(_row(result))
                statuses.append(FAILED if result.status == MISUSED else result.status)
                if self.as_json:
                    terminal.say(json.dumps(result.report))

        results = self._results([tasks[index] for index in pending])
        with suppress(KeyboardInterrupt), terminal.progress_bar() as progress, closing(results):
            for done, (place, result) in enumerate(results, 1):
                task = tasks[pending[place]]
                unreported[pending[place]] = result = _stored(task, result)
                if isinstance(task.options.reading.sheet, int):
                    result.report["sheet_number"] = task.options.reading.sheet
                _warn(task.title, result.warnings, result.questions if result.status == DONE else [])
                _complain(task, result)
                progress(f"{done} of {len(pending)} files", done / len(pending))
                report_ready()
        report_ready(skip_gaps=True)
        if not self.as_json:
            terminal.table(batch_table.as_text(rows, self.routes))
            terminal.labelled(batch_table.total_lines(rows))
        return rows, statuses

    def _results(self, tasks: list[Task]) -> Generator[tuple[int, Result], None, None]:
        from cutroute.batch.cluster import run_on_cluster
        from cutroute.batch.local import run_locally

        if self.scheduler:
            yield from run_on_cluster(tasks, self.scheduler)
        else:
            yield from run_locally(tasks, self.workers, self.options.search, terminal.notify)


def export(
    saved: str,
    drawing: str | None,
    outputs: tuple[str, ...],
    machine: str | None,
    as_json: bool,
    setup: str | None,
    **given: Any,
) -> int:
    if not (outputs := formats.with_setup(outputs, setup)):
        raise OptionError("export needs an output; name one with -o")
    profile = load_machine(machine) if machine else None
    for template in outputs:
        formats.check_format(template, True, profile)
    try:
        route = pipeline.finished(reopen(load(saved), drawing), profile, given)
        name = route.job.subject.source.name
        named = file_names.output_names([(name, route.job.options.reading.sheet)], outputs, [])
        file_names.check_targets(outputs, named, files.identities([saved]) | pipeline.inputs_of(route, machine))
        task = Task(name, True, route.job.options, named[0], profile, bool(setup))
        result = _stored(task, present(task, route))
        _warn(name, result.warnings, result.questions)
    except CutrouteError as fault:
        task, result = Task(saved, True, Options(), (), None), failed(saved, fault)
    _tell(task, result, as_json)
    answers = (read_answer(answer.options) for question in result.questions for answer in question.answers)
    flags = dict.fromkeys(option.flag for words in answers for option, _ in words if not option.at_export)
    if result.status == FAILED and flags:
        terminal.note(f"note: for {text.listing(flags)}, route the drawing again")
    return result.status


def _stored(task: Task, result: Result) -> Result:
    try:
        for name, content in result.files.items():
            files.write_atomically(name, content)
    except OutputError as fault:
        return failed(task.name, fault)
    return replace(result, files={})


def _row(result: Result) -> batch_table.Row:
    return batch_table.row_of(result.report, "skipped" if "skipped" in result.report else _STATUS_WORDS[result.status])


def _unfinished(task: Task) -> Result:
    return replace(failed(task.name, "interrupted"), status=INTERRUPTED)


def _earlier_result(task: Task) -> Result:
    """A skipped file keeps its row in the table if its report was saved."""
    report = {"schema": SCHEMA, "file": task.name}
    for name in (name for name in task.outputs if formats.suffix_of(name) == ".json"):
        with suppress(OSError, ValueError, TypeError, KeyError):
            saved = json.loads(Path(name).read_bytes()) | report
            saved.pop("whole", None)
            batch_table.row_of(saved, "")
            report = saved
    if any(os.path.getmtime(name) < os.path.getmtime(task.name) for name in task.outputs):
        terminal.note(f"warning: {task.name}: skipped, though it is newer than its outputs; delete them to redo it")
    return Result(report | {"skipped": True})


def _warn(name: str, notices: list[Notice], asked: Sequence[Question] = ()) -> None:
    in_full = {notice.code for question in asked for notice in question.notices}
    notices = [notice for notice in notices if notice.code not in in_full]
    if counts := Counter(notice.code for notice in notices if notice.code in summary.NEED_NO_ACTION):
        listed = ", ".join(f"{count:,} [{code}]" for code, count in counts.items())
        terminal.note(f"note: {name}: small repairs and changes that need no action: {listed}; --json has their places")
    for code, words in summary.warning_lines([notice for notice in notices if notice.code not in counts]):
        terminal.note(f"warning: {name}: {words} [{code}]")
    for question in answerable(asked):
        prompts.show(f"warning: {name}: ", question)


def _warn_late(name: str, result: Result, told: set[Notice]) -> None:
    """Tell what came to light after the first warnings, such as the findings of the check."""
    late = [notice for notice in result.warnings if notice not in told]
    _warn(name, late, [question for question in result.questions if question.code in {notice.code for notice in late}])


def _complain(task: Task, result: Result) -> None:
    if "error" in result.report and result.questions:
        terminal.error(f"{QuestionError(task.title, result.questions).heading}; add an answer to the command")
        for question in result.questions:
            prompts.show("  ", question)
        for name in result.shown:
            terminal.note(f"  {name} shows where")
    elif "error" in result.report:
        terminal.error(result.report["error"])


def _tell(task: Task, result: Result, as_json: bool) -> None:
    _complain(task, result)
    if as_json:
        terminal.say(json.dumps(result.report))
    elif result.lines:
        terminal.say(task.title)
        terminal.labelled(result.lines + [("Wrote", text.printable(name)) for name in task.outputs])

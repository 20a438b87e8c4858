"""The one way in which a job is run. Python, the command line, a batch and the page all call these functions.

`prepare_job` reads a file for a machine, `run_job` routes it and finishes its program, and `finished` gives a route
another machine or other outputs without a new search.
"""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Any

from cutroute import host
from cutroute.analysis.cost import Limits, require_memory_for_the_path, require_memory_to_start
from cutroute.analysis.forecast import Forecast, affordable_cost
from cutroute.contours.build import build_nest
from cutroute.contours.nest import Nest
from cutroute.contours.sheet import SheetChoice
from cutroute.errors import InputError, Notice, OptionError
from cutroute.geometry.paths import first_point
from cutroute.machines.carried_over import carried_over
from cutroute.machines.machine import Machine, require_machine
from cutroute.machines.processes import processes_of
from cutroute.options import Options, named, reads_alike
from cutroute.options.rules import OF_THE_PATH, rule_of
from cutroute.outputs.files import Identity, identities
from cutroute.problem.job import Job, plan
from cutroute.program.finish import MOST_CUTS_UNASKED
from cutroute.questions.doubts import doubts_about
from cutroute.questions.plan import with_its_question
from cutroute.readers.drawing import Drawing
from cutroute.readers.instance import Instance
from cutroute.readers.source import INSTANCE_SUFFIXES, SVG_SUFFIXES, Source, load
from cutroute.readers.tsplib import read_instance
from cutroute.selection.choose import choose
from cutroute.solvers.budget import overrun, seconds_to_solve
from cutroute.solvers.clock import Clock, Progress
from cutroute.solvers.export import exported
from cutroute.solvers.route import Interrupted, Route


def prepare_job(
    source: Source, options: Options, machine: Machine | None, known: Nest | Instance | Drawing | None = None
) -> Job:
    """Return the job of a file. What is `known` of that file is read again only if these options would change it."""
    require_machine(options, machine)
    options = machine.fitted(options) if machine else options
    if isinstance(known, Nest) and not reads_alike(options.reading, known.options, known.unit):
        if len(known.extra_pairs):
            raise OptionError("these options renumber the cuts that pairs name; give them to cutroute.read")
        known = known.selection.drawing if known.selection else None
    subject = known if isinstance(known, Nest | Instance) else parse(source, options, known)
    if machine and isinstance(subject, Nest):
        processes_of(subject, machine.for_job(options), options)  # raises for a setting that it cannot take
    if isinstance(subject, Nest):
        require_memory_for_the_path(subject, options, bool(machine) or len(subject.cuts) <= MOST_CUTS_UNASKED)
    return plan(subject, options, machine)


def run_job(
    job: Job,
    progress: Progress | None = None,
    limits: Limits | None = None,
    stop: Event | None = None,
    spent: float = 0.0,
) -> Route:
    """Return a job's route with its program. Ctrl-C, or setting `stop`, raises Interrupted with the best so far.

    `limits` replace those of the options when the job shares the computer. `spent` are the seconds that the job has had
    already. They count against its time, and loading the solvers does not.
    """
    limits = limits or Limits.of(job.options.search)
    cost = affordable_cost(job, limits)
    require_memory_to_start(job)
    # Numba takes a second to load, so it waits until the job is known to run.
    from cutroute.solvers.assembly import find_route
    from cutroute.solvers.compile_cache import warm_up

    warm_up(job, limits.threads, progress)
    with Clock(limits.threads, seconds_to_solve(job, spent), progress, stop).running() as clock:
        route = find_route(job, cost, limits, clock)
    route = replace(route, notices=route.notices + overrun(job, spent + clock.elapsed - route.seconds))
    if clock.interrupted:
        raise Interrupted(route)
    return route


def finished(route: Route, machine: Machine | None, given: dict[str, Any]) -> Route:
    """Return a route as a machine runs it, or its own machine, with other values of options that need no new search."""
    if others := sorted(name for name in given if not named(name).at_export):
        raise OptionError(f"{others[0]} changes the route; give it to cutroute.route")
    before, machine = route.job.options, machine or route.job.machine
    if machine and route.job.geometry:
        before = carried_over(before, route.job.machine, machine, given, route.job.geometry.nest.unit)
    options = before.updated(**given)
    if given.get("set"):
        added = [rule for rule in options.reading.set if rule not in before.reading.set]
        if keys := [key for rule in added for key in rule_of(rule).settings if key in OF_THE_PATH]:
            raise OptionError(f"--set with {keys[0]} changes the route; route the drawing again with it")
        options = options.with_values({"set": before.reading.set + options.reading.set})
    return exported(route, machine, options)


def parse(source: Source, options: Options, drawing: Drawing | None = None) -> Nest | Instance:
    if source.suffix in INSTANCE_SUFFIXES:
        return replace(read_instance(source), defaults=options)
    if options.reading.sheet == "each":
        raise OptionError("sheet='each' makes several jobs; give it to cutroute.read, which returns a nest for each")
    return nest_of(source, drawing or read_drawing(source), options)


def load_reader(source: Source) -> None:
    """Import the library that reads this kind of file, for a caller that is about to time the reading."""
    if source.suffix not in INSTANCE_SUFFIXES:
        import_module("cutroute.readers.svg" if source.suffix in SVG_SUFFIXES else "cutroute.readers.dxf")


@host.collector_paused()
def read_drawing(source: Source) -> Drawing:
    if source.suffix in SVG_SUFFIXES:
        from cutroute.readers.svg import read_svg

        return read_svg(source)
    from cutroute.readers.dxf import read_dxf  # ezdxf takes half a second to load

    drawing = read_dxf(source)
    gc.collect(0)  # frees the document, whose entities refer to each other
    return drawing


@host.collector_paused()
def nest_of(source: Source, drawing: Drawing, options: Options) -> Nest:
    def read(more: Sequence[str]) -> tuple[Nest, SheetChoice]:
        reading = options.answered(more).reading
        return build_nest(source, choose(source, drawing, reading), reading)

    nest, stock = read([])
    nest = with_its_question(nest, doubts_about(nest, stock), lambda more: doubts_about(*read(more)))
    return replace(nest, defaults=options, warnings=[*nest.warnings, *_changed_parts(source, drawing)])


def _changed_parts(source: Source, drawing: Drawing) -> Iterator[Notice]:
    """Warn of each part file that differs from the one that a layout was made from. One that is absent says nothing."""
    for name, checksum in drawing.part_files.items() if os.path.isfile(source.name) else ():
        path = Path(source.name).parent / name
        with suppress(InputError):
            if (
                path.suffix.lower() in (".dxf", *SVG_SUFFIXES)
                and os.path.isfile(path)
                and not load(path).sha256.startswith(checksum)
            ):
                yield Notice("part-changed", f"{name} has changed since it was laid out; lay it out again")


def sheet_jobs(source: Source, options: Options) -> tuple[list[Options], list[Notice]]:
    """Return the options of each sheet that has parts, and a warning for each that has none."""
    sheets = []
    if source.suffix not in INSTANCE_SUFFIXES:
        sheets = build_nest(source, choose(source, read_drawing(source), options.reading), options.reading)[0].sheets
    jobs = [options.updated(sheet=number) for number, sheet in enumerate(sheets, 1) if not sheet.is_empty]
    empty = [
        Notice("empty-sheet", f"sheet {number} is empty, and is skipped", first_point(sheet.edge.path))
        for number, sheet in enumerate(sheets, 1)
        if sheet.is_empty
    ]
    return jobs or [options.updated(sheet="auto")], empty


def inputs_of(result: Route | Forecast, machine: str | None) -> set[Identity]:
    """Identify the files that no output of a result may replace. Its own saved JSON may be written again."""
    drawings = result.drawings if isinstance(result, Route) else ()
    return identities([result.job.subject.source.name, *drawings, machine or ""])

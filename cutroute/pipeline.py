"""The way in from an input file: bytes → a Nest or an Instance."""

import gc
from dataclasses import replace
from importlib import import_module
from typing import Any

from cutroute import host
from cutroute.analysis.forecast import Forecast
from cutroute.contours.build import build_nest
from cutroute.contours.nest import Nest
from cutroute.errors import Notice, OptionError
from cutroute.geometry.paths import first_point
from cutroute.options import Options, named
from cutroute.options.rules import OF_THE_PATH, rule_of
from cutroute.outputs.files import Identity, identities
from cutroute.questions import with_questions
from cutroute.readers.drawing import Drawing
from cutroute.readers.instance import Instance
from cutroute.readers.source import INSTANCE_SUFFIXES, SVG_SUFFIXES, Source
from cutroute.readers.tsplib import read_instance
from cutroute.selection.choose import choose
from cutroute.solvers.route import Route


def parse(source: Source, options: Options) -> Nest | Instance:
    if source.suffix in INSTANCE_SUFFIXES:
        return replace(read_instance(source), defaults=options)
    if options.reading.sheet == "each":
        raise OptionError("sheet='each' makes several jobs; give it to cutroute.read, which returns a nest for each")
    return nest_of(source, read_drawing(source), options)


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
    nest, stock = build_nest(source, choose(source, drawing, options.reading), options.reading)
    return replace(with_questions(nest, stock), defaults=options)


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


def with_output_options(route: Route, given: dict[str, Any]) -> Route:
    """Return a route with other values of the options that need no new search."""
    if others := sorted(name for name in given if not named(name).at_export):
        raise OptionError(f"{others[0]} changes the route; give it to cutroute.route")
    options, subject = route.job.options.updated(**given), route.job.subject
    if given.get("set"):
        added = [rule for rule in options.reading.set if rule not in route.job.options.reading.set]
        if keys := [key for rule in added for key in rule_of(rule).settings if key in OF_THE_PATH]:
            raise OptionError(f"--set with {keys[0]} changes the route; route the drawing again with it")
        options = options.with_values({"set": route.job.options.reading.set + options.reading.set})
    options = options.measured_in(subject.unit) if isinstance(subject, Nest) else options
    return replace(route, job=replace(route.job, options=options))


def inputs_of(result: Route | Forecast, machine: str | None) -> set[Identity]:
    """Identify the files that no output of a result may replace. Its own saved JSON may be written again."""
    drawings = result.drawings if isinstance(result, Route) else ()
    return identities([result.job.subject.source.name, *drawings, machine or ""])

"""The Python interface. Keyword arguments mirror the command line's options."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute import pipeline
from cutroute.counting import counts
from cutroute.counting.counts import Counts, held_karp_operations
from cutroute.counting.forecast import Forecast, forecast
from cutroute.errors import Answer, InputError, OptionError
from cutroute.machining.profile import load_machine
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.planning.job import Job, plan
from cutroute.reading import source
from cutroute.reading.instance import Instance, from_graph
from cutroute.solving.clock import Progress
from cutroute.solving.route import Interrupted, Route
from cutroute.solving.solve import solve
from cutroute.writing import files, formats
from cutroute.writing.saved import SavedRoute

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import DiGraph

__all__ = ["Counts", "Forecast", "Instance", "Interrupted", "Nest", "Route", "held_karp_operations"]

PathLike = str | os.PathLike[str]


def read(path: PathLike, **options: Any) -> Nest | Instance | list[Nest | Instance]:
    """Read a drawing as a Nest, or a .sop or .pcglns file as an Instance. The options are defaults for later calls.

    With `sheet="each"`, return a list with a nest for each sheet that has parts.
    """
    return _read(source.load(path), Options().updated(**options))


def answer(nest: Nest, chosen: Answer) -> Nest | Instance | list[Nest | Instance]:
    """Read a nest's drawing again, with one of the answers to its questions."""
    if not isinstance(nest, Nest) or not isinstance(chosen, Answer):
        raise OptionError("expected a nest, and one of the answers of its questions")
    return _read(nest.source, nest.options.answered(chosen.options))


def _read(content: source.Source, options: Options) -> Nest | Instance | list[Nest | Instance]:
    if options.sheet != "each":
        return pipeline.parse(content, options)
    jobs, empty = pipeline.sheet_jobs(content, options)
    nests = [pipeline.parse(content, job) for job in jobs]
    if isinstance(nests[0], Nest):
        nests[0].warnings.extend(empty)
    return nests


def check(subject: "Nest | Instance | DiGraph", **options: Any) -> Forecast:
    """Count what the full dynamic program would cost, and say whether that is feasible here."""
    return forecast(_job(subject, None, options))


def count(graph: "DiGraph", points: Any = 1) -> Counts:
    """Count the essential lists of address pairs. `points` is the number of entries of all cuts, or of each."""
    precedence, widths = _job(graph, None, {}).precedence, np.asarray(points)
    if widths.shape not in ((), (precedence.count,)) or widths.dtype.kind not in "iu" or (widths < 1).any():
        raise OptionError("points needs a whole number of 1 or more, or one such number for each node")
    return counts.count(precedence, np.broadcast_to(widths, precedence.count))


def route(
    subject: "Nest | Instance | DiGraph", costs: Any = None, *, progress: Progress | None = None, **options: Any
) -> Route:
    """Find the cutting order. A graph of N cuts needs `costs`: N by N, or N + 1 by N + 1 with the depot last.

    `progress(stage, share)` is called now and then. Ctrl-C raises Interrupted, which carries the best route so far.
    """
    job = _job(subject, costs, options)
    if job.layout is None and job.problem.matrix is None:
        raise InputError("graph: routing needs a cost matrix; pass it as costs")
    return solve(job, progress)


def plot(result: Route | Nest, ax: "Axes | None" = None) -> "Axes":
    """Draw a route, or a nest by depth. Showing and saving are left to the caller."""
    from cutroute.writing.pictures import draw

    return draw(result, ax)


def save(result: Route | Forecast, path: PathLike, *, machine: PathLike | None = None, **options: Any) -> None:
    """Write a result in the format that the suffix names. G-code needs a `machine`: a built-in name or a profile.

    The options `origin`, `feed`, `power`, `passes` and `dxf` may be given here too.
    """
    if not isinstance(result, Route | Forecast):
        raise OptionError(f"expected what cutroute.route or cutroute.check returns, not {type(result).__name__}")
    name, profile = os.fspath(path), None if machine is None else load_machine(os.fspath(machine))
    result = pipeline.with_output_options(result, options) if isinstance(result, Route) else result
    formats.check_format(name, isinstance(result, Route), profile)
    formats.check_job(result.job, [name], profile, isinstance(result, Route))
    files.check_target(name, pipeline.inputs_of(result, os.fspath(machine or "")))
    files.write_atomically(name, formats.Outputs(result, profile, [name]).render(name))


def load(path: PathLike, drawing: PathLike | None = None) -> Route:
    """Open a saved route JSON, with the drawing that it names or another copy of it."""
    return pipeline.reopen(SavedRoute(source.load(path)), None if drawing is None else os.fspath(drawing))


def _job(subject: Any, costs: Any, values: dict[str, Any]) -> Job:
    if isinstance(subject, Nest | Instance):
        if costs is not None:
            raise OptionError("costs go with a graph; a nest or instance has its own")
    elif hasattr(subject, "is_directed"):
        subject = from_graph(subject, costs)
    else:
        raise OptionError(f"expected what cutroute.read returns, or a networkx DiGraph, not {type(subject).__name__}")
    machine = values.pop("machine", None)
    options = subject.options.updated(**values)
    options = load_machine(os.fspath(machine)).fitted(options) if machine else options
    if isinstance(subject, Nest) and not options.reads_like(subject.options, subject.unit):
        subject = pipeline.parse(subject.source, options)
    return plan(subject, options)

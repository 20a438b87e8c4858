"""The Python interface. Keyword arguments mirror the command line's options."""

import os
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cutroute import pipeline
from cutroute.counting import counts
from cutroute.counting.counts import Counts, held_karp_operations
from cutroute.counting.forecast import Forecast, forecast
from cutroute.errors import Answer, InputError, OptionError
from cutroute.keywords import Keywords, OutputKeywords
from cutroute.machining.machine import require_machine
from cutroute.machining.profile import load_machine
from cutroute.nesting.nest import Nest
from cutroute.options import Options, reads_alike
from cutroute.options.describing import listing_options
from cutroute.planning.job import Job, plan
from cutroute.reading import source
from cutroute.reading.instance import Instance, from_graph
from cutroute.reopening import reopen
from cutroute.solving.clock import Progress
from cutroute.solving.route import Interrupted, Route
from cutroute.solving.solve import solve
from cutroute.writing import files, formats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import DiGraph

__all__ = ["Counts", "Forecast", "Instance", "Interrupted", "Nest", "Route", "held_karp_operations"]

PathLike = str | os.PathLike[str]


@listing_options()
def read(path: PathLike, **options: Unpack[Keywords]) -> Nest | Instance | list[Nest | Instance]:
    """Read a DXF or an SVG as a Nest, or a .sop or .pcglns file as an Instance.

    The options are also the defaults of later calls. With `sheet="each"`, the result is a list with a nest for each
    sheet that has parts. Raises InputError if the file cannot be used.

    >>> nest = cutroute.read("dxf_samples/brackets.dxf")
    >>> len(nest.cuts), nest.units, nest.questions
    (23, 'mm', [])
    """
    return _read(source.load(path), Options().updated(**options))


def answer(nest: Nest, chosen: Answer) -> Nest | Instance | list[Nest | Instance]:
    """Read a nest's drawing again, with one of the answers to its questions, or to those of its route.

    >>> nest = cutroute.read("dxf_samples/brackets.dxf")
    >>> while nest.questions:
    ...     nest = cutroute.answer(nest, nest.questions[0].answers[0])
    """
    if not isinstance(nest, Nest) or not isinstance(chosen, Answer):
        raise OptionError("expected a nest, and one of the answers of its questions")
    return _read(nest.source, nest.defaults.answered(chosen.options))


def _read(content: source.Source, options: Options) -> Nest | Instance | list[Nest | Instance]:
    if options.reading.sheet != "each":
        return pipeline.parse(content, options)
    jobs, empty = pipeline.sheet_jobs(content, options)
    nests = [pipeline.parse(content, job) for job in jobs]
    if isinstance(nests[0], Nest):
        nests[0].warnings.extend(empty)
    return nests


@listing_options()
def check(
    subject: "Nest | Instance | DiGraph", *, machine: PathLike | None = None, **options: Unpack[Keywords]
) -> Forecast:
    """Count what the full dynamic program would cost, and say whether that is feasible on this computer.

    `subject` is what `read` returns, or a networkx DiGraph whose edges lead from a cut to one that must follow it.

    >>> forecast = cutroute.check(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> forecast.lists, forecast.dp.feasible
    (92, True)
    """
    return forecast(_job(subject, None, machine, options))


def count(graph: "DiGraph", points: ArrayLike = 1) -> Counts:
    """Count the essential lists of a graph's address pairs, and the subproblems and states that follow from them.

    `points` is the number of entries of a cut: one number for all, or one for each node.

    >>> import networkx as nx
    >>> cutroute.count(nx.DiGraph([("hole", "outline")])).lists
    3
    """
    precedence, widths = _job(graph, None, None, {}).precedence, np.asarray(points)
    if widths.shape not in ((), (precedence.count,)) or widths.dtype.kind not in "iu" or (widths < 1).any():
        raise OptionError("points needs a whole number of 1 or more, or one such number for each node")
    return counts.count(precedence, np.broadcast_to(widths, precedence.count))


@listing_options()
def route(
    subject: "Nest | Instance | DiGraph",
    costs: ArrayLike | None = None,
    *,
    machine: PathLike | None = None,
    progress: Progress | None = None,
    **options: Unpack[Keywords],
) -> Route:
    """Find the cutting order with the least idle travel, and check the program that it gives.

    A graph of N cuts needs `costs`: N by N, or N + 1 by N + 1 with the depot last. `machine` is a built-in name or the
    path of a profile. `progress(stage, share)` is called now and then. Ctrl-C raises Interrupted, which carries the
    best route so far.

    >>> route = cutroute.route(cutroute.read("dxf_samples/brackets.dxf"), kerf="0.2mm", machine="grbl")
    >>> route.verified.parts, route.certificate.gap < 0.001
    (7, True)
    """
    job = _job(subject, costs, machine, options)
    if job.layout is None and job.problem.matrix is None:
        raise InputError("graph: routing needs a cost matrix; pass it as costs")
    return solve(job, progress)


def plot(result: Route | Nest, ax: "Axes | None" = None) -> "Axes":
    """Draw a route, or a nest as it was understood, and return the axes. Showing and saving are left to the caller.

    >>> from matplotlib.figure import Figure
    >>> cutroute.plot(cutroute.read("dxf_samples/brackets.dxf"), Figure().subplots()).get_xlabel()
    'x (mm)'
    """
    from cutroute.writing.pictures import draw

    return draw(result, ax)


@listing_options(attrgetter("at_export"))
def save(
    result: Route | Forecast, path: PathLike, *, machine: PathLike | None = None, **options: Unpack[OutputKeywords]
) -> None:
    """Write a result in the format that the suffix names. G-code needs a `machine`: a built-in name or a profile.

    Raises QuestionError for G-code while a question is open, and OutputError if the file cannot be written.

    >>> route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> cutroute.save(route, "plate.nc", machine="grbl", feed=900)
    """
    if not isinstance(result, Route | Forecast):
        raise OptionError(f"expected what cutroute.route or cutroute.check returns, not {type(result).__name__}")
    name, profile = os.fspath(path), None if machine is None else load_machine(os.fspath(machine))
    result = pipeline.with_output_options(result, dict(options)) if isinstance(result, Route) else result
    formats.check_format(name, isinstance(result, Route), profile)
    formats.check_job(result.job, [name], profile, isinstance(result, Route))
    files.check_target(name, pipeline.inputs_of(result, os.fspath(machine or "")))
    files.write_atomically(name, formats.Outputs(result, profile, [name]).render(name))


def load(path: PathLike, drawing: PathLike | None = None) -> Route:
    """Open a saved route JSON. Only a report, or a route from an early release, needs its `drawing` too.

    >>> route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> cutroute.save(route, "route.json")
    >>> cutroute.load("route.json").order == route.order
    True
    """
    return reopen(source.load(path), None if drawing is None else os.fspath(drawing))


def _job(subject: Any, costs: Any, machine: PathLike | None, given: Keywords) -> Job:
    if isinstance(subject, Nest | Instance):
        if costs is not None:
            raise OptionError("costs go with a graph; a nest or instance has its own")
    elif hasattr(subject, "is_directed"):
        subject = from_graph(subject, costs)
    else:
        raise OptionError(f"expected what cutroute.read returns, or a networkx DiGraph, not {type(subject).__name__}")
    options = subject.defaults.updated(**given)
    options = load_machine(os.fspath(machine)).fitted(options) if machine else options
    require_machine(options, machine)
    if isinstance(subject, Nest) and not reads_alike(options.reading, subject.options, subject.unit):
        subject = pipeline.parse(subject.source, options)
    return plan(subject, options)

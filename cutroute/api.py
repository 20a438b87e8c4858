"""The Python interface. Keyword arguments mirror the command line's options."""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cutroute import pipeline
from cutroute.analysis import counts
from cutroute.analysis.counts import Counts, held_karp_operations
from cutroute.analysis.forecast import Forecast, forecast
from cutroute.contours.nest import Nest
from cutroute.errors import Answer, InputError, OptionError
from cutroute.keywords import Keywords, OutputKeywords
from cutroute.layouts.orders import orders_of
from cutroute.layouts.packing import Packing, lay_out
from cutroute.machines.machine import Machine
from cutroute.machines.profile import load_machine
from cutroute.options import Options
from cutroute.options.layout import layout_options
from cutroute.options.signatures import listing_options
from cutroute.outputs import files, formats
from cutroute.problem.criterion import Criterion, Step
from cutroute.problem.job import Job
from cutroute.problem.model import Model, model_of, unreduced
from cutroute.readers import source
from cutroute.readers.instance import Instance, from_graph
from cutroute.saved import as_saved, reopen
from cutroute.solvers.clock import Progress
from cutroute.solvers.route import Interrupted, Route

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import DiGraph

__all__ = ["Counts", "Forecast", "Instance", "Interrupted", "Model", "Nest", "Packing", "Route", "held_karp_operations"]

PathLike = str | os.PathLike[str]
Pairs = Iterable[Sequence[int]]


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

    >>> nest = cutroute.read("dxf_samples/laser/coaster.svg")
    >>> answered = cutroute.answer(nest, nest.questions[0].answers[0])
    >>> len(nest.questions), len(answered.questions)
    (1, 0)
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
    subject: "Nest | Instance | DiGraph",
    costs: ArrayLike | None = None,
    points: ArrayLike = 1,
    *,
    step: Step | None = None,
    pairs: Pairs = (),
    machine: PathLike | None = None,
    **options: Unpack[Keywords],
) -> Forecast:
    """Count what the full dynamic program would cost, and say whether that is feasible on this computer.

    `subject` is what `read` returns, or a networkx DiGraph whose edges lead from a cut to one that must follow it. The
    other arguments are those of `route`, whose run this forecasts. With `costs`, it times `step` on a sample.

    >>> forecast = cutroute.check(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> forecast.lists, forecast.dp.feasible
    (92, True)
    """
    return forecast(_job(_subject(subject, costs, points, pairs), _profile(machine), options, step))


def count(graph: "DiGraph", points: ArrayLike = 1) -> Counts:
    """Count the essential lists of a graph's address pairs, and the subproblems and states that follow from them.

    `points` is the number of entries of a cut: one number for all, or one for each node.

    >>> import networkx as nx
    >>> cutroute.count(nx.DiGraph([("hole", "outline")])).lists
    3
    """
    job = _job(_subject(graph, None, points, ()), None, {})
    return counts.count(job.precedence, job.widths)


@listing_options()
def model(nest: Nest, *, pairs: Pairs = (), machine: PathLike | None = None, **options: Unpack[Keywords]) -> Model:
    """Return a nest as a graph with candidate points and a cost matrix. `save` writes that as a .pcglns file.

    >>> model = cutroute.model(cutroute.read("dxf_samples/paper_example.dxf"), spacing=100)
    >>> cutroute.save(model, "plate.pcglns")
    """
    return model_of(_job(_subject(nest, None, 1, pairs), _profile(machine), options))


@listing_options()
def route(
    subject: "Nest | Instance | DiGraph",
    costs: ArrayLike | None = None,
    points: ArrayLike = 1,
    *,
    step: Step | None = None,
    pairs: Pairs = (),
    machine: PathLike | None = None,
    progress: Progress | None = None,
    **options: Unpack[Keywords],
) -> Route:
    """Find the cutting order with the least idle travel, and check the program that it gives.

    A graph needs `costs`, with a row for each of its cuts' `points`, and perhaps a last one for the depot; `inf`
    forbids a move. `step(cost, origin, target, left)` may give each move's real cost; for a nest, its rows are those of
    `model`. `pairs` are further address pairs (earlier, later) of a nest. `machine` is a built-in name or the path of a
    profile. `progress(stage, share)` is called now and then. Ctrl-C raises Interrupted, which carries the best route so
    far.

    >>> route = cutroute.route(cutroute.read("dxf_samples/brackets.dxf"), kerf="0.2mm", machine="grbl")
    >>> route.verified.parts, route.certificate.gap < 0.001
    (7, True)
    """
    started = time.perf_counter()
    job = _job(_subject(subject, costs, points, pairs), _profile(machine), options, step)
    if job.geometry is None and job.problem.matrix is None:
        raise InputError("graph: routing needs a cost matrix; pass it as costs")
    return pipeline.run_job(job, progress, spent=time.perf_counter() - started)


def layout(
    parts: Mapping[PathLike, int] | Iterable[PathLike],
    stock: Sequence[float | str] | str,
    *,
    part_gap: float | str | None = None,
    margin: float | str | None = None,
    turns: int | str | None = None,
    crop: bool = False,
    empty_holes: bool = False,
    machine: PathLike | None = None,
    progress: Progress | None = None,
    **options: Unpack[Keywords],
) -> Packing:
    """Lay parts out on the `stock`: a size in mm, or a list like ["600x400:2", "3000x1500"]. `parts` maps files to
    counts, or lists FILE[:COUNT] words.

    Raises QuestionError while a file has a question. Ctrl-C returns the best layout so far.

    >>> packing = cutroute.layout(["dxf_samples/parts/bracket.dxf:4"], "600x400", part_gap=8, time=1)
    >>> len(packing.sheets)
    1
    """
    listed = [parts] if isinstance(parts, str | os.PathLike) else parts
    words = [f"{os.fspath(one)}:{parts[one]}" if isinstance(parts, Mapping) else os.fspath(one) for one in listed]
    given, own = (
        Options().updated(**options),
        layout_options(stock=stock, part_gap=part_gap, margin=margin, turns=turns, crop=crop, empty_holes=empty_holes),
    )
    return lay_out(orders_of(words), own, given, _profile(machine), progress or (lambda _stage, _share: None))


def plot(result: Route | Nest | Forecast, ax: "Axes | None" = None) -> "Axes":
    """Draw a route, a nest as it was understood, or a forecast's layers, and return the axes to show or save.

    >>> from matplotlib.figure import Figure
    >>> cutroute.plot(cutroute.read("dxf_samples/brackets.dxf"), Figure().subplots()).get_xlabel()
    'x (mm)'
    """
    from cutroute.outputs.pictures import draw

    return draw(result, ax)


@listing_options(attrgetter("at_export"))
def save(
    result: Route | Forecast | Model | Packing,
    path: PathLike,
    *,
    machine: PathLike | None = None,
    **options: Unpack[OutputKeywords],
) -> None:
    """Write a result in the format that the suffix names. G-code needs a `machine`, unless the route has one.

    Raises QuestionError for G-code while a question is open, and OutputError if the file cannot be written.

    >>> route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> cutroute.save(route, "plate.nc", machine="grbl", feed=900)
    """
    if isinstance(result, Packing):
        from cutroute.layouts import layout_files

        return layout_files.save(result, os.fspath(path))
    if isinstance(result, Model):
        return _save_model(result, os.fspath(path))
    if not isinstance(result, Route | Forecast):
        raise OptionError(f"expected what cutroute.route or cutroute.check returns, not {type(result).__name__}")
    name = os.fspath(path)
    result = pipeline.finished(result, _profile(machine), dict(options)) if isinstance(result, Route) else result
    formats.check_format(name, isinstance(result, Route), result.job.machine)
    files.check_target(name, pipeline.inputs_of(result, os.fspath(machine or "")))
    return files.write_atomically(name, formats.render(result, name))


def _save_model(model: Model, name: str) -> None:
    from cutroute.outputs.pcglns import pcglns

    if formats.suffix_of(name) != ".pcglns":
        raise OptionError(f"{name}: the name of a model must end in .pcglns")
    files.check_target(name, files.identities([model.job.subject.source.name]))
    files.write_atomically(name, pcglns(model))


def load(path: PathLike, drawing: PathLike | None = None) -> Route:
    """Open a saved route JSON. Only a report, or a route from an early release, needs its `drawing` too.

    >>> route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> cutroute.save(route, "route.json")
    >>> cutroute.load("route.json").order == route.order
    True
    """
    return as_saved(reopen(source.load(path), None if drawing is None else os.fspath(drawing)))


def _subject(subject: Any, costs: Any, points: Any, pairs: Pairs) -> Nest | Instance:
    if hasattr(subject, "is_directed"):
        subject = from_graph(subject, costs, points)
    elif not isinstance(subject, Nest | Instance):
        raise OptionError(f"expected what cutroute.read returns, or a networkx DiGraph, not {type(subject).__name__}")
    elif costs is not None or not np.array_equal(points, 1):
        raise OptionError("costs go with a graph, and so do points; a nest or instance has its own")
    if not (more := np.array(list(pairs))).size:
        return subject
    is_of_cuts = isinstance(subject, Nest) and more.dtype.kind in "iu" and more.shape[1:] == (2,)
    if not is_of_cuts or more.min() < 0 or more.max() >= len(subject.cuts):
        raise OptionError("pairs needs a nest, and pairs (earlier, later) of the numbers of its cuts")
    return replace(subject, extra_pairs=np.vstack([subject.extra_pairs, more]))


def _profile(machine: PathLike | None) -> Machine | None:
    return load_machine(os.fspath(machine)) if machine else None


def _job(subject: Nest | Instance, machine: Machine | None, given: Keywords, step: Step | None = None) -> Job:
    job = pipeline.prepare_job(subject.source, subject.defaults.updated(**given), machine, subject)
    if step is None:
        return job
    if job.geometry is not None:
        job = unreduced(job)
    from cutroute.solvers.criteria.solver import dense_costs
    from cutroute.solvers.criteria.steps import with_step

    timed = replace(job.problem, matrix=dense_costs(job)) if job.geometry else job.problem
    return replace(job, criterion=with_step(job.criterion or Criterion(), step, timed))

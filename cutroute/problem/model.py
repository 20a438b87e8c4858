"""The Model: a nest as the routing problem that researchers know."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute.arrays import Floats, Integers
from cutroute.errors import OptionError
from cutroute.geometry.segments import xy
from cutroute.problem.job import Job, restricted
from cutroute.problem.precedence import as_pairs

if TYPE_CHECKING:
    from networkx import DiGraph

_MOST_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class Model:
    """The cuts of a nest as a `graph` of address pairs, with `points` candidate points each, and their `costs`.

    `contours` are shapely lines, in the order of `graph.nodes`. `entries` and `exits` give the x and y of each row of
    `costs` but the last, which is the depot's.

    >>> model = cutroute.model(cutroute.read("dxf_samples/paper_example.dxf"), pierce="start")
    >>> model.costs.shape, cutroute.route(model.graph, model.costs, points=model.points).proof.status
    ((11, 11), 'optimal')
    """

    graph: "DiGraph"
    points: Integers
    costs: Floats = field(repr=False)
    entries: Floats = field(repr=False)
    exits: Floats = field(repr=False)
    contours: list[Any] = field(repr=False)
    job: Job = field(repr=False)


def unreduced(job: Job) -> Job:
    """Return a drawing's job with every outline in its problem, and only its candidate points as pierces."""
    if job.geometry is None or job.options.search.part_by_part:
        raise OptionError("a model needs a drawing, and holds only address pairs, so not part_by_part")
    whole = restricted(job, as_pairs([]), lambda some: np.zeros(len(some.cut), bool), job.geometry.candidates)
    return replace(whole, machine=job.machine)


def model_of(job: Job) -> Model:
    import networkx

    job = unreduced(job)
    problem, geometry, graph = job.problem, job.geometry, networkx.DiGraph()
    assert geometry is not None
    if problem.depot > _MOST_POINTS:
        raise OptionError(f"a model takes up to {_MOST_POINTS:,} points, not {problem.depot:,}; widen the spacing")
    graph.add_nodes_from(job.kept.tolist())
    graph.add_edges_from(job.kept[problem.precedence.direct().pairs].tolist())
    every, nest = np.arange(problem.depot + 1), geometry.nest
    contours = list(nest.paths.lines(nest.paths.affordable_sag(nest.tolerance / 10))[job.kept])
    costs = problem.costs(every[:, None], every)
    return Model(graph, problem.widths, costs, xy(geometry.points.entry), xy(geometry.points.exit), contours, job)

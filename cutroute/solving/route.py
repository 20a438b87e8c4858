"""The Route: the result of a job, and all that writers see."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cutroute.errors import Notice, Question
from cutroute.geometry.segments import Array
from cutroute.planning.candidates import Candidates
from cutroute.planning.job import Job
from cutroute.reading.instance import Instance

Point = tuple[float, float]


class Visit(NamedTuple):
    """One cut of a route. A drawing's has a `pierce` and an `exit`; an instance's has the `node` it is entered at."""

    contour: Any  # a number, or the node of a graph
    pierce: Point | None = None
    exit: Point | None = None
    node: Any = None


@dataclass(frozen=True)
class Proof:
    """Among the routes through `points` candidate points, `idle` is the best found and none is below `lower_bound`."""

    status: str
    scope: str
    idle: float
    lower_bound: float | None
    gap: float | None
    points: int


@dataclass(frozen=True, eq=False)
class Route:
    cuts: list[Visit] = field(repr=False)
    idle: float
    idle_as_drawn: float
    as_drawn_valid: bool
    method: str
    reason: str
    seconds: float
    proof: Proof
    warnings: list[Notice] = field(repr=False)
    _job: Job = field(repr=False)

    @property
    def order(self) -> list[Any]:
        return [visit.contour for visit in self.cuts]

    @property
    def questions(self) -> list[Question]:
        return self._job.questions


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the solver. `route` is the best one so far."""

    def __init__(self, route: Route) -> None:
        super().__init__()
        self.route = route


def visits(stops: Candidates) -> list[Visit]:
    rows = zip(stops.cut.tolist(), stops.entry.tolist(), stops.exit.tolist(), strict=True)
    return [Visit(cut, (entry.real, entry.imag), (leave.real, leave.imag)) for cut, entry, leave in rows]


def instance_visits(job: Job, tour: Array) -> list[Visit]:
    instance = job.subject
    assert isinstance(instance, Instance)
    return [Visit(instance.labels[job.problem.cut_of[point]], node=instance.nodes[point]) for point in tour]

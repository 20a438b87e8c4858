"""The Route: the result of a job."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Points, Tour
from cutroute.errors import Notice, Question
from cutroute.problem.job import Job
from cutroute.program.finish import make_program
from cutroute.readers.instance import Instance
from cutroute.toolpath.tool_path import ToolPath
from cutroute.toolpath.trip import Trip
from cutroute.verify.findings import Verification
from cutroute.verify.remedies import questions_about

Point = tuple[float, float]
_FORESEEN = ("closer-than-kerf", "narrower-than-kerf")


class Visit(NamedTuple):
    """One cut of a route. A drawing's has a `pierce` and an `exit`; an instance's has the `node` it is entered at."""

    contour: Any  # a number, or the node of a graph
    pierce: Point | None = None
    exit: Point | None = None
    node: Any = None
    join: Point | None = None  # where the lead-in meets the cut
    via: Sequence[Point] = ()  # corners of the idle move that leads here
    hops: Sequence[Sequence[Point]] = ()  # idle moves within the cut
    row: int | None = None  # of an instance's costs


@dataclass(frozen=True)
class Proof:
    """Among the routes through `points` candidate points, `idle` is the best found and none is below `lower_bound`."""

    status: str
    scope: str
    idle: float
    lower_bound: float | None
    gap: float | None
    points: int


@dataclass(frozen=True)
class Certificate:
    """No route is shorter than `lower_bound`, wherever it pierces.

    With the `scope` "all", that holds for every program that makes these parts under the options. With "paths", it
    holds only once shared edges and split contours have been divided into the paths that this route uses.
    """

    lower_bound: float
    gap: float
    scope: str = "all"


@dataclass(frozen=True, eq=False)
class Route:
    """A cutting order, with its idle travel and what is proved of that.

    `cuts` are the visits in order, and `order` their cuts' numbers or labels. `idle` is the length of all moves with
    the tool off. `certificate` bounds every route, and `proof` those through the candidate points. `verified` is what
    the check of the program found, and `questions` stop its G-code. `method` and `reason` say how it was found.

    >>> route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    >>> route.order[-1], route.idle < route.idle_as_drawn
    (0, True)
    """

    cuts: list[Visit] = field(repr=False)
    idle: float
    idle_as_drawn: float
    as_drawn_valid: bool
    method: str
    reason: str
    seconds: float
    proof: Proof
    warnings: list[Notice] = field(repr=False)
    job: Job = field(repr=False)
    path: ToolPath | None = field(repr=False)
    via: Sequence[Point] = ()  # corners of the last move
    certificate: Certificate | None = None
    drawings: Sequence[str] = field(default=(), repr=False)  # the files that a saved route names
    verified: Verification | None = field(default=None, repr=False)
    stops_at_faults: bool = field(default=True, repr=False)  # one saved before programs were checked only warns
    own_value: float | None = field(default=None, repr=False)  # under a criterion other than the plain sum
    job_seconds: dict[str, float] | None = field(default=None, repr=False)  # if it was routed for a machine
    other_seconds: float = field(default=0.0, repr=False)  # that this run took besides the solvers' `seconds`

    @property
    def value(self) -> float:
        return self.idle if self.own_value is None else self.own_value

    @property
    def crossings(self) -> int | None:
        return None if self.path is None else len((self.verified or self.path).crossings)

    @property
    def order(self) -> list[Any]:
        return [visit.contour for visit in self.cuts]

    @property
    def questions(self) -> list[Question]:
        job, path, verified = self.job, self.path, self.verified
        if (
            not (job.geometry and path and verified and verified.stopping and self.stops_at_faults)
            or job.options.reading.as_drawn
        ):
            return job.questions
        return job.questions + questions_about(
            make_program(job.geometry.nest, path, job.options), verified, job.options
        )


def with_findings(warnings: list[Notice], verified: Verification | None) -> list[Notice]:
    """Add the check's findings to some warnings, unless they are there, or the planner has said as much."""
    told, foreseen = set(warnings), {notice.code for notice in warnings}.intersection(_FORESEEN)
    findings = verified.findings if verified else []
    return warnings + [finding for finding in findings if finding not in told and finding.code not in foreseen]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the solver. `route` is the best one so far.

    >>> try:
    ...     route = cutroute.route(cutroute.read("dxf_samples/paper_example.dxf"))
    ... except cutroute.Interrupted as interruption:
    ...     route = interruption.route
    """

    def __init__(self, route: Route) -> None:
        super().__init__()
        self.route = route


def _pairs(points: Points) -> list[Point]:
    return list(zip(points.real.tolist(), points.imag.tolist(), strict=True))


def visits(job: Job, trip: Trip) -> list[Visit]:
    """Return a visit for every cut. One that the tool cannot enter is placed where the head happens to be."""
    stops, (origins, targets) = trip.stops, trip.ends
    leading = np.searchsorted(trip.stop, np.arange(len(stops.cut) + 1))  # the move to each stop
    joins = np.where(trip.has_lead[leading[:-1]], trip.bodies.starts[leading[:-1]], stops.entry)
    made = [
        Visit(cut, pierce, leave, None, join)
        for cut, pierce, leave, join in zip(
            stops.cut.tolist(), *map(_pairs, (stops.entry, stops.exit, joins)), strict=True
        )
    ]
    for move in sorted({*trip.via, *(np.flatnonzero(np.diff(trip.stop) == 0) + 1).tolist()} - {len(trip.stop)}):
        stop, corners = trip.stop[move], trip.via.get(move, np.empty(0))
        hop = _pairs(np.concatenate([[origins[move]], corners, [targets[move]]]))
        is_first = move == leading[stop]
        made[stop] = (
            made[stop]._replace(via=hop[1:-1]) if is_first else made[stop]._replace(hops=[*made[stop].hops, hop])
        )
    return (
        made if len(made) == job.precedence.count else _with_empty_cuts(job, made, (trip.start.real, trip.start.imag))
    )


def _with_empty_cuts(job: Job, made: list[Visit], start: Point) -> list[Visit]:
    rank, by_cut = np.zeros(job.precedence.count), {visit.contour: visit for visit in made}
    rank[list(by_cut)] = np.arange(len(made))
    if (closer := job.precedence.closer) is not None:
        rank = np.where(np.isin(np.arange(len(rank)), list(by_cut)), rank, rank[closer])
    every: list[Visit] = []
    for cut in job.precedence.order((rank - [0.5 * (cut not in by_cut) for cut in range(len(rank))]).tolist()).tolist():
        here = every[-1].exit if every else start
        every.append(by_cut.get(cut) or Visit(cut, here, here, None, here))
    return every


def last_via(trip: Trip) -> list[Point]:
    return _pairs(trip.via.get(len(trip.stop), np.empty(0)))


def instance_visits(job: Job, tour: Tour) -> list[Visit]:
    instance = job.subject
    assert isinstance(instance, Instance)
    return [
        Visit(instance.labels[job.problem.cut_of[point]], node=instance.nodes[point], row=int(point)) for point in tour
    ]

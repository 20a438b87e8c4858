"""The Route: the result of a job."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cutroute.arrays import Points, Tour
from cutroute.errors import Notice, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options.groups import FINDINGS
from cutroute.problem.job import Job
from cutroute.program.program import Program
from cutroute.readers.instance import Instance
from cutroute.toolpath.tool_path import ToolPath
from cutroute.verify.findings import Verification

Point = tuple[float, float]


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
    notices: list[Notice] = field(repr=False)  # the warnings of the search, or all that were saved
    job: Job = field(repr=False)
    path: ToolPath | None = field(default=None, repr=False)
    program: Program | None = field(default=None, repr=False)
    via: Sequence[Point] = ()  # corners of the last move
    certificate: Certificate | None = None
    drawings: Sequence[str] = field(default=(), repr=False)  # the files that a saved route names
    own_value: float | None = field(default=None, repr=False)  # under a criterion other than the plain sum
    whole_job: "Route | None" = field(default=None, repr=False)  # of which this is a restart

    @property
    def verified(self) -> Verification | None:
        return self.program.verified if self.program else None

    @property
    def job_seconds(self) -> dict[str, float] | None:
        return self.program.seconds if self.program else None

    @property
    def crossings(self) -> int | None:
        return len(self.program.crossings) if self.program else None

    @property
    def weak_finishes(self) -> int | None:
        if self.program is None or not self.job.options.search.firm_finish:
            return None
        return sum(notice.code == "weak-finish" for notice in self.program.warnings)

    @property
    def warnings(self) -> list[Notice]:
        """The planner foresees some findings. Once the program is checked, only the check's word on those stands."""
        judged = FINDINGS if self.verified else ()
        warnings = [notice for notice in self.notices if notice.code not in judged]
        told = {*judged, *(notice.code for notice in warnings)}
        warnings += [notice for notice in self.job.warnings if notice.code not in told]
        told = {notice.code for notice in warnings}
        return warnings + [
            notice for notice in (self.program.warnings if self.program else []) if notice.code not in told
        ]

    @property
    def questions(self) -> list[Question]:
        return self.job.questions + (self.program.questions if self.program else [])

    @property
    def value(self) -> float:
        return self.idle if self.own_value is None else self.own_value

    @property
    def order(self) -> list[Any]:
        return [visit.contour for visit in self.cuts]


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


def visits(job: Job, path: ToolPath, moves: Paths) -> tuple[list[Visit], list[Point]]:
    """Return a visit for every cut, and the corners of the last move. `moves` are the path's, or those of its program.

    A cut that the tool cannot enter is placed where the head happens to be.
    """
    leading = np.searchsorted(path.place, np.arange(path.place[-1] + 2))  # the move to each cut, and the last move
    entries, exits = moves.ends[leading[:-1]], moves.starts[leading[1:]]
    joins = np.where(path.has_lead[leading[:-1]], path.joins[leading[:-1]], entries)
    columns = path.cut[leading[:-1]].tolist(), *map(_pairs, (entries, exits, joins))
    made = [Visit(cut, pierce, leave, None, join) for cut, pierce, leave, join in zip(*columns, strict=True)]
    is_hop = np.diff(path.place, prepend=-1) == 0
    for move in np.flatnonzero(is_hop | (np.diff(moves.first)[:-1] > 1)).tolist():
        points, visit = _pairs(np.append(moves.starts[move], sg.ends(moves[move]))), made[path.place[move]]
        made[path.place[move]] = (
            visit._replace(hops=[*visit.hops, points]) if is_hop[move] else visit._replace(via=points[1:-1])
        )
    if len(made) < job.precedence.count:
        made = _with_empty_cuts(job, made, _pairs(moves.starts[:1])[0])
    return made, _pairs(sg.ends(moves[len(moves) - 1])[:-1])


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


def instance_visits(job: Job, tour: Tour) -> list[Visit]:
    instance = job.subject
    assert isinstance(instance, Instance)
    return [
        Visit(instance.labels[job.problem.cut_of[point]], node=instance.nodes[point], row=int(point)) for point in tour
    ]

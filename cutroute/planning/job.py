"""The Job: a nest or instance under some options, ready to be counted and routed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cutroute import host
from cutroute.arrays import Indices, Integers, Mask, Pairs, Points
from cutroute.errors import Notice, OptionError, Question
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import offsets
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.planning import reduction, rules
from cutroute.planning.candidates import candidates, default_spacing
from cutroute.planning.precedence import Precedence
from cutroute.planning.problem import Problem
from cutroute.reading.instance import Instance
from cutroute.tooling.build import make_tooling
from cutroute.tooling.paths import Stops, Tooling
from cutroute.tooling.spacing import Permits
from cutroute.tooling.trip import Trip

_NEEDS_A_DRAWING = (
    "start", "end", "kerf", "lead_in", "lead_out", "overcut", "tabs", "part_by_part", "layer_order", "mark_layers",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Layout:
    """The geometric side of a job. Its problem leaves out the `crossed` contours, and those that are not cut at all."""

    tooling: Tooling
    candidates: Stops  # of all cuts
    crossed: Indices
    spacing: float | None
    start: complex
    end: complex | None
    permits: Permits | None = None  # where a pierce may slide to, if not anywhere

    @cached_property
    def is_kept(self) -> Mask:
        return ~self.tooling.is_empty & ~np.isin(np.arange(len(self.free)), self.crossed)

    @cached_property
    def points(self) -> Stops:
        """The points of the problem."""
        return self.candidates.only(self.is_kept[self.candidates.cut])

    @property
    def nest(self) -> Nest:
        return self.tooling.nest

    @property
    def paths(self) -> Paths:
        return self.tooling.loops

    @property
    def free(self) -> Mask:
        return self.tooling.is_free

    def trip(self, stops: Stops) -> Trip:
        return Trip(self.tooling, stops, self.start, self.end)

    def idle(self, entries: Points, exits: Points) -> float:
        """Return the length of the straight moves between cuts that are entered and left at these points."""
        last = exits[-1] if self.end is None else self.end
        return float(np.abs(np.append(entries, last) - np.append(self.start, exits)).sum())


@dataclass(frozen=True, eq=False)
class Job:
    """`precedence` and `widths` cover all cuts. `problem` holds those in `kept`; the rest are crossed or empty."""

    subject: Nest | Instance
    options: Options
    precedence: Precedence = field(repr=False)
    widths: Integers = field(repr=False)
    kept: Indices = field(repr=False)
    problem: Problem = field(repr=False)
    layout: Layout | None = field(repr=False)
    warnings: list[Notice] = field(repr=False)

    @property
    def questions(self) -> list[Question]:
        if not isinstance(self.subject, Nest) or self.options.as_drawn:
            return []
        return self.subject.questions + _about_sides(self.subject, self.options)


@host.collector_paused()
def plan(subject: Nest | Instance, options: Options, division: Sequence[int] = ()) -> Job:
    """Return the job of a nest or an instance. `division` says how shared edges are divided: see `make_tooling`."""
    if isinstance(subject, Nest):
        return _plan_nest(subject, options.measured_in(subject.unit), division)
    return _plan_instance(subject, options)


def _plan_instance(instance: Instance, options: Options) -> Job:
    for name in _NEEDS_A_DRAWING:
        if getattr(options, name) != getattr(Options(), name):
            flag = "--" + name.replace("_", "-")
            raise OptionError(f"{instance.source.name}: {flag} needs a drawing, and this has no geometry; leave it out")
    precedence, nowhere = rules.instance_precedence(instance), np.empty(0, complex)
    problem = Problem(instance.first, precedence, nowhere, nowhere, instance.costs)
    return Job(instance, options, precedence, problem.widths, np.arange(problem.count), problem, None, [])


def _plan_nest(nest: Nest, options: Options, division: Sequence[int]) -> Job:
    tooling = make_tooling(nest, options, division)
    notices = tooling.notices + [question.notice for question in _about_sides(nest, options)]
    precedence = rules.nest_precedence(nest, options, nest.pairs)
    start = complex(*options.start) if options.start else _default_start(tooling)
    end = {"home": start, "free": None}[options.end] if isinstance(options.end, str) else complex(*options.end)
    # A lead has a length of its own, and offsets that collide no longer lie inside each other.
    is_plain = not (options.moves_the_ends or options.avoid_loose or notices or nest.webs)
    crossed = reduction.crossed_anyway(nest, tooling.loops, tooling.is_free & is_plain, precedence, end)
    is_kept = ~crossed & ~tooling.is_empty
    spaced = tooling.is_free & is_kept
    spacing = options.spacing or default_spacing(tooling.loops.lengths[spaced if spaced.any() else is_kept])
    every = candidates(tooling, spacing)
    layout = Layout(tooling, every, np.flatnonzero(crossed), spacing if spaced.any() else None, start, end)
    return _job_of(layout, precedence, nest.warnings + notices)


def restricted(job: Job, pairs: Pairs, permits: Permits, more: Stops) -> Job:
    """Return a drawing's job with more pairs (earlier, later), and only the stops that it `permits`.

    `more` are added to its candidates, and must hold a permitted stop of every cut.
    """
    layout, nest = job.layout, job.subject
    assert layout is not None and isinstance(nest, Nest)
    every = Stops(*map(np.append, more, layout.candidates))
    every = every.only(permits(every))
    every = every.only(np.argsort(every.cut, kind="stable"))
    precedence = rules.nest_precedence(nest, job.options, np.unique(np.vstack([nest.pairs, pairs]), axis=0))
    layout = replace(layout, candidates=every, crossed=np.empty(0, np.int64), permits=permits)
    return _job_of(layout, precedence, job.warnings)


def _job_of(layout: Layout, precedence: Precedence, warnings: list[Notice]) -> Job:
    tooling, points, kept = layout.tooling, layout.points, np.flatnonzero(layout.is_kept)
    widths = np.bincount(layout.candidates.cut, minlength=precedence.count).clip(1)
    problem = Problem(
        first=offsets(widths[kept]),
        precedence=precedence.among(kept) if tooling.is_empty.any() else reduction.without(precedence, ~layout.is_kept),
        entries=np.append(points.entry, np.nan if layout.end is None else layout.end),
        exits=np.append(points.exit, layout.start),
    )
    return Job(layout.nest, tooling.options, precedence, widths, kept, problem, layout, warnings)


def _default_start(tooling: Tooling) -> complex:
    """A part may have its corner at the drawing's. With --avoid-loose, home lies outside its kerf."""
    corner = (tooling.nest.sheet or tooling.nest.extent)[:2]
    if tooling.options.avoid_loose:
        return complex(*np.minimum(corner, tooling.joins.leads.paths.boxes[:, :2].min(axis=0)))
    return complex(*corner)


def _about_sides(nest: Nest, options: Options) -> list[Question]:
    return nest.side_questions if options.kerf or options.lead_in else []

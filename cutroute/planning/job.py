"""The Job: a nest or instance under some options, ready to be counted and routed."""

from dataclasses import dataclass, field

import numpy as np

from cutroute import host
from cutroute.arrays import Indices, Integers, Mask, Points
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
from cutroute.tooling.trip import Trip

_NEEDS_A_DRAWING = (
    "start", "end", "kerf", "lead_in", "lead_out", "overcut", "tabs", "part_by_part", "layer_order", "mark_layers",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Layout:
    """The geometric side of a job. `points` are those of its problem, which leaves out the `crossed` contours."""

    tooling: Tooling
    points: Stops
    crossed: Indices
    spacing: float | None
    start: complex
    end: complex | None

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
        if not isinstance(self.subject, Nest):
            return []
        return self.subject.questions + ([] if self.options.as_drawn else _about_sides(self.subject, self.options))


@host.collector_paused()
def plan(subject: Nest | Instance, options: Options) -> Job:
    if isinstance(subject, Nest):
        return _plan_nest(subject, options.measured_in(subject.unit))
    return _plan_instance(subject, options)


def _plan_instance(instance: Instance, options: Options) -> Job:
    for name in _NEEDS_A_DRAWING:
        if getattr(options, name) != getattr(Options(), name):
            flag = "--" + name.replace("_", "-")
            raise OptionError(f"{instance.source.name}: {flag} needs a drawing, and this has no geometry; leave it out")
    precedence, nowhere = rules.instance_precedence(instance), np.empty(0, complex)
    problem = Problem(instance.first, precedence, nowhere, nowhere, instance.costs)
    return Job(instance, options, precedence, problem.widths, np.arange(problem.count), problem, None, [])


def _plan_nest(nest: Nest, options: Options) -> Job:
    tooling = make_tooling(nest, options)
    notices = tooling.notices + [question.notice for question in _about_sides(nest, options)]
    precedence = rules.nest_precedence(nest, options, tooling.pairs, notices)
    start = complex(*options.start) if options.start else _default_start(tooling)
    end = {"home": start, "free": None}[options.end] if isinstance(options.end, str) else complex(*options.end)
    # A lead has a length of its own, and offsets that collide no longer lie inside each other.
    is_plain = not (options.moves_the_ends or options.avoid_loose or notices or len(tooling.pairs))
    crossed = reduction.crossed_anyway(nest, tooling.loops, tooling.is_free & is_plain, precedence, end)
    is_kept = ~crossed & ~tooling.is_empty
    spaced, kept = tooling.is_free & is_kept, np.flatnonzero(is_kept)
    spacing = options.spacing or default_spacing(tooling.loops.lengths[spaced if spaced.any() else is_kept])
    every = candidates(tooling, spacing)
    widths, points = np.bincount(every.cut, minlength=len(is_kept)).clip(1), every.only(is_kept[every.cut])
    problem = Problem(
        first=offsets(widths[kept]),
        precedence=precedence.among(kept) if tooling.is_empty.any() else reduction.without(precedence, crossed),
        entries=np.append(points.entry, np.nan if end is None else end),
        exits=np.append(points.exit, start),
    )
    layout = Layout(tooling, points, np.flatnonzero(crossed), spacing if spaced.any() else None, start, end)
    return Job(nest, options, precedence, widths, kept, problem, layout, nest.warnings + notices)


def _default_start(tooling: Tooling) -> complex:
    """A part may have its corner at the drawing's. With --avoid-loose, home lies outside its kerf."""
    corner = (tooling.nest.sheet or tooling.nest.extent)[:2]
    if tooling.options.avoid_loose:
        return complex(*np.minimum(corner, tooling.joins.leads.paths.boxes[:, :2].min(axis=0)))
    return complex(*corner)


def _about_sides(nest: Nest, options: Options) -> list[Question]:
    return nest.side_questions if options.kerf or options.lead_in else []

"""The Job: a nest or instance under some options, ready to be counted and routed."""

from dataclasses import dataclass, field

import numpy as np

from cutroute import host
from cutroute.errors import Notice, OptionError, Question
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array, offsets
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.planning import reduction, rules
from cutroute.planning.candidates import Candidates, candidates, default_spacing, freely_pierced
from cutroute.planning.kerf import tool_paths, unknown_sides
from cutroute.planning.precedence import Precedence
from cutroute.planning.problem import Problem
from cutroute.reading.instance import Instance

_NEEDS_A_DRAWING = ("start", "end", "kerf", "lead_in", "part_by_part", "layer_order", "mark_layers")


@dataclass(frozen=True, eq=False)
class Layout:
    """The geometric side of a job. `points` are those of its problem; `free` cuts may be entered anywhere."""

    nest: Nest
    tool_paths: list[Array]
    paths: Paths
    points: Candidates
    free: Array
    spacing: float | None
    start: complex
    end: complex | None

    def idle(self, entries: Array, exits: Array) -> float:
        """Return the length of all moves with the tool off, for cuts entered and left at these points."""
        last = exits[-1] if self.end is None else self.end
        return float(np.abs(np.append(entries, last) - np.append(self.start, exits)).sum())


@dataclass(frozen=True, eq=False)
class Job:
    """`precedence` and `widths` cover all cuts. `problem` holds those in `kept`; the rest are crossed on the way."""

    subject: Nest | Instance
    options: Options
    precedence: Precedence = field(repr=False)
    widths: Array = field(repr=False)
    kept: Array = field(repr=False)
    problem: Problem = field(repr=False)
    layout: Layout | None = field(repr=False)
    warnings: list[Notice] = field(repr=False)

    @property
    def questions(self) -> list[Question]:
        return self.subject.questions if isinstance(self.subject, Nest) else []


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
    precedence, notices = rules.nest_precedence(nest, options), list[Notice]()
    start = complex(*(options.start or (nest.sheet or nest.extent)[:2]))
    end = {"home": start, "free": None}[options.end] if isinstance(options.end, str) else complex(*options.end)
    if options.kerf or options.lead_in:
        notices += unknown_sides(nest)
    offset = tool_paths(nest, options.kerf, notices)
    paths, free = Paths(offset) if options.kerf else nest.paths, freely_pierced(nest, options)
    # A lead-in has a length of its own, and offsets that collide no longer lie inside each other.
    reducible = free & (not options.lead_in and not notices)
    dropped = reduction.crossed_anyway(nest, paths, reducible, precedence, end)
    spaced = free & ~dropped
    spacing = options.spacing or default_spacing(paths.lengths[spaced if spaced.any() else ~dropped])
    every = candidates(nest, paths, free, spacing, options, notices)
    widths, points = np.bincount(every.cut), every.only(~dropped[every.cut])
    problem = Problem(
        first=offsets(widths[~dropped]),
        precedence=reduction.without(precedence, dropped),
        entries=np.append(points.entry, np.nan if end is None else end),
        exits=np.append(points.exit, start),
    )
    layout = Layout(nest, offset, paths, points, free, spacing if spaced.any() else None, start, end)
    return Job(nest, options, precedence, widths, np.flatnonzero(~dropped), problem, layout, nest.warnings + notices)

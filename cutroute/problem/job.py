"""The Job: a nest or instance under some options, ready to be counted and routed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cutroute import host
from cutroute.arrays import Indices, Integers, Mask, Pairs, Points
from cutroute.contours.nest import Nest
from cutroute.errors import Notice, OptionError, Question
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import offsets
from cutroute.machines.machine import Machine
from cutroute.machines.missing import missing_settings
from cutroute.options import Options
from cutroute.options.declaration import Needs
from cutroute.problem import order_rules, reduction
from cutroute.problem.candidates import candidates, default_spacing
from cutroute.problem.criterion import Criterion
from cutroute.problem.precedence import Precedence
from cutroute.problem.problem import Problem
from cutroute.questions.of_the_tool import for_the_machine, keeping_typed_lengths, tool_questions
from cutroute.readers.instance import Instance
from cutroute.toolpath.build import make_tooling
from cutroute.toolpath.line_options import measured_for
from cutroute.toolpath.pierce_gap import Permits
from cutroute.toolpath.tool_path import Origin
from cutroute.toolpath.tooling import Stops, Tooling
from cutroute.toolpath.trip import Trip

_MOST_CUTS_IN_FLOATING_POINT = 20


@dataclass(frozen=True, eq=False)
class JobGeometry:
    """The geometric side of a job. Its problem leaves out the `crossed` contours, and those that are not cut at all."""

    tooling: Tooling
    candidates: Stops  # of all cuts
    crossed: Indices
    spacing: float | None
    start: complex
    end: complex | None
    origin: Origin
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
        return Trip(self.tooling, stops, self.start, self.end, self.origin)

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
    geometry: JobGeometry | None = field(repr=False)
    notices: list[Notice] = field(repr=False)
    machine: Machine | None = field(repr=False)
    criterion: Criterion | None = None  # unless it is the plain sum of finite costs

    @cached_property
    def questions(self) -> list[Question]:
        """All that is known before the search to stop the G-code. --as-drawn does not stand in for a setting."""
        if not isinstance(self.subject, Nest):
            return []
        missing = missing_settings(self.subject, self.machine, self.options) if self.machine else []
        asked = [] if self.options.reading.as_drawn else self.subject.doubts + self._about_the_tool
        asked = [for_the_machine(one, self.machine) for one in asked]
        return [keeping_typed_lengths(one, self.subject, self.options, self.machine) for one in asked] + missing

    @property
    def warnings(self) -> list[Notice]:
        return self.notices + [question.notice for question in self._about_the_tool]

    @cached_property
    def _about_the_tool(self) -> list[Question]:
        return tool_questions(self.geometry.nest, self.options, self.machine) if self.geometry else []

    @property
    def has_free_pierces(self) -> bool:
        """Whether some cut of the problem may be entered between its candidate points."""
        tooling = self.geometry and self.geometry.tooling
        return bool(tooling and (tooling.is_free | tooling.has_inner_choice)[self.kept].any())

    @property
    def widest_scope(self) -> str:
        """The programs that a bound on this job speaks of: see `Certificate`."""
        return "paths" if self.geometry and self.geometry.tooling.is_divided else "all"


@host.collector_paused()
def plan(
    subject: Nest | Instance, options: Options, machine: Machine | None = None, division: Sequence[int] = ()
) -> Job:
    """Return the job of a nest or an instance. `division` says how shared edges are divided: see `make_tooling`."""
    if isinstance(subject, Nest):
        return replace(_plan_nest(subject, measured_for(subject, options), division), machine=machine)
    return _plan_instance(subject, options)


def _plan_instance(instance: Instance, options: Options) -> Job:
    idle = [option for option in options.changed if option.purpose and option.needs is not Needs.NOTHING]
    for option in (option for option in idle if option.needs is Needs.DRAWING_OR_FAILS):
        raise OptionError(
            f"{instance.source.name}: {option.flag} needs a drawing, and this has no geometry; leave it out"
        )
    warnings = [
        Notice("option-ignored", f"{option.flag} needs a drawing, so it changes nothing here") for option in idle
    ]
    precedence, nowhere = order_rules.instance_precedence(instance), np.empty(0, complex)
    problem = Problem(instance.first, precedence, nowhere, nowhere, instance.costs)
    forbids = instance.costs is not None and bool(np.isinf(instance.costs).any())
    criterion = _criterion(options) or (Criterion() if forbids or _needs_all_digits(problem) else None)
    return Job(
        instance,
        options,
        precedence,
        problem.widths,
        np.arange(problem.count),
        problem,
        None,
        warnings,
        None,
        criterion,
    )


def _needs_all_digits(problem: Problem) -> bool:
    """Tell whether a small problem has whole costs whose sums may be too long for the kernels' 28 bits.

    The slower DP in floating point has 53. A larger problem keeps its bounds instead, and is not called optimal.
    """
    if problem.matrix is None or problem.count > _MOST_CUTS_IN_FLOATING_POINT or not problem.has_whole_costs:
        return False
    return bool(problem.matrix.max() * (problem.count + 1) >= 2**27)


def _plan_nest(nest: Nest, options: Options, division: Sequence[int]) -> Job:
    tool, search, tooling = options.tool, options.search, make_tooling(nest, options.tool, division)
    precedence = order_rules.nest_precedence(nest, search.part_by_part, _with_extra(nest, nest.pairs))
    start = complex(*search.start) if search.start else _default_start(tooling)
    end = {"home": start, "free": None}[search.end] if isinstance(search.end, str) else complex(*search.end)
    # A lead has a length of its own, and offsets that collide no longer lie inside each other.
    is_plain = not (tool.moves_the_ends or tool.avoid_loose or tooling.notices or nest.common_lines)
    is_plain &= not tooling.joins.is_choosy.any()
    is_plain &= search.objective == "sum" and not len(nest.extra_pairs)
    is_plain &= not any(cut.kerf is not None or cut.side for cut in nest.cuts)
    crossed = reduction.crossed_anyway(nest, tooling.loops, tooling.is_free & is_plain, precedence, end)
    is_kept = ~crossed & ~tooling.is_empty
    spaced = tooling.is_free & is_kept
    spacing = search.spacing or default_spacing(tooling.loops.lengths[spaced if spaced.any() else is_kept])
    every, origin = candidates(tooling, spacing, is_default=not search.spacing), options.output.origin
    geometry = JobGeometry(
        tooling, every, np.flatnonzero(crossed), spacing if spaced.any() else None, start, end, origin
    )
    return _job_of(geometry, options, precedence, nest.warnings + tooling.notices)


def restricted(job: Job, pairs: Pairs, permits: Permits, more: Stops) -> Job:
    """Return a drawing's job with more pairs (earlier, later), and only the stops that it `permits`.

    `more` are added to its candidates, and must hold a stop of every cut.
    """
    geometry, nest = job.geometry, job.subject
    assert geometry is not None and isinstance(nest, Nest)
    every = Stops(*map(np.append, more, geometry.candidates.only(permits(geometry.candidates))))
    every = every.only(np.argsort(every.cut, kind="stable"))
    precedence = order_rules.nest_precedence(
        nest, job.options.search.part_by_part, _with_extra(nest, np.unique(np.vstack([nest.pairs, pairs]), axis=0))
    )
    geometry = replace(geometry, candidates=every, crossed=np.empty(0, np.int64), permits=permits)
    return _job_of(geometry, job.options, precedence, job.notices)


def without_outlines(job: Job, outlines: Indices) -> Job:
    """Return a drawing's job whose problem leaves out some more outlines, as if the head crossed them anyway."""
    assert job.geometry is not None
    geometry = replace(job.geometry, crossed=np.union1d(job.geometry.crossed, outlines))
    return _job_of(geometry, job.options, job.precedence, job.notices)


def _job_of(geometry: JobGeometry, options: Options, precedence: Precedence, warnings: list[Notice]) -> Job:
    tooling, points, kept = geometry.tooling, geometry.points, np.flatnonzero(geometry.is_kept)
    widths = np.bincount(geometry.candidates.cut, minlength=precedence.count).clip(1)
    only_empty_ones_are_gone = tooling.is_empty.any() and not len(geometry.crossed)
    problem = Problem(
        first=offsets(widths[kept]),
        precedence=precedence.among(kept)
        if only_empty_ones_are_gone
        else reduction.without(precedence, ~geometry.is_kept),
        entries=np.append(points.entry, np.nan if geometry.end is None else geometry.end),
        exits=np.append(points.exit, geometry.start),
    )
    return Job(geometry.nest, options, precedence, widths, kept, problem, geometry, warnings, None, _criterion(options))


def _with_extra(nest: Nest, pairs: Pairs) -> Pairs:
    return np.unique(np.vstack([pairs, nest.extra_pairs]), axis=0) if len(nest.extra_pairs) else pairs


def _criterion(options: Options) -> Criterion | None:
    if options.search.objective == "sum":
        return None
    if options.search.firm_finish:
        raise OptionError("--firm-finish seeks the least idle travel, and --objective bottleneck does not; give one")
    return Criterion(is_bottleneck=True)


def _default_start(tooling: Tooling) -> complex:
    """A part may have its corner at the drawing's. With --avoid-loose, home lies outside its kerf."""
    corner = (tooling.nest.sheet or tooling.nest.extent)[:2]
    if tooling.options.avoid_loose:
        return complex(*np.minimum(corner, tooling.joins.leads.paths.boxes[:, :2].min(axis=0)))
    return complex(*corner)

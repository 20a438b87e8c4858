"""A drawing under one set of choices, before and after it has a route."""

from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from cutroute.contours.nest import Nest
from cutroute.machines.machine import Machine
from cutroute.outputs import formats
from cutroute.problem.job import Job
from cutroute.selection.selection import Selection
from cutroute.server.choices import Choices
from cutroute.solvers.export import exported
from cutroute.solvers.outcome import Reason
from cutroute.solvers.route import Route

_ENDINGS = {"dxf": "-ordered.dxf", "picture": ".png", "json": ".json", "options": "-options.txt"}
DOWNLOADS = ("gcode", *_ENDINGS, "drawing", "sheets")


class Plan(NamedTuple):
    """`from_cut` is the number of the cut at which a restart begins, or 0."""

    choices: Choices
    job: Job
    from_cut: int = 0

    @property
    def machine(self) -> Machine | None:
        return self.job.machine

    @property
    def nest(self) -> Nest:
        assert isinstance(self.job.subject, Nest)
        return self.job.subject

    @property
    def selection(self) -> Selection:
        assert self.nest.selection is not None
        return self.nest.selection

    @property
    def sheets(self) -> list[int]:
        """The numbers of all sheets with parts, if this plan is for one of several."""
        numbers = [number for number, sheet in enumerate(self.nest.sheets, 1) if not sheet.is_empty]
        return numbers if isinstance(self.job.options.reading.sheet, int) and len(numbers) > 1 else []

    def output(self, kind: str) -> str:
        """Return the name of a download."""
        drawing, sheet, output = (
            PurePath(self.nest.source.name),
            self.job.options.reading.sheet,
            self.job.options.output,
        )
        if kind in ("drawing", "sheets"):
            return drawing.name if kind == "drawing" else f"{drawing.stem}-sheets.zip"
        stem = drawing.stem + (f"-{sheet}" if isinstance(sheet, int) else "")
        if kind != "gcode":
            return stem + _ENDINGS[kind]
        purpose = "-frame" if output.frame else "-dry-run" if output.dry_run else ""
        restart = f"-from-{self.from_cut}" if self.from_cut else ""
        return stem + restart + purpose + (self.machine.suffix if self.machine else ".nc")


class Found(NamedTuple):
    """A route, with the plan under which it was searched for, and a `key` that no other has."""

    plan: Plan
    route: Route
    key: str

    def serves(self, plan: Plan) -> bool:
        return self.plan.machine == plan.machine and self.plan.choices.routes_like(plan.choices)


class Routed:
    """A route as a plan writes it. The plan may differ from that of the search in what needs no new one."""

    def __init__(self, plan: Plan, found: Found) -> None:
        self.plan, self.found = plan, found
        options = replace(
            found.route.job.options, output=replace(plan.job.options.output, from_cut=plan.from_cut or None)
        )
        self.route = exported(found.route, plan.machine, options)

    @property
    def is_finished(self) -> bool:
        """Whether the search ran to its end, and with the time that the plan asks for."""
        has_its_time = self.found.plan.job.options.search.time == self.plan.job.options.search.time
        return has_its_time and self.found.route.reason != Reason.INTERRUPTED.value

    @property
    def rank(self) -> tuple[int, int, float]:
        """Of two routes for one plan, that of the lower rank is the better."""
        return len(self.route.questions), self.route.weak_finishes or 0, self.route.idle

    def render(self, kind: str) -> bytes:
        """Only the G-code of a restart begins part of the way. Every other download is of the whole job."""
        name = self.plan.output(kind)
        formats.check_format(name, True, self.plan.machine)
        return formats.render(self.route if kind == "gcode" else self.route.whole_job or self.route, name)

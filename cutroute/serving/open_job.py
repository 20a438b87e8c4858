"""One tab's job: its drawing, what is chosen from it, and its route."""

import threading
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from cutroute import pipeline
from cutroute.arrays import Mask
from cutroute.choosing.areas import lines_of
from cutroute.choosing.describing import with_role
from cutroute.choosing.inventory import members
from cutroute.choosing.selection import Role, Selection
from cutroute.errors import CutrouteError, OptionError
from cutroute.machining.machine import Machine
from cutroute.machining.processes import processes_of
from cutroute.nesting.nest import Nest
from cutroute.options import reads_alike
from cutroute.planning.job import Job, plan
from cutroute.reading.source import INSTANCE_SUFFIXES, Source
from cutroute.serving.choices import Choices
from cutroute.solving.clock import Progress
from cutroute.solving.route import Interrupted, Route
from cutroute.solving.solve import solve
from cutroute.writing import formats

_ROLES = {"cut": Role.CUT, "mark": Role.MARK, "skip": Role.SKIPPED}
_SUFFIXES = {"dxf": "-ordered.dxf", "picture": ".png", "json": ".json"}


class Plan(NamedTuple):
    choices: Choices
    machine: Machine | None
    nest: Nest
    job: Job

    @property
    def selection(self) -> Selection:
        assert self.nest.selection is not None
        return self.nest.selection

    def output(self, kind: str) -> str:
        """Return the name of a download."""
        gcode = self.machine.suffix if self.machine else ".nc"
        sheet, output = self.job.options.reading.sheet, self.job.options.output
        purpose = "-frame" if output.frame else "-dry-run" if output.dry_run else ""
        notes = (f"-{sheet}" if isinstance(sheet, int) else "") + (purpose if kind == "gcode" else "")
        return PurePath(self.nest.source.name).stem + notes + (_SUFFIXES | {"gcode": gcode})[kind]

    @property
    def command(self) -> str:
        return self.choices.command(self.nest.source.name, self.output("gcode" if self.machine else "picture"))


class OpenJob:
    """Hold `lock` while calling any method. A choice that fails leaves everything as it was."""

    def __init__(self, source: Source) -> None:
        if source.suffix in INSTANCE_SUFFIXES:
            raise source.error("this is a cost matrix, with nothing to show; give it to `cutroute route`")
        self.lock, self.stop = threading.Lock(), threading.Event()
        self._source, self._drawing = source, pipeline.read_drawing(source)
        self._plan: Plan | None = None
        self.routed: tuple[Route, formats.Outputs] | None = None

    @property
    def name(self) -> str:
        return self._source.name

    @property
    def plan(self) -> Plan:
        if self._plan is None:
            raise CutrouteError(f"{self.name}: nothing has been chosen from it yet; open it again")
        return self._plan

    def choose(self, choices: Choices, machine: Machine | None) -> Plan:
        options = machine.fitted(choices.options) if machine else choices.options
        if options.reading.sheet == "each":
            raise OptionError("the page cuts one sheet at a time; choose its number")
        nest = self._plan and self._plan.nest
        if not nest or not reads_alike(options.reading, nest.options, nest.unit):
            nest = pipeline.nest_of(self._source, self._drawing, options)
        if machine:
            processes_of(nest, machine.with_material(options), options)
        self._plan, self.routed = Plan(choices, machine, nest, plan(nest, options)), None
        return self._plan

    def changed(self, choices: Choices, change: dict[str, Any]) -> Choices:
        """Give a role to a `group` of the inventory, or to some `items`."""
        nest, selection = self.plan.nest, self.plan.selection
        if "group" in change:
            items = members(selection, nest.inventory[change["group"]])
        else:
            items = np.isin(np.arange(len(selection.roles)), change["items"])
            items |= _twins(nest, selection, items)
        options = self.plan.machine.fitted(choices.options) if self.plan.machine else choices.options
        return choices.with_roles_of(with_role(selection.matcher, options.reading, items, _ROLES[change["role"]]))

    def route(self, progress: Progress) -> tuple[Route, formats.Outputs]:
        try:
            route = solve(self.plan.job, progress, stop=self.stop)
        except Interrupted as interruption:
            route = interruption.route
        outputs = formats.Outputs(route, self.plan.machine, [self.plan.output("gcode")] if self.plan.machine else [])
        if self.routed is None or _rank(route, outputs) <= _rank(*self.routed):
            self.routed = route, outputs
        return self.routed

    def is_current(self, choices: Choices, machine: Machine | None) -> bool:
        """Tell whether the plan is still that of these choices, and of the profile as its file now is."""
        return (self.plan.choices, self.plan.machine) == (choices, machine)

    def download(self, kind: str) -> bytes:
        name, (_, machine, _, job) = self.plan.output(kind), self.plan
        formats.check_format(name, True, machine)
        formats.check_job(job, [name], machine)
        if self.routed is None:
            raise CutrouteError(f"{self.name}: there is no route yet; press Route")
        return self.routed[1].render(name)


def _rank(route: Route, outputs: formats.Outputs) -> tuple[int, int, float]:
    return len(outputs.questions), (outputs.checked and outputs.checked.weak_finishes) or 0, route.idle


def _twins(nest: Nest, selection: Selection, items: Mask) -> Mask:
    """Return the lines of the same role that are drawn on top of these, and look like one line with them."""
    own = [piece for piece in selection.pieces if items[piece.item]]
    twins, boxes = np.zeros_like(items), selection.matcher.measures.boxes
    for piece, line in zip(own, lines_of([piece.path for piece in own], selection), strict=True):
        is_like = (np.abs(boxes - boxes[piece.item]) <= nest.tolerance).all(axis=1) & ~items
        is_like &= selection.roles == selection.roles[piece.item]
        for other in (other for other in selection.pieces if is_like[other.item]) if is_like.any() else ():
            twins[other.item] |= line.buffer(nest.tolerance).covers(lines_of([other.path], selection)[0])
    return twins

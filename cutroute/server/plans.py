"""A file under one set of choices, with its route once it has one."""

import hashlib
import json
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from cutroute.contours.nest import Nest
from cutroute.errors import CutrouteError
from cutroute.machines.machine import Machine
from cutroute.outputs import formats
from cutroute.problem.job import Job
from cutroute.readers.source import Source
from cutroute.selection.selection import Selection
from cutroute.server.choices import NEED_NO_SEARCH, Choices
from cutroute.solvers.export import exported
from cutroute.solvers.outcome import Reason
from cutroute.solvers.route import Route

_ENDINGS = {"dxf": "-ordered.dxf", "picture": ".png", "json": ".json", "setup": "-setup.pdf", "options": "-options.txt"}
DOWNLOADS = ("gcode", *_ENDINGS, "drawing", "sheets")


class Plan(NamedTuple):
    """`found` is the route as it was stored, and `route` the same one as these choices write it.

    `from_cut` is the number of the cut at which a restart begins, or 0.
    """

    source: Source
    choices: Choices
    job: Job
    found: Route | None = None
    route: Route | None = None
    from_cut: int = 0

    @property
    def machine(self) -> Machine | None:
        return self.job.machine

    @property
    def nest(self) -> Nest:
        assert isinstance(self.job.subject, Nest)
        return self.job.subject

    @property
    def is_of_a_route(self) -> bool:
        """Whether its file is a saved route, which holds the cuts but not the rest of the drawing."""
        return self.nest.selection is None

    @property
    def selection(self) -> Selection:
        if self.nest.selection is None:
            raise self.source.error("the lines of a saved route cannot be changed; open its drawing")
        return self.nest.selection

    @property
    def sheets(self) -> list[int]:
        """The numbers of all sheets with parts, if this plan is for one of several."""
        numbers = [number for number, sheet in enumerate(self.nest.sheets, 1) if not sheet.is_empty]
        return numbers if isinstance(self.job.options.reading.sheet, int) and len(numbers) > 1 else []

    @property
    def search_key(self) -> str:
        """It is the same for two plans that one route serves, as they differ only in what needs no new search."""
        options = self.job.options
        searched = {one.name: options[one.name] for one in options.changed if one.name not in (*NEED_NO_SEARCH, "set")}
        in_mm = {name: type(value).__name__ for name, value in searched.items()}  # a length may be in mm or bare
        typed = {name: value for name, value in self.choices.of_the_path.items() if name not in NEED_NO_SEARCH}
        facts = [self.source.sha256, searched, in_mm, typed, [one.code for one in self.nest.doubts]]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]

    def with_route(self, found: Route, from_cut: int = 0) -> "Plan":
        output = replace(self.job.options.output, from_cut=from_cut or None)
        options = replace(self.job.options, search=found.job.options.search, output=output)
        return self._replace(found=found, route=exported(found, self.machine, options), from_cut=from_cut)

    @property
    def routed(self) -> Route:
        if self.route is None:
            raise CutrouteError(f"{self.source.name}: there is no route yet; press Route")
        return self.route

    @property
    def was_stopped(self) -> bool:
        return self.routed.reason == Reason.INTERRUPTED.value

    @property
    def is_finished(self) -> bool:
        """Whether the search ran to its end, and with the time that the plan asks for."""
        return self.routed.job.options.search.time == self.job.options.search.time and not self.was_stopped

    @property
    def rank(self) -> tuple[int, int, float]:
        """Of two routes for one plan, that of the lower rank is the better."""
        return len(self.routed.questions), self.routed.weak_finishes or 0, self.routed.idle

    @property
    def path_key(self) -> str:
        """It is the same for two programs that make the same strokes in the same order, from the same zero."""
        path = (self.routed.whole_job or self.routed).path
        assert path is not None
        return hashlib.sha256(path.strokes.segments.tobytes() + repr(complex(path.zero)).encode()).hexdigest()[:24]

    def output(self, kind: str) -> str:
        """Return the name of a download."""
        file, sheet, output = PurePath(self.source.name), self.job.options.reading.sheet, self.job.options.output
        if kind in ("drawing", "sheets"):
            return file.name if kind == "drawing" else f"{file.stem}-sheets.zip"
        stem = file.stem + (f"-{sheet}" if isinstance(sheet, int) and not self.is_of_a_route else "")
        if kind != "gcode":
            return stem + _ENDINGS[kind]
        purpose = "-frame" if output.frame else "-dry-run" if output.dry_run else ""
        restart = f"-from-{self.from_cut}" if self.from_cut else ""
        return stem + restart + purpose + (self.machine.suffix if self.machine else ".nc")

    def render(self, kind: str) -> bytes:
        """Only the G-code of a restart begins part of the way. Every other download is of the whole job."""
        if kind == "drawing":
            return self.source.data
        if kind == "options":
            return "".join(word + "\n" for word in self.choices.words).encode()
        if kind == "setup":
            return formats.setup_sheet_of(self.routed, [self.output("gcode")] if self.machine else [])
        formats.check_format(name := self.output(kind), True, self.machine)
        return formats.render(self.routed if kind == "gcode" else self.routed.whole_job or self.routed, name)

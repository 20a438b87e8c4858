"""One drawing that is open in a tab: what is chosen from it, and its routes."""

import io
import secrets
import threading
import zipfile

from cutroute import pipeline
from cutroute.errors import CutrouteError, OptionError, answerable
from cutroute.machines.machine import Machine
from cutroute.readers.source import INSTANCE_SUFFIXES, Source
from cutroute.server.choices import Choices
from cutroute.server.plans import Found, Plan, Routed
from cutroute.solvers.clock import Progress
from cutroute.solvers.route import Interrupted

_MOST_ROUTES = 8  # that are kept for choices to which the user may return


class OpenJob:
    """Hold `lock` while calling any method. A call that fails leaves the plan and its route as they were.

    `routed` is the route of the plan, if it has one, and `every_sheet` has those of all sheets once they are asked for.
    """

    def __init__(self, source: Source, is_made_here: bool = False) -> None:
        if source.suffix in INSTANCE_SUFFIXES:
            raise source.error("this is a cost matrix, with nothing to show; give it to `cutroute route`")
        self.lock, self.stop = threading.Lock(), threading.Event()
        self.source, self.drawing, self.is_made_here = source, pipeline.read_drawing(source), is_made_here
        self._plan: Plan | None = None
        self._found: list[Found] = []  # the latest first
        self._saved: dict[str | int, Found] = {}  # for each sheet, the route of the last whole program that was saved
        self.routed: Routed | None = None
        self.every_sheet: list[Routed] = []

    @property
    def plan(self) -> Plan:
        if self._plan is None:
            raise CutrouteError(f"{self.source.name}: nothing has been chosen from it yet; open it again")
        return self._plan

    @property
    def stamp(self) -> str:
        """It differs for each route, and each restart of it, so a page can tell whether it still shows this one."""
        return f"{self.routed.found.key}-{self.plan.from_cut}" if self.routed else ""

    def choose(self, choices: Choices, machine: Machine | None) -> Plan:
        chosen = self._planned(choices, machine)
        if self.routed and self.plan.from_cut and self.routed.found.serves(chosen):  # a new feed keeps the restart
            chosen = chosen._replace(from_cut=self.plan.from_cut)
            self.routed, self._plan = Routed(chosen, self.routed.found), chosen
        else:
            self.routed, self._plan = self._recalled(chosen), chosen
        self.every_sheet = []
        return chosen

    def is_current(self, choices: Choices, machine: Machine | None) -> bool:
        """Tell whether the plan is still that of these choices, and of the profile as its file now is."""
        return (self.plan.choices, self.plan.machine) == (choices, machine)

    def route(self, progress: Progress) -> None:
        """Search for a route. It replaces the one that the plan has only if it is no worse."""
        whole = self.plan._replace(from_cut=0)
        candidates = [self._searched(whole, progress), self._recalled(whole)]
        self.routed = best = min(filter(None, candidates), key=lambda routed: routed.rank)
        self._plan, self.every_sheet = whole, []
        self._found = [best.found, *(found for found in self._found if not found.serves(whole))]
        del self._found[_MOST_ROUTES + len(whole.sheets) :]

    def route_every_sheet(self, progress: Progress) -> None:
        """Give each sheet that has no route one. Raises CutrouteError at a sheet that can have no program yet."""
        shown, done = self.plan, list[Routed]()
        plans = [self._planned(shown.choices.with_values(sheet=str(number)), shown.machine) for number in shown.sheets]
        for number, one in zip(shown.sheets, plans, strict=True):
            self._require_no_question(number, len(answerable(one.job.questions)))
        for number, one in zip(shown.sheets, plans, strict=True):
            progress(f"sheet {number}", len(done) / len(plans))
            if not (routed := self._recalled(one)):
                routed = self._searched(one, lambda _stage, _share: None)
                if self.stop.is_set():
                    return
                self._found.insert(0, routed.found)
            self._require_no_question(number, len(answerable(routed.route.questions)))
            done.append(routed)
        self._plan = shown._replace(from_cut=0)
        self.routed, self.every_sheet = self._recalled(self._plan), done

    def restart(self, cut: int) -> None:
        """Make the program begin at the cut of this number, or with 0 make it whole again.

        A restart continues the program that was saved last, even if a shorter route has been found since.
        """
        restarted, found = self.plan._replace(from_cut=cut), self._routed().found
        if cut and not (found := self._saved.get(self.plan.job.options.reading.sheet, found)).serves(restarted):
            raise CutrouteError("the program that you saved had other settings; go back to those to continue it")
        self.routed, self._plan, self.every_sheet = Routed(restarted, found), restarted, []

    def download(self, kind: str) -> bytes:
        if kind == "drawing":
            return self.source.data
        if kind == "options":
            return "".join(word + "\n" for word in self.plan.choices.words).encode()
        if kind != "sheets":
            return self._program_of(self._routed()) if kind == "gcode" else self._routed().render(kind)
        if not self.every_sheet:
            raise CutrouteError(f"{self.source.name}: not every sheet has a route yet; route them all first")
        with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for routed in self.every_sheet:
                archive.writestr(routed.plan.output("gcode"), self._program_of(routed))
        return stream.getvalue()

    def _program_of(self, routed: Routed) -> bytes:
        program, options = routed.render("gcode"), routed.plan.job.options
        if not (routed.plan.from_cut or options.output.keeps_the_tool_off):
            self._saved[options.reading.sheet] = routed.found
        return program

    def _planned(self, choices: Choices, machine: Machine | None) -> Plan:
        if choices.options.reading.sheet == "each":
            raise OptionError("the page shows one sheet at a time; choose its number")
        known = self._plan.nest if self._plan else self.drawing
        return Plan(choices, pipeline.prepare_job(self.source, choices.options, machine, known))

    def _recalled(self, chosen: Plan) -> Routed | None:
        return next((Routed(chosen, found) for found in self._found if found.serves(chosen)), None)

    def _searched(self, chosen: Plan, progress: Progress) -> Routed:
        try:
            route = pipeline.run_job(chosen.job, progress, stop=self.stop)
        except Interrupted as interruption:
            route = interruption.route
        return Routed(chosen, Found(chosen, route, secrets.token_hex(8)))

    def _routed(self) -> Routed:
        if self.routed is None:
            raise CutrouteError(f"{self.source.name}: there is no route yet; press Route")
        return self.routed

    def _require_no_question(self, sheet: int, questions: int) -> None:
        if questions:
            raise CutrouteError(f"{self.source.name}: sheet {sheet} has a question; choose that sheet, and answer it")

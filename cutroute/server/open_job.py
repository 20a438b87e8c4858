"""A stored job while the server works on it."""

import hashlib
import io
import threading
import time
import zipfile
from dataclasses import replace
from http import HTTPStatus
from typing import NamedTuple

from cutroute import pipeline, text
from cutroute.errors import CutrouteError, answerable
from cutroute.outputs import summary
from cutroute.server import materials
from cutroute.server.choices import Choices
from cutroute.server.document import Document
from cutroute.server.guard import Refusal
from cutroute.server.job_folder import JobFolder, Revision, SavedProgram
from cutroute.server.planner import Planner
from cutroute.server.plans import Plan
from cutroute.server.saved_settings import SavedSettings
from cutroute.solvers.clock import Progress
from cutroute.solvers.route import Interrupted

OUTDATED = "Nothing was done, as another tab or an edit of the profile has changed this job. This is how it now stands."
_MOST_UNDONE = 50


class State(NamedTuple):
    """All that a tab shows. `every_sheet` has the routed plan of each sheet, once the user has asked for those.

    Where the document's choices are refused, `fault` says why, and the plan is that of the file without them.
    """

    revision: Revision
    stamp: str
    plan: Plan
    every_sheet: list[Plan]
    fault: str


class OpenJob:
    """Hold `lock` while calling any method, and call `refresh` first. A call that fails leaves the job as it was."""

    def __init__(self, folder: JobFolder, settings: SavedSettings) -> None:
        self.lock, self.stop, self.is_working = threading.Lock(), threading.Event(), False
        self.folder, self.planner, self._settings = folder, Planner(folder, settings), settings
        self._state: State | None = None

    @property
    def state(self) -> State:
        assert self._state is not None
        return self._state

    @property
    def document(self) -> Document:
        return self.state.revision.document

    @property
    def plan(self) -> Plan:
        """The plan of the document's choices. Raises CutrouteError if they are refused."""
        if self.state.fault:
            raise CutrouteError(self.state.fault)
        return self.state.plan

    def refresh(self) -> None:
        """Take up what another server, or an edit of the profile, has changed."""
        revision = self.folder.revision()
        if self._state is None or self._state.stamp != self._stamp_of(revision):
            self._state = self._state_of(revision)

    def begin(self, document: Document) -> None:
        self._store(self._state_of(Revision(document)))

    def change(self, document: Document, must_be_sound: bool = False) -> None:
        """Store a document as a step that Undo can take back. If it `must_be_sound`, it may bring no new fault."""
        earlier = self.state.revision.earlier
        if document != self.document:
            earlier = (*earlier, self.document)[-_MOST_UNDONE:]
        state = self._state_of(Revision(document, earlier))
        if must_be_sound and state.fault not in ("", self.state.fault):
            raise CutrouteError(state.fault)
        self._store(state)

    def show(self, document: Document) -> None:
        """Store a document that differs only in what is in view, which is no step to take back."""
        self._store(self._state_of(Revision(document, self.state.revision.earlier)))

    def undo(self) -> None:
        *earlier, document = self.state.revision.earlier or [self.document]
        self._store(self._state_of(Revision(document, tuple(earlier))))

    def route(self, progress: Progress) -> None:
        """Search for a route. It replaces the one that the plan has only if it is no worse."""
        plan, searched = self.plan, self._searched(self.plan, progress)
        if plan.route and plan.rank < searched.rank:
            assert plan.found is not None
            if not searched.was_stopped:  # the earlier route has now had this search too
                job = replace(plan.found.job, options=searched.routed.job.options)
                reason = searched.routed.reason if plan.was_stopped else plan.found.reason
                plan = plan._replace(found=replace(plan.found, job=job, reason=reason))
            searched = plan
        self.planner.store_route(searched)
        self.show(replace(self.document, has_every_sheet=False, remark=""))

    def route_every_sheet(self, progress: Progress) -> None:
        """Give each sheet that has no route one. Raises CutrouteError at a sheet that can have no program yet."""
        plans = self._plans_of_the_sheets(self.document, self.plan)
        for plan in plans:
            _require_no_question(plan)
        for done, plan in enumerate(plans):
            progress(f"sheet {plan.job.options.reading.sheet}", done / len(plans))
            if plan.route is None:
                plan = self._searched(plan, lambda _stage, _share: None)
                if self.stop.is_set():
                    return self.show(
                        replace(self.document, remark="The search was stopped before each sheet had a route.")
                    )
                self.planner.store_route(plan)
            _require_no_question(plan)
        return self.show(replace(self.document, has_every_sheet=True, remark=""))

    def download(self, kind: str) -> bytes:
        if kind != "sheets":
            return self._program_of(self.plan) if kind == "gcode" else self.plan.render(kind)
        if not self.state.every_sheet:
            raise CutrouteError(f"{self.plan.source.name}: not every sheet has a route yet; route them all first")
        with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for plan in self.state.every_sheet:
                archive.writestr(plan.output("gcode"), self._program_of(plan))
        return stream.getvalue()

    def _program_of(self, plan: Plan) -> bytes:
        """Return a plan's G-code. A whole program that cuts is stored first, so that it can be continued."""
        program, route = plan.render("gcode"), plan.routed
        if not (plan.from_cut or plan.job.options.output.keeps_the_tool_off):
            material = materials.material_of(plan.machine, plan.choices)
            choices = plan.choices if plan.is_of_a_route else materials.spelt_out(plan.choices, material)
            document = replace(self.document.with_choices(choices), restart=None)
            words = f"{text.counted(len(route.cuts), 'cut')}, {summary.length_words(route.idle, plan.nest)} idle"
            key = hashlib.sha256(program).hexdigest()[:24]
            saved = SavedProgram(key, plan.output("gcode"), time.time(), plan.path_key, words, document)
            self.folder.add_program(saved, plan.render("json"))
        return program

    def _searched(self, plan: Plan, progress: Progress) -> Plan:
        if self.document.restart or plan.is_of_a_route:
            raise CutrouteError(f"{plan.source.name}: a program that is continued keeps its route")
        try:
            return plan.with_route(pipeline.run_job(plan.job, progress, stop=self.stop))
        except Interrupted as interruption:
            return plan.with_route(interruption.route)

    def _plans_of_the_sheets(self, document: Document, shown: Plan) -> list[Plan]:
        choices = (document.choices.with_values(sheet=str(number)) for number in shown.sheets)
        return [self.planner.plan_of(document.with_choices(own)) for own in choices]

    def _store(self, state: State) -> None:
        if self._state and self.folder.revision().key != self._state.revision.key:  # by another server
            raise Refusal(HTTPStatus.CONFLICT, OUTDATED)
        self.folder.store(state.revision)
        self._state = state

    def _state_of(self, revision: Revision) -> State:
        document, stamp, fault, sheets = revision.document, self._stamp_of(revision), "", []
        try:
            plan = self.planner.plan_of(document)
        except CutrouteError as refusal:  # a kerf that is wrong for a drawing must not hide it
            plan, fault = self._bare_plan(document), str(refusal)
        if document.has_every_sheet and document.picked is None and not fault:
            sheets = self._plans_of_the_sheets(document, plan)
        if document.picked is not None:
            document = document.with_shown(replace(document.shown, needs_a_look=_why_to_look_at(plan, fault)))
        sheets = sheets if all(one.route for one in sheets) else []
        return State(replace(revision, document=document), stamp, plan, sheets, fault)

    def _bare_plan(self, document: Document) -> Plan:
        bare = replace(document, settings={}, restart=None)
        try:
            return self.planner.plan_of(bare)
        except CutrouteError:
            return self.planner.plan_of(bare.with_choices(Choices({})))

    def _stamp_of(self, revision: Revision) -> str:
        """Return a text that differs whenever the document, its route or its machine's profile does."""
        try:
            profile = repr(self._settings.machine(revision.document.choices.machine))
        except CutrouteError as refusal:
            profile = str(refusal)
        return f"{revision.key}-{hashlib.sha256(profile.encode()).hexdigest()[:16]}"


def _why_to_look_at(part: Plan, fault: str) -> str:
    if fault or answerable(part.job.questions):
        return "has a question"
    return "cuts several colours" if len(summary.colours_cut(part.nest)) > 1 else ""


def _require_no_question(plan: Plan) -> None:
    if answerable((plan.route or plan.job).questions):
        sheet = plan.job.options.reading.sheet
        raise CutrouteError(f"{plan.source.name}: sheet {sheet} has a question; choose that sheet, and answer it")

"""What a tab can ask of a job. The caller holds the job's lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from cutroute.errors import CutrouteError, OptionError
from cutroute.layouts.orders import quantity_of
from cutroute.options import Options
from cutroute.server import convention, layout_job, materials
from cutroute.server.choices import OF_THE_MACHINE, Choices
from cutroute.server.document import Document, Restart
from cutroute.server.field_changes import with_fields
from cutroute.server.guard import Refusal
from cutroute.server.job_store import JobStore
from cutroute.server.new_jobs import begin_with_copies
from cutroute.server.open_job import OUTDATED, OpenJob
from cutroute.server.plans import DOWNLOADS
from cutroute.server.role_changes import changed
from cutroute.server.views import View
from cutroute.server.views.job import job_view
from cutroute.solvers.clock import Progress

Work = Callable[[Progress], View]
OF_A_LAYOUT = ("copies", "pick", "count", "remove", "stock", "layout")
_KEEPS_ITS_PATH = "a restart keeps the path of the program that was cut; press “End the restart” to change this"


class Actions:
    """Each public method answers a message. One that takes long returns the work to do.

    Every message but that for the state names the `stamp` of the view that the user acted on, and is refused if the
    job has changed since.
    """

    def __init__(self, store: JobStore, job: OpenJob, message: dict[str, Any]) -> None:
        self._store, self._settings, self._job, self._message = store, store.settings, job, message

    def answer(self, action: str) -> View | bytes | Work:
        if action != "state" and self._message.get("stamp") != self._job.state.stamp:
            raise Refusal(HTTPStatus.CONFLICT, OUTDATED)
        if action in OF_A_LAYOUT and self._job.document.restart:
            raise OptionError(_KEEPS_ITS_PATH)
        return getattr(self, action)()

    def state(self) -> View:
        return job_view(self._job, self._settings)

    def choose(self) -> View:
        """Take the `values` of some fields, an `answer`, a `change` of role or a `setting` by line."""
        message, before = self._message, self._job.document
        with _refusing_nonsense():
            document = with_fields(before, message["values"], self._settings) if "values" in message else before
            choices = document.choices.answered(message.get("answer", ()))
            choices = changed(self._job.state.plan, choices, message["change"]) if "change" in message else choices
            choices = choices.with_setting(*message["setting"]) if "setting" in message else choices
        _require_allowed(before, choices)
        self._job.change(document.with_choices(choices, document.remark * ("values" in message)), must_be_sound=True)
        return self._remembered(before)

    def undo(self) -> View:
        before = self._job.document
        self._job.undo()
        return self._remembered(before)

    def remember(self) -> View:
        self._settings.remember_convention(convention.learnt(self._settings.convention(), self._job.plan))
        return self.state()

    def forget(self) -> View:
        self._settings.remember_convention({})
        return self.state()

    def material(self) -> View:
        """Save the settings in view as the material of some `name`, and choose that."""
        plan, before = self._job.plan, self._job.document
        if plan.machine is None or plan.is_of_a_route or before.restart:
            raise OptionError("a material needs a machine and a drawing, and is not saved during a restart")
        with _refusing_nonsense():
            choices = materials.saved_as_a_material(self._message["name"].strip(), plan.choices, plan.machine)
        self._settings.remember(choices.machine, {name: choices.values.get(name, "") for name in _lasting(before)})
        remark = f"The material {choices.values['material']} is saved in the profile {choices.machine}."
        if plan.found:  # the values are the same, though they now come from the profile
            self._job.planner.store_route(self._job.planner.unrouted(before.shown, choices).with_route(plan.found))
        self._job.change(before.with_choices(choices, remark))
        return self.state()

    def restart(self) -> View:
        """Show a saved `program` as it was saved, and make it begin at a `cut`. With no program, end the restart."""
        key, cut, document = self._message.get("program"), self._message.get("cut", 0), self._job.document
        if type(cut) is not int or cut < 0:
            raise Refusal(HTTPStatus.BAD_REQUEST, "a restart needs the number of a cut")
        before = document.restart.before if document.restart else document
        is_chosen = document.restart is not None and document.restart.program == key
        if key is None:
            self._job.change(before or replace(document, restart=None))
            return self.state()
        if key == "" and document.shown.is_a_route:
            before = None  # the machine that is chosen meanwhile should stay
        elif not is_chosen:
            document = self._job.planner.program(key).document
        restart = Restart(key, cut, before)
        self._job.change(replace(document, restart=restart, has_every_sheet=False, remark=""), must_be_sound=True)
        return self.state()

    def download(self) -> bytes:
        if self._message.get("kind") not in DOWNLOADS:
            raise Refusal(HTTPStatus.BAD_REQUEST, "there is no such download")
        return self._job.download(self._message["kind"])

    def route(self) -> Work:
        """Route the plan, or with `everySheet` each sheet of its drawing."""
        return self._then_the_state(self._job.route_every_sheet if self._message.get("everySheet") else self._job.route)

    def copies(self) -> View:
        """Return the key of a new job, which lays out the parts of this one."""
        return {"job": self._store.add(lambda job: begin_with_copies(job, self._job))}

    def pick(self) -> View:
        """Show the `part` at some place in the list, or with none the layout."""
        document = self._job.document
        place = None if self._message.get("part") is None and document.drawing else self._place()
        self._job.show(replace(document, picked=place, remark=""))
        return self.state()

    def count(self) -> View:
        document, place, count = self._job.document, self._place(), str(self._message.get("count")).strip()
        quantity_of(count, document.parts[place].name)
        self._job.change(document.with_part(place, replace(document.parts[place], count=count)))
        return self.state()

    def remove(self) -> View:
        document, place = self._job.document, self._place()
        if len(document.parts) == 1:
            raise OptionError("a layout needs a part; add another before you remove this one")
        parts, picked = document.parts[:place] + document.parts[place + 1 :], document.picked or 0
        self._job.change(replace(document, parts=parts, picked=max(picked - (place <= picked), 0)))
        return self.state()

    def stock(self) -> View:
        with _refusing_nonsense():
            stock = layout_job.stock_with(self._job.document.stock, self._message["values"])
        self._job.change(replace(self._job.document, stock=stock))
        return self.state()

    def layout(self) -> Work:
        if self._job.document.picked is None:
            raise Refusal(HTTPStatus.BAD_REQUEST, "only the list of parts can be laid out")
        machine = self._settings.machine(self._job.document.choices.machine)
        return self._then_the_state(lambda progress: layout_job.lay_out(self._job, machine, progress))

    def _then_the_state(self, search: Callable[[Progress], None]) -> Work:
        def work(progress: Progress) -> View:
            search(progress)
            return self.state()

        return work

    def _place(self) -> int:
        place = self._message.get("part")
        if type(place) is not int or place not in range(len(self._job.document.parts)):
            raise Refusal(HTTPStatus.BAD_REQUEST, "there is no such part")
        return place

    def _remembered(self, before: Document) -> View:
        """Remember, for the machine's next job, the settings that have just changed, unless they are a restart's."""
        document = self._job.document
        old, new = before.choices, document.choices
        if new.machine and not (before.restart or document.restart or document.shown.is_a_route):
            names = _lasting(document)
            differ = [name for name in names if old.values.get(name) != new.values.get(name)]
            if differ or old.machine != new.machine:
                is_the_same = old.machine == new.machine
                changes = differ if is_the_same else [] if old.machine else new.values.keys() & names
                self._settings.remember(new.machine, {name: new.values.get(name, "") for name in changes})
        return self.state()


def _lasting(document: Document) -> list[str]:
    """Return the settings that pass to the next job. A layout's zero belongs to that layout alone."""
    return [name for name in OF_THE_MACHINE if name != "origin" or not document.parts]


def _require_allowed(before: Document, choices: Choices) -> None:
    """Refuse values that make no sense, and changes that a restart or a saved route cannot take."""
    old, new = before.choices.values, choices.values
    Options().updated(**{name: new[name] for name in new.keys() - {"machine"} if new[name] != old.get(name)})
    old, new = before.choices.of_the_path, choices.of_the_path
    if before.restart and not before.restart.program:  # a route does not say which machine it was for
        old, new = old | {"machine": ""}, new | {"machine": ""}
    if before.restart and old != new:
        raise OptionError(_KEEPS_ITS_PATH)
    if before.shown.is_a_route and choices != choices.of_the_output:
        raise OptionError("this changes the route, so it needs the drawing; open that, and route it again")


@contextmanager
def _refusing_nonsense() -> Iterator[None]:
    try:
        yield
    except CutrouteError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise Refusal(HTTPStatus.BAD_REQUEST, "this is no choice that the page offers") from None

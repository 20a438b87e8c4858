"""What a page can ask of one of its open jobs. The caller holds the job's lock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from typing import Any

from cutroute.errors import CutrouteError
from cutroute.layouts.orders import quantity_of
from cutroute.machines.machine import Machine
from cutroute.options.layout import layout_options
from cutroute.server import convention, views
from cutroute.server.choices import Choices
from cutroute.server.guard import Refusal
from cutroute.server.job_store import JobStore
from cutroute.server.layout_job import Wanted, laid_out
from cutroute.server.open_job import OpenJob
from cutroute.server.plans import DOWNLOADS
from cutroute.server.role_changes import changed
from cutroute.server.views import View
from cutroute.solvers.clock import Progress

Work = Callable[[Progress], View]


class Actions:
    """Each public method answers a message. One that takes long checks the message, and returns the work to do."""

    def __init__(self, store: JobStore, job: OpenJob, message: dict[str, Any]) -> None:
        self._store, self._settings, self._job, self._message = store, store.settings, job, message

    def touch(self) -> View:
        """Do nothing. That a page gets this answer shows that its job is still open."""
        return {}

    def state(self) -> View:
        return views.job_view(self._job, self._settings.convention)

    def choose(self) -> View:
        """Take the `choices`, and on top of them an `answer`, a `change` of role or a `setting` by line.

        If the job `begins` with this, the shop's convention is added, where the drawing can take it.
        """
        message, job = self._message, self._job
        with _refusing_nonsense():
            choices = Choices.sent(message.get("choices", {})).answered(message.get("answer", ()))
            choices = changed(job.plan, choices, message["change"]) if "change" in message else choices
            choices = choices.with_setting(*message["setting"]) if "setting" in message else choices
        plan = job.choose(choices, self._settings.machine(choices.machine))
        self._settings.remember(choices)
        if message.get("begins") and self._settings.convention:
            with suppress(CutrouteError):
                job.choose(convention.applied(self._settings.convention, plan), plan.machine)
        return self.state()

    def remember(self) -> View:
        self._settings.remember_convention(convention.learnt(self._settings.convention, self._job.plan))
        return self.state()

    def forget(self) -> View:
        self._settings.remember_convention({})
        return self.state()

    def restart(self) -> View:
        self._require_current()
        if not isinstance(cut := self._message.get("cut"), int):
            raise Refusal(HTTPStatus.BAD_REQUEST, "a restart needs the number of a cut")
        self._job.restart(cut)
        return self.state()

    def download(self) -> bytes:
        if self._message.get("kind") not in DOWNLOADS:
            raise Refusal(HTTPStatus.BAD_REQUEST, "there is no such download")
        self._require_current()
        return self._job.download(self._message["kind"])

    def route(self) -> Work:
        """Route the plan, or with `everySheet` each sheet of its drawing."""
        job = self._job
        if not job.is_current(*(shown := self._shown())):
            job.choose(*shown)

        def work(progress: Progress) -> View:
            (job.route_every_sheet if self._message.get("everySheet") else job.route)(progress)
            return self.state()

        return work

    def layout(self) -> Work:
        """Lay out the `parts`, which are other open jobs, on the `stock`, with the machine of this job."""
        shared, machine = self._shown()
        with _refusing_nonsense():
            own = layout_options(**{name: typed.strip() or None for name, typed in self._message["stock"].items()})
            jobs = [(self._store.job(part["job"]), part) for part in self._message["parts"]]
            files = [
                Wanted(job, Choices.sent(part["choices"]), quantity_of(part["count"], job.source.name))
                for job, part in jobs
            ]

        def work(progress: Progress) -> View:
            job, sheets, lines = laid_out(files, own, shared, machine, progress, self._job.stop)
            return {"job": self._store.add(job), "summary": lines, "hasSheets": sheets > 1}

        return work

    def _shown(self) -> tuple[Choices, Machine | None]:
        """Return the choices that the page shows.

        A copy of its tab, or an edited profile, may have outdated the plan.
        """
        choices = Choices.sent(self._message["choices"]) if "choices" in self._message else self._job.plan.choices
        return choices, self._settings.machine(choices.machine)

    def _require_current(self) -> None:
        if not self._job.is_current(*self._shown()):
            raise Refusal(HTTPStatus.CONFLICT, "The profile or the choices have changed since this route. Route again.")
        if self._message.get("stamp", self._job.stamp) != self._job.stamp:
            raise Refusal(HTTPStatus.CONFLICT, "A copy of this tab has changed the route. Look at it again.")


@contextmanager
def _refusing_nonsense() -> Iterator[None]:
    try:
        yield
    except CutrouteError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise Refusal(HTTPStatus.BAD_REQUEST, "this is no choice that the page offers") from None

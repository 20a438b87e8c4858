"""From a job's document to the plan that the page shows."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from cutroute import pipeline
from cutroute.contours.nest import Nest
from cutroute.errors import CutrouteError, OptionError
from cutroute.outputs import formats
from cutroute.readers.drawing import Drawing
from cutroute.readers.source import INSTANCE_SUFFIXES, Source
from cutroute.saved import reopen_alone
from cutroute.server.choices import Choices
from cutroute.server.document import Document, Entry, Restart
from cutroute.server.job_folder import JobFolder, SavedProgram
from cutroute.server.plans import Plan
from cutroute.server.saved_settings import SavedSettings
from cutroute.solvers.route import Route

_MOST_ROUTES = 8  # that are stored for choices to which the user may return, beside one for each sheet
_MOST_IN_MEMORY = 8
_NOTHING_TO_SHOW = "this is a cost matrix, with nothing to show; give it to `cutroute route` or `cutroute export`"

Read = TypeVar("Read")


class Planner:
    """It holds the files and routes that were read last, which only saves time."""

    def __init__(self, folder: JobFolder, settings: SavedSettings) -> None:
        self._folder, self._settings = folder, settings
        self._read = OrderedDict[str, Any]()
        self._nest: Nest | None = None

    def plan_of(self, document: Document) -> Plan:
        """Return the plan of the file that is shown, with its route if it has one."""
        if document.restart and document.restart.program:
            return self._continued(document, document.restart)
        if document.shown.is_a_route:
            source, from_cut = self._folder.file(document.shown), document.restart.cut if document.restart else 0
            return self._of_a_route(source, document.choices, self._reopened(source), from_cut)
        plan = self.unrouted(document.shown, document.choices)
        stored = self._folder.route(plan.search_key) if document.picked is None else None
        return plan.with_route(self._reopened(stored)) if stored else plan

    def unrouted(self, entry: Entry, choices: Choices) -> Plan:
        options, source = choices.options, self._folder.file(entry)
        if options.reading.sheet == "each":
            raise OptionError("the page shows one sheet at a time; choose its number")
        known = self._nest if self._nest and self._nest.source == source else self.drawing(source)
        plan = Plan(
            source, choices, pipeline.prepare_job(source, options, self._settings.machine(choices.machine), known)
        )
        self._nest = plan.nest
        return plan

    def drawing(self, source: Source) -> Drawing:
        if source.suffix in INSTANCE_SUFFIXES:
            raise source.error(_NOTHING_TO_SHOW)
        return self._once(source.sha256 + source.suffix, lambda: pipeline.read_drawing(source))

    def store_route(self, plan: Plan) -> None:
        """Store the route that was found for a plan."""
        found = plan.found
        assert found is not None
        saved = Source("route.json", formats.render(found, "route.json"))
        self._folder.store_route(plan.search_key, saved.data, _MOST_ROUTES + len(plan.sheets))
        self._once(saved.sha256, lambda: found)

    def program(self, key: str) -> SavedProgram:
        program = next((program for program in self._folder.programs() if program.key == key), None)
        if program is None:
            raise CutrouteError("this job has no such program; save its G-code first")
        return program

    def _continued(self, document: Document, restart: Restart) -> Plan:
        """The route is that of the saved program, whatever has been found since."""
        program, entry = self.program(restart.program), document.shown
        found = self._reopened(self._folder.route_of(program))
        if entry.is_a_route:
            plan = self._of_a_route(self._folder.file(entry), document.choices, found, restart.cut)
        else:
            plan = self.unrouted(entry, document.choices).with_route(found, restart.cut)
        if plan.path_key != program.path_key:
            cause = f"the profile has changed since {program.file} was saved, and would move its path"
            raise CutrouteError(f"{cause}; put its kerf, leads and passes back to continue that program")
        return plan

    def _of_a_route(self, source: Source, choices: Choices, found: Route, from_cut: int) -> Plan:
        given: dict[str, Any] = choices.of_the_output.values | {"from_cut": from_cut or None}
        route = pipeline.finished(found, self._settings.machine(given.pop("machine", "")), given)
        if route.program is None:
            raise source.error(_NOTHING_TO_SHOW)
        return Plan(source, choices, replace(route.job, subject=route.program.setup.nest), found, route, from_cut)

    def _reopened(self, source: Source) -> Route:
        return self._once(source.sha256, lambda: reopen_alone(source))

    def _once(self, key: str, read: Callable[[], Read]) -> Read:
        self._read[key] = result = self._read.pop(key) if key in self._read else read()
        if len(self._read) > _MOST_IN_MEMORY:
            self._read.popitem(last=False)
        return result

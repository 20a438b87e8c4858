"""A saved route JSON → the Route.

A route that was saved whole needs nothing else. A report, and a route from a release before that, hold only the order
and the pierces, so their drawing is read again and the tool's path is laid anew at the saved joins.
"""

from dataclasses import replace

from cutroute.errors import InputError
from cutroute.problem.job import plan
from cutroute.readers.source import Source, load
from cutroute.saved import earlier
from cutroute.saved.route_json import SavedRoute
from cutroute.solvers.route import Route


def reopen(saved_file: Source, drawing: str | None) -> Route:
    """`drawing` names the route's drawing, if that has moved. A drawing that is there but has changed is refused."""
    saved = SavedRoute(saved_file)
    source = _drawing_of(saved, drawing)
    if saved.is_whole:
        with saved.reading():
            job = plan(saved.subject(), saved.options, saved.division)
        return saved.route(job)
    if saved.is_of_a_graph:
        return saved.route(plan(saved.graph_without_costs(), saved.options))
    if source is None:
        raise InputError(f"{saved_file.name}: its drawing {saved.file} is not there; name it with --drawing")
    subject, doubts = earlier.as_it_was_read(source, saved)
    route = saved.route(plan(subject, saved.options, saved.division))
    return replace(route, warnings=route.warnings + [doubt for doubt in doubts if doubt not in route.warnings])


def _drawing_of(saved: SavedRoute, drawing: str | None) -> Source | None:
    places = [] if saved.is_of_a_graph else saved.drawings() if drawing is None else [drawing]
    source = next((source for source in map(load, places) if source.sha256 == saved.sha256), None)
    if places and source is None:
        cause = f"the drawing has changed since {saved.source.name} was saved"
        way_out = "move it away to get the program as saved" if saved.is_whole else "name the old --drawing"
        raise InputError(f"{places[0]}: {cause}; route it again, or {way_out}")
    return source

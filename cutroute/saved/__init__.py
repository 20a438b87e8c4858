"""A saved route JSON → the Route.

A route that was saved whole needs nothing else. A report, and a route from a release before that, hold only the order
and the pierces. So their drawing is read again, their cuts are found in it, and the path is laid at the saved joins.
"""

from dataclasses import replace

from cutroute.errors import InputError
from cutroute.problem.job import plan
from cutroute.program.finish import finish
from cutroute.readers.source import Source, load
from cutroute.saved.matching import read_again
from cutroute.saved.route_json import SavedRoute
from cutroute.solvers.route import Route


def reopen(saved_file: Source, drawing: str | None) -> Route:
    """Return a saved route, as yet without a program. `drawing` names its drawing, if that has moved."""
    saved = SavedRoute(saved_file)
    return replace(_route_of(saved, _drawing_of(saved, drawing)), drawings=saved.drawings())


def reopen_alone(saved_file: Source) -> Route:
    """Return the route of a drawing that was saved whole, without a look at any file that it names."""
    saved = SavedRoute(saved_file)
    if not saved.is_whole:
        raise saved_file.error(f"this route needs its drawing; beside that, run: cutroute open {saved_file.name}")
    return _route_of(saved, None)


def _route_of(saved: SavedRoute, source: Source | None) -> Route:
    if saved.is_whole:
        with saved.reading():
            job = plan(saved.subject(), saved.options, None, saved.division)
        return saved.route(job)
    if saved.is_of_a_graph:
        return saved.route(plan(saved.graph_without_costs(), saved.options))
    if source is None:
        raise InputError(f"{saved.source.name}: its drawing {saved.file} is not there; name it with --drawing")
    return saved.route(plan(read_again(source, saved), saved.options, None, saved.division))


def as_saved(route: Route) -> Route:
    """Return a reopened route with its path checked, and with the figures that were saved."""
    if route.path is None or route.job.geometry is None:
        return route
    return replace(route, program=finish(route.job.geometry.nest, route.path, route.job.options, None))


def _drawing_of(saved: SavedRoute, drawing: str | None) -> Source | None:
    """Return the route's drawing, if it is there. One that has changed is refused."""
    places = [] if saved.is_of_a_graph else saved.drawings() if drawing is None else [drawing]
    source = next((source for source in map(load, places) if source.sha256 == saved.sha256), None)
    if places and source is None:
        cause = f"the drawing has changed since {saved.source.name} was saved"
        way_out = "move it away to get the program as saved" if saved.is_whole else "name the old --drawing"
        raise InputError(f"{places[0]}: {cause}; route it again, or {way_out}")
    return source

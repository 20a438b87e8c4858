"""Lay a route's path again for other options, in the same order and joined at the same places."""

import numpy as np

from cutroute.toolpath.pierce_gap import spaced
from cutroute.toolpath.tool_path import Origin, ToolPath
from cutroute.toolpath.tooling import Tooling
from cutroute.toolpath.trip import Trip


def refitted(path: ToolPath, tooling: Tooling, origin: Origin, keeps_joins: bool) -> ToolPath:
    """Return the path with the strokes, leads and detours of a tooling. Unless it `keeps_joins`, they may move a little
    to where the new leads fit well."""
    if not np.array_equal(np.flatnonzero(~tooling.is_empty), np.unique(path.cut)):
        raise tooling.nest.source.error(
            "with this kerf the tool fits in other contours than in the route; route it again"
        )
    firsts = np.flatnonzero(np.diff(path.place, prepend=-1))
    stops = tooling.nearest(path.cut[firsts], path.joins[firsts], as_saved=keeps_joins)
    trip = Trip(tooling, stops, complex(path.moves.starts[0]), path.end, origin, path.zero)
    return (trip if keeps_joins else spaced(trip)).path(foresees_crossings=bool(len(path.crossings)))

"""The ToolPath: all that the tool does on a route, as plain arrays. It is what a saved route holds of the path."""

from dataclasses import dataclass

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import ToolOptions

Origin = str | tuple[float, float]


@dataclass(frozen=True, eq=False)
class ToolPath:
    """The tool is on along `strokes`, leads included. Idle move k leads to stroke k, and one more to the end."""

    strokes: Paths
    moves: Paths
    cut: Indices  # that each stroke belongs to
    place: Indices  # of that cut among those made
    joins: Points  # where each stroke's lead-in meets it
    has_lead: Mask
    hole_sizes: Floats  # of each stroke that goes round scrap; 0 for any other
    has_end: bool
    crossings: Indices  # the moves that the planner expects to pass over a loose piece, where it has looked
    tool: ToolOptions  # what it was laid for
    origin: Origin
    division: tuple[int, ...]

    @property
    def idle(self) -> float:
        return float(np.abs(sg.chords(self.moves.segments)).sum())

    @property
    def detours(self) -> int:
        return int((np.diff(self.moves.first) > 1).sum())


def zero_of(origin: Origin, nest: Nest, strokes: Paths) -> complex:
    """Return the point of the drawing at which the program has its zero."""
    if origin == "corner":
        return complex(*(nest.sheet or sg.extent(strokes.segments))[:2])
    if origin == "centre":
        return complex(*np.reshape(nest.sheet or sg.extent(strokes.segments), (2, 2)).mean(axis=0))
    return 0j if isinstance(origin, str) else complex(*origin)

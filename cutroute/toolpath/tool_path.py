"""The ToolPath: all that the tool does on a route, as plain arrays. It is what a saved route holds of the path."""

from dataclasses import dataclass

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Points
from cutroute.contours.nest import Box, Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import ToolOptions

Origin = str | tuple[float, float] | None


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
    zero: complex  # of the program
    division: tuple[int, ...]
    first: int = 0  # the stroke at which a restart begins

    @property
    def idle(self) -> float:
        return float(np.abs(sg.chords(self.moves.segments)).sum())

    @property
    def detours(self) -> int:
        return int((np.diff(self.moves.first) > 1).sum())

    @property
    def end(self) -> complex | None:
        return complex(self.moves.ends[-1]) if self.has_end else None

    @property
    def blocked(self) -> Indices:
        """The moves that were to go round loose pieces, and found no way. A head with a Z axis lifts on these."""
        if self.tool.avoid_loose:
            return self.crossings
        return self.crossings[(self.crossings == self.first) & (self.first > 0)]


def zero_of(origin: Origin, nest: Nest, cuts: Box, end: complex | None, earlier: complex = 0j) -> complex:
    """Return the point of the drawing at which the program has its zero. `cuts` is the box of all strokes.

    With no `origin`, that is the sheet's corner. With no sheet either, an `earlier` zero or the drawing's own stays,
    unless the path would pass below it. Holes in a blank keep it in any case, as the blank is set up by it.
    """
    if isinstance(origin, tuple):
        return complex(*origin)
    if origin == "centre":
        return complex(*np.reshape(nest.sheet or cuts, (2, 2)).mean(axis=0))
    if origin == "drawing" or (origin is None and nest.options.outermost == "hole"):
        return 0j
    if origin == "corner" or nest.sheet:
        return complex(*(nest.sheet or cuts)[:2])
    x, y = cuts[:2] if end is None else np.minimum(cuts[:2], (end.real, end.imag))
    is_above = min(x - earlier.real, y - earlier.imag) > -nest.tolerance / 1000
    return earlier if is_above else complex(x, y)

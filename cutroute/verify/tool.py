"""A program's strokes and idle moves, as shapes in millimetres and in time."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Indices, Shapes
from cutroute.program.program import Program
from cutroute.verify.tolerances import HAIR, MARGIN, SAG

_PAUSE = 1.0  # between two strokes, so that an idle move has a time of its own


class Tool:
    """*Time* is the distance that the tool has travelled while on. Stroke s begins at the time `begins[s]`.

    Lengths are `scale` times the drawing's. That makes them millimetres, unless the arcs are so vast that they cannot
    be flattened finely: then the unit, and with it every tolerance, is larger.
    """

    def __init__(self, program: Program) -> None:
        nest, options = program.nest, program.tool
        self.program = program
        self.scale = SAG / max(paths.affordable_sag(SAG / nest.unit.mm) for paths in (program.path.strokes, nest.paths))
        self.paths, self.moves = program.path.strokes.scaled(self.scale), program.path.moves.scaled(self.scale)
        self.lines = self.paths.lines(SAG)
        self.begins = np.append(0, np.cumsum(self.paths.lengths + _PAUSE))
        self.cutting = np.flatnonzero(~program.is_mark)
        kerfs = [options.kerf if cut.kerf is None else cut.kerf for cut in nest.cuts]
        self.halves = np.array(kerfs)[program.path.cut] * self.scale / 2  # of each stroke's kerf
        self.reaches = np.maximum(self.halves + MARGIN, HAIR + SAG)  # from its centre line to the metal that stays
        self.half = options.widest_kerf * self.scale / 2
        self.reach = max(self.half + MARGIN, HAIR + SAG)
        self.tab, self.pierce_gap = options.tabs * self.scale, options.least_pierce_gap * self.scale

    @property
    def overlap(self) -> float:
        """How far a stroke may run on after it has freed its piece.

        Every closed cut does so for a kerf. Behind a curved lead-in it does for longer, as the two kerfs overlap.
        """
        radius = max(self.program.tool.lead_in * self.scale, 2.0)
        return 2 * self.half + 0.5 + float(np.sqrt(4 * radius * self.reach))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines[self.cutting])

    def kerfs_near(self, shapes: Shapes, halves: float, beyond: float) -> tuple[Indices, Indices]:
        """Return the pairs of a shape and a cutting stroke within some halves of its own kerf, and a little more."""
        shape, stroke = self.cuts_near(shapes, max(halves * self.half + beyond, 0.0))
        is_near = self.halves[stroke] == self.half
        narrow = stroke[~is_near]
        distances = np.maximum(halves * self.halves[narrow] + beyond, 0.0)
        is_near[~is_near] = shapely.dwithin(shapes[shape[~is_near]], self.lines[narrow], distances)
        return shape[is_near], stroke[is_near]

    def cuts_near(self, shapes: Shapes, distance: float) -> tuple[Indices, Indices]:
        """Return the pairs of a shape and a cutting stroke whose centre line comes within a distance of it."""
        shape, line = self._tree.query(shapes, "dwithin", distance)
        return shape, self.cutting[line]

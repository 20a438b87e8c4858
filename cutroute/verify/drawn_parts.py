"""The nest's parts and lines, as the shapes that the check needs."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Segments, Shapes
from cutroute.contours.cuts import TAB
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.regions import as_points
from cutroute.verify.tolerances import HAIR, SAG


class DrawnParts:
    """`lines` are the drawn cuts, and `cuts` their numbers in the nest. `tabs` are the gaps that were drawn in them.

    A part's *core* is its region less a hair all round. A part with a thinner neck has several, and a speck has none.
    `has_drawn_tab` and `is_blank` have an entry for each core.
    """

    def __init__(self, nest: Nest, lines: Shapes, scale: float) -> None:
        self._nest, self._scale = nest, scale
        self.cuts = np.flatnonzero([not cut.mark for cut in nest.cuts])
        self.lines = lines[self.cuts]
        tabbed = [outline for outline in nest.outlines if outline.tabs is not None]
        between = [group.edges[group.cut == TAB] for group in nest.common_lines]
        self.tabs = self._flattened([outline.tabs for outline in tabbed if outline.tabs is not None] + between)
        cores, owner = shapely.get_parts(shapely.buffer(nest.parts.regions(SAG, scale), -HAIR), return_index=True)
        self.cores, self.part_of_core = cores[~shapely.is_empty(cores)], owner[~shapely.is_empty(cores)]
        shapely.prepare(self.cores)
        self.tree = shapely.STRtree(self.cores)
        parts = [nest.parts[part] for part in self.part_of_core.tolist()]
        self.is_blank = np.array([part.is_blank for part in parts], bool)
        self.has_drawn_tab = np.array([part.tabs is not None for part in parts], bool)
        # Between common lines, a gap is only likely to be a tab. In an outline of its own, it is sure to be.
        sure = {cut for outline in tabbed for cut in outline.cuts}
        self.has_tabbed_outline = self.has_drawn_tab & np.array(
            [not sure.isdisjoint(part.outline) for part in parts], bool
        )

    def near(self, shape: shapely.Geometry, distance: float) -> list[int]:
        """Return the cores of the parts that come within a distance of a shape."""
        return self.tree.query(shape, "dwithin", distance + HAIR).tolist()

    @cached_property
    def shells(self) -> Shapes:
        """Each core with its holes filled."""
        return shapely.polygons(shapely.get_exterior_ring(self.cores))

    @cached_property
    def unsided(self) -> Shapes:
        """The drawn lines that have no scrap side, and so are cut on their line, through whatever lies there."""
        alone = self.lines[[not self._nest.cuts[cut].scrap_side for cut in self.cuts.tolist()]]
        shared = [group.edges[group.scrap_side == 0] for group in self._nest.common_lines]
        return np.append(alone, self._flattened(shared))

    @cached_property
    def grouped(self) -> Shapes:
        """The edges of all groups with common lines."""
        return self._flattened([group.edges for group in self._nest.common_lines])

    @cached_property
    def junctions(self) -> Shapes:
        """The points at which a shared edge meets other lines."""
        ends = [np.empty(0, complex)]
        for group in self._nest.common_lines:
            shared = group.edges[group.scrap_side == 0]
            ends += [sg.starts(shared), sg.ends(shared)]
        return as_points(np.concatenate(ends) * self._scale)

    @cached_property
    def sheet(self) -> shapely.Geometry | None:
        return self._nest.stock_region(SAG, self._scale)

    def _flattened(self, groups: list[Segments]) -> Shapes:
        """Return a line for each segment of some groups."""
        return Paths.each(np.vstack([np.empty((0, 5)), *groups])).scaled(self._scale).lines(SAG)

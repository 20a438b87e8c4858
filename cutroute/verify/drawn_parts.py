"""The parts as drawn: the faces between the drawn lines that the nest shows as metal."""

from collections import defaultdict
from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Mask, Segments, Shapes
from cutroute.contours.nest import TAB, Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.verify.tolerances import HAIR, SAG, SLACK, as_points, holes_of, merged, smallest_around, widened

_SPECK = 0.1  # a face with a mean width below this, in mm, is an artefact of lines that nearly coincide
_SMALLEST_IN_A_WEB = 5.0  # in mm²; a smaller face between shared edges is where their corners meet


class DrawnParts:
    """`lines` are the drawn cuts, and `cuts` their numbers in the nest. `tabs` are the gaps that were drawn in them.

    Each part's *core* is the part less a hair all round. In a finished blank, the part is all that lies around the
    holes: it is the last core, and need not come free.
    """

    def __init__(self, nest: Nest, scale: float) -> None:
        self._nest, self._scale = nest, scale
        self.cuts = np.array([number for number, cut in enumerate(nest.cuts) if not cut.mark], np.int64)
        self.lines = nest.paths.scaled(scale).lines(SAG)[self.cuts]
        self._sure_tabs = self._flattened([outline.tabs for outline in nest.outlines if outline.tabs is not None])
        self.tabs = np.append(
            self._sure_tabs, self._flattened([group.edges[group.cut == TAB] for group in nest.common_lines])
        )
        faces = _faces(merged(widened(np.append(self.lines, self.tabs), HAIR)))
        is_part = self._is_metal(faces) & (shapely.area(faces) > _SPECK / 2 * shapely.length(faces))
        among_webs = shapely.STRtree(faces).query(
            self._flattened([group.edges for group in nest.common_lines]), "dwithin", SLACK
        )[1]
        is_part[among_webs] &= shapely.area(faces[among_webs]) > _SMALLEST_IN_A_WEB
        is_part[-1] = self.has_blank = nest.options.outermost == "hole"
        self.cores = faces[is_part]
        shapely.prepare(self.cores)
        self.tree = shapely.STRtree(self.cores)

    @cached_property
    def shells(self) -> Shapes:
        """Each core with its holes filled."""
        return shapely.polygons(shapely.get_exterior_ring(self.cores))

    @cached_property
    def has_drawn_tab(self) -> Mask:
        return self._touch(self.tabs)

    @cached_property
    def has_tabbed_outline(self) -> Mask:
        """Between shared edges, a gap is only likely to be a tab. In an outline of its own, it is sure to be."""
        return self._touch(self._sure_tabs)

    @cached_property
    def unsided(self) -> Shapes:
        """The drawn lines that have no scrap side, and so are cut on their line, through whatever lies there."""
        alone = self.lines[[not self._nest.cuts[cut].scrap_side for cut in self.cuts.tolist()]]
        shared = [
            group.edges[group.is_part[group.left] == group.is_part[group.right]] for group in self._nest.common_lines
        ]
        return np.append(alone, self._flattened(shared))

    @cached_property
    def junctions(self) -> Shapes:
        """The points at which a shared edge meets other lines."""
        ends = [np.empty(0, complex)]
        for group in self._nest.common_lines:
            shared = group.edges[group.is_part[group.left] == group.is_part[group.right]]
            ends += [sg.starts(shared), sg.ends(shared)]
        return as_points(np.concatenate(ends) * self._scale)

    @cached_property
    def sheet(self) -> shapely.Geometry | None:
        return self._nest.stock_region(SAG, self._scale)

    def _touch(self, tabs: Shapes) -> Mask:
        rims = shapely.get_exterior_ring(self.cores)
        return np.isin(np.arange(len(rims)), shapely.STRtree(rims).query(tabs, "dwithin", 2 * HAIR)[1])

    def _flattened(self, groups: list[Segments]) -> Shapes:
        """Return a line for each segment of some groups."""
        segments = np.vstack([np.empty((0, 5)), *groups])
        return Paths(list(segments[:, None])).scaled(self._scale).lines(SAG) if len(segments) else np.empty(0, object)

    def _is_metal(self, faces: Shapes) -> Mask:
        """Fills are painted in order, so the last one over a face decides."""
        fills = self._nest.fills
        if not fills:
            return np.zeros(len(faces), bool)
        regions = Paths([fill.loop for fill in fills]).scaled(self._scale).regions(SAG)
        fill, face = shapely.STRtree(shapely.point_on_surface(faces)).query(regions, "intersects")
        last = np.full(len(faces), -1)
        np.maximum.at(last, face, fill)
        return np.array([*(fill.is_part for fill in fills), self._nest.options.outermost == "hole"])[last]


def _faces(inks: Shapes) -> Shapes:
    """Return the faces between some polygons that do not touch. The one around them all comes last."""
    around = shapely.buffer(shapely.box(*shapely.total_bounds(inks)), 100) if len(inks) else shapely.box(0, 0, 1, 1)
    rims, shells = shapely.get_exterior_ring(inks), np.append(holes_of(inks)[0], around)
    inner = defaultdict(list)
    for rim, shell in zip(rims, smallest_around(shells, shapely.get_point(rims, 0)).tolist(), strict=True):
        inner[shell].append(rim)
    for shell, holes in inner.items():
        shells[shell] = shapely.polygons(shells[shell].exterior, holes)
    return shells

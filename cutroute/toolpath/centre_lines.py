"""The lines that the tool's centre follows, whichever way it takes them and wherever it joins them."""

from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Indices, Points
from cutroute.contours.nest import Nest
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, tree_of_lines
from cutroute.toolpath.faces import SAG_MM, Faces, faces_between
from cutroute.toolpath.strokes import Stroke

NO_LINE = -1  # of a mark, which takes nothing out of the stock


class CentreLines:
    """There is one centre line for each stroke in the first way of each cut. A second way takes them in reverse."""

    def __init__(self, nest: Nest, ways: list[list[list[Stroke]]], kerf: float) -> None:
        """`ways` holds, for each cut, the sequences of strokes in which it can be made."""
        self._mm = 1 / nest.unit.mm
        self._kerf = kerf
        strokes = list[Stroke]()
        cuts = list[int]()
        of_strokes = list[int]()
        for cut, own in enumerate(ways):
            numbers = [NO_LINE if nest.cuts[cut].mark else len(strokes) + k for k in range(len(own[0]))]
            of_strokes += numbers + numbers[::-1] * (len(own) - 1)
            if not nest.cuts[cut].mark:
                strokes += own[0]
                cuts += [cut] * len(own[0])
        self.paths = Paths([stroke.path for stroke in strokes])
        self.cut = np.array(cuts, np.int64)
        self.of_stroke = np.array(of_strokes, np.int64)  # the centre line of each stroke of every way
        self._closed = np.array([stroke.closed for stroke in strokes], bool)

    def near(self, points: Points, distance: float) -> tuple[Indices, Indices]:
        """Return the pairs of a point and a centre line within a distance of it. A pair may be repeated."""
        tree, owner = self._edges
        point, edge = tree.query(shapely.points(sg.xy(points)), "dwithin", distance)
        return point, owner[edge]

    @cached_property
    def faces(self) -> Faces | None:
        """The faces between centre_lines that meet. A cut of several strokes counts too, as one may go round a bay."""
        if not len(self.cut):
            return None
        return faces_between(self.paths, self._closed, self._kerf, self._mm, np.bincount(self.cut)[self.cut] > 1)

    @cached_property
    def _edges(self) -> tuple[shapely.STRtree, Indices]:
        points, source = self.paths.flatten(self.paths.affordable_sag(SAG_MM * self._mm))
        owner = self.paths.owner[source]
        joined = owner[:-1] == owner[1:]
        return tree_of_lines(points[:-1][joined], points[1:][joined]), owner[:-1][joined]

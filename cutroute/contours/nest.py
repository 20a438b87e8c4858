"""The Nest: the cuts of a drawing, and which must come before which."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Pairs, Points, Segments
from cutroute.contours.cuts import CommonLineGroup, Cut, Outline, Sheet
from cutroute.contours.parts import Parts, find_parts
from cutroute.errors import Notice, Question
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.options import Options, ReadingOptions
from cutroute.readers.drawing import Colour
from cutroute.readers.source import Source
from cutroute.selection.inventory import Group, inventory
from cutroute.selection.selection import Selection
from cutroute.units import Unit

if TYPE_CHECKING:
    import networkx

Box = tuple[float, float, float, float]


class Doubted(NamedTuple):
    """One point of a question, with the `name` of the lines that it is about, and their paths."""

    notice: Notice
    name: str
    paths: list[Segments]


@dataclass(frozen=True, eq=False)
class Nest:
    """A drawing as it will be cut: its `cuts`, numbered in the order drawn, and which must come before which.

    Each cut has `closed`, `layer`, `handles` and `parent`, the cut directly around it. `extent` and `sheet` are boxes
    (xmin, ymin, xmax, ymax) in `units`. `warnings` list guesses and repairs, and `questions` stop the G-code.

    >>> nest = cutroute.read("dxf_samples/paper_example.dxf")
    >>> len(nest.cuts), nest.graph().number_of_edges()
    (10, 9)
    """

    source: Source
    options: ReadingOptions = field(repr=False)
    unit: Unit = field(repr=False)
    units_guessed: bool = field(repr=False)
    size_guessed: bool = field(repr=False)
    layer_colours: dict[str, Colour] = field(repr=False)
    cuts: list[Cut] = field(repr=False)
    pairs: Pairs = field(repr=False)
    outlines: list[Outline] = field(repr=False)
    common_lines: list[CommonLineGroup] = field(repr=False)
    unsure_regions: list[Any] = field(repr=False)  # polygons that may be parts or scrap
    sheet_edge: Cut | None = field(repr=False)
    voids: list[Segments] = field(repr=False)  # the edges of holes that the sheet already has
    sheet_decision: str
    pierce_points: dict[int, Points] = field(repr=False)
    tolerance: float
    selection: Selection | None = field(repr=False)  # the whole drawing, which a saved route does not hold
    sheets: list[Sheet] = field(repr=False)  # all that the drawing seems to hold, in the order of their numbers
    warnings: list[Notice] = field(repr=False)
    doubts: list[Question] = field(default_factory=list, repr=False)  # the questions, even under --as-drawn
    doubted: list[Doubted] = field(default_factory=list, repr=False)  # the lines that its question is about
    defaults: Options = field(default_factory=Options, repr=False)  # all that it was read with, for later calls
    matches: dict[str, list[int]] = field(default_factory=dict, repr=False)  # the cuts of each selector of --set
    extra_pairs: Pairs = field(default_factory=lambda: np.empty((0, 2), np.int64), repr=False)  # that a caller adds
    stored_rules: list[str] = field(default_factory=list, repr=False)  # of --set, that the drawing itself holds
    saved_inventory: list[Group] = field(default_factory=list, repr=False)

    @property
    def questions(self) -> list[Question]:
        return [] if self.options.as_drawn else self.doubts

    @cached_property
    def inventory(self) -> list[Group]:
        return inventory(self.selection) if self.selection else self.saved_inventory

    @cached_property
    def parts(self) -> Parts:
        return find_parts(self)

    @cached_property
    def paths(self) -> Paths:
        return Paths([cut.path for cut in self.cuts])

    @cached_property
    def extent(self) -> Box:
        return sg.extent(self.paths.segments)

    @property
    def sheet(self) -> Box | None:
        return sg.extent(self.sheet_edge.path) if self.sheet_edge else None

    @property
    def units(self) -> str:
        return self.unit.name

    def stock_region(self, sag: float, scale: float = 1.0) -> shapely.Geometry | None:
        """Return the sheet without its voids, if there is a sheet."""
        if self.sheet_edge is None:
            return None
        sheet, *voids = shapely.make_valid(Paths([self.sheet_edge.path, *self.voids]).scaled(scale).regions(sag))
        return sheet.difference(shapely.union_all(voids)) if voids else sheet

    def graph(self) -> "networkx.DiGraph":
        """Return the address pairs as a graph: an edge leads from a cut to one that must follow it."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(range(len(self.cuts)))
        graph.add_edges_from(self.pairs.tolist())
        return graph

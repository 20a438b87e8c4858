"""The Nest: the cuts of a drawing, and which must come before which."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.options import Options
from cutroute.reading.drawing import Colour, Unit
from cutroute.reading.source import Source

if TYPE_CHECKING:
    import networkx

Box = tuple[float, float, float, float]


class Cut(NamedTuple):
    """A closed contour or an open path."""

    path: Array
    closed: bool
    layer: str
    colour: Colour
    handles: tuple[str, ...]
    mark: bool = False
    parent: int | None = None
    level: int = 0  # outlines around it: even for the outline of a part, odd for a hole
    scrap_side: int = 0  # +1 to the left of the path, -1 to its right, 0 where there is none or it is unknown
    sealed: bool = False  # closed, and holds its children and nothing else, not even in part


class Outline(NamedTuple):
    """The loop around a part or a hole, with any tabs bridged. `cuts` lie along it, the longest first."""

    loop: Array
    cuts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Nest:
    """The cuts, numbered in the order drawn, and the address pairs (inner, outer) between them."""

    source: Source
    options: Options = field(repr=False)
    cuts: list[Cut] = field(repr=False)
    pairs: Array = field(repr=False)
    outlines: list[Outline] = field(repr=False)
    unsure_regions: list[Any] = field(repr=False)  # polygons that may be parts or scrap
    sheet_edge: Cut | None = field(repr=False)
    sheet_decision: str
    pierce_points: dict[int, Array] = field(repr=False)
    unit: Unit
    units_guessed: bool
    tolerance: float
    layer_colours: dict[str, Colour] = field(repr=False)
    warnings: list[Notice] = field(repr=False)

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

    def graph(self) -> "networkx.DiGraph":
        """Return the address pairs as a graph: an edge leads from a cut to one that must follow it."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(range(len(self.cuts)))
        graph.add_edges_from(self.pairs.tolist())
        return graph

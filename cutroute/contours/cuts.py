"""The lines of a nest: single cuts, the outlines that they form, and groups of cuts with common lines."""

from typing import NamedTuple

from cutroute.arrays import Indices, Integers, Mask, Segments
from cutroute.readers.drawing import Style

TAB = -1  # stands in place of a cut's number, for the gap of a drawn tab


class Cut(NamedTuple):
    """A closed contour or an open path."""

    path: Segments
    closed: bool
    style: Style  # of its longest piece
    handles: tuple[str, ...]
    items: tuple[int, ...]  # of the drawing, which it is made from
    mark: bool = False
    step: int = -1  # its place in the layer order, if it has one
    parent: int | None = None
    level: int = 0  # outlines around it: even for the outline of a part, odd for a hole
    scrap_side: int = 0  # +1 to the left of the path, -1 to its right, 0 where there is none or it is unknown
    sealed: bool = False  # closed, and holds its children and nothing else, not even in part
    kerf: float | None = None  # its own, if it has one
    side: str = ""  # "inside", "outside" or "on", where --set overrules the nesting
    dashes: tuple[float, ...] = ()  # the lengths of a dash and of a gap
    is_perforation: bool = False  # nested and ordered as a mark, but cut through
    is_spot: bool = False  # a mark that is a mere dot, at the centre of what was drawn
    holes: tuple[Segments, ...] | None = None  # those of a mark whose area is filled

    @property
    def is_shallow(self) -> bool:
        """Whether it is made with the settings for marks."""
        return self.mark and not self.is_perforation

    @property
    def is_offset_perforation(self) -> bool:
        """A closed perforation is the outline of a part or of a knock-out, so its kerf lies in the scrap too."""
        return self.is_perforation and self.closed and self.side != "on"

    @property
    def layer(self) -> str:
        return self.style.layer


class Sheet(NamedTuple):
    edge: Cut
    is_empty: bool


class Outline(NamedTuple):
    """The loop around a part or a hole, with any tabs bridged. `cuts` lie along it, the longest first."""

    loop: Segments
    cuts: tuple[int, ...]
    tabs: Segments | None = None  # the bridges in the loop


class CommonLineGroup(NamedTuple):
    """Cuts that share edges or close each other's outlines, divided into `edges` wherever they meet.

    They divide the plane into faces. Face 0 is the one around them.
    """

    edges: Segments
    cut: Indices  # of each edge, or TAB
    left: Indices  # the face beside each edge
    right: Indices
    twins: list[frozenset[int]]  # the other cuts that run along each edge
    is_part: Mask  # of each face

    @property
    def scrap_side(self) -> Integers:
        """For each edge, +1 if only its left is scrap, -1 if only its right is, and else 0."""
        return self.is_part[self.right].astype(int) - self.is_part[self.left]

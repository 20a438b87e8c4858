"""The Selection: the lines of a drawing at their final size, each with its role."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from cutroute.arrays import Integers, Mask, Points, Segments
from cutroute.errors import Notice
from cutroute.options import ReadingOptions
from cutroute.readers.drawing import Drawing, Style
from cutroute.selection.placement import DEFAULT_TOLERANCE_MM
from cutroute.selection.selectors import Matcher
from cutroute.units import Unit


class Role(IntEnum):
    """All but the first two are ways to be skipped."""

    CUT = 0
    MARK = 1
    SKIPPED = 2  # named by --skip
    UNCHOSEN = 3  # not named by --cut
    HIDDEN = 4
    OUTSIDE = 5  # of the window or the sheet
    NO_LINE = 6  # text, a fill or a note that nothing has chosen

    @property
    def word(self) -> str:
        return self.name.lower() if self <= Role.MARK else "skip"


class Piece(NamedTuple):
    """A path of lines and arcs from one `item` of the drawing. A `whole` one is joined to nothing."""

    path: Segments
    closed: bool
    whole: bool
    style: Style
    handle: str
    item: int


@dataclass(frozen=True, eq=False)
class Selection:
    """`roles` and `steps` have an entry for each item. A step is a place in the layer order, or -1."""

    drawing: Drawing
    options: ReadingOptions  # with every length in `unit`
    matcher: Matcher
    pieces: list[Piece]
    roles: Integers
    steps: Integers
    pierce_points: Points
    unit: Unit
    unit_guessed: bool
    notices: list[Notice]
    filled: Mask  # the marks whose area is marked
    spotted: Mask  # the marks of which only the centre is marked
    perforated: Mask  # cut through in dashes. They divide nothing, so they have the role of marks
    skipped: str  # counts the items that are neither cut nor marked

    @property
    def tolerance(self) -> float:
        return DEFAULT_TOLERANCE_MM / self.unit.mm if self.options.tolerance is None else self.options.tolerance

    def with_role(self, *roles: Role) -> list[Piece]:
        role_of = self.roles.tolist()
        return [piece for piece in self.pieces if role_of[piece.item] in roles]

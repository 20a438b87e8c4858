"""The Drawing: what a DXF holds for cutting, before anything is joined or nested."""

from dataclasses import dataclass
from typing import NamedTuple

from cutroute.errors import Notice
from cutroute.geometry.segments import Array

BY_BLOCK, BY_LAYER = 0, 256
DEFAULT_TOLERANCE_MM = 0.05
APPLICATION = "CUTROUTE"  # extended data under this name marks an entity as one whole cut


class Unit(NamedTuple):
    name: str
    mm: float
    dxf_code: int


UNITS = (
    Unit("in", 25.4, 1),
    Unit("ft", 304.8, 2),
    Unit("mm", 1.0, 4),
    Unit("cm", 10.0, 5),
    Unit("m", 1000.0, 6),
    Unit("mil", 0.0254, 9),
    Unit("yd", 914.4, 10),
    Unit("um", 0.001, 13),
    Unit("dm", 100.0, 14),
)


class Colour(NamedTuple):
    number: int = BY_LAYER
    rgb: int | None = None


class Piece(NamedTuple):
    """One entity as a path. A `whole` piece is a cut as it stands, and is joined to nothing."""

    path: Array
    closed: bool
    whole: bool
    layer: str
    colour: Colour
    handle: str


@dataclass(frozen=True)
class Drawing:
    pieces: list[Piece]
    pierce_points: Array
    unit: Unit
    unit_guessed: bool
    tolerance: float
    layer_colours: dict[str, Colour]
    notices: list[Notice]

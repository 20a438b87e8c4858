"""The Drawing: all that a file holds, before any option has chosen from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from cutroute.errors import Notice
from cutroute.geometry.shapes import IDENTITY, Placement, Shape
from cutroute.units import Unit

BY_BLOCK, BY_LAYER = 0, 256
APPLICATION = "CUTROUTE"  # extended data under this name marks an entity as one whole cut
CROP_LAYER = "CROP"  # of the cut that frees a remnant
CHECKSUM_DIGITS = 16  # of a part file, that a layout keeps


class Colour(NamedTuple):
    """An index of CAD's palette, and perhaps a true colour as 0xRRGGBB, which outranks it."""

    number: int = BY_LAYER
    rgb: int | None = None


class Style(NamedTuple):
    """How an entity looks in CAD, after all that it inherits."""

    layer: str = "0"
    rgb: int = 0  # the palette's white and black are one colour, here black
    colour: Colour = Colour()  # as written, for writing it again
    linetype: str = "Continuous"
    dashes: tuple[float, ...] = ()  # of a broken linetype: dashes are positive, and gaps negative
    blocks: tuple[str, ...] = ()  # outermost first
    outer_layers: tuple[str, ...] = ()  # those of the blocks' references
    hidden_on: tuple[str, ...] = ()  # the layers that hide it
    plots: bool = True
    is_fill: bool = False  # shown as an area, with no line around it
    fill: int | None = None  # the colour of its area, with or without a line
    is_even_odd: bool = True  # its fill rule
    also_on: tuple[str, ...] = ()  # the layers around its own, outermost first

    @property
    def is_solid(self) -> bool:
        """Whether its area is painted. White is how a hole is shown."""
        return self.fill not in (None, 0xFFFFFF)


class Entity(NamedTuple):
    """A line or curve. `handles` lead from the outermost reference down to it. A `whole` one is joined to nothing."""

    kind: str
    style: Style
    handles: tuple[str, ...]
    shape: Shape
    placement: Placement = IDENTITY
    whole: bool = False


class Nature(Enum):
    NOTE = auto()  # says nothing about the shape of a part
    POINT = auto()
    TEXT = auto()
    AREA = auto()  # a fill, face or solid, whose edge may be meant as a cut
    MISSING = auto()  # a reference to something that is not in the file
    CLIP = auto()  # hides some of what it holds; its outline is the part that shows
    DAMAGED = auto()


class Extra(NamedTuple):
    """Anything else. `outlines` are made only on demand, and may be empty where they cannot be known."""

    kind: str
    style: Style
    handles: tuple[str, ...]
    nature: Nature = Nature.NOTE
    at: complex | None = None
    outlines: Callable[[], list[Shape]] = list
    detail: str = ""


class Dimension(NamedTuple):
    at: complex
    drawn: float
    stated: float


class Maker(Enum):
    """A program whose habits are evidence."""

    BOXES_PY = auto()  # its colours have fixed meanings
    INKSCAPE_R12 = auto()  # this export of Inkscape's may be in pixels


@dataclass
class Drawing:
    entities: list[Entity] = field(default_factory=list)
    extras: list[Extra] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)
    layers: dict[str, Colour] = field(default_factory=dict)
    unit: Unit | None = None
    unit_is_certain: bool = False  # the format leaves no doubt, whatever the drawing's size
    likely_dots: tuple[float, ...] = ()  # an inch, the likeliest first, where a size in pixels is a guess
    tells_places: bool = False  # each thing that cannot be cut gets a warning of its own
    stored: list[tuple[str, str]] = field(default_factory=list)  # options, with a selector or rule, that a layout left
    part_files: dict[str, str] = field(default_factory=dict)  # the checksum of each file that a layout was made from
    has_unstated_unit: bool = False  # a layout's part was not in mm, and only its own file said so
    maker: Maker | None = None
    page: complex = 0j  # the size of the page, if it has one
    layout: str | None = None  # the paper space that was read in place of model space
    notices: list[Notice] = field(default_factory=list)

"""The parts of a nest. Every later stage asks this list what a part is, and none works it out from depths again."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Segments, Shapes
from cutroute.contours.cuts import TAB, CommonLineGroup
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, through, vertices_of
from cutroute.geometry.regions import as_points, smallest_around, valid

if TYPE_CHECKING:
    from cutroute.contours.nest import Nest

NO_PART = -1
_SMALLEST_FACE_MM2, _THINNEST_FACE_MM = 5.0, 0.1  # a lesser face between common lines is where their corners meet
_BLANK_MARGIN_MM = 100.0


@dataclass(eq=False)
class Part:
    """One piece of metal that the job makes. Its region is all that lies inside `rim` and in none of the `cutouts`.

    `outline`, `holes`, `slits` and `marks` are numbers of cuts; a common line is in the outline of both its parts.
    `tabs` are the gaps that were drawn in the outline. `host` is the part in whose hole this one lies.
    """

    name: str
    rim: Segments
    outline: list[int]
    tabs: Segments | None = None
    cutouts: list[Segments] = field(default_factory=list)
    holes: list[int] = field(default_factory=list)
    slits: list[int] = field(default_factory=list)
    marks: list[int] = field(default_factory=list)
    host: int = NO_PART

    @property
    def is_blank(self) -> bool:
        """Whether it is a blank that exists already, and only gets its holes. Its rim is then a wide box."""
        return not self.outline


class Parts(list[Part]):
    """The parts, each after the one that it lies in, and what they mean for each of the nest's cuts."""

    def __init__(self, cuts: int) -> None:
        self.owner: Indices = np.full(cuts, NO_PART)  # the part that each cut borders, or else the nearest around it
        self.is_outline: Mask = np.zeros(cuts, bool)
        self.is_in_metal: Mask = np.zeros(cuts, bool)  # a hole, a slit or a mark

    def regions(self, sag: float, scale: float = 1.0) -> Shapes:
        """Return the metal of each part as a valid shapely shape, with its lengths multiplied by `scale`."""
        if not self:
            return np.empty(0, object)
        rings = shapely.get_exterior_ring(self.loops.scaled(scale).regions(sag))
        regions = shapely.polygons(rings, indices=np.cumsum(self.is_rim) - 1)
        is_broken = ~shapely.is_valid(regions)
        regions[is_broken] = [valid(region, sag) for region in regions[is_broken]]
        return regions

    @property
    def areas(self) -> Floats:
        """The area of each part, less its holes. A blank has none, as it is not cut out."""
        signs = [sign * (not part.is_blank) for part in self for sign in (1, *[-1] * len(part.cutouts))]
        return np.bincount(np.cumsum(self.is_rim) - 1, np.abs(self.loops.areas) * signs) if self else np.empty(0)

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @cached_property
    def loops(self) -> Paths:
        """The rim of each part and then its cutouts. Painted in this order, they show the metal."""
        return Paths([loop for part in self for loop in (part.rim, *part.cutouts)])

    @cached_property
    def is_rim(self) -> Mask:
        """Whether each of the `loops` is the rim of a part, and not a cutout."""
        return np.array([is_rim for part in self for is_rim in (True, *[False] * len(part.cutouts))], bool)


class _Face(NamedTuple):
    """What one outline encloses, or one face between common lines. `inner` cuts belong to its group, and lie in it."""

    loops: list[Segments]  # the rim first
    is_part: bool
    outline: list[int]
    tabs: Segments | None
    inner: list[int]


def find_parts(nest: "Nest") -> Parts:
    """Return the parts of a nest. Faces are taken from the largest down, so that each finds the one around it."""
    faces, around = _faces(nest)
    parts = Parts(len(nest.cuts))
    part_at = {NO_PART: NO_PART}  # for each face, its own part or else the nearest around it
    metal = set[int]()
    if nest.options.outermost == "hole":
        box = shapely.box(*nest.extent).buffer(_BLANK_MARGIN_MM / nest.unit.mm, join_style="mitre")
        parts.append(Part("the blank", through(vertices_of(box)), []))
        part_at[NO_PART] = 0
        metal.add(NO_PART)
    for number in np.argsort(-np.abs(Paths([face.loops[0] for face in faces]).areas), kind="stable").tolist():
        face = faces[number]
        outer = around[face.outline[0]]
        part_at[number] = host = part_at.get(outer, NO_PART)
        if outer in metal:
            parts[host].cutouts.append(face.loops[0])
            parts[host].holes += face.outline
        if face.is_part:
            blocks = nest.cuts[face.outline[0]].style.blocks
            name = blocks[-1] if blocks else f"part {len(parts) + 1}"
            part_at[number] = len(parts)
            parts.append(Part(name, face.loops[0], face.outline, face.tabs, face.loops[1:], host=host))
            metal.add(number)
    edges = {cut for face in faces for cut in face.outline}
    places = list(enumerate(around)) + [(cut, number) for number, face in enumerate(faces) for cut in face.inner]
    for cut, face_around in places:
        parts.owner[cut] = part_at[face_around]
        parts.is_in_metal[cut] = face_around in metal
        if face_around in metal and cut not in edges:
            part = parts[part_at[face_around]]
            (part.marks if nest.cuts[cut].mark else part.slits).append(cut)
        elif face_around in metal and face_around != around[cut]:
            parts[part_at[face_around]].holes.append(cut)
    for number, part in enumerate(parts):
        parts.owner[part.outline] = number
        parts.is_outline[part.outline] = True
    return parts


def _faces(nest: "Nest") -> tuple[list[_Face], list[int]]:
    """Return the faces, and for each cut the face directly around it, or around its whole group."""
    members = [np.setdiff1d(group.cut, TAB).tolist() for group in nest.common_lines]
    in_groups = {cut for own in members for cut in own}
    faces = [
        _Face([outline.loop], nest.cuts[outline.cuts[0]].level % 2 == 0, list(outline.cuts), outline.tabs, [])
        for outline in nest.outlines
        if outline.cuts[0] not in in_groups
    ]
    face_of: dict[int | None, int] = {face.outline[0]: number for number, face in enumerate(faces)}
    around = np.array([face_of.get(cut.parent, NO_PART) for cut in nest.cuts])
    first = len(faces)
    faces += [face for group in nest.common_lines for face in _faces_between(group, nest)]
    faces += [  # the bridges of a perforated outline hold its part as tabs would
        _Face([cut.path], True, [number], np.empty((0, 5)), [])
        for number, cut in enumerate(nest.cuts)
        if cut.is_perforation and cut.closed and cut.level % 2 == 0
    ]
    if len(faces) == first:
        return faces, around.tolist()

    # The nesting knows only outlines, so one of these faces may lie nearer around a cut than its parent.
    rims = Paths([face.loops[0] for face in faces])
    areas = np.append(np.abs(rims.areas), np.inf)
    insides = shapely.make_valid(rims.regions(nest.tolerance)[first:])
    middles = as_points(nest.paths.points_at(np.arange(len(around)), nest.paths.lengths / 2))
    between = smallest_around(shapely.buffer(insides, -2 * nest.tolerance), middles)
    is_nearer = (between >= 0) & (areas[first + between] < areas[around])
    around[is_nearer] = first + between[is_nearer]
    for own in members:
        around[own] = around[min(own, key=lambda cut: nest.cuts[cut].level)]
    return faces, around.tolist()


def _faces_between(group: CommonLineGroup, nest: "Nest") -> Iterator[_Face]:
    """Yield the faces that a group's edges enclose. Edges meet only within the tolerance, so they are widened first."""
    width = 0.6 * nest.tolerance
    ink = shapely.union_all(shapely.buffer(Paths.each(group.edges).lines(width / 15), width, quad_segs=2))
    holes = shapely.polygons(shapely.get_rings(max(shapely.get_parts(ink), key=shapely.area))[1:])
    step = 3j * width * sg.headings_at(group.edges, 0.5)
    left, right = (smallest_around(holes, as_points(sg.points_at(group.edges, 0.5) + to)) for to in (step, -step))
    lengths = sg.lengths(group.edges) * nest.unit.mm
    is_tab = group.cut == TAB
    for number, hole in enumerate(holes):
        on_left = left == number
        on_right = right == number
        beside = np.append(group.left[on_left], group.right[on_right])
        region = max(shapely.get_parts(hole.buffer(width, join_style="mitre")), key=shapely.area)
        rim, *cutouts = shapely.get_rings(region.simplify(width / 50))
        is_on_rim = on_left != on_right
        is_on_rim &= shapely.dwithin(rim, as_points(sg.points_at(group.edges, 0.5)), 3 * width)
        outline = np.unique(group.cut[is_on_rim & ~is_tab]).tolist()
        if not outline:
            continue
        area = hole.area * nest.unit.mm**2
        is_speck = area < max(_SMALLEST_FACE_MM2, _THINNEST_FACE_MM * hole.length * nest.unit.mm / 2)
        is_metal = group.is_part[np.bincount(beside, np.append(lengths[on_left], lengths[on_right])).argmax()]
        tabs = group.edges[is_on_rim & is_tab]
        inner = np.setdiff1d(group.cut[(on_left | on_right) & ~is_tab], outline).tolist()
        loops = [through(vertices_of(ring)) for ring in (rim, *cutouts)]
        yield _Face(loops, bool(is_metal and not is_speck), outline, tabs if len(tabs) else None, inner)

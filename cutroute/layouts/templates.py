"""A nest → its templates: the rigid shapes that a layout copies, each a part with all that travels with it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import shapely

from cutroute import text
from cutroute.arrays import Indices, Points, Shapes
from cutroute.contours.cuts import Cut
from cutroute.contours.nest import Nest
from cutroute.contours.parts import NO_PART
from cutroute.contours.rule_matches import settings_by_cut
from cutroute.geometry.neighbours import components
from cutroute.geometry.paths import Paths, first_point, vertices_of
from cutroute.geometry.shapes import IDENTITY, Placement, moved
from cutroute.options.rules import OF_THE_PATH, Rule, rule_of

SAG = 0.002
_ANGLES = {"none": (0.0,), "180": (0.0, 180.0), "90": (0.0, 90.0, 180.0, 270.0), "free": None}


@dataclass(frozen=True, eq=False)
class Template:
    """One part, or several with common lines. `metal` is their area, and `settings` are those of --set for each cut.

    `hosts` has the template in whose hole it was drawn. `turns` is its own --turns, if it has one. `confirmed` tells
    for each cut whether the user has said that it is one, which then outranks a shop's convention.
    """

    file: str
    name: str
    cuts: list[Cut]
    settings: list[dict]
    metal: shapely.Geometry
    confirmed: list[bool]
    checksum: str  # of its file
    has_unstated_unit: bool  # its file is not in mm, and only the file says so
    turns: str | None = None
    hosts: list["Template"] = field(default_factory=list)

    @cached_property
    def hull(self) -> Points:
        return vertices_of(self.metal.convex_hull)

    @cached_property
    def size(self) -> tuple[float, float]:
        xmin, ymin, xmax, ymax = self.metal.bounds
        return xmax - xmin, ymax - ymin


class Placed(NamedTuple):
    """A part, turned about the origin and then shifted."""

    part: Template
    placement: Placement = IDENTITY

    @property
    def metal(self) -> shapely.Geometry:
        return transformed(self.part.metal, self.placement)

    def then(self, outer: Placement) -> "Placed":
        return Placed(self.part, outer.after(self.placement))


SheetLayout = list[Placed]


class LayoutRules(NamedTuple):
    """What holds on a sheet of some size. `turns` is for the parts that have none of their own."""

    size: tuple[float, float]
    gap: float
    margin: float
    turns: str

    @property
    def room(self) -> complex:
        """The length and width that the parts may fill, if each is widened by half the gap."""
        return complex(*self.size) + (self.gap - 2 * self.margin) * (1 + 1j)

    def angles(self, parts: Iterable[Template]) -> Sequence[float] | None:
        """Return the angles at which some parts may lie together, or None if they may have any."""
        return _ANGLES[min((part.turns or self.turns for part in parts), key=list(_ANGLES).index)]


class Sheet(NamedTuple):
    size: tuple[float, float]
    placed: SheetLayout


def transformed(shape: shapely.Geometry, placement: Placement) -> shapely.Geometry:
    return shapely.transform(shape, lambda xy: placement(xy[:, 0] + 1j * xy[:, 1])[:, None].view(float))


def filled(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shape))))


def templates_of(nest: Nest, turns: str | None = None) -> list[Template]:
    """Return the templates of a nest, in mm, in the order in which they are drawn."""
    usual = (rule_of(rule) for rule in nest.options.usual_set)  # of these, feeds and powers stay the profile's
    of_paths = [Rule(name, {key: given[key] for key in given if key in OF_THE_PATH}) for name, given in usual]
    mm, settings = nest.unit.mm, settings_by_cut(nest, [*of_paths, *map(rule_of, nest.options.set)])
    assert nest.selection is not None
    regions, stem, options = nest.parts.regions(SAG, mm), PurePath(nest.source.name).stem, nest.selection.options
    is_confirmed = nest.selection.matcher.any_of(options.confirm + options.cut)
    is_unstated = mm != 1 and not (options.units or options.scale)
    owners = [_part_under(nest, number, regions) for number in range(len(nest.cuts))]
    together, members, found = _fixed_together(nest), defaultdict(list), dict[int, Template]()
    for number, owner in enumerate(owners):
        members[together[owner]].append(number)
    for key, numbers in members.items():
        cuts = [_in_mm(nest.cuts[number], mm) for number in numbers]
        metal = _with_stray_ends(shapely.union_all(regions[together == key]), cuts)
        own = [_spelt(settings.get(number, {}), mm) for number in numbers]
        name = stem if len(members) == 1 else f"{stem} {nest.parts[owners[numbers[0]]].name}"
        confirmed = [bool(is_confirmed[list(cut.items)].any()) for cut in cuts]
        found[key] = Template(
            nest.source.name, name, cuts, own, metal, confirmed, nest.source.sha256, is_unstated, turns
        )
    for part, key in zip(nest.parts, together, strict=True):
        if part.host != NO_PART and together[part.host] != key:
            found[key].hosts[:] = [found[together[part.host]]]
    return list(found.values())


def _in_mm(cut: Cut, mm: float) -> Cut:
    holes = cut.holes and tuple(moved(hole, Placement(mm)) for hole in cut.holes)
    return cut._replace(path=moved(cut.path, Placement(mm)), holes=holes, kerf=cut.kerf and cut.kerf * mm)


def _spelt(settings: dict, mm: float) -> dict:
    """Return the settings with their lengths as text in mm, since the layout has that unit."""

    def length(value: float) -> str:
        return f"{value * mm if type(value) is float else value:.10g}mm"

    lengths = {"kerf": length(settings["kerf"])} if "kerf" in settings else {}
    return settings | lengths | ({"dashes": ":".join(map(length, settings["dashes"]))} if "dashes" in settings else {})


def _fixed_together(nest: Nest) -> Indices:
    """Label the parts so that those of one group of common lines share a label.

    A hole that --set cuts on its outside makes a part too, which stays where it was drawn.
    """
    group_of = {cut: number for number, group in enumerate(nest.common_lines) for cut in group.cut.tolist()}
    first, links = dict[int, int](), list[tuple[int, int]]()
    for number, part in enumerate(nest.parts):
        links += [(number, first.setdefault(group_of[cut], number)) for cut in part.outline if cut in group_of]
        if part.host != NO_PART and part.outline[0] in nest.parts[part.host].holes:
            links.append((number, part.host))
    return components(len(nest.parts), np.array(links, np.int64).reshape(-1, 2))


def _part_under(nest: Nest, number: int, regions: Shapes) -> int:
    """Return the part with which a cut travels. One that lies mostly beside the parts goes with one that it meets."""
    if nest.parts.owner[number] != NO_PART:
        return int(nest.parts.owner[number])
    cut = nest.cuts[number]
    line = Paths([cut.path]).scaled(nest.unit.mm).lines(SAG)[0]
    met = np.flatnonzero(shapely.dwithin(regions, line, nest.tolerance * nest.unit.mm))
    if not len(met):
        cause = f"the line at {text.place(first_point(cut.path))} lies on no part, so it has no place in a layout"
        raise nest.source.error(f"{cause}; close it, or leave it out with --skip handle:{cut.handles[0]}")
    return int(met[0])


def _with_stray_ends(metal: shapely.Geometry, cuts: list[Cut]) -> shapely.Geometry:
    """Add the lines that leave the metal, such as the end of a slit or of a mark, as they need their gap too."""
    lines = Paths([cut.path for cut in cuts]).lines(SAG)
    strays = lines[~shapely.covers(metal.buffer(2 * SAG), lines)]
    return shapely.union_all([metal, *shapely.buffer(strays, SAG)])

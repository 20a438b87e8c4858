"""A nest → its parts, each with the holes, marks and slits that travel with it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from cutroute import text
from cutroute.arrays import Segments
from cutroute.contours.nest import TAB, Cut, Nest
from cutroute.contours.rule_matches import settings_by_cut
from cutroute.geometry.neighbours import components
from cutroute.geometry.paths import Paths, first_point
from cutroute.geometry.shapes import IDENTITY, Placement, moved
from cutroute.options.rules import OF_THE_PATH, Rule, rule_of

SAG = 0.002


@dataclass(frozen=True, eq=False)
class Template:
    """`metal` is its area as drawn, `settings` are those of --set for each cut, and `hosts` has the part in whose hole
    it was drawn.
    """

    file: str
    cuts: list[Cut]
    settings: list[dict]
    metal: shapely.Geometry
    hosts: list["Template"] = field(default_factory=list)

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
    """With `angles` None, a part may have any."""

    size: tuple[float, float]
    gap: float
    margin: float
    angles: Sequence[float] | None


def transformed(shape: shapely.Geometry, placement: Placement) -> shapely.Geometry:
    return shapely.transform(shape, lambda xy: placement(xy[:, 0] + 1j * xy[:, 1])[:, None].view(float))


def filled(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shape))))


def parts_of(nest: Nest) -> list[Template]:
    """Parts that share edges stay together, as one."""
    usual = (rule_of(rule) for rule in nest.options.usual_set)  # of these, feeds and powers stay the profile's
    of_paths = [Rule(name, {key: given[key] for key in given if key in OF_THE_PATH}) for name, given in usual]
    mm, own = nest.unit.mm, settings_by_cut(nest, [*of_paths, *map(rule_of, nest.options.set)])
    owners, found = _owners(nest), dict[int, Template]()
    members, loops = defaultdict(list), defaultdict(list)
    for number, owner in enumerate(owners):
        members[owner].append(number)
    for outline in nest.outlines:
        loops[owners[outline.cuts[0]]].append((_drawn_level(nest.cuts[outline.cuts[0]]), outline.loop))
    for owner, numbers in members.items():
        cuts = [_in_mm(nest.cuts[number], mm) for number in numbers]
        metal = _metal([cut.path for cut in cuts if not cut.mark], loops[owner], mm, bool(nest.common_lines))
        found[owner] = Template(nest.source.name, cuts, [_spelt(own.get(number, {}), mm) for number in numbers], metal)
    for owner, part in found.items():
        parents = {owners[parent] for number in members[owner] if (parent := nest.cuts[number].parent) is not None}
        part.hosts.extend(found[parent] for parent in sorted(parents - {owner})[:1])
    return list(found.values())


def _drawn_level(cut: Cut) -> int:
    """A hole stays in its part, on whichever side it is cut."""
    return cut.level - (cut.side in ("inside", "outside"))


def _in_mm(cut: Cut, mm: float) -> Cut:
    holes = cut.holes and tuple(moved(hole, Placement(mm)) for hole in cut.holes)
    return cut._replace(path=moved(cut.path, Placement(mm)), holes=holes, kerf=cut.kerf and cut.kerf * mm)


def _spelt(settings: dict, mm: float) -> dict:
    """Return the settings with their lengths as text in mm, since the layout has that unit."""

    def length(value: float) -> str:
        return f"{value * mm if type(value) is float else value:.10g}mm"

    lengths = {"kerf": length(settings["kerf"])} if "kerf" in settings else {}
    return settings | lengths | ({"dashes": ":".join(map(length, settings["dashes"]))} if "dashes" in settings else {})


def _owners(nest: Nest) -> list[int]:
    """Return for each cut a number that all cuts of its part share."""
    links = [(outline.cuts[0], cut) for outline in nest.outlines for cut in outline.cuts]
    for group in nest.common_lines:
        shared = [
            cut for cut in {*group.cut.tolist(), *(twin for twins in group.twins for twin in twins)} if cut != TAB
        ]
        links += [(shared[0], cut) for cut in shared]
    is_edge = np.isin(np.arange(len(nest.cuts)), links)
    for number, cut in enumerate(nest.cuts):
        if cut.parent is not None and not (is_edge[number] and _drawn_level(cut) % 2 == 0):
            links.append((number, cut.parent))
        elif not is_edge[number]:
            links.append((number, _outline_under(nest, cut)))
    return components(len(nest.cuts), np.array(links, np.int64).reshape(-1, 2)).tolist()


def _outline_under(nest: Nest, cut: Cut) -> int:
    line, loops = Paths([cut.path]).lines(nest.tolerance)[0], Paths([outline.loop for outline in nest.outlines])
    met = np.flatnonzero(shapely.intersects(loops.regions(nest.tolerance), line) if nest.outlines else ())
    if not len(met):
        cause = f"the line at {text.place(first_point(cut.path))} lies on no part, so it has no place in a layout"
        raise nest.source.error(f"{cause}; close it, or leave it out with --skip handle:{cut.handles[0]}")
    return nest.outlines[met[0]].cuts[0]


def _metal(
    lines: list[Segments], loops: list[tuple[int, Segments]], mm: float, has_common_lines: bool
) -> shapely.Geometry:
    """Cuts that leave the outline, such as the end of a slit, need their gap too."""
    metal = shapely.Polygon()
    for level, loop in sorted(loops, key=lambda one: one[0]):
        region = shapely.make_valid(Paths([loop]).scaled(mm).regions(SAG)[0], method="structure", keep_collapsed=False)
        metal = metal - region if level % 2 else metal | region
    drawn = Paths(lines).lines(SAG)
    strays = drawn[~shapely.covers(metal.buffer(2 * SAG), drawn)]
    metal = shapely.union_all([metal, *shapely.buffer(strays, SAG)])
    return filled(metal.buffer(SAG)) if has_common_lines and len(strays) else metal

"""A program's motion as strokes in millimetres and in time, each matched with the drawn lines that it follows."""

from functools import cached_property, reduce

import numpy as np
import shapely

from cutroute.arrays import Floats, Indices, Mask, Pairs, Shapes
from cutroute.geometry.paths import Paths
from cutroute.geometry.regions import as_points, valid
from cutroute.post.motion import Motion, Setting
from cutroute.post.setup import Setup
from cutroute.verify.passes import first_passes
from cutroute.verify.tolerances import HAIR, MARGIN, SAG, SLACK, widened

_PAUSE = 1.0  # between two strokes, so that an idle move has a time of its own
_ROUNDING = 1e-3  # of a feed, a power or a height


class Tool:
    """A *stroke* is the first pass of a burn. Move s leads to stroke s, and one more to the end.

    *Time* is the distance that the tool has travelled while on. Stroke s begins at the time `begins[s]`.
    Lengths are `scale` times the drawing's. That makes them millimetres, unless the arcs are so vast that they cannot
    be flattened finely: then the unit, and with it every tolerance, is larger.
    """

    def __init__(self, setup: Setup, motion: Motion) -> None:
        self.setup, self.nest, options = setup, setup.nest, setup.options.tool
        paths, self.burn, self.passes = first_passes(motion)
        self.settings = [motion.settings[burn] for burn in self.burn.tolist()]
        self.travel = np.append(self.burn, len(motion.burns))
        self.scale = SAG / max(own.affordable_sag(SAG / self.nest.unit.mm) for own in (paths, self.nest.paths))
        self.paths, self.moves = paths.scaled(self.scale), motion.travels.only(self.travel).scaled(self.scale)
        self.lines, self.drawn = self.paths.lines(SAG), self.nest.paths.scaled(self.scale).lines(SAG)
        self.begins = np.append(0, np.cumsum(self.paths.lengths + _PAUSE))
        self.half = options.widest_kerf * self.scale / 2
        self.reach = max(self.half + MARGIN, HAIR + SAG)
        self.tab, self.pierce_gap = options.tabs * self.scale, options.least_pierce_gap * self.scale
        self.lead_in = options.lead_in * self.scale

        is_surface = np.array([cut.mark for cut in self.nest.cuts])
        kerfs = np.array([options.kerf if cut.kerf is None else cut.kerf for cut in self.nest.cuts]) * self.scale
        for number in np.flatnonzero([cut.is_offset_perforation for cut in self.nest.cuts] & (kerfs > 0)).tolist():
            outward = kerfs[number] / 2 * (-1) ** self.nest.cuts[number].level
            (grown,) = widened(np.array([shapely.Polygon(self.drawn[number])]), outward)
            if not grown.is_empty:
                self.drawn[number] = grown.boundary
        self.on_surface = self._on_surface_lines(np.flatnonzero(is_surface))
        self.is_mark = np.isin(np.arange(len(self.lines)), self.on_surface[:, 0]) | is_surface.all()
        self.cutting = np.flatnonzero(~self.is_mark)
        self.along_cuts = self._along_cuts(np.flatnonzero(~is_surface), kerfs / 2)
        self.cut = self._own_cuts(np.flatnonzero(~is_surface), kerfs / 2)
        self.halves = kerfs[self.cut] / 2  # of each stroke's kerf
        self.reaches = np.maximum(self.halves + MARGIN, HAIR + SAG)  # from its centre line to the metal that stays

    def _on_surface_lines(self, cuts: Indices) -> Pairs:
        """Return the pairs of a stroke and a mark, fill or perforation on which it lies wholly, with its setting.

        A line may be both marked and cut with one setting. Its mark comes first, and takes no more than one stroke.
        """
        zones = shapely.buffer(self.drawn[cuts], SLACK)
        for place, cut in enumerate(cuts.tolist()):
            if self.nest.cuts[cut].holes is not None:
                zones[place] = self.area_of(cut).buffer(self.hatch_slack)
        place, stroke = shapely.STRtree(self.lines).query(zones, "covers")
        pairs = self._with_their_setting(stroke, cuts[place])
        is_plain = np.array([cut.holes is None and not cut.dashes for cut in self.nest.cuts])[pairs[:, 1]]
        is_whole = is_plain & (self.paths.lengths[pairs[:, 0]] > 0.9 * shapely.length(self.drawn[pairs[:, 1]]))
        first_whole = np.full(len(self.drawn), len(self.lines))
        np.minimum.at(first_whole, pairs[is_whole, 1], pairs[is_whole, 0])
        return pairs[pairs[:, 0] <= first_whole[pairs[:, 1]]]

    def _along_cuts(self, cuts: Indices, halves: Floats) -> Pairs:
        """Return the pairs of a cutting stroke and a cut that its kerf touches, with that cut's setting."""
        place, stroke = shapely.STRtree(self.lines[self.cutting]).query(
            self.drawn[cuts], "dwithin", halves[cuts] + 2 * SLACK
        )
        return self._with_their_setting(self.cutting[stroke], cuts[place])

    def _own_cuts(self, cuts: Indices, halves: Floats) -> Indices:
        """Return for each cutting stroke the cut that is best placed beside its middle, or else the nearest one."""
        middles, own = (
            shapely.line_interpolate_point(self.lines, 0.6, normalized=True),
            np.zeros(len(self.lines), np.int64),
        )
        stroke, cut = self.along_cuts.T
        worst_first = np.argsort(-np.abs(shapely.distance(middles[stroke], self.drawn[cut]) - halves[cut]))
        own[stroke[worst_first]] = cut[worst_first]
        if len(strays := np.setdiff1d(self.cutting, stroke)):
            own[strays] = cuts[shapely.STRtree(self.drawn[cuts]).nearest(as_points(self.paths.starts[strays]))]
        return own

    def _with_their_setting(self, strokes: Indices, cuts: Indices) -> Pairs:
        pairs = np.stack([strokes, cuts], 1)
        return pairs[np.array([self._suits(self.settings[stroke], cut) for stroke, cut in pairs.tolist()], bool)]

    def _suits(self, setting: Setting, cut: int) -> bool:
        """Tell whether a setting is the one that a line asks for. A small hole may be cut more slowly."""
        process, machine = self.setup.processes[cut], self.setup.machine
        feeds = process.feed, process.feed * (machine.small_holes.percent / 100 if machine.small_holes else 1)
        has_feed = (
            setting.feed is None or setting.percent < 100 or any(abs(setting.feed - feed) < _ROUNDING for feed in feeds)
        )
        has_power = not process.has_power or abs((setting.power or 0.0) - process.power) < _ROUNDING
        has_height = (
            not machine.z or abs((setting.height or 0.0) - machine.height_for(self.nest.cuts[cut].is_spot)) < _ROUNDING
        )
        has_lines = setting.may_mark if self.nest.cuts[cut].is_shallow else setting.may_cut
        return has_lines and has_feed and has_power and has_height

    def area_of(self, fill: int) -> shapely.Geometry:
        """Return the area that a fill is to cover."""
        cut = self.nest.cuts[fill]
        loops = Paths([cut.path, *(cut.holes or ())]).scaled(self.scale).regions(SAG)
        return reduce(shapely.symmetric_difference, (valid(loop, SAG) for loop in loops))

    @property
    def hatch_slack(self) -> float:
        """By how much a line of a fill may miss the edge of its area."""
        return SLACK + self.setup.options.tool.hatch_spacing * self.scale / 20

    @cached_property
    def has_lead(self) -> Mask:
        """Whether each stroke is pierced in the scrap, where its kerf touches no drawn line."""
        pierce, _ = shapely.STRtree(self.drawn[np.unique(self.cut[self.cutting])]).query(
            as_points(self.paths.starts), "dwithin", self.halves + SLACK
        )
        return ~np.isin(np.arange(len(self.lines)), pierce) & ~self.is_mark & bool(self.lead_in)

    @property
    def overlap(self) -> float:
        """How far a stroke may run on after it has freed its piece.

        Every closed cut does so for a kerf. Behind a curved lead-in it does for longer, as the two kerfs overlap.
        """
        radius = max(self.lead_in, 2.0)
        return 2 * self.half + 0.5 + float(np.sqrt(4 * radius * self.reach))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines[self.cutting])

    def kerfs_near(self, shapes: Shapes, halves: float, beyond: float) -> tuple[Indices, Indices]:
        """Return the pairs of a shape and a cutting stroke within some halves of its own kerf, and a little more."""
        shape, stroke = self.cuts_near(shapes, max(halves * self.half + beyond, 0.0))
        is_near = self.halves[stroke] == self.half
        narrow = stroke[~is_near]
        distances = np.maximum(halves * self.halves[narrow] + beyond, 0.0)
        is_near[~is_near] = shapely.dwithin(shapes[shape[~is_near]], self.lines[narrow], distances)
        return shape[is_near], stroke[is_near]

    def cuts_near(self, shapes: Shapes, distance: float) -> tuple[Indices, Indices]:
        """Return the pairs of a shape and a cutting stroke whose centre line comes within a distance of it."""
        shape, line = self._tree.query(shapes, "dwithin", distance)
        return shape, self.cutting[line]

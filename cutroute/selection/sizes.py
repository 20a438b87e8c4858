"""The sizes and places of a drawing's items, found only when a selector or the window needs them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from cutroute.arrays import Floats, Mask, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.readers.drawing import Extra, Nature
from cutroute.selection import placement
from cutroute.units import Unit


class Measures:
    """`paths` gives the path of each entity, and `is_sound` tells which of them mean anything."""

    def __init__(
        self, paths: Callable[[], list[Segments]], is_sound: Mask, extras: list[Extra], unit: Unit, scale: float
    ) -> None:
        self.unit, self._paths, self._is_sound, self._extras, self.scale = unit, paths, is_sound, extras, scale

    @cached_property
    def diameters(self) -> Floats:
        """The diameter of the round contour that each item is part of, or NaN."""
        found = placement.diameters(Paths(self._paths()), placement.DEFAULT_TOLERANCE_MM / self.unit.mm)
        return np.append(found, np.full(len(self._extras), np.nan))

    @cached_property
    def shape_sizes(self) -> Floats:
        """The longer side of the box of each item and all that it is joined to. It is NaN for a round contour."""
        paths = Paths(self._paths())
        group = placement.joined(paths, placement.DEFAULT_TOLERANCE_MM / self.unit.mm)
        low, high = np.full((len(paths), 2), np.inf), np.full((len(paths), 2), -np.inf)
        np.minimum.at(low, group, paths.boxes[:, :2])
        np.maximum.at(high, group, paths.boxes[:, 2:])
        sizes = np.append((high - low).max(axis=1)[group], np.full(len(self._extras), np.nan))
        return np.where(np.isnan(self.diameters), sizes, np.nan)

    @cached_property
    def boxes(self) -> Floats:
        """Each item's box. It is NaN where the place is not known, and endless for an unsound entity."""
        paths, placer = self._paths(), placement.Placer(self.unit, self.scale)
        boxes = (
            np.where(self._is_sound[:, None], Paths(paths).boxes, [-np.inf] * 2 + [np.inf] * 2).tolist()
            if paths
            else []
        )
        for extra in self._extras:
            if extra.nature is Nature.AREA and (outlines := placer.outlines(extra)):
                boxes.append(sg.extent(np.vstack(outlines)))
            else:
                at = complex(np.nan, np.nan) if extra.at is None else extra.at * self.scale
                boxes.append([at.real, at.imag] * 2)
        return np.reshape(boxes, (-1, 4))

    def are_within(self, rectangle: Sequence[float], unplaced: bool) -> Mask:
        """Tell which items lie wholly in a rectangle. `unplaced` is the answer for those whose place is not known."""
        corners = np.reshape(rectangle, (2, 2))
        slack = 1e-9 * np.abs(corners).max()
        low, high = corners.min(axis=0) - slack, corners.max(axis=0) + slack
        inside = (self.boxes[:, :2] >= low).all(axis=1) & (self.boxes[:, 2:] <= high).all(axis=1)
        return np.where(np.isnan(self.boxes[:, 0]), unplaced, inside)

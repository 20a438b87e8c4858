"""Shapes → lines and arcs at their place and scale."""

import numpy as np

from cutroute.arrays import Floats, Indices, Mask, Segments
from cutroute.geometry import segments as sg
from cutroute.geometry import shapes
from cutroute.geometry.neighbours import close_pairs, components
from cutroute.geometry.paths import Paths
from cutroute.geometry.rounds import circles
from cutroute.geometry.shapes import IDENTITY, Placement, Shape
from cutroute.readers.drawing import Entity, Extra
from cutroute.readers.source import LARGEST_COORDINATE
from cutroute.units import Unit

DEFAULT_TOLERANCE_MM, FIT_TOLERANCE_MM = 0.05, 0.005


def _placement(shape: Shape, placement: Placement, scale: float) -> Placement:
    if shape.plane is not IDENTITY:
        placement = placement.after(shape.plane)
    return placement if scale == 1 else Placement(scale).after(placement)


def sketches(entities: list[Entity], scale: float) -> Paths:
    """Return paths that show the entities' sizes, with no curve fitted."""
    placements = [_placement(entity.shape, entity.placement, scale) for entity in entities]
    return shapes.all_moved([entity.shape.segments for entity in entities], placements)


def are_sound(paths: Paths) -> Mask:
    """Tell for each path whether all its numbers are finite and within the limit."""
    unsound = ~(np.abs(paths.segments) <= LARGEST_COORDINATE).all(axis=1)
    return np.bincount(paths.owner[unsound], minlength=len(paths)) == 0


class Placer:
    """Fits the curve of a block once for all its copies of one size."""

    def __init__(self, unit: Unit, scale: float) -> None:
        self._tolerance, self._scale = FIT_TOLERANCE_MM / unit.mm, scale
        self._fits: dict[tuple[int, float], tuple[Shape, Segments]] = {}

    def path(self, shape: Shape, placement: Placement = IDENTITY) -> Segments:
        placement, path = _placement(shape, placement, self._scale), shape.segments
        if shape.curve is not None:
            key = id(shape), float(f"{max(placement.stretch, 1e-9):.2g}")
            if key not in self._fits:  # holding the shape keeps its id from being used again
                self._fits[key] = shape, shapes.fitted(shape, self._tolerance / key[1])
            path = self._fits[key][1]
        return path if placement is IDENTITY else shapes.placed(path, placement, self._tolerance)

    def outlines(self, extra: Extra) -> list[Segments]:
        with np.errstate(all="ignore"):
            found = [shape for shape in extra.outlines() if len(shape.segments)]
            sound = are_sound(Paths([shape.segments for shape in found]))
            return [self.path(shape) for shape, is_sound in zip(found, sound, strict=True) if is_sound]


def joined(paths: Paths, tolerance: float) -> Indices:
    """Return a number for each path, which those share whose ends meet."""
    is_open = np.flatnonzero(np.abs(paths.ends - paths.starts) > tolerance)
    if not len(is_open):
        return np.arange(len(paths))
    ends = np.concatenate([paths.starts[is_open], paths.ends[is_open]])
    return components(len(paths), np.tile(is_open, 2)[close_pairs(sg.xy(ends), tolerance)[0]])


def diameters(paths: Paths, tolerance: float) -> Floats:
    """Return the diameter of the circle that each path makes, alone or with those that it meets, or NaN."""
    group = joined(paths, tolerance)
    return circles(paths.segments, group[paths.owner], len(paths))[1][group]

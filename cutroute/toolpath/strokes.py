"""A stroke: what the tool follows between going on and going off, before it gets its leads."""

from typing import NamedTuple

from cutroute.arrays import Segments
from cutroute.geometry import segments as sg

SAG_MM = 0.001  # of the polylines from which offsets are taken
SMOOTHING_MM = 0.005
_SCRAP_SIDE = {"clockwise": 1, "counter-clockwise": -1, "as-drawn": 0}  # clockwise outlines have scrap on their left


class Stroke(NamedTuple):
    path: Segments
    closed: bool
    side: int = 0  # of the scrap: +1 to the left, -1 to the right, 0 for neither or both
    frees_a_part: bool = False  # and not a slug, and no drawn tab holds it
    is_shared: bool = False  # belongs to a group, so it may run between two parts
    kerf: float | None = None  # if it is not the usual one

    @property
    def backwards(self) -> "Stroke":
        return self._replace(path=sg.reverse(self.path), side=-self.side)


def ways_to_cut(strokes: list[Stroke], direction: str, keeps_direction: bool) -> list[list[Stroke]]:
    """Return the sequences in which a cut's strokes may be made. The machine's direction outranks the drawn one."""
    wanted = _SCRAP_SIDE[direction]
    turned = [stroke.backwards if stroke.side * wanted < 0 else stroke for stroke in strokes]
    if not strokes or any(stroke.closed for stroke in strokes):
        return [turned]
    if wanted and any(stroke.side for stroke in strokes):
        is_drawn_against = sum(stroke.side * wanted for stroke in strokes) < 0
        if is_drawn_against:
            return [[stroke if stroke.side * wanted > 0 else stroke.backwards for stroke in reversed(strokes)]]
        return [turned]
    return [strokes] if keeps_direction else [strokes, [stroke.backwards for stroke in reversed(strokes)]]

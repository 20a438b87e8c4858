"""A route as the tool really moves: each cut's path, begun at its pierce and turned the way that the machine wants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cutroute.geometry import segments as sg
from cutroute.geometry.paths import first_point, last_point, restart
from cutroute.geometry.segments import Array
from cutroute.nesting.nest import Cut
from cutroute.planning.job import Layout
from cutroute.solving.route import Route
from cutroute.writing.machine import Machine

_SCRAP_SIDE = {"clockwise": 1, "counter-clockwise": -1, "as-drawn": 0}  # clockwise outlines have scrap on their left


class Pass(NamedTuple):
    """The tool is on from `pierce`, along a straight lead-in if there is one, to the end of `path`."""

    number: int
    cut: Cut
    pierce: complex
    path: Array
    has_lead: bool

    @property
    def with_lead(self) -> Array:
        return np.vstack([sg.make(self.pierce, first_point(self.path)), self.path]) if self.has_lead else self.path


def layout_of(route: Route) -> Layout:
    assert route._job.layout is not None
    return route._job.layout


def stops(route: Route) -> tuple[Array, Array]:
    """Return the pierces and the exits, in order."""
    points = sg.as_points(np.array([(visit.pierce, visit.exit) for visit in route.cuts]))
    return points[:, 0], points[:, 1]


def idle_moves(route: Route) -> tuple[Array, Array]:
    """Return where each move with the tool off begins and ends. A free end makes the last one empty."""
    layout, (pierces, exits) = layout_of(route), stops(route)
    return np.append(layout.start, exits), np.append(pierces, exits[-1] if layout.end is None else layout.end)


def entered_at(path: Array, closed: bool, pierce: complex, leave: complex) -> Array:
    if closed:
        return restart(path, leave)
    return sg.reverse(path) if abs(last_point(path) - pierce) < abs(first_point(path) - pierce) else path


def passes(route: Route, direction: str = "as-drawn") -> Iterator[Pass]:
    layout = layout_of(route)
    for number, pierce, leave in zip(route.order, *(points.tolist() for points in stops(route)), strict=True):
        cut = layout.nest.cuts[number]
        path = entered_at(layout.tool_paths[number], cut.closed, pierce, leave)
        if cut.closed and cut.scrap_side * _SCRAP_SIDE[direction] < 0:
            path = sg.reverse(path)
        has_lead = cut.closed and pierce != leave
        yield Pass(number, cut, pierce if has_lead else first_point(path), path, has_lead)


def small_holes(layout: Layout, machine: Machine) -> Array:
    """Tell for each cut whether it is a hole that the machine cuts slowly."""
    if machine.small_holes is None:
        return np.zeros(len(layout.paths), bool)
    boxes = layout.nest.paths.boxes * layout.nest.unit.mm / machine.mm
    is_hole = np.array([cut.closed and cut.level % 2 == 1 and not cut.mark for cut in layout.nest.cuts])
    return is_hole & ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) < machine.small_holes.diameter)


def job_seconds(route: Route, machine: Machine) -> dict[str, float]:
    """Estimate the time at constant speeds. Acceleration and height control add to it."""
    layout, (pierces, exits) = layout_of(route), stops(route)
    cuts, seconds_a_unit = layout.nest.cuts, 60 * layout.nest.unit.mm / machine.mm
    lengths = layout.paths.lengths.copy()
    lengths[route.order] += np.abs(pierces - exits) * [cuts[number].closed for number in route.order]
    processes = [machine.mark if cut.mark else machine.cut for cut in cuts]
    slowed = np.where(small_holes(layout, machine), machine.small_holes.percent / 100 if machine.small_holes else 1, 1)
    parts = {
        "cutting": float((lengths / slowed / [process.feed for process in processes]).sum() * seconds_a_unit),
        "piercing": float(sum(process.pierce_delay for process in processes)),
        "idle": route.idle / machine.rapid * seconds_a_unit,
    }
    return parts | {"total": sum(parts.values())}

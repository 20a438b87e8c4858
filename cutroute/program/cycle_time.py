"""How long moves take, as GRBL plans them: at a constant acceleration, slowing for corners and tight arcs."""

import numpy as np

from cutroute.arrays import Floats
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.machines.machine import Machine

_JUNCTION_MM = 0.01  # a corner is taken as fast as an arc that passes this near to it


def path_seconds(paths: Paths, mm: float, speeds: Floats, acceleration: float | None) -> Floats:
    """Return the time of each path, from rest to rest. `mm` is their unit; speeds are in mm a second."""
    segments, lengths, top = paths.segments, sg.lengths(paths.segments) * mm, speeds[paths.owner]
    if not acceleration:
        return np.bincount(paths.owner, lengths / top)
    radii = lengths / np.maximum(np.abs(sg.sweeps(segments)), 1e-12)
    top = np.minimum(top, np.sqrt(acceleration * np.maximum(radii, 1e-12)))
    turns = np.angle(sg.headings_at(segments[1:], 0.0) / sg.headings_at(segments[:-1], 1.0))
    sine = np.minimum(np.cos(turns / 2), 1 - 1e-12)  # of half the angle between the two moves
    at_joints = np.minimum(acceleration * _JUNCTION_MM * sine / (1 - sine), np.minimum(top[1:], top[:-1]) ** 2)
    limits = np.concatenate([[0], np.where(np.diff(paths.owner) == 0, at_joints, 0), [0]])  # of the speed, squared
    # The square of the speed changes by at most 2·a·distance, so each limit binds every other joint too.
    gain = 2 * acceleration * np.concatenate([[0], np.cumsum(lengths)])
    squares = np.minimum(
        np.minimum.accumulate(limits - gain) + gain, np.minimum.accumulate((limits + gain)[::-1])[::-1] - gain
    ).clip(0)
    first, last = squares[:-1], squares[1:]
    peak = np.minimum(top, np.sqrt(acceleration * lengths + (first + last) / 2))
    cruise = lengths - (2 * peak**2 - first - last) / (2 * acceleration)
    ramps = (2 * peak - np.sqrt(first) - np.sqrt(last)) / acceleration
    return np.bincount(paths.owner, ramps + cruise.clip(0) / np.maximum(peak, 1e-12))


def z_seconds(machine: Machine) -> float:
    """Return the time of one pierce's moves in Z: probing, rising, plunging and rising again."""
    z = machine.z
    if z is None:
        return 0.0
    heights = np.array([z.safe_height, -z.switch_travel, z.pierce_height, z.cut_height, z.safe_height], complex)
    moves = Paths.of_rows(sg.make(heights[:-1], heights[1:]), np.arange(4))
    speeds = np.array([z.probe_feed, machine.rapid, z.plunge_feed, machine.rapid]) * machine.mm / 60
    return float(
        path_seconds(moves, machine.mm, speeds, machine.acceleration and machine.acceleration * machine.mm).sum()
    )

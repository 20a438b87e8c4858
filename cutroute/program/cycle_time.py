"""How long moves take, as GRBL plans them: at a constant acceleration, slowing for corners and tight arcs."""

import numpy as np

from cutroute.arrays import Floats
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths
from cutroute.post.motion import Motion
from cutroute.program.program import Program

_JUNCTION_MM = 0.01  # a corner is taken as fast as an arc that passes this near to it


def cycle_time(program: Program) -> dict[str, float]:
    """Return the seconds that a program spends on cutting, on piercing and on idle travel, and their total."""
    setup, motion, first = program.setup, program.motion, program.first
    machine = setup.machine
    processes = [setup.processes[cut] for cut in program.path.cut[program.stroke].tolist()]

    def seconds(paths: Paths, feeds: Floats, mm: float) -> Floats:
        acceleration = machine.acceleration and machine.acceleration * machine.mm
        return _path_seconds(paths, mm, feeds * machine.mm / 60, acceleration) if len(paths) else np.zeros(0)

    # Where the controller's own material sets the feed or the delay, the profile's figure stands for it.
    feeds = [
        (own.feed or process.feed) * own.percent / 100 for own, process in zip(motion.settings, processes, strict=True)
    ]
    dwell = motion.dwell if machine.dwell else sum(process.pierce_delay for process in processes[first:])
    z_moves = Paths.each(sg.make(np.zeros(len(motion.z_moves)), motion.z_moves[:, 0]))
    travels = np.setdiff1d(np.arange(first, len(motion.travels)), list(motion.dark))
    parts = {
        "cutting": seconds(*_at_a_feed(motion, first, np.array(feeds)), setup.nest.unit.mm).sum(),
        "piercing": dwell + seconds(z_moves, motion.z_moves[:, 1], machine.mm).sum(),
        "idle": seconds(motion.travels, np.full(len(motion.travels), machine.rapid), setup.nest.unit.mm)[travels].sum(),
    }
    return {name: round(float(value), 6) for name, value in (parts | {"total": sum(parts.values())}).items()}


def _at_a_feed(motion: Motion, first: int, feeds: Floats) -> tuple[Paths, Floats]:
    """Return the burns from `first` on, joined into one path wherever a dark travel leads on, and the feed of each."""
    burns, travels, is_dark = motion.burns, motion.travels, np.isin(np.arange(len(motion.travels)), list(motion.dark))
    between = is_dark[travels.owner]
    burn = np.append(travels.owner[between], burns.owner)
    order = np.argsort(burn, kind="stable")
    order = order[burn[order] >= first]
    begins = np.flatnonzero(~is_dark[: len(burns)])
    begins = begins[begins >= first]
    rows = np.vstack([travels.segments[between], burns.segments])[order]
    return Paths.of_rows(rows, np.searchsorted(begins, burn[order], "right") - 1), feeds[begins]


def _path_seconds(paths: Paths, mm: float, speeds: Floats, acceleration: float | None) -> Floats:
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

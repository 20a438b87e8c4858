"""Drawings that several tests share, and ways to describe a nest."""

import math
import signal
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "dxf_samples"
SMALL = SAMPLES / "paper_example.dxf"
COMMAND = [sys.executable, "-m", "cutroute"]
PLATE_LENGTH = 320 + 2 * math.pi * 10


def box(space, x0, y0, x1, y1, **attributes):
    return space.add_lwpolyline([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], close=True, dxfattribs=attributes)


def lines(space, *points, **attributes):
    for start, end in zip(points, points[1:], strict=False):  # noqa: RUF007
        space.add_line(start, end, dxfattribs=attributes)


def plate(space, x=0, y=0, **attributes):
    box(space, x, y, x + 100, y + 60, **attributes)
    space.add_circle((x + 30, y + 30), 10, dxfattribs=attributes)


def holes(columns, rows, frame=True):
    def draw(space):
        if frame:
            space.add_circle((5 * columns, 5 * rows), 8 * max(columns, rows))
        for k in range(columns * rows):
            cell = k * 7919 % (columns * rows)
            space.add_circle((10 * (cell % columns), 10 * (cell // columns)), 0.5)

    return draw


def shape(nest):
    """Return the numbers of contours, open paths and pairs."""
    closed = sum(cut.closed for cut in nest.cuts)
    return closed, len(nest.cuts) - closed, len(nest.pairs)


def length(nest):
    return float(nest.paths.lengths.sum())


def codes(result):
    return [notice.code for notice in result.warnings]


def assert_valid(route, nest):
    place = {cut: i for i, cut in enumerate(route.order)}
    assert sorted(route.order) == list(range(len(nest.cuts)))
    assert all(place[inner] < place[outer] for inner, outer in nest.graph().edges)


def hear_ctrl_c():
    """A background job starts with Ctrl-C ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def wait_for(find):
    for _ in range(2400):
        if found := find():
            return found
        time.sleep(0.05)
    raise AssertionError("waited two minutes in vain")

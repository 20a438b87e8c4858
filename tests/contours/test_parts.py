"""The one list of parts."""

import math

import pytest
import shapely
from sketches import box, lines, plate

import cutroute


def test_a_part_has_its_outline_holes_slits_marks_and_tabs(read):
    def draw(space):
        space.add_lwpolyline([(12, 0), (100, 0), (100, 60), (0, 60), (0, 0), (10, 0)])
        space.add_circle((30, 30), 20)
        space.add_circle((30, 30), 15)
        space.add_line((70, 10), (70, 50))
        space.add_line((80, 10), (80, 50), {"layer": "INK"})

    parts = read(draw, mark="INK").parts
    assert [(p.name, p.outline, p.holes, p.slits, p.marks, p.host) for p in parts] == [
        ("part 1", [0], [1], [3], [4], -1),
        ("part 2", [2], [], [], [], 0),
    ]
    assert (parts[0].tabs[:, :4].tolist(), parts[1].tabs) == ([[10, 0, 12, 0]], None)
    assert shapely.area(parts.regions(1e-4)) == pytest.approx([6000 - 400 * math.pi, 225 * math.pi], rel=1e-4)


def test_a_part_whose_edge_runs_back_along_itself_has_a_valid_region(read):
    corners = [
        (1000.0999999999999, 1014.2999999999998),
        (1000.0999999999998, 1021.3999999999999),
        (1021.3999999999997, 1021.4000000000001),
        (1014.3000000000003, 1021.4000000000001),
        (1028.5, 1021.3999999999999),
    ]
    [region] = read(lambda space: space.add_lwpolyline(corners, close=True), as_drawn=True).parts.regions(0.01)
    assert (region.is_valid, region.area) == (True, pytest.approx(28.4 * 7.1 / 2, rel=1e-4))


def test_common_lines_divide_a_plate_into_parts_that_keep_their_holes(cli, dxf):
    def draw(space):
        plate(space)
        lines(space, (60, 0), (60, 60))
        box(space, 100, 10, 130, 40)

    parts = cutroute.read(path := dxf(draw)).parts
    assert [(len(part.outline), len(part.holes)) for part in parts] == [(2, 1), (3, 0), (2, 0)]
    assert parts.area == pytest.approx(6900 - 100 * math.pi, rel=1e-4)
    summary = cli("route", path).out
    assert ("3 parts:" in summary, "all 3 parts come out right" in summary) == (True, True)


def test_a_blank_is_the_part_around_its_holes(read):
    (blank,) = read(lambda space: [space.add_circle((x, 0), 5) for x in (0, 20)], outermost="hole").parts
    assert (blank.is_blank, sorted(blank.holes)) == (True, [0, 1])

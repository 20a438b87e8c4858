"""Kerf and lead-ins."""

import math

import pytest
from check_gcode import intrusion
from sketches import SAMPLES, box, codes, lines, plate

import cutroute
from cutroute.geometry import segments as sg
from cutroute.writing.passes import passes


def tool_lengths(route):
    return [float(sg.lengths(one.path).sum()) for one in sorted(passes(route), key=lambda one: one.number)]


def test_the_offset_alternates_with_depth(read):
    route = cutroute.route(read(lambda space: [space.add_circle((0, 0), r) for r in (40, 30, 20, 10)]), kerf=2)
    assert tool_lengths(route) == pytest.approx([math.tau * radius for radius in (41, 29, 21, 9)])


def test_the_offset_keeps_lines_and_arcs(read):
    route = cutroute.route(read(lambda space: (box(space, 0, 0, 100, 60), box(space, 10, 10, 30, 30))), kerf=2)
    assert tool_lengths(route) == pytest.approx([320 + math.tau, 72], abs=0.01)
    hole, outline = (one.path for one in passes(route))
    assert not sg.is_arc(hole).any()
    assert 4 <= sg.is_arc(outline).sum() < len(outline) <= 9


def test_a_tabbed_outline_is_offset_and_a_mark_is_not(read):
    def draw(space):
        lines(space, (51, 0), (100, 0), (100, 60), (0, 60), (0, 0), (49, 0))
        space.add_circle((50, 30), 25, dxfattribs={"layer": "ETCH"})
        space.add_circle((50, 30), 10)

    route = cutroute.route(read(draw, mark_layers="etch"), kerf=2, lead_in=3)
    assert tool_lengths(route) == pytest.approx([318 + math.tau, math.tau * 25, math.tau * 9], abs=0.01)
    assert [(one.number, one.has_lead) for one in passes(route)] == [(1, False), (2, True), (0, False)]
    assert intrusion(route) == 0


@pytest.mark.parametrize(
    ("extra", "code", "near"),
    [
        (lambda space: space.add_circle((70, 30), 0.4), "narrower-than-kerf", 70 + 30j),
        (lambda space: space.add_circle((110.5, 30), 10), "closer-than-kerf", 100 + 30j),
        (lambda space: space.add_line((70, 0), (70, 60)), "kerf-shared-edge", 70),
    ],
)
def test_what_the_kerf_cannot_do_is_reported_and_still_cut(read, extra, code, near):
    route = cutroute.route(read(lambda space: (plate(space), extra(space))), kerf=1)
    assert (codes(route), len(route.cuts)) == ([code], 3)
    assert abs(route.warnings[0].at - near) < 1


def test_leads_begin_in_scrap_and_shorten_in_small_holes(read):
    route = cutroute.route(read(lambda space: (plate(space), space.add_circle((70, 30), 2))), lead_in=5)
    leads = {visit.contour: math.dist(visit.pierce, visit.exit) for visit in route.cuts}
    assert (leads, codes(route)) == (pytest.approx({0: 5, 1: 5, 2: 2}, abs=0.01), ["lead-in-shortened"])
    stops = [(0, 0), *(point for visit in route.cuts for point in (visit.pierce, visit.exit)), (0, 0)]
    assert route.idle == pytest.approx(sum(map(math.dist, stops[::2], stops[1::2])))
    assert intrusion(route) == 0


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.dxf")), ids=lambda path: path.stem)
def test_no_tool_path_enters_a_part(sample):
    route = cutroute.route(cutroute.read(sample), kerf=1.5, lead_in=12, method="heuristic", time=0.1)
    assert intrusion(route) == 0


def test_an_absurdly_large_arc_is_offset_in_few_pieces(read):
    nest = read(lambda space: space.add_lwpolyline([(0, 0, 1), (3e7, 0, 0)], "xyb", close=True))
    assert len(next(passes(cutroute.route(nest, kerf=1))).path) < 10


def test_the_check_notices_a_path_in_a_part(read):
    assert intrusion(cutroute.route(read(lambda space: (plate(space), plate(space, 100.2))), kerf=2)) > 100

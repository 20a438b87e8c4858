"""Kerf, leads, tabs and shared edges, judged by what the G-code would do to the metal."""

import math
import random

import pytest
import shapely
from check_gcode import intrusions
from metal import Job, draw_polygon, random_sheet
from shapely import LineString, Point
from sketches import SAMPLES, box, codes, lines, plate

import cutroute

PLATE = shapely.box(0, 0, 100, 60)
HOLE = Point(30, 30).buffer(10, 64)


@pytest.fixture
def cut(dxf, tmp_path):
    def run(draw, machine="linuxcnc", accept=None, **options):
        options = {"lead_in": 0, "avoid_loose": False} | options
        route = cutroute.route(cutroute.read(dxf(draw), **options), machine=machine, method="heuristic")
        cutroute.save(route, tmp_path / "job.nc", feed=600, kerf=route.job.options.tool.kerf, accept=accept)
        return Job((tmp_path / "job.nc").read_text(), route)

    return run


def test_the_offset_alternates_with_depth(cut):
    job = cut(lambda space: [space.add_circle((0, 0), r) for r in (40, 30, 20, 10)], kerf=2)
    assert job.lengths == pytest.approx([math.tau * radius for radius in (9, 21, 29, 41)], abs=0.01)


def test_the_offset_keeps_lines_and_arcs(cut):
    job = cut(lambda space: (box(space, 0, 0, 100, 60), box(space, 10, 10, 30, 30)), kerf=2)
    assert job.lengths == pytest.approx([72, 320 + math.tau], abs=0.01)
    assert 4 <= job.text.count("G2 ") <= 5
    assert job.text.count("G1 ") <= 10


def test_a_drawn_tab_keeps_its_width_and_a_mark_is_not_offset(cut):
    def draw(space):
        lines(space, (51, 0), (100, 0), (100, 60), (0, 60), (0, 0), (49, 0))
        space.add_circle((50, 30), 25, dxfattribs={"layer": "ETCH"})
        space.add_circle((50, 30), 10)

    job = cut(draw, mark="etch", kerf=2, lead_in=3)
    assert job.lengths == pytest.approx([math.tau * 25, math.tau * 9 + 3, 316 + math.tau + 3], abs=0.01)
    assert (job.strokes[-1].coords[0], job.strokes[-1].coords[-1]) == ((48, -4), (52, -1))


def test_a_slit_does_not_shrink_the_offset_and_its_bore_is_cut(cut):
    part = PLATE - shapely.box(40, 20, 60, 40) - shapely.box(49.5, 30, 50.5, 70)
    job = cut(lambda space: draw_polygon(space, part), kerf=1.5, lead_in=4, accept="narrower-than-kerf")
    assert job.faults([part], 1.5) == []
    assert {(one.code, abs(one.at - (50 + 50j)) < 2) for one in job.route.warnings} == {("narrower-than-kerf", True)}
    assert [len(visit.hops) for visit in job.route.cuts] == [1]


def test_a_hole_that_the_tool_cannot_enter_is_reported_and_left(cut):
    job = cut(
        lambda space: (plate(space), space.add_circle((70, 30), 0.4)),
        kerf=1,
        part_by_part=True,
        accept="narrower-than-kerf",
    )
    assert (len(job.strokes), len(job.route.cuts), job.route.order[-1]) == (2, 3, 0)
    assert [(notice.code, notice.at) for notice in job.route.warnings] == [
        ("narrower-than-kerf", pytest.approx(70 + 30j, abs=0.41))
    ]
    assert job.route.idle == pytest.approx(job.idle, abs=0.01)


@pytest.mark.parametrize(
    ("extra", "code", "near"),
    [
        (lambda space: space.add_circle((110.5, 30), 10), "closer-than-kerf", 100 + 30j),
        (lambda space: space.add_line((70, 0), (70, 60)), "kerf-shared-edge", 70 + 30j),
    ],
)
def test_what_the_kerf_cannot_do_is_reported_and_still_cut(read, extra, code, near):
    route = cutroute.route(read(lambda space: (plate(space), extra(space))), kerf=1)
    assert (set(codes(route)), len(route.cuts)) == ({code}, 3)
    assert abs(route.warnings[0].at - near) < 1


@pytest.mark.parametrize("kerf", [0, 1])
def test_a_grid_of_abutting_parts_is_cut_once_and_from_the_middle(cut, cli, kerf):
    parts = [shapely.box(30 * x, 20 * y, 30 * x + 30, 20 * y + 20) for x in range(3) for y in range(3)]
    job = cut(
        lambda space: [draw_polygon(space, part) for part in parts], kerf=kerf, lead_in=2, accept="kerf-shared-edge"
    )
    assert job.faults(parts, kerf) == []
    assert "shared edges once saves 300.0 mm" in cli("route", job.route.job.subject.source.name).out


def test_an_outline_that_is_wide_open_is_asked_about(dxf, cli):
    path = dxf(lambda space: (lines(space, (0, 0), (100, 0), (100, 60), (0, 60)), space.add_circle((50, 30), 10)))
    command = "route", path, "--machine", "grbl", "--feed=600", "-o", "a.nc"
    (question,) = cli(*command, "--kerf", 1, "--json").reports[0]["questions"]
    assert question["code"] == "open-outline"
    assert cli(*command, "--kerf", 1, *question["answers"][0]["options"]).status == 0


def test_tiny_lines_become_arcs_and_corners_stay(cut):
    circle, hexagon = Point(30, 30).buffer(6, 200), Point(70, 30).buffer(8, 1)
    job = cut(lambda space: draw_polygon(space, PLATE - circle - hexagon))
    assert job.text.count("\nG") < 35
    assert (
        max(
            map(
                shapely.union_all(job.strokes).distance,
                shapely.points([*circle.exterior.coords, *hexagon.exterior.coords]),
            )
        )
        <= 0.007
    )


@pytest.mark.parametrize(("style", "depth"), [("line", 5), ("arc", 10 / math.pi * math.sqrt(2))])
def test_leads_are_as_long_as_asked_and_stop_at_the_centre_of_a_small_hole(cut, style, depth):
    job = cut(lambda space: (plate(space), space.add_circle((70, 30), 2)), lead_in=5, lead_style=style)
    visits = {visit.contour: visit for visit in job.route.cuts}
    assert [math.dist(visits[cut].pierce, visits[cut].join) for cut in (0, 1)] == pytest.approx([depth] * 2)
    assert (visits[2].pierce, codes(job.route)) == (pytest.approx((70, 30)), ["lead-in-shortened"])
    assert job.route.idle == pytest.approx(job.idle, abs=0.01)


def test_overcut_and_lead_out_spare_small_holes_their_lead_out(cut):
    job = cut(plate, lead_in=2, lead_out=3, overcut=4)
    assert job.lengths == pytest.approx([math.tau * 10 + 6, 320 + 9], abs=0.01)


def test_free_pierces_slide_with_a_lead(read):
    route = cutroute.route(read(lambda space: space.add_circle((0, 0), 10)), lead_in=3, start=(30, 17), spacing=20)
    assert route.idle == pytest.approx(2 * math.hypot(30, 17) - 23, abs=1e-4)


def test_keep_direction(read):
    nest = read(lambda space: space.add_line((50, 0), (1, 0)))
    assert [cutroute.route(nest, start=(0, 0), end="free", keep_direction=keep).idle for keep in (False, True)] == [
        1,
        50,
    ]


def test_a_tab_is_left_where_the_cut_ends_and_away_from_corners(cut):
    job = cut(plate, kerf=1.5, lead_in=4, tabs=2)
    outline = job.route.cuts[-1]
    assert (len(job.strokes), len(job.loose), math.dist(outline.join, outline.exit)) == (2, 1, pytest.approx(3.5))
    assert LineString([outline.join, outline.exit]).distance(shapely.multipoints(PLATE.exterior.coords)) > 2
    assert codes(job.route) == []


def test_a_part_in_a_slug_cannot_be_held(cut):
    job = cut(
        lambda space: (box(space, 0, 0, 100, 60), space.add_circle((30, 30), 25), space.add_circle((30, 30), 15)),
        tabs=2,
        as_drawn=True,
    )
    (warning,) = (notice for notice in job.route.warnings if notice.code == "no-tab")
    assert abs(warning.at - (30 + 30j)) < 15


def test_a_detour_keeps_its_clearance_and_shows_everywhere(cut):
    disc = Point(50, 0).buffer(20, 64)
    job = cut(
        lambda space: space.add_circle((50, 0), 20),
        pierce="start",
        start=(90, 0),
        end=(0, 0),
        avoid_loose=True,
        clearance=5,
    )
    last = job.moves[-1]
    assert (job.crossings(), job.route.crossings, len(job.route.via)) == (0, 0, len(last.coords) - 2)
    assert job.route.idle == pytest.approx(job.idle, abs=0.01)
    assert (last - Point(70, 0).buffer(8)).distance(disc) > 4.9
    assert job.route.proof.status != "optimal"


@pytest.mark.parametrize(("machine", "crossings"), [("linuxcnc", 1), ("plasma", 0)])
def test_with_no_way_round_the_head_lifts_or_the_move_is_reported(cli, dxf, tmp_path, machine, crossings):
    command = "route", dxf(plate), "--end", "60,30", "--machine", machine, "--feed=600", "--kerf=0", "--switch-travel=0"
    (report,) = cli(*command, "-o", "a.nc", "--json").reports
    assert (report["crossings"], report["questions"]) == (crossings, [])
    from_the_middle = cli(*command[:2], "--start=60,30", *command[4:], "-o", "b.nc")
    assert ("[no-way-round]" in from_the_middle.err) == bool(crossings)
    assert ("G0 Z50\nG0 X60 Y30\n" in (tmp_path / "a.nc").read_text()) == (not crossings)


def test_the_summary_names_the_way_to_avoid_loose_pieces(cli, dxf):
    assert (
        "--avoid-loose"
        in cli("route", dxf(lambda space: space.add_circle((50, 0), 20)), "--pierce=start", "--start=0,0").out
    )


@pytest.mark.parametrize("seed", range(24))
def test_random_sheets_come_out_right(cut, seed):
    chance = random.Random(seed)
    draw, parts, tabs = random_sheet(chance)
    options = {
        "kerf": chance.choice([0, 0.2, 1.5]),
        "lead_in": chance.choice([0, 2, 4]),
        "lead_style": chance.choice(["line", "arc"]),
        "lead_out": chance.choice([0, 2]),
        "tabs": chance.choice([0, 0, 2]),
        "part_by_part": chance.random() < 0.3,
        "avoid_loose": seed % 2 == 1,
    }
    job = cut(draw, start=(-20, -20), as_drawn=True, **options)
    assert job.faults(parts, options["kerf"], uncut=tabs + len(parts) * bool(options["tabs"]) * 4.5) == []
    assert job.route.idle == pytest.approx(job.idle, abs=0.02)
    assert job.crossings(0.08) <= job.route.crossings <= job.crossings(0.02)
    assert not (options["avoid_loose"] and job.route.crossings)


def test_the_judge_notices_each_fault(cut):
    job = cut(plate, kerf=1)
    assert job.faults([PLATE - HOLE], 1) == []
    assert job.faults([PLATE.buffer(0.2) - HOLE], 1) == ["a part is burnt"]
    assert job.faults([PLATE - HOLE, shapely.box(200, 0, 210, 10)], 1) == ["an edge is left"]
    job.strokes.append(job.strokes[0])
    assert job.faults([PLATE - HOLE], 1) == ["an edge is cut twice", "something is cut after it is loose"]


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.dxf")), ids=lambda path: path.stem)
def test_no_tool_path_enters_a_part(sample):
    assert intrusions(cutroute.route(cutroute.read(sample), kerf=1.5, lead_in=12, method="heuristic", time=0.1)) == []


def test_an_absurdly_large_arc_is_offset_in_few_pieces(read):
    nest = read(lambda space: space.add_lwpolyline([(0, 0, 1), (3e7, 0, 0)], "xyb", close=True))
    assert len(cutroute.route(nest, kerf=1, method="heuristic").path.strokes.segments) < 10


def test_the_check_notices_a_path_in_a_part(read):
    assert len(intrusions(cutroute.route(read(lambda space: (plate(space), plate(space, 100.2))), kerf=2))) == 2


def test_a_pierce_whose_every_place_is_taken_makes_another_cut_move(cut):
    """Between these plates a whole lead fits only where two lanes cross, and each crossing has room for one."""

    def draw(space):
        box(space, 0, 0, 160, 110, layer="SHEET")
        for x in 8, 58, 108:
            for y in 8, 58:
                box(space, x, y, x + 42, y + 42)
                space.add_circle((x + 12, y + 12), 6)
                box(space, x + 22, y + 22, x + 35, y + 35)

    job = cut(draw, kerf=1.5, lead_in=4, avoid_loose=True, origin="drawing")
    pierces = [Point(stroke.coords[0]) for stroke in job.strokes]
    gaps = [
        pierce.distance(stroke) for j, pierce in enumerate(pierces) for k, stroke in enumerate(job.strokes) if j != k
    ]
    assert (min(gaps) > 2.99, job.crossings()) == (True, 0)

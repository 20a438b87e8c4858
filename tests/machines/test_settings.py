"""Settings by line, fills, materials and the operator's programs, all read from the G-code text."""

import csv
import math
import re
import shutil
from types import SimpleNamespace

import pytest
import shapely
from burning import traced
from check_gcode import interpreted
from shapely import Point
from sketches import SAMPLES, box, plate

import cutroute
from cutroute.options import values

SHOP = """version = 2
base = "linuxcnc"
[convention]
mark = ["colour:blue"]
skip = ["NOTES"]
[material.steel]
feed = "20mm/s"
pierce_delay = 0.8
kerf = 2
lead_in = 3
small_holes = { diameter = 30, percent = 50 }
set = ["colour:blue@power=5%"]
thickness = 10
density = 8000
price_per_kg = 2
price_per_pierce = 1
[material.foil]
feed = 1500
kerf = 0.4
"""


@pytest.fixture
def program(cli, dxf, tmp_path):
    """Route a drawing, or export a saved route. Return each stroke with the feed and power in force."""
    (tmp_path / "shop.toml").write_text(SHOP)

    def run(draw, *options, machine="linuxcnc"):
        command = ("export", "a.json") if draw is None else ("route", dxf(draw), "--time=0.2", "-o", "a.json")
        usual = {"linuxcnc": ["--feed=1500"], "grbl": ["--feed=600"], "plasma": ["--feed=2500", "--switch-travel=0"]}
        stated = [*usual.get(machine, []), *["--feed=600"] * (machine in ("armed.toml", "fan.toml"))]
        stated += ["--kerf=0", "--lead-in=0"] * (draw is not None and not machine.startswith(("shop", "q.")))
        stated += ["--confirm=0"] * (draw is hinge)
        result = cli(*command, "--machine", machine, *stated, *options, "-o", "a.ngc", "--json")
        if result.status:
            return SimpleNamespace(status=result.status, err=result.err)
        text, report = (tmp_path / "a.ngc").read_text(), result.reports[0]
        moves, strokes = traced(text, complex(*report["start"]))
        if machine in ("linuxcnc", "shop.toml") and strokes and shutil.which("rs274"):
            assert len(interpreted(tmp_path / "a.ngc")) == len(strokes)
        used = [tuple(map(float, pair)) for pair in re.findall(r"F([\d.]+)\sM[34] S([\d.]+)", text)]
        codes = {warning["code"] for warning in report["warnings"]}
        return SimpleNamespace(text=text, moves=moves, strokes=strokes, used=used, report=report, codes=codes)

    return run


def scored(space):
    plate(space)
    space.add_line((60, 10), (60, 50), dxfattribs={"color": 5, "layer": "A"})


def test_each_selector_has_its_own_process_and_a_later_one_wins(program):
    rules = "--set=A@power=15%,feed=20mm/s", "--set=diameter:20@feed=1,200,passes=2", "--set=A@power=10%"
    job = program(scored, "--mark=A", *rules, "--feed=1,500")
    assert job.used == [(1200, 100), (1200, 1000), (1500, 1000)]
    assert job.strokes[1].length == pytest.approx(40 * math.pi, abs=0.05)
    assert program(None, "--set=colour:blue@power=7").used == [(1200, 7), *job.used[1:]]
    assert "route the drawing again" in program(None, "--set=A@kerf=1").err


@pytest.mark.parametrize(
    ("rule", "words"),
    [("A@speed=3", "no key 'speed'"), ("A@power=120%", "power needs"), ("B@feed=3", "no layer"), ("A", "needs a")],
)  # fmt: skip
def test_a_bad_rule_names_the_key_and_the_way_out(program, rule, words):
    assert words in program(scored, "--mark=A", "--set", rule).err


def test_a_cut_has_one_setting(program):
    def flap(space):
        plate(space)
        space.add_lwpolyline([(60, 10), (80, 10), (80, 30), (60, 30)])
        space.add_line((60, 10), (60, 30), dxfattribs={"layer": "A"})

    assert "only some lines" in program(flap, "--set=A@power=5").err


@pytest.mark.parametrize("usual", [0, 0.4, 3])
@pytest.mark.parametrize("more", [(), ("--lead-in=3", "--tabs=2", "--avoid-loose")])
@pytest.mark.parametrize(
    ("rule", "radius"), [("kerf=2", 9), ("kerf=0", 10), ("side=on", 10), ("side=outside,kerf=1", 10.5)]
)
def test_a_line_has_its_own_kerf_and_side(program, usual, more, rule, radius):
    job = program(plate, f"--kerf={usual}", f"--set=diameter:20@{rule}", "--accept=no-tab,pierce-on-edge", *more)
    hole, outline = job.strokes
    assert hole.interpolate(0.6, normalized=True).distance(Point(30, 30)) == pytest.approx(radius, abs=0.01)
    assert outline.interpolate(0.6, normalized=True).distance(shapely.box(0, 0, 100, 60)) == pytest.approx(
        usual / 2, abs=0.01
    )
    assert program(None).text == job.text


def test_the_check_knows_each_lines_kerf(program):
    def near(space):
        box(space, 0, 0, 20, 20, layer="A")
        box(space, 21, 0, 41, 20)

    assert program(near, "--kerf=0.2").report["verified"] == {"parts": 2, "findings": []}
    assert program(near, "--kerf=0.2", "--set=A@kerf=1.6", "--as-drawn").report["verified"]["findings"]


def test_a_dashed_line_can_be_perforated_with_no_marks_in_the_profile(program, read):
    def folded(space):
        plate(space)
        space.doc.linetypes.add("DASHED", [3, 2, -1])
        space.add_line((60, 0), (60, 60), dxfattribs={"linetype": "DASHED"})

    job = program(folded, *read(folded).questions[0].answers[-1].options, "--kerf=1", machine="plasma")
    assert [round(stroke.length, 3) for stroke in job.strokes[:-2]] == [2] * 12
    assert shapely.union_all(job.strokes[:12]).bounds == (60, 1.5, 60, 58.5)
    assert (job.report["verified"]["parts"], job.report["quote"]["pierces"]) == (1, 14)


def hinge(space):
    box(space, 0, 0, 60, 60)
    for x in range(10, 50, 2):
        space.add_lwpolyline([(x, 10, 0.02), (x, 30, 0), (x, 50, 0)], "xyb")


@pytest.mark.parametrize("passes", [2, 3, 4])
def test_passes_on_an_open_path_go_to_and_fro(program, passes):
    job = program(hinge, f"--passes={passes}", "--avoid-loose")
    assert [stroke.length for stroke in job.strokes] == pytest.approx([40 * passes] * 20 + [240 * passes], abs=0.05)
    assert sum(move.length for move in job.moves) == pytest.approx(job.report["idle"], abs=0.01)
    assert (job.report["idle"] < 150, job.report["verified"]) == (True, {"parts": 1, "findings": []})
    assert [stroke.length for stroke in program(None, "--passes=1").strokes[:20]] == pytest.approx([40] * 20, abs=0.05)
    assert len(program(hinge, f"--passes={passes}", "--keep-direction").strokes) == 20 * passes + 1


def test_a_fill_is_one_stop_and_leaves_its_holes_out(program):
    def logo(space):
        plate(space)
        box(space, 60, 10, 90, 40, layer="A")
        space.add_circle((75, 25), 5, dxfattribs={"layer": "A"})

    job = program(logo, "--fill=A", "--fill-spacing=0.5", "--kerf=1", "--lead-in=2")
    burnt = shapely.union_all([line.buffer(0.2501, cap_style="flat") for line in job.strokes[:-2]])
    assert burnt.symmetric_difference(shapely.box(60, 10, 90, 40) - Point(75, 25).buffer(5)).area < 4
    assert (len(job.report["cuts"]), set(job.used[:-2]), program(None).text) == (3, {(3000, 200)}, job.text)


def test_a_material_and_the_shops_convention_need_no_options(program, cli):
    job = program(scored, "--material=Steel", machine="shop.toml")
    assert (job.used, job.text.count("G4 P0.8")) == ([(3000, 50), (600, 1000), (1200, 1000)], 2)
    assert job.strokes[2].interpolate(0.5, normalized=True).distance(shapely.box(0, 0, 100, 60)) == pytest.approx(1)
    area = 6000 - 100 * math.pi
    wanted = {"pierces": 2, "part_area": area, "part_weight": area * 8e-5, "stock_weight": 0.48, "cost": 2.96}
    assert {key: job.report["quote"][key] for key in wanted} == pytest.approx(wanted)
    assert job.report["quote"]["cut_length"] == pytest.approx(sum(s.length for s in job.strokes[1:]), abs=0.05)
    assert program(None, "--material=foil", "--lead-in=0", machine="shop.toml").strokes[2].bounds == pytest.approx(
        (-0.2, -0.2, 100.2, 60.2)
    )
    assert "its materials are steel, foil" in program(None, "--material=tin", machine="shop.toml").err
    assert "kerf 0.4" in cli("machines", "shop.toml").out


def test_an_option_outranks_the_material_and_the_convention(program, cli):
    job = program(scored, "--material=foil", "--kerf=0", "--confirm=A", machine="shop.toml")
    assert (job.strokes[2].bounds, set(job.used)) == ((0, 0, 100, 60), {(1500, 1000)})
    assert program(None, machine="shop.toml").text == job.text
    assert "needs the profile" in cli("route", SAMPLES / "brackets.dxf", "--material=foil").err


def test_qtplasmac_selects_a_material_from_the_shops_file(program, cli, tmp_path):
    (tmp_path / "m.cfg").write_text("[MATERIAL_NUMBER_7]\nNAME = 3mm Mild\nKERF_WIDTH = 1.2\nCUT_SPEED = 2000\n")
    (tmp_path / "q.toml").write_text('version = 2\nbase = "qtplasmac"\nunits = "mm"\nmaterial_file = "m.cfg"\n')
    for name in "7", "3mm mild":
        job = program(plate, "--material", name, machine="q.toml")
        assert re.search(r"(?s)kerf 1.2 mm.*M190 P7\nM66 P3 L3 Q1\n.*F#<_hal", job.text)
    assert "height-control" in program(None, "--feed=900", machine="q.toml").codes - job.codes
    assert "does not prepare a .gcode file" in cli("export", "a.json", "--machine=q.toml", "-o", "a.gcode").err


def test_settings_that_miss_their_aim_are_warned_of(program):
    assert "[strong-mark]" in program(scored, "--mark=A", "--power=10").err
    assert "option-ignored" in program(scored, "--mark=*", "--feed=100").codes
    assert not {"strong-mark", "option-ignored"} & program(scored, "--mark=A", "--feed=100").codes


@pytest.mark.parametrize("machine", ["grbl", "linuxcnc", "plasma", "qtplasmac", "armed.toml"])
def test_a_dry_run_and_a_frame_never_turn_the_tool_on(program, tmp_path, machine):
    (tmp_path / "armed.toml").write_text('version = 2\nbase = "grbl"\nheader = ["G17 M3 S0"]\n')
    real, dry, frame = (
        program(draw, *more, machine=machine) for draw, *more in ([plate], [None, "--dry-run"], [None, "--frame"])
    )
    assert re.findall(r"G\d+ [XZ].*", dry.text) == re.findall(r"G\d+ [XZ].*", real.text)
    assert not re.search(r"M[34]\b(?! S0)| S[1-9]", dry.text + frame.text)
    assert re.findall(r"G1 (X.*)", frame.text) == ["X100 Y0", "X100 Y60", "X0 Y60", "X0 Y0"]
    assert " X-50 Y-30\n" in program(None, "--origin=centre", machine=machine).text


def test_a_restart_at_any_cut_gives_the_rest_and_keeps_off_what_has_dropped(brackets, tmp_path):
    cutroute.save(cutroute.route(brackets, kerf=1, lead_in=3, avoid_loose=True, time=0.3), tmp_path / "a.json")
    route, programs = cutroute.load(tmp_path / "a.json"), []
    for number in range(1, 24):
        cutroute.save(route, tmp_path / "a.ngc", machine="linuxcnc", feed=600, from_cut=number)
        programs.append(traced((tmp_path / "a.ngc").read_text(), 0j))
    whole = programs[0][1]
    dropped = [shapely.Polygon(stroke.buffer(0.5).interiors[0]).buffer(-0.1) for stroke in whole]
    assert all(piece.area for piece in dropped)
    for done, (moves, strokes) in enumerate(programs):
        assert strokes == whole[done:]
        assert not any(shapely.intersects(move, dropped[: done + k]).any() for k, move in enumerate(moves))
    with pytest.raises(cutroute.OptionError, match="from 1 to 23"):
        cutroute.save(route, tmp_path / "a.ngc", machine="linuxcnc", feed=600, from_cut=24)


def test_a_batch_shows_the_jobs_time_and_cost(program, cli, dxf, tmp_path):
    result = cli(
        "route", dxf(plate), dxf(scored), "--machine=shop.toml", "--material=steel", "--summary=day.csv", "--workers=1"
    )
    assert re.search("job time.*cost", result.out)
    assert [row["cost"] for row in csv.DictReader((tmp_path / "day.csv").open(encoding="utf-8-sig"))] == ["2.96"] * 2


@pytest.mark.parametrize(
    ("parse", "typed", "meant"),
    [
        (values.length, "1/16in", 1.5875), (values.length, '1 1/2"', 38.1), (values.length, "0,125", 0.125),
        (values.short_length, "1,500", 1.5), (values.feed, "1,500", 1500), (values.feed, "1,5", 1.5),
        (values.feed, "60ipm", "1524mm/min"), (values.feed, "1.2 m/min", "1200mm/min"), (values.power, "80 %", "80%"),
    ],
)  # fmt: skip
def test_numbers_are_read_as_people_type_them(parse, typed, meant):
    assert parse(typed) == pytest.approx(meant)


def test_a_number_with_two_readings_is_refused_and_rare_options_have_their_own_help(cli):
    assert "no comma for thousands" in cli("check", SAMPLES / "brackets.dxf", "--width=1,500").err
    assert ["--seed" in cli("route", flag).out for flag in ("--help", "--help-all")] == [False, True]


def test_a_kerf_leaves_no_specks_at_rounded_corners(program):
    def rounded(space):
        turn = math.tan(math.pi / 8) * 1.002
        space.add_lwpolyline(
            [(0, 0, 0), (35, 0, turn), (40, 5, 0), (40, 35, turn), (35, 40, 0), (0, 40, 0)], "xyb", close=True
        )

    points = [
        complex(float(x), float(y)) for x, y in re.findall(r"G[123] X(\S+) Y(\S+)", program(rounded, "--kerf=1.5").text)
    ]
    assert min(abs(b - a) for a, b in zip(points, points[1:], strict=False)) > 0.005  # noqa: RUF007


def test_a_restart_never_moves_the_zero_and_a_material_can_be_dropped(program):
    whole = program(plate, "--material=steel", "--origin=corner", machine="shop.toml")
    refusal = program(None, "--material=foil", "--from-cut=2", machine="shop.toml").err
    rest = program(
        None, "--material=foil", "--from-cut=2", re.search(r"--origin=[^;]+", refusal)[0], machine="shop.toml"
    )
    assert whole.strokes[1].distance(rest.strokes[0].interpolate(0.5, normalized=True)) == pytest.approx(0.8, abs=0.01)
    assert program(None, "--material=none").strokes == whole.strokes


def test_an_outline_can_be_cut_on_its_inside(program):
    job = program(lambda space: box(space, 0, 0, 100, 60), "--kerf=1", "--set=0@side=inside")
    assert job.strokes[0].bounds == (0.5, 0.5, 99.5, 59.5)


def test_a_route_that_is_saved_again_with_more_passes_makes_them_all(program, cli):
    program(hinge)
    assert cli("export", "a.json", "--passes=2", "-o", "b.json").status == 0
    shutil.copy("b.json", "a.json")
    assert [stroke.length for stroke in program(None).strokes[:20]] == pytest.approx([80] * 20, abs=0.05)


@pytest.mark.parametrize("rehearsal", ["--dry-run", "--frame"])
def test_a_profile_is_never_edited_and_one_that_would_fire_is_refused(program, tmp_path, rehearsal):
    fan = 'version = 2\nbase = "grbl"\n{}\n[cut]\ntool_on = ["M106 S{{power}}"]\ntool_off = ["M106 S0"]\n'
    (tmp_path / "fan.toml").write_text(fan.format(""))
    assert set(re.findall(r"M106.*", program(plate, rehearsal, machine="fan.toml").text)) == {"M106 S0"}
    (tmp_path / "fan.toml").write_text(fan.format('header = ["M106"]'))
    assert "turns the tool on" in program(plate, rehearsal, machine="fan.toml").err

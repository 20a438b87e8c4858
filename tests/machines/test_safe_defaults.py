"""Under default settings a program is safe and makes every part, or it is not written."""

import json
import math
import re
from itertools import pairwise

import pytest
import shapely
from burning import judged, traced
from sketches import box, lines, plate

import cutroute
from cutroute.options.groups import FINDINGS
from cutroute.verify.findings import Kind

LASER, TORCH = ("--machine=grbl", "--feed=600", "--kerf=0.2"), ("--machine=linuxcnc", "--feed=600", "--kerf=1.5")
PLATE = shapely.box(0, 0, 100, 60)


@pytest.fixture
def job(cli, dxf, tmp_path):
    """Route a drawing to G-code. The result has the `text`, its `strokes`, and the `questions` by their codes."""

    def run(draw, *options, profile=None):
        if profile:
            (tmp_path / "m.toml").write_text(f"version = 2\n{profile}\n")
            options = "--machine=m.toml", *options
        command = ("export", draw) if isinstance(draw, str) else ("route", dxf(draw), "--method=heuristic")
        result = cli(*command, *options, "-o", "a.ngc", "--json")
        result.questions = {one["code"]: one for report in result.reports for one in report.get("questions", ())}
        if not result.status:
            result.text = (tmp_path / "a.ngc").read_text()
            result.strokes = traced(result.text, 0j)[1]
        return result

    return run


def answered(job, draw, options, code):
    """Return the job with the first answer to the one question that stops it."""
    stopped = job(draw, *options)
    assert (stopped.status, list(stopped.questions)) == (1, [code])
    return job(draw, *options, *stopped.questions[code]["answers"][0]["options"])


def test_every_finding_can_be_accepted():
    assert set(FINDINGS) == {kind.code for kind in Kind}


def test_one_message_asks_for_all_that_is_missing(job, cli, dxf):
    stopped = job(plate, "--machine=plasma", "--as-drawn")
    assert (stopped.status, "--feed FEED --kerf WIDTH --switch-travel LENGTH" in stopped.err) == (1, True)
    assert "G92 Z-1.27\n" in job(plate, "--machine=plasma", "--feed=900", "--kerf=0", "--switch-travel=0.05in").text
    assert [job(plate, "--machine=plasma", rehearsal).status for rehearsal in ("--frame", "--dry-run")] == [0, 0]
    shown = cli("route", dxf(plate), "--machine=plasma", "-o", "a.json")
    assert (shown.status, shown.err, "G-code needs --feed" in shown.out) == (0, "", True)
    assert job("a.json", "--machine=plasma", "--feed=900", "--kerf=1", "--switch-travel=1").status == 0


@pytest.mark.parametrize(
    ("profile", "missing"),
    [
        ('base = "grbl"', ["--feed"]),
        ('base = "grbl"\n[cut]\nfeed = 600', []),
        ('base = "qtplasmac"', ["--kerf"]),
        ('base = "linuxcnc"\ntool = "laser"', ["--feed"]),
        ('base = "grbl"\ntool = "jet"', ["--feed", "--kerf"]),
        ('rapid = 5000\n[cut]\nfeed = 900\ntool_on = ["M3"]\ntool_off = ["M5"]', []),
    ],
)
def test_a_profile_is_asked_for_what_it_only_inherits(job, profile, missing):
    asked = job(plate, profile=profile).questions.values()
    assert [flag for question in asked for flag in question["answers"][0]["options"][::2]] == missing


def test_a_torch_pierces_three_kerfs_from_the_line_and_keeps_off_loose_pieces(job):
    made = job(plate, *TORCH)
    assert ("lead-in 4.5 mm" in made.text, "lead-in 0 mm" in job(plate, *LASER).text) == (True, True)
    assert PLATE.distance(shapely.Point(made.strokes[-1].coords[0])) > 3
    reports = (job(plate, *TORCH, *more).reports[0] for more in ([], ["--no-avoid-loose"]))
    assert [report["source"]["options"]["avoid_loose"] for report in reports] == [True, False]


def test_the_default_zero_keeps_the_path_off_the_machines_stops(job):
    assert "X-" in job(plate, *LASER, "--origin=drawing").text
    assert not re.search("[XY]-", job(plate, *LASER).text)


@pytest.mark.parametrize("lead_in", [0, 4])
def test_no_pierce_lies_beside_the_stock(job, lead_in):
    def in_the_corner(space):
        box(space, 0, 0, 300, 200, layer="SHEET")
        box(space, 0, 0, 100, 60)

    (stroke,) = job(in_the_corner, *TORCH, f"--lead-in={lead_in}").strokes
    assert shapely.box(0, 0, 300, 200).buffer(0.05).contains(shapely.Point(stroke.coords[0]))
    assert "pierce-off-stock" in job(in_the_corner, *TORCH, "--lead-in=0", "--pierce=start").questions


def abutting(space):
    return box(space, 0, 0, 50, 60), box(space, 50, 0, 100, 60)


def test_the_header_names_what_was_accepted_or_overridden(job):
    assert "(cutroute ACCEPTED kerf-shared-edge)" in answered(job, abutting, LASER, "kerf-shared-edge").text
    assert "AS DRAWN in spite of kerf-shared-edge" in job(abutting, *LASER, "--as-drawn").text
    for table in "convention", "material.ply":
        profile = f'base = "grbl"\n[{table}]\naccept = ["kerf-shared-edge"]'
        assert "ACCEPTED" in job(abutting, *LASER[1:], *["--material=ply"] * ("ply" in table), profile=profile).text

    def bent(space):
        return plate(space), space.add_line((70, 5), (70, 55), {"layer": "BEND"})

    assert "AS DRAWN in spite of layer-not-for-cutting" in job(bent, *LASER, "--as-drawn").text


@pytest.mark.parametrize(("angle", "status"), [(90, 0), (30, 0), (5, 1)])
def test_an_inside_corner_is_no_finding_but_a_slit_is(job, angle, status):
    half = 30 * math.tan(math.radians(angle / 2))
    corners = [(0, 0), (100, 0), (100, 60), (50 + half, 60), (50, 30), (50 - half, 60), (0, 60)]
    assert job(lambda space: space.add_lwpolyline(corners, close=True), *TORCH).status == status


def test_a_notch_that_the_tool_cannot_enter_stops_the_program(job):
    corners = [(0, 0), (100, 0), (100, 60), (51, 60), (51, 59), (50, 59), (50, 60), (0, 60)]
    assert "narrower-than-kerf" in job(lambda space: space.add_lwpolyline(corners, close=True), *TORCH).questions


@pytest.mark.parametrize("machine", ["linuxcnc", "plasma"])
def test_holes_that_are_too_small_are_spotted(job, machine):
    def drilled(space):
        box(space, 0, 0, 100, 60)
        space.add_circle((20, 30), 0.5)

    made = answered(job, drilled, (*TORCH, f"--machine={machine}", "--switch-travel=1"), "narrower-than-kerf")
    assert made.strokes[0].hausdorff_distance(shapely.Point(20, 30)) < 0.11
    assert made.text.count("G4 ") == 1  # the outline's pierce alone
    assert made.text.count("Z1.5") == (machine == "plasma")


def test_points_and_crosses_give_one_spot_each(job):
    def marked(space):
        box(space, 0, 0, 100, 60)
        space.add_point((20, 30), {"layer": "DRILL"})
        space.add_line((45, 30), (55, 30), {"layer": "DRILL"})
        space.add_line((50, 25), (50, 35), {"layer": "DRILL"})

    *spots, _ = job(marked, *LASER, "--spot=DRILL", "-o", "a.json").strokes
    assert sorted(spot.centroid.x for spot in spots) == pytest.approx([20, 50], abs=1e-3)
    assert job("a.json", "--machine=grbl").text.count("cutroute spot") == 2


@pytest.mark.parametrize(
    ("part", "middle"),
    [
        (PLATE - shapely.box(50, -1, 50.03, 40), [(50.015, 0), (50.015, 40)]),
        (PLATE - shapely.box(30, 30, 70, 30.1), [(30, 30.05), (70, 30.05)]),
        (PLATE - shapely.box(50, -1, 50.1, 30) - shapely.box(40, 20, 60, 40), [(50.05, 0), (50.05, 20)]),
    ],
    ids=["from the edge", "within", "into a bore"],
)
def test_a_hairline_slit_is_cut_once_along_its_middle(job, part, middle):
    def draw(space):
        for ring in shapely.get_rings(part):
            space.add_lwpolyline(ring.coords[:-1], close=True)

    made = answered(job, draw, LASER, "narrower-than-kerf")
    assert min(stroke.hausdorff_distance(shapely.LineString(middle)) for stroke in made.strokes) < 0.03
    assert max(stroke.bounds[2] for stroke in made.strokes) == pytest.approx(100.1, abs=1e-3)


def test_a_lid_that_leaves_a_strip_at_a_tangent_comes_apart(job):
    def lid(space):
        box(space, 10, 10, 35, 130)
        space.add_lwpolyline([(35, 10, 0), (115, 10, 0), (115, 75, 1), (35, 75, 0)], "xyb")
        space.add_line((25, 77.4), (35, 77.4))

    made = answered(job, lid, (*LASER, "--confirm=0"), "kerf-shared-edge")
    parts = [shapely.box(10, 10, 35, 130), shapely.box(35, 10, 115, 75) | shapely.Point(75, 75).buffer(40, 128)]
    assert "parts-joined" not in judged(made.text, 0j, parts, 0.2, 0).faults


def test_a_stretch_of_an_outline_between_two_ends_is_no_tab(job):
    def draw(space):
        box(space, 0, 0, 100, 60)
        lines(space, (100, 0), (140, 0), (140, 28), (100, 28))
        lines(space, (100, 32), (140, 32), (140, 60), (100, 60))

    made = job(draw, *LASER, "--accept=kerf-shared-edge")
    assert shapely.distance(made.strokes, shapely.Point(100.1, 30)).min() < 0.01


@pytest.mark.parametrize("kerf", [0.4, 2.2, 4])
def test_a_bridge_is_the_metal_that_stays(job, kerf):
    def folded(space):
        return box(space, 0, 0, 100, 60), space.add_line((50, 0), (50, 60), {"layer": "FOLD"})

    *dashes, _ = job(folded, *TORCH, f"--kerf={kerf}", "--set=FOLD@dashes=3:2").strokes
    bridges = [one.distance(other) - kerf for one, other in pairwise(dashes)]
    assert bridges == pytest.approx([2] * len(bridges), abs=1e-3)


def test_the_holes_of_a_perforated_outline_are_holes(job):
    made = job(
        lambda space: (box(space, 0, 0, 100, 60, layer="EDGE"), space.add_circle((30, 30), 10)),
        *LASER,
        "--set=EDGE@dashes=20:2",
    )
    assert PLATE.distance(made.strokes[0]) == pytest.approx(0.1, abs=1e-3)
    assert (made.strokes[-1].length, made.reports[0]["verified"]["parts"]) == (
        pytest.approx(math.tau * 9.9, abs=0.01),
        1,
    )


def test_a_power_is_no_answer_where_none_can_be_set(job):
    def bent(space):
        return plate(space), space.add_line((70, 5), (70, 55), {"layer": "BEND"})

    assert job(bent, *LASER, "--set=BEND@power=100", "-o", "a.json").status == 0
    assert "power-not-set" in job("a.json", "--machine=qtplasmac").questions
    assert (
        "M3 $1"
        in answered(job, bent, ("--machine=qtplasmac", "--kerf=1", "--set=BEND@power=100"), "power-not-set").text
    )


def test_a_saved_feed_keeps_its_unit_and_gives_way_to_a_material(job, tmp_path):
    job(plate, "--machine=grbl", "--feed=2540", "--set=diameter:1:99@feed=254", "-o", "a.json")
    assert re.findall(r"F[\d.]+", job("a.json", profile='base = "grbl"\nunits = "in"').text) == ["F10", "F100"]
    assert "F777" in job("a.json", "--material=ply", profile='base = "grbl"\n[material.ply]\nfeed = 777').text
    saved = json.loads((tmp_path / "a.json").read_text())
    del saved["source"]["options"]["feed_units"]
    (tmp_path / "a.json").write_text(json.dumps(saved))
    assert "give it again" in job("a.json", profile='base = "grbl"\nunits = "in"').err


@pytest.mark.parametrize(
    "option", ["--feed=2.800", "--feed=2.800mm/min", "--set=0@power=1.000", "--power=0", "--power=0%"]
)
def test_an_ambiguous_feed_and_no_power_are_refused(job, option):
    assert job(plate, *LASER, option).status == 2


MATERIALS = """
[MATERIAL_NUMBER_1]
NAME = Steel
KERF_WIDTH = 0.06
PIERCE_HEIGHT = 0.15
CUT_SPEED = 0
THICKNESS = 0.125
[MATERIAL_NUMBER_2]
NAME = STEEL
KERF_WIDTH = 0.04
CUT_SPEED = 100
"""


def test_a_material_file_is_read_in_the_machines_unit(job, cli, tmp_path):
    (tmp_path / "shop.cfg").write_text(MATERIALS)
    named = 'base = "qtplasmac"\nmaterial_file = "shop.cfg"\n'
    assert "states no unit" in job(plate, "--material=1", profile=named).err
    assert "is in inches" in job(plate, "--material=1", profile=named + 'units = "mm"').err
    profile = named + 'units = "in"\n[material.own]\nkerf = 0.05'
    for name, number, kerf in ("Steel", 1, 1.524), ("STEEL", 2, 1.016):
        text = job(plate, "--material", name, profile=profile).text
        assert (f"M190 P{number}" in text, f"kerf {kerf} mm" in text) == (True, True)
    assert "may mean Steel, STEEL" in job(plate, "--material=steel", profile=profile).err
    assert "has no number" in job(plate, "--material=own", profile=profile).err
    assert "thickness 0.125" in cli("machines", "m.toml").out


def test_the_plasma_profile_keeps_the_operators_zero(job):
    assert "G92.1" not in job(plate, "--machine=plasma", "--feed=900", "--kerf=1", "--switch-travel=1").text


def test_a_convention_that_leaves_nothing_is_named(job):
    assert (
        "[convention] of the machine's profile skips 0"
        in job(plate, profile='base = "grbl"\n[convention]\nskip = ["0"]').err
    )


def test_a_memory_cap_that_cannot_be_kept_is_refused_with_the_size(read):
    nest = read(lambda space: [space.add_circle((30 * (k % 30), 30 * (k // 30)), 10) for k in range(900)])
    with pytest.raises(cutroute.TooLargeError, match=r"give --memory 3\d0M"):
        cutroute.route(nest, kerf=1, lead_in=4, memory="250M")


@pytest.mark.parametrize("bulge", [1e30, 1e5])
@pytest.mark.parametrize("key", ["strokes", "moves"])
def test_a_saved_route_with_a_vast_arc_is_refused(job, tmp_path, key, bulge):
    job(plate, *LASER, "-o", "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    saved["whole"]["path"][key][0][0][4] = bulge
    (tmp_path / "a.json").write_text(json.dumps(saved))
    assert "not a whole route" in job("a.json", "--machine=grbl").err

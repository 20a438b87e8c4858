import cmath
import math
import re
import shutil

import pytest
import shapely
from check_gcode import RETRACE_MM, interpreted, retrace_error
from sketches import SAMPLES, SMALL, box, plate

import cutroute

needs_rs274 = pytest.mark.skipif(not shutil.which("rs274"), reason="rs274 is absent; Debian's linuxcnc-uspace has it")
GRBL_CODES = {"G0", "G1", "G2", "G3", "G4", "G17", "G20", "G21", "G40", "G49", "G90", "G91.1", "G94", "M2", "M3", "M5"}


def assert_grbl_accepts(program):
    at, is_on, has_feed = 0j, False, False
    for line in program.decode("ascii").splitlines():
        assert len(line) <= 79
        assert not re.search(r"[!~?%;\x00-\x1f]", line)
        if line.startswith("("):
            assert re.fullmatch(r"\(cutroute [^(),]*\)", line)
            continue
        assert re.fullmatch(r"([GMXYIJFSP]-?\d+(\.\d+)? ?)+", line)
        words = {word[0]: float(word[1:]) for word in line.split()}
        commands = {word for word in line.split() if word[0] in "GM"}
        assert commands <= GRBL_CODES
        is_on, has_feed = "M3" in commands or (is_on and "M5" not in commands), has_feed or "F" in words
        if "X" in words:
            end = complex(words["X"], words["Y"])
            assert is_on == (commands != {"G0"})
            assert has_feed or not is_on
            if commands & {"G2", "G3"}:
                centre = at + complex(words["I"], words["J"])
                assert abs(abs(end - centre) - abs(at - centre)) <= 0.005
                assert abs(end - at) > 0.005
                sweep = cmath.phase((end - centre) / (at - centre)) * (1 if "G3" in commands else -1) % math.tau
                assert sweep < 1.1 * math.pi
            at = end
    assert (is_on, line) == (False, "M2")


def awkward(space):
    nearly_straight = [(0, 0, 1e-5), (900, 0, 0), (900, 500, 0.5), (899.996, 500, 3e-4), (0, 500, 0)]
    space.add_lwpolyline(nearly_straight, "xyb", close=True)
    space.add_circle((50, 50), 0.002)
    space.add_circle((90, 50), 0.2)
    space.add_ellipse((200, 200), (80, 30), 0.3)
    space.add_arc((400, 200), 50, 10, 350, dxfattribs={"layer": "(MSG,Б!)"})


@pytest.mark.parametrize("options", [{}, {"kerf": 0.3, "lead_in": 2}])
def test_grbl_rules(read, brackets, tmp_path, options):
    for nest in brackets, read(awkward, confirm="*"):
        cutroute.save(
            cutroute.route(nest, **options, method="heuristic"),
            tmp_path / "a.nc",
            machine="grbl",
            feed=600,
            accept=["pierce-on-edge", "narrower-than-kerf"],
        )
        assert_grbl_accepts((tmp_path / "a.nc").read_bytes())
        assert re.search(r"(?m)^G[23] ", (tmp_path / "a.nc").read_text())


@needs_rs274
@pytest.mark.parametrize("options", [{}, {"kerf": 1.2, "lead_in": 4}])
@pytest.mark.parametrize("sample", ["brackets.dxf", "paper_example.dxf", "awkward", "inches"])
def test_linuxcnc_retraces_the_path(dxf, tmp_path, sample, options):
    path = dxf(awkward) if sample == "awkward" else dxf(plate, units=1) if sample == "inches" else SAMPLES / sample
    route = cutroute.route(cutroute.read(path), **options, method="heuristic", time=0.1)
    assert max(retrace_error(route, tmp_path, machine) for machine in ("linuxcnc", "plasma")) <= RETRACE_MM


@needs_rs274
@pytest.mark.parametrize(("direction", "turns"), [("clockwise", [True, False]), ("counter-clockwise", [False, True])])
def test_a_profile_sets_direction_and_units(read, tmp_path, direction, turns):
    profile = tmp_path / "mine.toml"
    profile.write_text(f'version = 1\nbase = "linuxcnc"\nunits = "in"\ndirection = "{direction}"\n')
    assert retrace_error(cutroute.route(read(plate)), tmp_path, profile) <= RETRACE_MM
    assert [shapely.LinearRing(stroke).is_ccw for stroke in interpreted(tmp_path / "route.ngc")] == turns
    assert "G20" in (tmp_path / "route.ngc").read_text().split()


def test_qtplasmac_slows_small_holes_and_writes_them_whole(cli, dxf, tmp_path):
    assert cli("route", dxf(plate), "--machine", "qtplasmac", "--kerf=0", "-o", "a.ngc").status == 0
    program = (tmp_path / "a.ngc").read_text()
    assert re.search(r"G0 (X\S+ Y\S+)\nF#<.+\nM3 \$0 S1\nM67 E3 Q60\nG3 \1 I\S+ J\S+\nM67 E3 Q0\nM5 \$0\n", program)
    assert (program.count("Q60"), "G4 " in program, "Z" in program) == (1, False, False)


def test_marks_come_first_with_their_own_settings(cli, dxf, tmp_path):
    path = dxf(lambda space: (plate(space), space.add_line((60, 9), (60, 50), dxfattribs={"layer": "MARK"})))
    cli("route", path, "--mark", "mark", "--machine", "grbl", "--feed=600", "-o", "a.nc")
    assert re.findall(r"F\d+ M\d S\d+", (tmp_path / "a.nc").read_text()) == ["F2000 M4 S200", *["F600 M3 S1000"] * 2]


PROFILE = 'version = 1\nrapid = 6000\n[cut]\nfeed = 1200\npierce_delay = 2\ntool_on = ["M3"]\ntool_off = ["M5"]\n'


@pytest.mark.parametrize(("tool_on", "arcs"), [("M3", 2), ("M3 $0 S1", 1), ("m03$0", 1)])
def test_only_a_copy_of_qtplasmac_whole_circles(cli, dxf, tmp_path, tool_on, arcs):
    (tmp_path / "m.toml").write_text(PROFILE.replace("M3", tool_on))
    cli(
        "route",
        dxf(lambda space: space.add_circle((0, 0), 5)),
        "--pierce=start",
        "--machine",
        "m.toml",
        "--feed=600",
        "-o",
        "a.nc",
    )
    assert len(re.findall(r"(?m)^G[23] ", (tmp_path / "a.nc").read_text())) == arcs


def test_a_version_1_profile_gives_the_job_time(cli, dxf, tmp_path):
    (tmp_path / "m.toml").write_text(PROFILE)
    path = dxf(lambda space: box(space, 0, 0, 100, 60))
    (report,) = cli("route", path, "--start", "-50,0", "--machine", "m.toml", "--json", "-o", "a.tap").reports
    assert report["job_seconds"] == pytest.approx({"cutting": 16, "piercing": 2, "idle": 1, "total": 19})
    assert "M3\nF1200\nG4 P2\n" in (tmp_path / "a.tap").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("feed", "speed", "unknown key 'cut.speed'"),
        ("1200", "-5", "'cut.feed' must be a number from"),
        ("1200", "nan", "'cut.feed' must be a number from"),
        ("version = 1", "version = 3", "newer cutroute"),
        ("rapid = 6000", "", "'rapid' is missing"),
        ('["M5"]', "[]", "'cut.tool_off' must be"),
        ('"M3"', '"M3 S{watts}"', "'cut.tool_on' must be"),
        ('"M3"', '"M3 S{power:.0f}"', "'cut.tool_on' must be"),
        ("[cut]", "[cut", "not valid TOML"),
    ],
)
def test_bad_profiles(cli, tmp_path, old, new, words):
    (tmp_path / "m.toml").write_text(PROFILE.replace(old, new))
    result = cli("route", SMALL, "--machine", "m.toml", "--feed=600", "-o", "a.nc")
    assert (result.status, result.err.startswith("error: m.toml"), words in result.err) == (1, True, True)


@pytest.mark.parametrize(
    ("draw", "answer"),
    [
        (lambda space: (box(space, 0, 0, 230, 80), plate(space, 10, 10), plate(space, 120, 10)), ("--sheet", "outer")),
        (lambda space: (plate(space), box(space, 60, 10, 90, 50, layer="Bend")), ("--skip", "bend")),
    ],
)
def test_gcode_waits_until_a_doubt_is_settled(cli, dxf, tmp_path, draw, answer):
    command = "route", dxf(draw), "--machine", "grbl", "--feed=600", "-o", "a.nc"
    refused = cli(*command)
    assert (refused.status, answer[0] in refused.err, (tmp_path / "a.nc").exists()) == (1, True, False)
    assert cli(*command, *answer).status == 0


def test_marks_are_never_made_with_the_settings_for_cutting(cli, tmp_path):
    (tmp_path / "m.toml").write_text(PROFILE)
    result = cli("route", SMALL, "--mark", "CUT", "--machine", "m.toml", "--feed=600", "-o", "a.nc")
    assert (result.status, "no [mark]" in result.err) == (1, True)


def test_a_guessed_unit_is_said_in_the_terminal_and_the_program(cli, dxf, tmp_path):
    assert (
        "mm is a guess"
        in cli(
            "route",
            dxf(lambda space: (plate(space), plate(space, 120)), units=0),
            "--machine",
            "grbl",
            "--feed=600",
            "-o",
            "a.nc",
        ).err
    )
    assert "unit is a guess" in (tmp_path / "a.nc").read_text()

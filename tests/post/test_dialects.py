"""Each built-in dialect makes the same cuts, as its own controller would read them."""

import re

import pytest
import shapely
from burning import traced
from check_programs import draw, random_sheet
from controllers import CONTROLLERS, burns
from sketches import box, plate

import cutroute

STATED = {"feed": 900, "switch_travel": 1.5, "origin": (150, -50), "as_drawn": True}


@pytest.fixture
def written(tmp_path):
    def write(route, machine, **options):
        if "=" in machine:
            (tmp_path / "m.toml").write_text(f"version = 2\n{machine}\n")
            machine = tmp_path / "m.toml"
        cutroute.save(route, tmp_path / "a.txt", machine=machine, **STATED | options)
        return (tmp_path / "a.txt").read_bytes().decode()

    return write


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        assert one.hausdorff_distance(other) < 0.01
        assert one.coords[0] == pytest.approx(other.coords[0], abs=1e-3)


@pytest.mark.parametrize("seed", range(1, 3))
def test_every_dialect_makes_the_cuts_of_a_random_job_and_its_restart_and_no_dry_run_fires(written, tmp_path, seed):
    sheet = random_sheet(seed)
    draw(sheet, tmp_path / "job.dxf")
    options = sheet.options | {"machine": "linuxcnc", "method": "heuristic", "time": 0.1}
    route = cutroute.route(cutroute.read(tmp_path / "job.dxf", sheet="none", confirm="*"), **options)
    for machine in CONTROLLERS:
        plain = 'base = "linuxcnc"' + '\ndirection = "as-drawn"' * (machine in ("grbl", "marlin"))
        for more in {}, {"from_cut": 2}:
            wanted = traced(re.sub(r"\(.*\)", "", written(route, plain, **more)), 0j)[1]
            assert_same(burns(written(route, machine, **more), machine), wanted)
        assert burns(written(route, machine, dry_run=True) + written(route, machine, frame=True), machine) == []


@pytest.fixture
def route(read):
    return cutroute.route(read(plate), kerf="1mm", lead_in=3, method="heuristic")


@pytest.mark.parametrize(
    ("machine", "pattern"),
    [
        ("mach3", r"G31 Z-20 F600\r\nG92 Z0\r\nG0 Z1.5\r\nG92 Z0\r\nG0 Z3.8\r\nM3\r\nG4 P0.50\r\n[^S]*M30\r\n$"),
        ("firecontrol", r"^\(v1.6-af\)\n.*G90 G94\nG17\nG21\nH0\n.*G38.4 Z12.7 F508\n"),
        ("firecontrol", r"F900\nH1\n.*H0\nM5\nG0 Z25.4\n.*M30\n\(PS900\)\n$"),
        ('base = "firecontrol"\nunits = "in"', r"G92 Z0\nG38.2 Z-5 F100\nG38.4 Z0.5 F20\nG92 Z0\nG0 Z0.04\nG92 Z0\n"),
        ("grbl-plasma", r"G38.2 Z-20 F600\nG10 L20 P0 Z-1.5\n"),
        ("hypertherm", r"G21\r\nG91\r\n.*M07\r\nM50\r\nG0[123] .*M51\r\nM08\r\n.*M02\r\n$"),
        ("fangling", r"G21\r\nG91\r\nG92 X0 Y0\r\n.*M07\r\nG01 [^\r]* F900\r"),
        ('base = "marlin"\ncut.pierce_delay = 0.5', r"^; cutroute [^(]*M106 S255\nG4 P500\n"),
        ('base = "linuxcnc"\n[dialect]\nline_numbers = 10\ncomments = "none"', r"^N10 G21\nN20 G90\n[^(]*$"),
        ('base = "linuxcnc"\ndialect.dwell = "G04 X{seconds}"', r"\nG04 X0.5\n"),
        ('base = "linuxcnc"\nfooter = ["({pierces} pierces)", "M2"]', r"\(2 pierces\)\nM2\n$"),
    ],
)  # fmt: skip
def test_each_dialect_has_its_own_words(written, route, machine, pattern):
    assert re.search(pattern, written(route, machine), re.DOTALL)


def test_arcs_can_be_short_and_have_absolute_centres(written, route):
    text = written(
        route,
        'base = "linuxcnc"\nheader = ["G90.1"]\n[dialect]\narc_centres = "absolute"\nlargest_arc = 45',
        origin="drawing",
    )
    assert text.count("I30 J30") >= 8


def test_a_mark_with_no_marker_stops_with_a_way_on(read, written):
    route = cutroute.route(
        read(lambda s: (plate(s), box(s, 60, 20, 80, 40, layer="M")), mark="M"), kerf="1mm", time=0.1
    )
    with pytest.raises(cutroute.InputError, match="--skip"):
        written(route, "fangling")
    assert re.search(r"(?s)M11.*M09.*M10.*M12.*M07", written(route, "hypertherm"))


def test_a_shops_own_lines_pass_and_the_check_says_so(cli, dxf, tmp_path):
    (tmp_path / "m.toml").write_text(
        'version = 2\nbase = "linuxcnc"\n[cut]\nafter_plunge = ["M64 P0", "o<touchoff> call"]'
    )
    result = cli("route", dxf(plate), "--machine=m.toml", "--feed=900", "--kerf=1", "-o", "a.cnc")
    assert (result.status, "as they are: M64 P0, o<touchoff> call\n" in result.out) == (0, True)


def test_a_laser_sweeps_across_neighbouring_fills_without_stopping(read, written, tmp_path):
    def word(space):
        box(space, 0, 0, 100, 60)
        return [box(space, 10 + 8 * k, 20, 15 + 8 * k, 24, layer="F") for k in range(8)]

    (tmp_path / "stops.toml").write_text('version = 2\nbase = "grbl"\ndialect.dark_moves = false')
    options = {"feed": 600, "method": "heuristic", "origin": "drawing"}
    stopping, sweeping = (
        cutroute.route(read(word, fill="F", set="F@feed=6000"), machine=machine, **options)
        for machine in (tmp_path / "stops.toml", "grbl")
    )
    assert (sweeping.questions, sweeping.program.text.count("M4")) == ([], 1)
    assert sweeping.job_seconds["total"] - 32 < 0.7 * (stopping.job_seconds["total"] - 32)  # less the outline's time
    cutroute.save(sweeping, tmp_path / "a.json")
    assert written(cutroute.load(tmp_path / "a.json"), "grbl", from_cut=2).count("M3") == 1
    rows = (shapely.union_all(burns(route.program.text, "grbl")[:-1]) for route in (stopping, sweeping))
    assert shapely.hausdorff_distance(*rows) < 0.06

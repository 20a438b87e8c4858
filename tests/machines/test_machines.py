"""What profiles and their overrides do to a program."""

import math
import re

import pytest
from simulation import simulated_seconds
from sketches import SAMPLES, box, plate

import cutroute


@pytest.fixture
def program(cli, dxf, tmp_path):
    """Route a drawing for a profile, given by its name or by what it adds to a base."""

    def run(draw, machine, *options, own=None):
        if own is not None:
            (tmp_path / "m.toml").write_text(f'version = 1\nbase = "{machine}"\n{own}\n')
        stated = ["--kerf=0", "--switch-travel=0"][: 2 if "switch_travel" not in (own or "") else 1]
        stated += [] if machine == "qtplasmac" or "feed" in (own or "") else ["--feed=600"]
        result = cli(
            "route", dxf(draw), "--machine", machine if own is None else "m.toml", "-o", "a.nc", *stated, *options
        )
        result.text = (tmp_path / "a.nc").read_text() if result.status == 0 else None
        return result

    return run


def marked(space):
    plate(space)
    space.add_line((60, 9), (60, 50), dxfattribs={"layer": "MARK"})


def test_a_z_axis_probes_pierces_dwells_and_then_plunges(program):
    text = program(plate, "PLASMA", own="[cut]\nfeed = 2500\n[z]\nswitch_travel = 2").text
    pierce = (
        r"G0 Z20\n\(.*\)\nG0 X.*\nG38.2 Z-20 F600\nG92 Z-2\nG0 Z3.8\nM3 S1000\nG4 P0.5\nG1 Z1.5 F1000\nF2500\nG[123] X"
    )
    assert len(re.findall(pierce, text)) == 2
    assert text.endswith("M5\nG0 Z20\nG0 X0 Y0\nM2\n")


def test_qtplasmac_takes_up_the_scribe_and_puts_it_down(program):
    text = program(marked, "qtplasmac", "--mark", "MARK").text
    assert re.findall(r"T\d M6\nG43 H0|M3 \$\d", text) == ["T1 M6\nG43 H0", "M3 $1", "T0 M6\nG43 H0", "M3 $0", "M3 $0"]
    assert not re.search(r"F\d", text)
    assert "T0 M6\nG43 H0\nG0 X0 Y0" in program(plate, "qtplasmac", "--mark", "0").text


@pytest.mark.parametrize(
    ("base", "own", "present", "absent"),
    [
        ("grbl", '[cut]\ntool_on = ["M106 S{power}"]', "M106 S200", "M4"),
        ("qtplasmac", '[mark]\nselect = ["T5 M6"]\nfeed = 900', "T5 M6\nG0", "T0"),
        ("qtplasmac", "[mark]\nfeed = 900", "F900\nM3 $1", "F2500"),
        ("grbl", "arcs = false", "G1 X", "G2 "),
    ],
)
def test_a_users_own_settings_outrank_the_base(program, base, own, present, absent):
    text = program(marked, base, "--mark", "MARK", own=own).text
    assert (present in text, absent in text, "G3 " in text and "arcs" in own) == (True, False, False)


def test_feed_power_and_passes(program, cli, tmp_path):
    once, twice = (
        program(plate, "grbl", "--feed=900", "--power=700", "--passes", count, "-o", "a.json") for count in (1, 2)
    )
    assert (twice.text.count("F900 M3 S700"), twice.text.count("G1 X")) == (2, 2 * once.text.count("G1 X"))
    assert program(plate, "grbl", "--passes=3", "--lead-in=2").text.count("M3") == 6
    assert "F900\nM3 $0" in program(plate, "qtplasmac", "--feed=900").text
    assert "a power changes nothing" in program(plate, "qtplasmac", "--power=5").err
    assert cli("export", "a.json", "--machine=grbl", "--feed=111", "-o", "b.nc").status == 0
    assert "F111 M3 S700" in (tmp_path / "b.nc").read_text()


def test_machines_lists_and_prints_profiles(cli, tmp_path, program):
    names = [line.split()[0] for line in cli("machines").out.split("\n\n")[0].splitlines()]
    for name in names:
        (tmp_path / "copy.toml").write_text(cli("machines", name.upper()).out)
        copied, built_in = (program(plate, one, "--feed=900").text.splitlines()[2:] for one in ("copy.toml", name))
        assert copied == built_in
    assert (len(names), cli("machines", "lathe").status) == (10, 2)


@pytest.mark.parametrize(
    ("draw", "options", "way_out"),
    [
        (lambda space: plate(space, 150), ("--origin=drawing",), "--origin corner"),
        (plate, ("--kerf=1", "--lead-in=3", "--origin=drawing"), "--origin corner"),
        (
            lambda space: (box(space, 0, 0, 900, 900, layer="SHEET"), plate(space, 500, 500)),
            ("--start=500,500",),
            "--origin=",
        ),
    ],
)
def test_a_program_off_the_table_is_refused_with_an_origin_that_fits(program, draw, options, way_out):
    refused = program(draw, "grbl", *options, own="travel = [200, 150]")
    assert (refused.status, way_out in refused.err) == (1, True)
    text = program(
        draw, "grbl", *options, *refused.err.split("it fits with ")[1].split(), own="travel = [200, 150]"
    ).text
    assert all(0 <= float(x) <= 200 and 0 <= float(y) <= 150 for x, y in re.findall(r"X(\S+) Y(\S+)", text))


def test_a_job_larger_than_the_table_and_one_far_from_zero(program):
    assert re.search(r"by 50 mm beyond X.*fewer parts", program(plate, "grbl", own="travel = [50, 150]").err)
    far = [
        program(lambda space: plate(space, 80_000), *case).err
        for case in (["grbl"], ["linuxcnc"], ["grbl", "--origin=corner"])
    ]
    assert ["far-from-zero" in err for err in far] == [True, False, False]


def test_a_profile_can_turn_on_avoid_loose(program):
    assert "no idle move passes" in program(plate, "grbl", own="avoid_loose = true").out


def test_a_route_is_laid_out_again_for_the_machine_that_it_is_saved_for(read, tmp_path):
    route = cutroute.route(read(plate), kerf=1, lead_in=3, lead_style="arc")
    cutroute.save(route, tmp_path / "a.nc", machine="linuxcnc", origin=(-10, -10), feed=777)
    strokes = [re.findall(r"G(\d) X", stroke) for stroke in (tmp_path / "a.nc").read_text().split("F777")[1:]]
    assert (set(strokes[0]) - {"0"}, strokes[1][0], "2" in strokes[1]) == ({"3"}, "3", True)


@pytest.mark.parametrize("acceleration", [50, 1000])
def test_the_time_agrees_with_a_simulation(cli, tmp_path, acceleration):
    (tmp_path / "m.toml").write_text(f'version = 1\nbase = "grbl"\nacceleration = {acceleration}\n[cut]\nfeed = 6000')
    options = "--kerf=1", "--lead-in=3", "--method=heuristic", "--machine=m.toml", "--feed=600", "--json", "-o", "a.nc"
    (report,) = cli("route", SAMPLES / "brackets.dxf", *options).reports
    simulated = simulated_seconds((tmp_path / "a.nc").read_text(), 6000, acceleration)
    assert math.isclose(report["job_seconds"]["total"], simulated, rel_tol=0.02)
    assert simulated > 1.08 * report["cut_length"] / 100

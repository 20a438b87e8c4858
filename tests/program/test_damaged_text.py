"""The check reads the G-code itself. Each test damages the text of a right program, and the check must notice."""

import re

import pytest
from sketches import box, plate

import cutroute
from cutroute.post import writer


def sampler(space):
    plate(space)
    plate(space, 120)
    space.add_line((60, 5), (60, 55), {"layer": "FOLD"})
    space.add_line((70, 10), (90, 10), {"layer": "SCORE"})
    box(space, 70, 30, 80, 33, layer="AREA")


ROLES = {"mark": "SCORE", "fill": "AREA", "set": "FOLD@dashes=4:2", "confirm": "FOLD"}

STATED = {"feed": 600, "lead_in": 0, "switch_travel": 0}


@pytest.fixture
def damaged(read, monkeypatch, tmp_path):
    """Return the codes of the questions that stop a program in which one stretch of text is replaced."""

    def export(pattern, replacement, machine="grbl", only_if="", **options):
        route = cutroute.route(read(sampler, **ROLES), kerf=0.2, method="heuristic", origin="drawing")
        cutroute.save(route, tmp_path / "right.nc", machine=machine, **STATED, **options)
        assert route.verified.findings == []

        def write(setup, path):
            gcode = writer.write_gcode(setup, path)
            if only_if not in gcode.text:
                return gcode
            text, count = re.subn(pattern, replacement, gcode.text, count=1)
            assert count == 1
            return gcode._replace(text=text)

        monkeypatch.setattr("cutroute.program.finish.write_gcode", write)
        try:
            cutroute.save(route, tmp_path / "wrong.nc", machine=machine, **STATED, **options)
        except cutroute.QuestionError as stop:
            return {question.code for question in stop.questions}
        return set()

    return export


def test_an_undamaged_program_passes(damaged):
    assert damaged("M2", "M2") == set()


def test_a_dash_that_runs_on_through_its_bridges(damaged):
    assert damaged(r"(layer FOLD\)\n.*\n.*\n)G1 .*", r"\1G1 X60 Y30") == {"line-not-followed"}


def test_a_pass_that_is_left_out(damaged):
    assert damaged(r"((?:G[23] .*\n)+)\1", r"\1", passes=2) == {"wrong-setting"}


def test_a_line_of_a_fill_that_stops_short(damaged):
    assert damaged(r"G1 X80 (Y31\.\d+)", r"G1 X75 \1") == {"line-not-followed"}


def test_a_mark_that_stops_short(damaged):
    assert damaged(r"G1 X[79]0 Y10\n", "G1 X80 Y10\n") == {"line-not-followed"}


def test_a_mark_at_full_power(damaged):
    found = damaged(r"(layer SCORE\)\n.*\n).*", r"\1G1 F600 M3 S1000")
    assert found == {"line-not-followed", "wrong-setting", "part-bitten"}


def test_a_restart_whose_last_cut_stops_short(damaged):
    last_moves = r"(?:G[123] X.*\n){3}(?=M5\nG0 .*\nM2)"
    assert damaged(last_moves, "", only_if="RESTART", from_cut=5) == {"edge-uncut", "part-not-free"}


@pytest.mark.parametrize(("old", "new"), [("G90 G91.1", "G91 G91.1"), ("G21", "G20")])
def test_a_mode_that_is_changed_in_the_header(cli, dxf, tmp_path, old, new):
    header = "G21 G17 G90 G91.1".replace(old, new)
    (tmp_path / "m.toml").write_text(f'version = 2\nbase = "grbl"\nheader = ["{header}"]\n')
    result = cli(
        "route", dxf(lambda space: box(space, 10, 10, 60, 40)), "--machine", "m.toml", "--feed", 600, "-o", "a.nc"
    )
    assert (result.status, "[edge-uncut]" in result.err, (tmp_path / "a.nc").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (r"M5\n(?=G0)", "", "is a rapid with the tool on"),
        (r"G1 F600 M3 S1000\n", "", "turns the tool on"),
        (r"(G[23] \S+ \S+) I\S+", r"\1 I3", "two radii differ"),
        (r"G0 X", "G41 G0 X", "a word that is not known"),
        (r"M2\n", "G1 F600 M3 S1000\n", "ends the program with the tool on"),
    ],
)
def test_text_that_no_controller_should_get(damaged, pattern, replacement, words):
    with pytest.raises(cutroute.InputError, match=words):
        damaged(pattern, replacement)


def test_a_scribe_that_is_never_selected(damaged):
    assert "wrong-setting" in damaged("T1 M6\nG43 H0\n", "", machine="qtplasmac")

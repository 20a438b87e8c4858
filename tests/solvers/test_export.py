"""A route's figures describe the program that is written."""

import json

import pytest
from burning import traced
from sketches import SAMPLES, box, plate

PROFILE = 'version = 2\nbase = "linuxcnc"\n[material.thick]\nkerf = 2.2\nlead_in = 6\nfeed = 900\n'


def idle_of(path, report):
    return sum(move.length for move in traced(path.read_text(), complex(*report["start"]))[0])


def test_another_material_gives_its_own_idle_travel_and_no_certificate(cli, tmp_path):
    (tmp_path / "m.toml").write_text(PROFILE)
    (saved,) = cli("route", SAMPLES / "brackets.dxf", "-o", "a.json", "--json").reports
    export = "export", "a.json", "--machine", "m.toml", "--material", "thick", "-o", "a.nc"
    (report,) = cli(*export, "-o", "b.json", "--json").reports
    assert report["idle"] == pytest.approx(idle_of(tmp_path / "a.nc", report), abs=0.01)
    assert (report["idle"] > saved["idle"] + 50, report["certificate"], report["proof"]["status"]) == (
        True,
        None,
        "none",
    )
    assert "this program differs from it" in cli(*export).out
    assert cli("export", "b.json", "-o", "b.png", "--json").reports[0]["idle"] == report["idle"]


def test_a_machine_that_changes_no_pierce_keeps_the_certificate(cli, dxf):
    (saved,) = cli("route", dxf(plate), "--kerf", 0, "-o", "a.json", "--json").reports
    (report,) = cli("export", "a.json", "--machine", "grbl", "--feed", 600, "-o", "a.nc", "--json").reports
    assert (report["idle"], report["certificate"]) == (saved["idle"], saved["certificate"])


def test_a_restart_reports_its_own_travel_and_saves_the_whole_route(cli, tmp_path):
    (saved,) = cli("route", SAMPLES / "brackets.dxf", "-o", "a.json", "--json").reports
    export = "export", "a.json", "--machine", "grbl", "--feed", 600, "--from-cut", 20, "-o", "a.nc", "-o", "b.json"
    (report,) = cli(*export, "--json").reports
    assert (report["idle"], report["certificate"]) == (
        pytest.approx(idle_of(tmp_path / "a.nc", report), abs=0.01),
        None,
    )
    assert json.loads((tmp_path / "b.json").read_text())["quote"]["pierces"] == len(saved["cuts"])


def test_a_fill_is_planned_from_its_first_line_to_its_last(cli, dxf):
    path = dxf(lambda space: (plate(space), box(space, 60, 10, 90, 50, layer="AREA")))
    (report,) = cli("route", path, "--fill", "AREA", "--fill-spacing", 1, "--json").reports
    assert (report["cuts"][0]["pierce"], report["cuts"][0]["exit"]) == ([60, 10.5], [60, 49.5])
    assert report["certificate"]["gap"] < 0.001

"""Python, the command line, a batch and the page run one job in one way."""

import json
import shutil

import pytest
from sketches import box, plate
from tabs import opened

import cutroute

SAME = ("idle", "cuts", "certificate", "job_seconds", "quote", "verified", "crossings", "warnings", "questions", "zero")


def crowded(space):
    box(space, 0, 0, 223, 76, layer="SHEET")
    plate(space, 8, 8)
    plate(space, 115, 8)


def crossing(space):
    box(space, 0, 0, 40, 40)
    box(space, 20, 20, 60, 60)


@pytest.mark.parametrize(("draw", "is_stopped"), [(crowded, False), (crossing, True)])
def test_all_four_give_the_same_program_figures_warnings_and_questions(cli, dxf, tmp_path, address, draw, is_stopped):
    path, values = dxf(draw, "job.dxf"), {"power": "5000", "feed": "600", "kerf": "0.2mm", "firm_finish": True}
    words = ["--machine", "grbl", "--power", "5000", "--feed", "600", "--kerf", "0.2mm", "--firm-finish"]
    shutil.copy(path, tmp_path / "other.dxf")
    route = cutroute.route(cutroute.read(path), machine="grbl", **values)
    cutroute.save(route, "python.json")
    cli("route", path, *words, "-o", "alone.json")
    cli("route", path, "other.dxf", *words, "--workers", 1, "-o", "{name}.json")
    page = opened(address, path, machine="grbl", **values)
    page.do("route")
    (tmp_path / "page.json").write_bytes(page.do("download", kind="json"))

    reports = [json.loads((tmp_path / f"{name}.json").read_text()) for name in ("python", "alone", "job", "page")]
    assert all([report[key] for key in SAME] == [reports[0][key] for key in SAME] for report in reports)
    assert bool(reports[0]["questions"]) == is_stopped
    assert {"over-full-power", *["weak-finish"] * (not is_stopped)} <= {notice.code for notice in route.warnings}
    if not is_stopped:
        cutroute.save(route, "python.nc")
        cli("route", path, *words, "-o", "alone.nc")
        cli("route", path, "other.dxf", *words, "--workers", 1, "-o", "{name}.nc")
        programs = {(tmp_path / f"{name}.nc").read_bytes() for name in ("python", "alone", "job")}
        assert programs == {page.do("download", kind="gcode")}

"""Layouts, judged from the DXF by geometry of the tests' own."""

import itertools
import math
import os
import signal

import ezdxf
import pytest
import shapely
from ezdxf.path import make_path
from sketches import SAMPLES, box, hear_ctrl_c, plate

import cutroute


def ring(space):
    space.add_circle((0, 0), 50)
    space.add_circle((0, 0), 35)


def wedge(space):
    space.add_lwpolyline([(0, 0, 0), (30, 0, 0.3), (0, 12, 0)], "xyb", close=True)


def laid(path):
    """Return the sheets, and the parts with their holes."""
    loops = {"SHEET": [], "0": []}
    for entity in ezdxf.readfile(path).modelspace():
        loops[entity.dxf.layer].append(shapely.Polygon([point.vec2 for point in make_path(entity).flattening(0.001)]))
    depth = [sum(other.contains_properly(loop) for other in loops["0"]) for loop in loops["0"]]
    levels = list(zip(loops["0"], depth, strict=True))
    holes = [[hole for hole, own in levels if own == level + 1 and loop.contains(hole)] for loop, level in levels]
    return loops["SHEET"], [
        loop - shapely.union_all(own) for (loop, level), own in zip(levels, holes, strict=True) if level % 2 == 0
    ]


@pytest.mark.parametrize("turns", ["none", "180", "free"])
def test_counts_gaps_and_turns_hold_on_several_sheets(cli, dxf, tmp_path, turns):
    files = f"{dxf(ring)}:3", f"{dxf(wedge)}:9", f"{dxf(lambda space: box(space, 0, 0, 3, 1), units=1)}:5"
    result = cli(
        "layout",
        *files,
        "--stock=230x120",
        "--part-gap=3",
        "--margin=4",
        "--turns",
        turns,
        "--time=1",
        "-o",
        "a.dxf",
        "--json",
    )
    sheets, parts = laid(tmp_path / "a.dxf")
    assert [sheet["parts"] for sheet in result.reports[0]["sheets"]] == [sum(map(s.contains, parts)) for s in sheets]
    assert (len(parts), len(sheets) > 1, sum(abs(part.area - 76.2 * 25.4) < 0.01 for part in parts)) == (17, True, 5)
    assert min(a.distance(b) for a, b in itertools.combinations(parts, 2)) > 2.98
    assert min(sheet.exterior.distance(part) for sheet in sheets for part in parts) > 3.98
    assert any(shapely.Polygon(a.exterior).contains(b) for a, b in itertools.permutations(parts, 2))
    assert turns == "free" or sum(math.isclose(part.bounds[2] - part.bounds[0], 76.2) for part in parts) == 5
    assert [nest.questions for nest in cutroute.read(tmp_path / "a.dxf", sheet="each")] == [[]] * len(sheets)


def test_roles_and_answers_travel_with_the_parts(cli, dxf, tmp_path):
    def folded(space):
        plate(space, color=1)
        space.add_line((60, 0), (60, 60), dxfattribs={"layer": "BEND", "color": 1})

    words = "layout", SAMPLES / "laser" / "coaster.svg:2", dxf(folded), "--stock=300x250", "--time=0.3", "-o", "a.dxf"
    assert "--mark colour:blue,colour:black" in cli(*words).err
    assert cli(*words, "--mark=colour:blue", "--fill=colour:black", "--set=BEND@dashes=3:2,power=50%").status == 0
    nest = cutroute.read(tmp_path / "a.dxf")
    kinds = [(cut.is_shallow, cut.holes is not None, cut.dashes) for cut in nest.cuts if cut.mark]
    assert (sorted(kinds), nest.questions) == (
        [(False, False, (3, 2)), *[(True, False, ())] * 4, *[(True, True, ())] * 2],
        [],
    )
    assert (
        cli("route", "a.dxf", "--machine=grbl", "--feed=600", "--kerf=0.2", "-o", "a.nc", "--json").reports[0][
            "verified"
        ]["parts"]
        == 3
    )
    assert "M3 S500" in (tmp_path / "a.nc").read_text()


def test_a_spreadsheets_list_gives_one_layout_every_time(dxf, tmp_path):
    dxf(wedge, "wedge, ø5.dxf")
    (tmp_path / "order.csv").write_bytes(
        'sep=;\r\nOur order\r\nPos;File;Price;Qty\r\n1;"wedge, ø5.dxf";2,50;3\r\n;;;\r\n'.encode("cp1252")
    )
    first, second = (cutroute.layout([tmp_path / "order.csv"], "4x3in").sheets for _ in range(2))
    assert (first == second, first[0]["parts"]) == (True, 3)


@pytest.mark.parametrize(
    ("count", "more", "words"),
    [
        (1, "--stock=90x200 --turns=none", "100 x 60 mm, fits no sheet"),
        (200_000, "--stock=900x900", "1 to 100,000"),
        ("x", "--stock=9x9", "whole number"),
        (1, "", "needs --stock"),
    ],
)
def test_what_cannot_be_laid_out_is_refused_at_once(cli, dxf, count, more, words):
    assert words in cli("layout", f"{dxf(plate)}:{count}", *more.split()).err


def test_an_exact_fit_is_laid_out_and_the_default_gap_holds_the_leads(dxf):
    assert len(cutroute.layout({dxf(plate): 2}, (100, 60), margin=0, time=0.2).sheets) == 2
    assert cutroute.layout({dxf(plate): 1}, (200, 100), kerf=2, lead_in=6).part_gap == 12


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot signal its own process")
def test_ctrl_c_keeps_the_best_layout(dxf):
    hear_ctrl_c()
    calls = itertools.count()
    packing = cutroute.layout(
        {dxf(wedge): 20},
        (300, 100),
        time=3,
        progress=lambda *_: next(calls) == 3 and signal.raise_signal(signal.SIGINT),
    )
    assert (packing.interrupted, packing.sheets[0]["parts"]) == (True, 20)


def test_settings_by_line_keep_their_part_their_unit_and_their_room(cli, dxf, tmp_path):
    (tmp_path / "inch.toml").write_text('version = 2\nbase = "grbl"\nunits = "in"\n')
    rules = "--set=0@kerf=3", "--set=diameter:20@feed=10,side=outside"
    words = "layout", f"{dxf(plate)}:2", "--stock=300x100", "--machine=inch.toml", "--time=0.2", "-o", "a.dxf", "--json"
    (report,) = cli(*words, *rules).reports
    assert (report["part_gap"], report["sheets"][0]["parts"]) == (9, 2)
    assert cli("route", "a.dxf", "--machine=grbl", "--feed=600", "-o", "a.nc").status == 0
    assert (tmp_path / "a.nc").read_text().count("F254 ") == 2


def test_a_file_with_a_count_of_zero_is_still_never_overwritten(cli, dxf):
    spare, wanted = dxf(plate), dxf(plate)
    before = spare.read_bytes()
    assert cli("layout", f"{spare}:0", wanted, "--stock", "300x200", "-o", spare).status != 0
    with pytest.raises(cutroute.CutrouteError):
        cutroute.save(cutroute.layout({spare: 0, wanted: 1}, "300x200"), spare)
    assert spare.read_bytes() == before

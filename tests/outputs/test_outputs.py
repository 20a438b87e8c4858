"""Pictures, the ordered DXF, saved routes, and users' text in all of them."""

import csv
import json
import os
from xml.etree import ElementTree

import ezdxf
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from sketches import SMALL, box, length, lines, plate, shape

import cutroute


def test_pictures(cli, tmp_path):
    for command in "route", "check":
        assert cli(command, SMALL, "-o", "a.png", "-o", "a.SVG", "-o", "a.pdf").status == 0
        assert [(tmp_path / name).read_bytes()[1:4] for name in ("a.png", "a.SVG", "a.pdf")] == [b"PNG", b"?xm", b"PDF"]


def test_plot_numbers_every_pierce_on_the_given_axes(brackets):
    ax = Figure().subplots()
    assert cutroute.plot(cutroute.route(brackets), ax) is ax
    assert [label.get_text() for label in ax.texts] == [str(place) for place in range(1, 24)]
    assert ax.get_xlabel() == "x (mm)"


def mixed(space):
    space.doc.layers.add("PARTS", color=3)
    box(space, -1, -1, 12, 9, layer="STOCK")
    lines(space, (0, 0), (10, 0), (10, 6), (0, 6), (0, 0), layer="PARTS")
    lines(space, (5, 0), (5, 6), layer="PARTS")
    space.add_circle((2, 3), 1, dxfattribs={"color": 1})
    space.add_ellipse((7, 3), (1, 1), 0.5)
    space.add_arc((5, 5), 3, 60, 120)


def test_the_ordered_dxf_reads_back_as_the_route(dxf, tmp_path):
    nest = cutroute.read(dxf(mixed, units=1))
    route = cutroute.route(nest)
    cutroute.save(route, tmp_path / "ordered.dxf")
    again = cutroute.read(tmp_path / "ordered.dxf")
    assert (shape(again), again.units, again.sheet) == (shape(nest), "in", nest.sheet)
    assert length(again) == pytest.approx(length(nest))
    assert [cut.layer for cut in again.cuts] == [nest.cuts[cut].layer for cut in route.order]
    assert cutroute.route(again).idle_as_drawn == pytest.approx(route.idle)
    document = ezdxf.readfile(tmp_path / "ordered.dxf")
    hole = document.modelspace().query("*[color==1]").first
    assert (len(document.modelspace()), document.layers.get("PARTS").color, hole.has_arc) == (6, 3, True)


@pytest.mark.parametrize(("style", "version"), [("r12", "AC1009"), ("by-depth", "AC1024"), ("R12,by-depth", "AC1009")])
def test_the_ordered_dxf_suits_other_programs(read, tmp_path, style, version):
    nest = read(mixed)
    cutroute.save(cutroute.route(nest), tmp_path / "ordered.dxf", dxf=style)
    document = ezdxf.readfile(tmp_path / "ordered.dxf")
    assert (document.dxfversion, document.header["$EXTMIN"], document.header["$EXTMAX"]) == (
        version,
        (-1, -1, 0),
        (12, 9, 0),
    )
    again = cutroute.read(tmp_path / "ordered.dxf", as_drawn=True)
    assert (shape(again), length(again)) == (shape(nest), pytest.approx(length(nest)))
    if "by-depth" in style:
        assert all(again.cuts[inner].layer < again.cuts[outer].layer for inner, outer in again.pairs)
        assert len({document.layers.get(cut.layer).color for cut in again.cuts}) == len(
            {cut.layer for cut in again.cuts}
        )


def test_the_ordered_dxf_keeps_a_sheet_that_an_option_chose(read, tmp_path):
    cutroute.save(cutroute.route(read(plate, sheet="outer")), tmp_path / "ordered.dxf")
    assert cutroute.read(tmp_path / "ordered.dxf").sheet == (0, 0, 100, 60)


@pytest.mark.parametrize(
    "more", [("--end", "free"), ("--avoid-loose", "--clearance", 9, "--tabs", 2, "--lead-style=arc")]
)
def test_export_repeats_the_outputs_without_a_search(cli, tmp_path, more):
    tooling = "--kerf", 1, "--lead-in", 3, "--part-by-part", "--accept=no-tab", *more
    cli("route", SMALL, *tooling, "--machine", "grbl", "--feed=600", "-o", "a.json", "-o", "a.nc")
    assert (
        cli("export", "a.json", "--machine", "grbl", "--feed=600", "-o", "b.json", "-o", "b.nc", "-o", "b.html").status
        == 0
    )
    for suffix in ".json", ".nc":
        assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


def test_a_report_exports_with_its_drawing_even_if_that_has_moved(cli, dxf, tmp_path):
    (tmp_path / "a.json").write_text(cli("route", dxf(plate, "a.dxf"), "--json").out)
    assert "whole" not in json.loads((tmp_path / "a.json").read_text())
    (tmp_path / "a.dxf").rename(tmp_path / "moved.dxf")
    assert "--drawing" in cli("export", "a.json", "-o", "b.dxf").err
    assert cli("export", "a.json", "--drawing", "moved.dxf", "-o", "b.dxf").status == 0
    dxf(lambda space: plate(space, 1), "a.dxf")
    assert "never overwritten" in cli("export", "a.json", "--drawing", "moved.dxf", "-o", "a.dxf").err
    result = cli("export", "a.json", "-o", "b.dxf")
    assert (result.status, "has changed" in result.err) == (1, True)


@pytest.mark.parametrize("machine", ["grbl", "plasma"])
def test_a_saved_route_needs_neither_its_drawing_nor_the_reader(cli, dxf, tmp_path, monkeypatch, machine):
    def draw(space):
        mixed(space)
        box(space, 10, 0, 11, 6)

    options = "--as-drawn", "--kerf", 0.05, "--lead-in", 0.2, "--tabs", 0.1, "--avoid-loose"
    outputs = [word for suffix in ("json", "nc", "dxf") for word in ("-o", f"{{0}}.{suffix}")]
    assert cli("route", dxf(draw, "d.dxf", units=1), *options, "-o", "saved.json").status == 0
    export = "export", "saved.json", "--machine", machine, "--feed=600", "--switch-travel=1"
    assert cli(*export, *(word.format("a") for word in outputs)).status == 0
    (tmp_path / "d.dxf").unlink()
    monkeypatch.setattr("cutroute.pipeline.read_drawing", None)
    assert cli(*export, *(word.format("b") for word in outputs), "-o", "b.png", "-o", "b.html").status == 0
    for suffix in "json", "nc", "dxf":
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: whole["path"]["strokes"].reverse(),
        lambda whole: whole["path"]["moves"].pop(),
        lambda whole: whole["path"].update(cut=[0, 7]),
        lambda whole: whole["nest"]["cuts"][0].update(path=[[1, 2]]),
        lambda whole: whole["path"]["strokes"][1][1].__setitem__(4, -0.3),
        lambda whole: whole.update(version=99),
    ],
)
def test_a_damaged_path_never_reaches_a_machine(cli, dxf, tmp_path, damage):
    cli("route", dxf(plate), "--machine", "grbl", "--feed=600", "-o", "a.json")
    damage((saved := json.loads((tmp_path / "a.json").read_text()))["whole"])
    (tmp_path / "a.json").write_text(json.dumps(saved))
    result = cli("export", "a.json", "--machine", "grbl", "--feed=600", "-o", "a.nc")
    assert (result.status, "error: " in result.err, (tmp_path / "a.nc").exists()) == (1, True, False)


def test_the_route_of_a_graph_saves_and_loads(tmp_path):
    graph = nx.DiGraph([(("drill", 1), "tap"), (("drill", 1), np.int64(7))])
    route = cutroute.route(graph, [[0, 4, 1], [4, 0, 2], [1, 3, 0]])
    cutroute.save(route, tmp_path / "a.json")
    (report := json.loads((tmp_path / "a.json").read_text())).pop("whole")
    (tmp_path / "report.json").write_text(json.dumps(report))
    for name in "a.json", "report.json":
        loaded = cutroute.load(tmp_path / name)
        assert (loaded.order, loaded.idle, loaded.proof) == (route.order, 4, route.proof)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda saved: saved["cuts"].reverse(), "breaks the precedence"),
        (lambda saved: saved["cuts"].pop(), "no longer match"),
        (lambda saved: saved["cuts"][0].update(pierce=[1, 1]), "does not lie on its cut"),
        (lambda saved: saved.pop("proof"), "lacks 'proof'"),
        (lambda saved: saved.update(schema=2), "newer cutroute"),
    ],
)
def test_a_damaged_route_never_reaches_a_machine(cli, dxf, tmp_path, damage, words):
    (saved,) = cli("route", dxf(plate), "--json").reports
    damage(saved)
    (tmp_path / "a.json").write_text(json.dumps(saved))
    result = cli("export", "a.json", "--machine", "grbl", "--feed=600", "-o", "a.nc")
    assert (result.status, words in result.err, (tmp_path / "a.nc").exists()) == (1, True, False)


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such file names")
def test_hostile_names_stay_text(cli, dxf, tmp_path):
    layer, name = "<script>$x$(MSG,hi)!Резка\\U+000A", "=1+1<script>$x^$(MSG,hi)!\n\x1b[2JЛист.dxf"
    (tmp_path / name).write_text(dxf(lambda space: plate(space, layer="LAYER1")).read_text().replace("LAYER1", layer))
    outputs = [word for suffix in ("svg", "html", "nc", "dxf", "json") for word in ("-o", f"a.{suffix}")]
    result = cli("route", name, "--machine", "grbl", "--feed=600", "--summary", "a.csv", *outputs)
    assert (result.status, "\x1b" in result.out) == (0, False)
    assert "script" not in {element.tag.rpartition("}")[2] for element in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert (tmp_path / "a.html").read_text("utf-8").count("<script") == 2
    comments = [line for line in (tmp_path / "a.nc").read_text("ascii").splitlines() if "MSG" in line]
    assert len(comments) == 3
    assert all(line.startswith("(cutroute ") and not {*"(),!"} & {*line[1:-1]} for line in comments)
    assert shape(cutroute.read(tmp_path / "a.dxf")) == (2, 0, 1)
    assert json.loads((tmp_path / "a.json").read_text())["file"] == name
    assert next(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))["file"].startswith("'=1+1")
    assert cli("check", name, "-o", "a.png").status == 0

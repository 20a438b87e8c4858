"""Entities, blocks, layers, units and the ways in which files differ."""

import codecs
import math
import re

import ezdxf
import pytest
from ezdxf.xclip import XClip
from fuzz import fuzz
from sketches import PLATE_LENGTH, box, codes, length, lines, plate, shape

import cutroute
from cutroute.readers import source
from cutroute.readers.source import Source

ELLIPSE = 96.884482  # the perimeter for half-axes of 20 and 10
DOWN = {"extrusion": (0, 0, -1)}


def weighted_circle(space):
    corners = [(10, 0), (10, 10), (0, 10), (-10, 10), (-10, 0), (-10, -10), (0, -10), (10, -10), (10, 0)]
    space.add_rational_spline(corners, [1, 0.5**0.5] * 4 + [1], 2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4])


def fitted_circle(space):
    points = [(10 * math.cos(k * math.pi / 12), 10 * math.sin(k * math.pi / 12)) for k in range(24)]
    space.add_spline(points).closed = True


def fitted_polyline(space):
    polyline = space.add_polyline2d([(0, 0), (10, 0), (10, 10), (0, 10)], close=True)
    polyline.append_vertex((50, 50), {"flags": 16})


def in_block(scale=(1, 1), base=(0, 0), rotation=0, grid=None):
    def draw(space):
        space.doc.blocks.new("HOLE", base).add_circle((20, 0), 10)
        space.doc.blocks.new("OUTER").add_blockref("HOLE", (0, 0))
        insert = space.add_blockref("OUTER", (0, 0), {"xscale": scale[0], "yscale": scale[1], "rotation": rotation})
        if grid:
            insert.grid(grid, (30, 40))

    return draw


ROUND, SQUARE = (20 * math.pi, (-10, -10, 10, 10)), (40, (0, 0, 10, 10))
ENTITIES = {
    "arcs across zero": (lambda s: (s.add_arc((0, 0), 10, 270, 90), s.add_arc((0, 0), 10, 90, -90)), *ROUND),
    "a full arc": (lambda s: s.add_arc((0, 0), 10, 0, 360), *ROUND),
    "a weighted spline": (weighted_circle, *ROUND),
    "a spline through fit points": (fitted_circle, *ROUND),
    "a repeated fit point": (
        lambda s: (s.add_spline([(0, 0), (5, 0), (5, 0), (10, 0)]), lines(s, (10, 0), (10, 10), (0, 10), (0, 0))),
        *SQUARE,
    ),
    "a closing bulge": (lambda s: s.add_lwpolyline([(10, 0, 1), (-10, 0, 1)], "xyb", close=True), *ROUND),
    "an old polyline with bulges": (lambda s: s.add_polyline2d([(10, 0, 1), (-10, 0, 1)], "xyb", close=True), *ROUND),
    "an ellipse": (lambda s: s.add_ellipse((0, 0), (0, 20), 0.5), ELLIPSE, (-10, -20, 10, 20)),
    "a fitted polyline": (fitted_polyline, *SQUARE),
    "no closed flag": (lambda s: s.add_lwpolyline([(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]), *SQUARE),
    "3D and level": (lambda s: s.add_polyline3d([(0, 0, 5), (10, 0, 5), (10, 10, 5), (0, 10, 5)], close=True), *SQUARE),
    "a flipped polyline": (lambda s: box(s, -10, 0, 0, 10, **DOWN), *SQUARE),
    "a flipped arc": (
        lambda s: (s.add_arc((-5, 0), 10, -90, 90, dxfattribs=DOWN), s.add_line((5, -10), (5, 10))),
        10 * math.pi + 20,
        (-5, -10, 5, 10),
    ),
    "a base point": (in_block(base=(20, 0)), *ROUND),
    "a mirrored block": (in_block(scale=(-1, 1)), 20 * math.pi, (-30, -10, -10, 10)),
    "an uneven scale": (in_block(scale=(2, 1), rotation=90), ELLIPSE, (-10, 20, 10, 60)),
}


@pytest.mark.parametrize("kind", ENTITIES)
def test_entities(read, kind):
    draw, perimeter, extent = ENTITIES[kind]
    nest = read(draw)
    assert (shape(nest), codes(nest)) == ((1, 0, 0), [])
    assert length(nest) == pytest.approx(perimeter, rel=2e-4)
    assert nest.extent == pytest.approx(extent, abs=0.01)


def test_a_turned_array_of_blocks(read):
    nest = read(in_block(grid=(2, 3), rotation=90))
    assert (shape(nest), nest.extent) == ((6, 0, 0), pytest.approx((-40, 10, 10, 110)))


def test_layer_0_in_a_block_takes_the_layer_of_the_reference(read):
    def draw(space):
        block = space.doc.blocks.new("PART")
        box(block, 0, 0, 100, 60)
        block.add_circle((30, 30), 10, dxfattribs={"layer": "HOLES"})
        space.add_blockref("PART", (0, 0), {"layer": "PARTS"})

    assert [cut.layer for cut in read(draw).cuts] == ["PARTS", "HOLES"]


def test_what_is_not_cut_is_counted_in_one_warning(read):
    def draw(space):
        plate(space)
        space.add_text("part 7")
        space.add_point((5, 5))
        space.add_hatch().paths.add_polyline_path([(0, 0), (100, 0), (100, 60), (0, 60)])
        space.add_linear_dim((0, 70), (0, 60), (100, 60)).render()
        space.doc.layers.add("FROZEN").freeze()
        space.doc.layers.add("OFF").off()
        for layer in ("FROZEN", "OFF", "Defpoints"):
            space.add_circle((70, 30), 5, dxfattribs={"layer": layer})

    nest = read(draw)
    assert (shape(nest), codes(nest)) == ((2, 0, 1), ["skipped"])
    assert nest.warnings[0].message == "not cut: 3 on hidden layers, 1 TEXT, 1 POINT, 1 HATCH, 1 DIMENSION"


def test_paper_space_serves_when_model_space_is_empty(read):
    nest = read(lambda space: plate(space.doc.paperspace()))
    assert (shape(nest), codes(nest)) == ((2, 0, 1), ["paper-space"])


def with_bend_line(space):
    plate(space, layer="Cut 1")
    lines(space, (60, 0), (60, 60), layer="BEND")


def test_layer_options(read):
    assert "layer-not-for-cutting" in codes(read(with_bend_line))
    for options in {"cut": "cut*"}, {"skip": "bend"}:
        assert shape(read(with_bend_line, **options)) == (2, 0, 1)
    with pytest.raises(cutroute.InputError, match=r"'CUT2' matches no layer; the layers are .*BEND, Cut 1"):
        read(with_bend_line, cut="CUT2")


@pytest.mark.parametrize(
    ("header", "option", "expected"),
    [(1, None, ("in", False)), (0, None, ("mm", True)), (6, None, ("mm", True)), (0, "CM", ("cm", False))],
)
def test_units(dxf, header, option, expected):
    nest = cutroute.read(dxf(plate, units=header), units=option)
    assert (nest.units, nest.units_guessed) == expected


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2013", "R2018"])
def test_versions_and_code_pages(dxf, version, fmt):
    def draw(space):
        space.doc.encoding = "cp1251"
        lines(space, (0, 0), (100, 0), (100, 60), (0, 60), (0, 0), layer="Рез")
        space.add_circle((30, 30), 10)

    nest = cutroute.read(dxf(draw, "деталь 1.DXF", version, fmt=fmt))
    assert (shape(nest), length(nest), nest.cuts[0].layer) == ((2, 0, 1), pytest.approx(PLATE_LENGTH), "Рез")


VARIANTS = {
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "byte-order mark": lambda data: codecs.BOM_UTF8 + data,
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "decimal commas": lambda data: re.sub(rb"(?m)^(-?\d+)\.(\d+)$", rb"\1,\2", data),
    "no EOF": lambda data: data[: data.rindex(b"  0\nEOF")],
    "no subclass markers": lambda data: re.sub(rb"100\nAcDb(Entity|Polyline)\n", b"", data),
    "trailing blanks": lambda data: data.replace(b"\n", b" \n") + b"\n\n\x1a",
    "an unclosed table section": lambda data: data.replace(b"ENDTAB\n  0\nENDSEC\n", b"ENDTAB\n"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_equal_the_clean_file(dxf, variant):
    path = dxf(lambda space: plate(space, 0.25, 0.5))
    clean = path.read_bytes().replace(b"\r\n", b"\n")
    assert VARIANTS[variant](clean) != clean
    path.write_bytes(VARIANTS[variant](clean))
    nest = cutroute.read(path)
    assert (shape(nest), length(nest)) == ((2, 0, 1), pytest.approx(PLATE_LENGTH))
    assert (nest.extent, nest.units_guessed) == ((0.25, 0.5, 100.25, 60.5), False)


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_a_file_cut_off_in_its_entities_is_never_a_smaller_nest(dxf, fmt):
    path = dxf(plate, fmt=fmt)
    data = path.read_bytes()
    begin = data.index(b"ENTITIES")
    for size in range(begin - 20, data.index(b"ENDSEC", begin), 7):
        path.write_bytes(data[:size])
        with pytest.raises(cutroute.InputError, match="cut off"):
            cutroute.read(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot be read"),
        (b"", "empty"),
        (b"AC1027\0\0\0", "a DWG file, not a DXF; export"),
        (b"%PDF-1.7", "a PDF file"),
        (b'<?xml version="1.0"?>\n<svg/>', "an SVG file"),
        (b"shopping list", "not a DXF"),
    ],
)
def test_bad_files_get_one_line(cli, tmp_path, content, words):
    if content is not None:
        (tmp_path / "bad.dxf").write_bytes(content)
    result = cli("route", "bad.dxf", "--json")
    assert (result.status, result.err.count("\n"), list(result.reports[0])) == (1, 1, ["schema", "file", "error"])
    assert result.err.startswith("error: bad.dxf: ")
    assert words in result.err


def tower(depth, copies):
    def draw(space):
        space.doc.blocks.new("B0").add_circle((0, 0), 1)
        for level in range(1, depth + 1):
            block = space.doc.blocks.new(f"B{level}")
            for _ in range(copies):
                block.add_blockref(f"B{level - 1}", (0, 0))
        space.add_blockref(f"B{depth}", (0, 0))

    return draw


def own_block(space):
    space.doc.blocks.new("LOOP").add_blockref("LOOP", (0, 0))
    space.add_blockref("LOOP", (0, 0))


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda space: space.add_text("only words"), "nothing to cut"),
        (own_block, "'LOOP' contains itself"),
        (tower(12, 10), "over 2,000,000 entities"),
        (in_block(grid=(30_000, 30_000)), "over 2,000,000 entities"),
        (tower(150, 1), "nested over 100 deep"),
        (lambda space: space.add_line((0, 0), (math.nan, 1)), "finite"),
        (lambda space: space.add_circle((0, 0), math.inf), "finite"),
        (in_block(scale=(1e10, 2e10)), "over 100 km long"),
    ],
)
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_limits(dxf, draw, words, fmt):
    with pytest.raises(cutroute.InputError, match=words):
        cutroute.read(dxf(draw, fmt=fmt))


def test_the_limit_on_file_size(dxf, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 1000)
    with pytest.raises(cutroute.InputError, match="over the limit"):
        cutroute.read(dxf(plate))


def test_a_missing_block_is_reported(dxf):
    document = ezdxf.readfile(path := dxf(plate))
    document.modelspace().add_blockref("GONE", (3, 4))
    document.save()
    assert [(notice.code, notice.at) for notice in cutroute.read(path).warnings] == [("missing-block", 3 + 4j)]


def test_a_clipped_block_is_reported(read):
    def draw(space):
        in_block()(space)
        XClip(space[0]).set_block_clipping_path([(0, 0), (20, 20)])

    assert codes(read(draw)) == ["clipped-block", "open-line"]


def test_mutated_files_never_crash_the_reader():
    outcomes = fuzz(range(150))
    assert outcomes["crashed"] == 0
    assert min(outcomes["read"], outcomes["refused"]) > 15


def test_a_short_text_in_the_western_code_page_is_not_taken_for_utf_16():
    assert Source("options.txt", "--cut Außen\n".encode("cp1252")).text() == "--cut Außen\n"

"""Selectors, roles, sheets and the inventory."""

import math

import ezdxf
import pytest
from sketches import box, codes, length, lines, plate, shape

import cutroute


def styled(space):
    plate(space)
    space.doc.layers.add("BLUE", color=5)
    space.doc.linetypes.add("DASHED", [9, 6, -3])
    space.add_circle((60, 15), 2, dxfattribs={"layer": "BLUE"})
    space.add_circle((70, 15), 3, dxfattribs={"true_color": 0xFE0101, "linetype": "DASHED"})
    space.doc.blocks.new("LOGO").add_circle((0, 0), 4, dxfattribs={"color": 0, "layer": "INK"})
    space.add_blockref("LOGO", (60, 45), {"layer": "LOGOS", "color": 3})
    corners = [(85 + 5 * math.cos(k * math.tau / 32), 45 + 5 * math.sin(k * math.tau / 32)) for k in range(33)]
    lines(space, *corners)


@pytest.mark.parametrize(
    ("selector", "radius"),
    [
        *[(word, 2) for word in ("bl*", "layer:BLUE", "colour:blue", "COLOR:5", "colour:#00f", "diameter:4")],
        *[(word, 3) for word in ("colour:red", "linetype:dash*", "0+colour:#fe0101")],
        *[(word, 4) for word in ("block:logo", "colour:green", "INK")],
        ("diameter:1cm", 5),
    ],
)
def test_selectors(read, selector, radius):
    assert length(read(styled, cut=selector)) == pytest.approx(math.tau * radius, rel=0.01)


def test_a_handle_selects_one_entity(dxf):
    path = dxf(plate)
    assert shape(cutroute.read(path, skip=f"handle:{cutroute.read(path).cuts[1].handles[0]}")) == (1, 0, 0)


@pytest.mark.parametrize(
    ("selector", "words"),
    [("colour:yellow", "the colours are"), ("diameter:77", "matches nothing"), ("colour:teal9", "needs a common name")],
)
def test_a_selector_that_matches_nothing_is_refused(read, selector, words):
    with pytest.raises(cutroute.CutrouteError, match=words):
        read(styled, skip=selector)


def test_skip_outranks_mark_and_mark_outranks_cut(cli, dxf):
    options = "--cut", "*", "--mark", "BLUE", "--mark", "INK", "--skip", "block:LOGO"
    (report,) = cli("check", dxf(styled), *options, "--json").reports
    roles = {group["layer"]: (group["role"], group["count"]) for group in report["inventory"] if group["layer"] != "0"}
    assert roles == {"BLUE": ("mark", 1), "INK": ("skip", 1)}
    assert [1, 0] in report["address_pairs"]
    assert len(report["address_pairs"]) == report["pairs"]


def test_a_layer_that_holds_only_references_names_the_block(read):
    nest = read(styled, skip="LOGOS", confirm="linetype:DASHED")
    assert nest.questions[0].answers[0].options[:2] == ["--skip", "block:LOGO"]
    with pytest.raises(cutroute.InputError, match="--cut block:LOGO"):
        read(styled, cut="LOGOS")


def test_roles_never_join_and_are_no_duplicates(read):
    def draw(space):
        box(space, 0, 0, 100, 60, color=1)
        box(space, 0, 0, 100, 60, color=5)
        lines(space, (20, 20), (20, 40), (40, 40), (40, 20), color=1)
        lines(space, (40, 20), (20, 20), color=5)

    found = [(cut.closed, cut.mark) for cut in read(draw, mark="colour:blue").cuts]
    assert found == [(True, False), (True, True), (False, False), (False, True)]


def test_the_ordered_dxf_keeps_colours_and_linetypes(read, tmp_path):
    nest = read(styled)
    route = cutroute.route(nest)
    cutroute.save(route, tmp_path / "a.dxf")
    looks = [[(cut.style.rgb, cut.style.linetype) for cut in n.cuts] for n in (nest, cutroute.read(tmp_path / "a.dxf"))]
    assert looks[1] == [looks[0][cut] for cut in route.order]


def test_window_scale_and_units_of_lengths(read):
    nest = read(lambda space: (plate(space), plate(space, 150)), scale=2, window="-1,-1,40cm,200")
    assert (shape(nest), nest.extent) == ((3, 0, 1), pytest.approx((0, 0, 380, 120)))
    route = cutroute.route(read(lambda space: space.add_circle((0, 0), 1), units="in"), kerf="2.54mm")
    assert math.hypot(*route.cuts[0].exit) == pytest.approx(1.05)
    assert [read(plate, units=word).units for word in ("microns", "feet")] == ["um", "ft"]


@pytest.mark.parametrize("radii", [(19.8, 20.2), (19.8, 20, 20.2)])
def test_merge_cuts_along_the_middle(read, radii):
    def draw(space):
        for radius in radii:
            space.add_circle((0, 0), radius)
            box(space, 50 - radius, -radius, 50 + radius, radius)

    assert read(draw, merge=0.4).paths.lengths == pytest.approx([math.tau * 20, 160], rel=1e-3)


@pytest.mark.parametrize("kind", ["text", "mtext", "attribute"])
def test_text_is_marked_at_its_place_height_and_angle(read, kind):
    def draw(space):
        plate(space)
        look = {"layer": "ID", "rotation": 90}
        if kind == "mtext":
            space.add_mtext("HI", look | {"insert": (70, 10), "char_height": 8, "attachment_point": 7})
        elif kind == "text":
            space.add_text("HI", height=8, dxfattribs=look | {"insert": (70, 10)})
        else:
            space.doc.blocks.new("TAG")
            space.add_blockref("TAG", (0, 0)).add_attrib("N", "HI", (70, 10), look | {"height": 8})

    xmin, ymin, xmax, ymax = read(draw, mark="ID", cut="ID").extent
    assert (xmin, xmax) == pytest.approx((62, 70), abs=0.01)
    assert 10 < ymin < 12 < 18 < ymax < 24


def sheets(space):
    """Four double borders in two rows. The upper right one is empty, and the lower left holds two parts."""
    for x, y, parts in (300, 0, 1), (0, 200, 1), (300, 200, 0), (0, 0, 2):
        box(space, x, y, x + 260, y + 150)
        box(space, x + 5, y + 5, x + 255, y + 145)
        for k in range(parts):
            plate(space, x + 20 + 110 * k, y + 20)


def test_sheets_are_numbered_in_reading_order(dxf):
    path = dxf(sheets)
    nests = cutroute.read(path, sheet="each")
    assert [(nest.sheet[:2], len(nest.cuts), nest.questions) for nest in nests] == [
        ((5, 205), 2, []), ((5, 5), 4, []), ((305, 5), 2, []),
    ]  # fmt: skip
    for number, words in (2, "sheet 2 is empty"), (5, "holds 4 sheets"):
        with pytest.raises(cutroute.InputError, match=words):
            cutroute.read(path, sheet=number)


def test_each_sheet_is_a_job_of_its_own(cli, dxf, tmp_path):
    command = "route", dxf(sheets), "--sheet", "each", "--machine", "grbl", "--feed=600", "--workers", 1, "--json"
    assert "{sheet}" in cli(*command, "-o", "a.nc").err
    result = cli(*command, "-o", "out/{sheet}.nc", "-o", "{sheet}.json")
    assert [report["sheet_number"] for report in result.reports] == [1, 3, 4]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["1.nc", "3.nc", "4.nc"]
    assert "sheet 2 is empty" in result.err
    assert len(cutroute.load(tmp_path / "3.json").cuts) == 4


def test_each_takes_no_plain_plate_for_a_sheet(read):
    (nest,) = read(plate, sheet="each")
    assert (nest.sheet, shape(nest)) == (None, (2, 0, 1))


def test_a_line_on_no_sheet_is_reported(read):
    assert codes(read(lambda space: (sheets(space), space.add_line((0, -9), (50, -9))), sheet=1)) == ["outside-sheet"]


def test_a_file_with_no_version_keeps_its_closed_flags(dxf):
    path = dxf(plate)
    text = path.read_text()
    path.write_text("0\nSECTION\n2\n" + text[text.index("ENTITIES") : text.index("OBJECTS") - 16] + "0\nEOF\n")
    assert shape(cutroute.read(path)) == (2, 0, 1)
    path.write_text(text.replace("AC1024", "AC1009"))
    assert shape(cutroute.read(path)) == (2, 0, 1)


def test_a_turn_that_is_rounded_up_is_whole(read):
    def draw(space):
        space.add_ellipse((0, 0), (10, 0), 0.5, 0, 6.2832)
        space.add_arc((30, 0), 5, 0, 360.001)

    assert shape(read(draw)) == (2, 0, 0)


def test_mending_never_loses_an_entity(dxf):
    def draw(space):
        box(space, 0, 0, 100, 60)
        space.add_spline().control_points = [(20, 20), (40, 20), (40, 40), (20, 40), (20, 20)]

    path = dxf(draw)
    path.write_text(path.read_text().replace("  0\nENDSEC\n  0\nSECTION\n  2\nENTITIES", "  0\nSECTION\n  2\nENTITIES"))
    with pytest.raises(cutroute.InputError, match="would lose entities"):
        cutroute.read(path)


def test_a_tilted_entity_in_a_tilted_block_may_lie_flat(read):
    def draw(space):
        upright = ezdxf.math.OCS((0, -1, 0))
        space.doc.blocks.new("B").add_circle((0, 0), 10, dxfattribs={"extrusion": upright.from_wcs((0, 0, 1))})
        space.add_blockref("B", (0, 0), {"extrusion": upright.uz})

    nest = read(draw)
    assert (length(nest), codes(nest)) == (pytest.approx(math.tau * 10), [])


def test_a_huge_number_matters_only_if_it_is_cut(read):
    def draw(space):
        plate(space)
        space.add_line((0, 0), (1e300, 0), dxfattribs={"layer": "JUNK"})
        space.add_text("far", dxfattribs={"insert": (1e300, 0)})

    assert shape(read(draw, skip="JUNK")) == (2, 0, 1)
    with pytest.raises(cutroute.InputError, match="--skip handle:"):
        read(draw)

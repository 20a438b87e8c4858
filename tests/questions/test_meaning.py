"""What the author of a drawing meant: its colours, layers, size, stock and shapes."""

import math

import ezdxf
import pytest
from sketches import box, codes, length, lines, plate, shape

import cutroute

PAGE = 'width="200mm" height="200mm" viewBox="0 0 200 200"'
PART = '<rect x="10" y="10" width="100" height="100"/>'
CLIP = '<clipPath id="c"><path d="M0 0h50v99H0z"/></clipPath>'
INKSCAPE = 'xmlns:i="http://www.inkscape.org/namespaces/inkscape"'


@pytest.fixture
def svg(tmp_path):
    def read(body, page=PAGE, before="", **options):
        root = f'<svg xmlns="http://www.w3.org/2000/svg" {INKSCAPE} {page} fill="none" stroke="black">'
        (tmp_path / "a.svg").write_text(f"{before}{root}{body}</svg>")
        return cutroute.read(tmp_path / "a.svg", **options)

    return read


@pytest.fixture
def dxf(tmp_path):
    def read(draw, units=4, **options):
        document = ezdxf.new(units=units)
        draw(document.modelspace())
        document.saveas(tmp_path / "a.dxf")
        return cutroute.read(tmp_path / "a.dxf", **options)

    return read


def asked(nest):
    return [question.code for question in nest.questions]


def first_answer(nest):
    return cutroute.answer(nest, nest.questions[0].answers[0])


def square(x, colour, size=10, y=40, more=""):
    return f'<rect x="{x}" y="{y}" width="{size}" height="{size}" stroke="{colour}" {more}/>'


def marked(nest):
    return {cut.style.rgb for cut in nest.cuts if cut.mark}


@pytest.mark.parametrize(
    ("body", "marks"),
    [
        ('<path d="M20 80v10h6" stroke="#c0f"/>', {0xCC00FF}),
        (square(20, "blue") + square(40, "lime"), {0x00FF00}),
        (square(20, "orange", 20) + square(25, "orange", 4, 45), {0xFFA500}),
        (square(20, "#393185", more='fill="#393185"'), {0x393185}),
        ('<path d="M30 30h20v20H30"/><path d="M30 30v20" stroke="blue"/>', {0x0000FF}),
        ('<path stroke="teal" d="M20 20h2v8h6v2h-8zM30 20h9v2h-3v8h-2v-8h-4zM42 20h1v9h5v1h-6z"/>', {0x008080}),
    ],
)
def test_the_likeliest_plan_marks_the_engraving_and_every_plan_settles_it(svg, body, marks):
    nest = svg(PART + body)
    assert asked(nest) == ["engraving-colour"]
    assert marked(first_answer(nest)) == marks
    assert all("engraving-colour" not in asked(cutroute.answer(nest, a)) for a in nest.questions[0].answers)


def test_no_first_answer_marks_the_outline(svg):
    nest = svg(f'<g stroke="blue">{PART}</g>' + square(20, "red") + square(40, "red", 20))
    assert marked(first_answer(nest)) == set()


def test_plain_holes_in_other_colours_are_proposed_as_cuts_and_the_summary_says_so(svg, cli, tmp_path):
    holes = '<circle cx="30" cy="30" r="2" stroke="lime"/><circle cx="60" cy="30" r="3" stroke="purple"/>'
    assert marked(first_answer(svg(PART + holes))) == marked(first_answer(svg(PART + square(20, "blue")))) == set()
    assert "black and blue are both cut through" in cli("check", tmp_path / "a.svg").out


def test_boxes_py_has_fixed_colours(svg):
    body, signed = PART + '<path d="M20 80v10" stroke="blue"/>', "<!-- Created with Boxes.py -->"
    assert marked(first_answer(svg(body, before=signed))) == set()
    nest = first_answer(svg(body + square(40, "cyan") + square(60, "red"), before=signed))
    assert (marked(nest), len(nest.cuts)) == ({0x00FFFF}, 3)


def test_a_colours_name_keeps_to_its_near_shades_where_there_are_some(svg):
    assert marked(svg(PART + square(20, "#393185"), mark="colour:blue")) == {0x393185}
    assert marked(svg(PART + square(20, "#393185") + square(40, "blue"), mark="colour:blue")) == {0x0000FF}


def test_a_fill_with_the_outlines_own_stroke_is_asked_about(svg):
    assert asked(svg(PART + square(20, "black", more='fill="black"'))) == ["filled-shape"]
    assert asked(svg(PART + square(20, "black", more='fill="white"'))) == []


@pytest.mark.parametrize("wrapper", ["<g>{}</g>", "<switch><g>{}</g></switch>", '<g id="g10">{}</g>'])
def test_layers_show_through_a_wrapper_whose_name_still_selects_them(svg, wrapper):
    body = wrapper.format(f'<g id="Cut">{PART}</g><g id="Engrave">{square(20, "black")}</g>')
    assert [cut.layer for cut in svg(body).cuts] == ["Cut", "Engrave"]
    assert len(svg(body, cut="g10" if "g10" in wrapper else "0").cuts) == 2


def test_a_sublayer_belongs_to_its_parent_unless_it_is_named(svg):
    layer = '<g i:groupmode="layer" i:label="{}">{}</g>'.format
    body = layer("Engrave", square(20, "black") + layer("Logo", square(40, "black"))) + layer("Cut", PART)
    assert [cut.mark for cut in svg(body, mark="Engrave").cuts] == [True, True, False]
    assert [cut.mark for cut in svg(body, mark="Engrave", cut="Logo,Cut").cuts] == [True, False, False]


def test_a_late_signature_gives_the_size_and_a_guess_is_in_the_program(svg, tmp_path):
    signed = svg("<defs/><!-- Generator: Adobe Illustrator 28.7.1 -->" + PART, 'viewBox="0 0 200 200"')
    assert length(signed) == pytest.approx(400 * 25.4 / 72)
    for options, is_guess in ({}, True), ({"width": "2in"}, False):
        nest = svg(PART, 'viewBox="0 0 200 200"', **options)
        cutroute.save(cutroute.route(nest), tmp_path / "a.nc", machine="grbl", feed=600, as_drawn=True)
        assert ("WARNING the size is a guess" in (tmp_path / "a.nc").read_text()) == is_guess
    assert length(nest) == pytest.approx(4 * 50.8)


def test_the_width_is_that_of_what_is_cut(svg):
    body = '<circle cx="50" cy="50" r="10"/><circle id="far" cx="80" cy="50" r="10"/>'
    assert length(svg(body, width=100, skip="handle:far")) == pytest.approx(100 * math.pi)
    with pytest.raises(cutroute.OptionError, match="--width and --scale"):
        svg(body, width=100, scale=2)


def test_inkscapes_r12_export_is_asked_about(dxf, tmp_path):
    dxf(plate, units=0)
    (path := tmp_path / "a.dxf").write_text('999\n"DXF R12 Output" (www.mydxf.blogspot.com)\n' + path.read_text())
    nest = first_answer(cutroute.read(path))
    assert (nest.extent[2], nest.questions) == (pytest.approx(100 * 25.4 / 96), [])


def test_a_unit_that_is_implausible_for_the_machine_stops_the_program(dxf, tmp_path):
    route = cutroute.route(nest := dxf(plate, units=1))
    cutroute.save(route, tmp_path / "a.ngc", machine="plasma", feed=600, kerf=0, switch_travel=1)
    with pytest.raises(cutroute.QuestionError) as stop:
        cutroute.save(route, tmp_path / "a.nc", machine="grbl", feed=600)
    assert cutroute.answer(nest, stop.value.questions[0].answers[0]).units == "mm"


@pytest.mark.parametrize("is_loose", [False, True])
def test_a_window_through_a_part_is_asked_about(dxf, is_loose):
    def draw(space):
        corners = (0, 0), (100, 0), (100, 60), (0, 60), (0, 0)
        lines(space, *corners) if is_loose else box(space, 0, 0, 100, 60)
        space.add_circle((30, 30), 10)
        plate(space, -200)

    nest = dxf(draw, window=(-300, -1, 50, 70))
    assert asked(nest) == ["window-splits"]
    assert [shape(cutroute.answer(nest, a))[:2] for a in nest.questions[0].answers[:2]] == [(4, 0), (2, 0)]
    assert all("window-splits" not in asked(cutroute.answer(nest, answer)) for answer in nest.questions[0].answers)


def remnant(x, layer="SHEET"):
    def draw(space):
        box(space, 0, 0, 400, 100, layer=layer)
        space.add_circle((170, 50), 40, dxfattribs={"layer": layer})
        plate(space, 10, 20)
        plate(space, x, 20)

    return draw


@pytest.mark.parametrize(("x", "sheet"), [(190, "auto"), (310, "auto"), (310, "outer"), (380, 1)])
def test_a_part_off_the_stock_is_asked_about(dxf, x, sheet):
    nest = dxf(remnant(x), sheet=sheet)
    assert asked(nest) == ["off-the-stock"]
    assert (shape(first_answer(nest))[0], asked(first_answer(nest))) == (2, [])


def test_a_hole_in_a_remnant_is_neither_cut_nor_pierced(dxf, tmp_path):
    nest = dxf(remnant(212))
    assert (shape(nest)[0], asked(nest), "remnant-hole" in codes(nest)) == (4, [], True)
    cutroute.save(cutroute.route(nest, kerf=1, lead_in=8, start=(170, 50)), tmp_path / "a.json")
    assert all(math.dist(cut.pierce, (170, 50)) > 40 for cut in cutroute.load(tmp_path / "a.json").cuts)
    assert asked(dxf(remnant(212, "Rest"), sheet="outer")) == ["remnant-hole"]


def test_a_round_blank_with_parts_is_doubted_and_a_rounded_key_plate_is_not(dxf):
    def blank(space):
        space.add_circle((50, 70), 150)
        plate(space)
        plate(space, 0, 80)

    def keys(space):
        turn = math.tan(math.pi / 8)
        corners = [(1, 0, 0), (159, 0, turn), (160, 1, 0), (160, 39, turn), (159, 40, 0), (1, 40, turn), (0, 39, 0)]
        space.add_lwpolyline([*corners, (0, 1, turn)], "xyb", close=True)
        for k in range(16):
            box(space, 2 + 20 * (k % 8), 2 + 20 * (k // 8), 18 + 20 * (k % 8), 18 + 20 * (k // 8))

    assert (asked(dxf(blank)), asked(dxf(keys))) == (["sheet-doubtful"], [])


def test_a_sheet_keeps_its_number_whatever_is_left_out(dxf):
    def draw(space):
        for k in range(3):
            box(space, 500 * k, 0, 500 * k + 300 + 10 * k, 200, layer=f"L{k}")
            for x in 500 * k + 10, 500 * k + 150:
                box(space, x, 10, x + 100, 70)
                box(space, x + 10, 20, x + 30, 40, layer="CUT" if k else "ETCH")

    assert [dxf(draw, sheet=2, **skip).sheet[0] for skip in ({}, {"skip": "ETCH"}, {"skip": "L0"})] == [500] * 3


@pytest.mark.parametrize(
    ("body", "code", "cuts", "total"),
    [
        ('<path d="M10 10h100v100H10zM40 40h40v40H40z"/>', "inside-fill", 1, 400),
        ('<path d="M10 10h40v40H10z"/><path d="M30 30h40v40H30z"/>', "overlapping-fills", 1, 240),
        ('<path d="M10 10h40v40H10zM30 30h40v40H30z"/>', "overlapping-fills", 1, 240),
        ('<path d="M10 10h40v40H10z"/><path d="M10 310h40v40H10z"/>', "off-page", 1, 160),
        (CLIP + '<circle clip-path="url(#c)" cx="50" cy="50" r="10"/>', "clipped-block", 1, 20 + 10 * math.pi),
        ('<path d="M10 9.9h50v.2H10zM10 59.9h50v.2H10zM9.9 10h.2v50h-.2zM59.9 10h.2v50h-.2z"/>', "thin-fill", 1, 200),
        ('<path d="M10 50a20 20 0 0 1 40 0h-.2a19.8 19.8 0 0 0-39.6 0z"/>', "thin-fill", 1, 19.9 * math.pi),
    ],
)  # fmt: skip
def test_the_first_answer_cuts_what_a_browser_shows(svg, body, code, cuts, total):
    nest = svg(f'<g fill="black" stroke="none">{body}</g>')
    assert asked(nest) == [code]
    nest = first_answer(nest)
    assert (len(nest.cuts), length(nest), asked(nest)) == (cuts, pytest.approx(total, abs=0.05), [])


def test_the_other_fill_rule_shows_the_hole_and_the_root_may_be_mirrored(svg):
    assert asked(svg('<path fill="black" stroke="none" fill-rule="evenodd" d="M9 9h99v99H9zM40 40h9v9h-9z"/>')) == []
    assert svg(PART, PAGE + ' transform="scale(-1 1)"').extent == pytest.approx((90, 90, 190, 190))


def test_a_rectangle_selects_and_keeps_an_answer_short(svg):
    dots = "".join(f'<circle cx="{20 + 4 * k}" cy="30" r="1" fill="black"/>' for k in range(20))
    nest = svg(PART + dots + square(20, "black"))
    assert nest.questions[0].answers[0].options == ["--mark", "within:19:169:97:171"]
    assert sum(cut.mark for cut in svg(PART + dots, mark="within:0,160,50,180,handle:22").cuts) == 9


def test_escapes_in_text_are_decoded_and_an_overflow_is_warned_of(dxf):
    def labelled(words):
        def draw(space):
            plate(space)
            space.add_text(words, height=8, dxfattribs={"layer": "T", "insert": (70, 5)})

        return dxf(draw, mark="T")

    assert length(labelled("\\U+0141")) == pytest.approx(length(labelled("Ł")))
    assert ["text-overflows" in codes(labelled(words)) for words in ("AB", "ABCDEFGH")] == [False, True]


@pytest.mark.parametrize("style", [(), "r12"])
def test_an_ordered_dxf_keeps_cut_and_mark_apart(svg, tmp_path, style):
    cutroute.save(cutroute.route(svg(PART + square(20, "blue"), mark="colour:blue")), tmp_path / "b.dxf", dxf=style)
    entities = ezdxf.readfile(tmp_path / "b.dxf").modelspace()
    assert [(entity.dxf.layer, entity.dxf.color) for entity in entities] == [("MARK_0", 5), ("0", 7)]

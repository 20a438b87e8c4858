"""SVG as an input."""

import gzip
import math
import random

import numpy as np
import pytest
import shapely
from shapely import affinity
from sketches import codes, length, plate, shape

import cutroute

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'
SQUARE = '<rect x="10" y="10" width="80" height="80"/>'


def document(body, page=PAGE, before=""):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:i="http://www.inkscape.org/namespaces/inkscape"'
    return f'{before}<svg {spaces} {page} fill="none" stroke="red">{body}</svg>'


@pytest.fixture
def svg(tmp_path):
    def read(body, page=PAGE, before="", **options):
        (tmp_path / "a.svg").write_text(document(body, page, before))
        return cutroute.read(tmp_path / "a.svg", **options)

    return read


@pytest.mark.parametrize(
    ("body", "extent", "total"),
    [
        ('<path d="M10,10 20,10V20h-010z"/>', (10, 80, 20, 90), 40),
        ('<path d="m10 10h60a20 20 0 010 40h-60z"/>', (10, 50, 90, 90), 160 + 20 * math.pi),
        ('<path d="M10 50A1 1 0 0 0 30 50z"/>', (10, 40, 30, 50), 20 + 10 * math.pi),
        ('<path d="M20 10A10 10 0 1 0 30 20L20 20z"/>', (10, 70, 30, 90), 20 + 15 * math.pi),
        ('<path d="M10 50A20 10 90 0 1 30 50z"/>', (10, 50, 30, 70), 68.442),
        ('<path d="M0 50Q10 30 20 50T40 50"/>', (0, 40, 40, 60), 59.158),
        ('<path d="M0 50Q10 30 20 50S40 50 40 50"/>', (0, 50, 40, 60), 49.579),
        ('<path d="M10 10h10v10zl-5 0"/>', (5, 80, 20, 90), 25 + 10 * math.sqrt(2)),
        ('<rect x="10%" y="1cm" width="20" height="10" rx="9"/>', (10, 52.205, 30, 62.205), 48.882),
        ('<ellipse cx="50" cy="50" rx="10"/>', (40, 40, 60, 60), 20 * math.pi),
        ('<circle r="5" transform="translate(50,20) rotate(90) scale(2 1)"/>', (45, 70, 55, 90), 48.442),
        (
            '<polygon points="0,0 10,0 10,10" style="transform: translate(5px, 5px) skewX(45deg)"/>',
            (5, 85, 25, 95),
            46.503,
        ),
        (
            '<symbol id="s" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1"/></symbol><use href="#s" x="10" width="40" height="20"/>',
            (20, 80, 40, 100),
            20 * math.pi,
        ),
        (
            '<svg x="10" y="10" width="40" height="20" viewBox="0 0 1 1" preserveAspectRatio="none"><rect width="1" height="1"/></svg>',
            (10, 70, 50, 90),
            120,
        ),
        (
            '<svg width="40" height="20" viewBox="0 0 1 1" preserveAspectRatio="xMaxYMin"><rect width="1" height="1"/></svg>',
            (20, 80, 40, 100),
            80,
        ),
    ],
)
def test_geometry(svg, body, extent, total):
    nest = svg(body, confirm="*")
    assert (nest.extent, length(nest), nest.questions) == (
        pytest.approx(extent, abs=0.01),
        pytest.approx(total, abs=0.02),
        [],
    )


def test_circles_and_circular_arcs_stay_arcs(svg):
    nest = svg('<circle cx="9" cy="9" r="5" transform="rotate(9)"/><path d="M30 30a9 9 0 0 1 9 9c0 9-9 9-9 0z"/>')
    assert nest.cuts[0].path[:, 4] == pytest.approx([-math.tan(math.pi / 8)] * 4)
    assert nest.cuts[1].path[0] == pytest.approx([30, 70, 39, 61, -math.tan(math.pi / 8)])


@pytest.mark.parametrize(
    "hidden",
    [
        '<g display="none">{}</g>', '<g style="opacity:0">{}</g>', '<g visibility="hidden">{}</g>', "<defs>{}</defs>",
        "<symbol>{}</symbol>", "<pattern>{}</pattern>", '<g stroke="none">{}</g>', '<g stroke-opacity="0">{}</g>',
        '<style>#x circle {{display: none !important}}</style><g id="x">{}</g>', "<switch><g/>{}</switch>",
    ],
)  # fmt: skip
def test_what_is_hidden_or_only_defined_is_not_cut(svg, hidden):
    assert shape(svg(SQUARE + hidden.format('<circle cx="50" cy="50" r="5" style="display:inline"/>'))) == (1, 0, 0)


@pytest.mark.parametrize(
    ("page", "before", "mm", "is_a_guess"),
    [
        ('width="4in" viewBox="0 0 100 100"', "", 1.016, False),
        ('width="100" height="100"', "", 25.4 / 96, True),
        ('width="100%" viewBox="0 0 100 100"', "", 25.4 / 96, True),
        ("", "", 25.4 / 96, True),
        ('width="210mm" height="297mm" i:version="0.48.4 r9939"', "", 25.4 / 90, False),
        ('viewBox="0 0 100 100" i:version="1.3"', "<!-- Generator: Adobe Illustrator 16 -->", 25.4 / 96, True),
        ('width="100px" height="100px"', "<!-- Generator: Adobe Illustrator 16 -->", 25.4 / 72, False),
    ],
)
def test_size(svg, page, before, mm, is_a_guess):
    nest = svg(SQUARE, page, before)
    assert (length(nest), "size-guessed" in codes(nest), nest.extent[1] >= -1e-9) == (
        pytest.approx(320 * mm),
        is_a_guess,
        True,
    )
    assert "size-guessed" not in codes(svg(SQUARE, page, before, scale=1))


def test_the_cascade_and_layers(svg):
    body = """<style>.a {stroke: blue} rect.a {stroke: #0f0} .b {stroke: currentColor}</style>
    <g id="top" color="rgb(255,0,255)"><rect class="a" stroke="black" width="9" height="9"/>
    <g i:groupmode="layer" i:label="Inner"><rect class="a" style="stroke:yellow" x="20" width="9" height="9"/></g>
    <rect class="b" x="40" width="9" height="9"/></g><rect stroke="none" fill="cyan" x="60" width="9" height="9"/>"""
    looks = [(cut.layer, cut.style.rgb) for cut in svg(body).cuts]
    assert looks == [("top", 0x00FF00), ("Inner", 0xFFFF00), ("top", 0xFF00FF), ("0", 0x00FFFF)]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ('<g id="other"><circle cx="50" cy="50" r="9" stroke="blue"/></g>', "engraving-colour"),
        ('<path d="M20 50h30" stroke-dasharray="2 1"/>', "broken-line"),
        ('<circle cx="50" cy="50" r="9" stroke="none" fill="black"/>', "filled-shape"),
        (
            '<g stroke="none" fill="red"><circle cx="95" cy="50" r="3"/><circle cx="95" cy="53" r="3"/></g>',
            "overlapping-fills",
        ),
        (
            '<clipPath id="c"><rect width="50" height="99"/></clipPath><circle clip-path="url(#c)" cx="50" cy="50" r="9"/>',
            "clipped-block",
        ),
        ('<mask id="m"/><g mask="url(#m)"><circle cx="50" cy="50" r="9"/></g>', "clipped-block"),
        ('<text x="30" y="50">CUT ME</text>', "uncut-shape"),
        ('<use href="other.svg#part"/>', "missing-block"),
    ],
)
def test_each_question_is_settled_by_each_answer(svg, body, code):
    nest = svg(SQUARE + body)
    (question,) = nest.questions
    assert question.code in (code, "engraving-colour")
    assert cutroute.answer(nest, question.answers[0]).questions == []
    assert not any(question in cutroute.answer(nest, answer).questions for answer in question.answers)


def test_what_is_not_cut_is_reported_with_its_place_and_text_can_be_marked(svg):
    body = '<rect width="100%" height="100%" fill="#fff" stroke="none"/><clipPath id="c"><rect width="99" height="99"/></clipPath>'
    body += f'<g clip-path="url(#c)">{SQUARE}</g><image x="20" y="30" href="a.png"/>'
    body += '<text id="t" fill="red" stroke="none" font-size="10"><tspan x="50" y="60">H</tspan></text>'
    nest = svg(body)
    assert (shape(nest), nest.questions[0].code) == ((1, 0, 0), "text-on-part")
    assert [notice.at for notice in nest.warnings if notice.code == "not-cut"] == pytest.approx([20 + 70j, 50 + 40j])
    assert svg(body, mark="handle:t").paths.boxes[1] == pytest.approx([51, 40, 56.5, 47.3], abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        '<text id="t" x="50" y="60"><tspan font-size="10">H</tspan></text>',
        '<text id="t" y="40" font-size="10"><tspan x="50" dy="2em">H</tspan></text>',
        '<text id="t" x="45" y="60" dx="5" font-size="10"><tspan/>H</text>',
    ],
)
def test_a_span_has_its_own_size_and_shift(svg, text):
    assert svg(f'{SQUARE}<g fill="red" stroke="none">{text}</g>', mark="handle:t").paths.boxes[1] == pytest.approx(
        [51, 40, 56.5, 47.3], abs=0.1
    )


LAUGHS = (
    '<!DOCTYPE svg [<!ENTITY a "aaaa">'
    + "".join(f'<!ENTITY {"a" * (k + 1)} "{f"&{chr(97) * k};" * 10}">' for k in range(1, 12))
    + "]>"
)
COPIES = "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 10 + "</g>" for k in range(9))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (document(SQUARE)[:-20], "cut off"),
        (document("&aaaaaaaaaaaa;", before=LAUGHS), "expand without end"),
        (document("&e;", before='<!DOCTYPE svg [<!ENTITY e SYSTEM "other.xml">]>'), "never opened"),
        (document('<g id="a"><use href="#a"/></g>'), "uses itself"),
        (document("<g>" * 5000 + "</g>" * 5000), "over 100 deep"),
        (document(f'<g id="g0">{SQUARE}</g>{COPIES}'), "over 2,000,000 elements"),
        (document('<path id="p" d="M0 0 L 5 5 x 3"/>'), "--skip handle:p"),
        (document(SQUARE, 'viewBox="0 0 0 9"'), "viewBox"),
        ("<html/>", "not SVG"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(cli, tmp_path, content, words):
    (tmp_path / "a.svg").write_text(content)
    result = cli("check", "a.svg")
    assert (result.status, result.err.startswith("error: a.svg: "), words in result.err) == (1, True, True)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "shift_jis", "gzip"])
def test_encodings_and_harmless_entities(tmp_path, encoding):
    before = f'<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE svg [<!ENTITY st0 "stroke:blue;">]>'
    content, path = document(f'<g id="切断" style="&st0;">{SQUARE}</g>', before=before), tmp_path / "a.SVGZ"
    path.write_bytes(gzip.compress(content.encode()) if encoding == "gzip" else content.encode(encoding))
    assert [(cut.layer, cut.style.rgb) for cut in cutroute.read(path).cuts] == [("切断", 0x0000FF)]


def test_a_batch_neither_reads_its_pictures_nor_writes_over_a_drawing(cli, dxf, tmp_path):
    dxf(plate, "a.dxf")
    for _ in range(2):
        assert [
            report["file"][2:]
            for report in cli("check", ".", "-o", "{name}.svg", "-o", "{name}2.svg", "--workers=1", "--json").reports
        ] == ["a.dxf"]
    assert "picture that cutroute drew" in cli("check", "a.svg").err
    for name in "a.svg", "b.svg":
        (tmp_path / name).write_text(document(SQUARE))
    assert [report["file"][2:] for report in cli("check", ".", "--workers=1", "--json").reports] == ["a.dxf", "b.svg"]
    assert "never overwritten" in cli("check", ".", "-o", "{name}.svg").err
    assert (tmp_path / "a.svg").read_text() == document(SQUARE)


@pytest.mark.parametrize("seed", range(15))
def test_the_same_parts_as_dxf_and_as_svg_give_the_same_nest(read, svg, seed):
    chance = random.Random(seed)
    unit, mm = chance.choice([("mm", 1), ("cm", 10), ("in", 25.4), ("pt", 25.4 / 72)])
    zoom, body, drawn = chance.uniform(0.2, 5), "", []
    for cell in range(4):
        angle, scale, flip = chance.uniform(0, 360), chance.uniform(0.5, 1.5), chance.choice([1, -1])
        x, y, radius = 80 + 140 * (cell % 2), 80 + 140 * (cell // 2), chance.uniform(2, 9)
        corners = [(chance.uniform(20, 40) * math.cos(k), chance.uniform(20, 40) * math.sin(k)) for k in range(6)]
        steps = f"scale({zoom}) translate({x} {y}) rotate({angle}) scale({scale * flip},{scale})"
        points = " ".join(f"{a},{b}" for a, b in corners)
        body += f'<g transform="{steps}"><path d="M{points}z"/><circle cx="3" r="{radius}"/></g>'
        both = affinity.rotate(
            affinity.scale(shapely.MultiPoint([*corners, (3, 0)]), scale * flip, scale, origin=(0, 0)), angle, (0, 0)
        )
        drawn.append(([(x + point.x, 300 - y - point.y) for point in both.geoms], radius * scale))

    def draw(space):
        for points, radius in drawn:
            space.add_lwpolyline(points[:-1], close=True)
            space.add_circle(points[-1], radius)

    ours, theirs = (
        svg(body, f'width="{300 / mm}{unit}" height="{300 / mm}{unit}" viewBox="0 0 {300 * zoom} {300 * zoom}"'),
        read(draw),
    )
    assert ours.pairs.tolist() == theirs.pairs.tolist()
    assert np.allclose(ours.paths.boxes, theirs.paths.boxes)
    assert np.allclose(ours.paths.lengths, theirs.paths.lengths)


def test_like_paths_keep_their_own_place_size_and_closing(svg):
    data = 'd="M0 0h10c5 0 5 10 0 10h-10"'
    copies = (
        'transform="translate(5 5)"',
        'transform="translate(40 5) scale(2)"',
        'transform="translate(5 60)" stroke="none" fill="red"',
    )
    cuts = svg("".join(f"<path {data} {own}/>" for own in copies)).paths
    assert cuts.lengths == pytest.approx(np.array([1, 2, 1]) * cuts.lengths[0] + [0, 0, 10], rel=1e-4)
    assert cuts.boxes[:, 0] == pytest.approx([5, 40, 5])


def test_an_outline_that_only_just_runs_over_its_clip_stays_whole(svg):
    clip = '<clipPath id="c"><rect width="99" height="49.7"/></clipPath>'
    nest = svg(f'{clip}<rect x="10" y="10" width="40" height="40" clip-path="url(#c)"/>')
    assert cutroute.answer(nest, nest.questions[0].answers[0]).cuts[0].closed


def test_parts_that_are_all_filled_are_all_cut_whatever_their_colours(svg):
    parts = (
        f'<rect x="{x}" width="{x / 3 + 9}" height="40" fill="{hue}" stroke="none"/>'
        for x, hue in ((5, "red"), (50, "green"))
    )
    assert svg("".join(parts)).questions[0].answers[0].meaning == "cut all"

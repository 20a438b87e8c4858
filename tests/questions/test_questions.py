"""cutroute asks where the program would be wrong, and only there. Every answer settles its question."""

import json
import os
import subprocess
from unittest.mock import ANY

import pytest
from ezdxf.xclip import XClip
from sketches import COMMAND, SAMPLES, box, length, lines, plate, shape

import cutroute


def with_plate(extra):
    return lambda space: (plate(space), extra(space))


def dashed(space):
    space.doc.linetypes.add("HIDDEN2", [9, 6, -3])
    lines(space, (60, 10), (60, 50), linetype="HIDDEN2")


def unplotted(space):
    space.doc.layers.add("L2", plot=False)
    space.add_circle((70, 30), 8, dxfattribs={"layer": "L2"})


def title_block(space):
    box(space, -20, -60, 200, 100, layer="STOCK")
    lines(space, (120, -60), (120, -30), (200, -30))
    space.add_text("Lid", dxfattribs={"insert": (130, -50)})


def side_view(space):
    box(space, 120, 0, 123, 60)
    space.add_linear_dim((0, 70), (0, 60), (100, 60), override={"dimlfac": 1}).render()


def clipped(space):
    block = space.doc.blocks.new("PAIR")
    block.add_circle((60, 30), 3)
    block.add_circle((80, 30), 3)
    XClip(space.add_blockref("PAIR", (0, 0))).set_block_clipping_path([(50, 20), (70, 40)])


def hatch(space, x0, y0, x1, y1):
    space.add_hatch().paths.add_polyline_path([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def knot(space):
    space.add_lwpolyline([(60, 9), (90, 40), (90, 9), (60, 40)], close=True)


def remnant(space):
    space.add_lwpolyline([(-9, -9), (200, -9), (200, 40), (120, 40), (120, 90), (-9, 90)], close=True)


# What is drawn beside a plate, the question, and the shape that its first answer leaves.
DOUBTS = {
    "stock": (lambda s: box(s, -9, -9, 300, 200), "sheet-doubtful", (2, 0, 1)),
    "remnant": (remnant, "sheet-doubtful", (2, 0, 1)),
    "border": (lambda s: [box(s, -m, -m, 200 + m, 100 + m) for m in (9, 14)], "sheet-doubtful", (2, 0, 1)),
    "stray": (lambda s: (remnant(s), lines(s, (0, -20), (9, -20))), "sheet-doubtful", (2, 0, 1)),
    "title": (title_block, "title-block", (2, 0, 1)),
    "view": (side_view, "side-view", (2, 0, 1)),
    "name": (lambda s: lines(s, (60, 9), (60, 50), layer="Etch, top"), "layer-not-for-cutting", (2, 1, 2)),
    "dashed": (dashed, "broken-line", (2, 0, 1)),
    "guide": (unplotted, "unplotted-layer", (2, 0, 1)),
    "colours": (lambda s: [box(s, 9 * k, 1, 9 * k + 5, 6, color=k) for k in (1, 5)], "engraving-colour", (4, 0, 3)),
    "divider": (lambda s: lines(s, (60, 0), (60, 60), layer="T"), "dividing-line", (2, 0, 1)),
    "cross": (lambda s: (lines(s, (17, 30), (43, 30)), lines(s, (30, 17), (30, 43))), "centre-mark", (2, 0, 1)),
    "countersink": (lambda s: s.add_circle((30, 30), 5), "countersink", (2, 0, 1)),
    "stroke": (lambda s: box(s, -0.2, -0.2, 100.2, 60.2), "double-edge", (2, 0, 1)),
    "knot": (knot, "crossed-contour", (2, 0, 1)),
    "fill": (lambda s: hatch(s, 60, 20, 80, 40), "uncut-shape", (2, 0, 1)),
    "face": (lambda s: s.add_3dface([(60, 9), (90, 9), (90, 40), (60, 40)]), "uncut-shape", (2, 0, 1)),
    "missing": (lambda s: s.add_blockref("GONE", (9, 9)), "missing-block", (2, 0, 1)),
    "clip": (clipped, "clipped-block", (3, 0, 2)),
    "tilt": (lambda s: lines(s, (60, 9, 0), (60, 40, 20)), "not-flat", (2, 1, 2)),
    "scale": (lambda s: s.add_linear_dim((0, 70), (0, 60), (100, 60), text="200").render(), "other-scale", (2, 0, 1)),
}  # fmt: skip


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_stops_the_gcode_and_each_answer_settles_it(read, tmp_path, name):
    extra, code, settled_shape = DOUBTS[name]
    nest = read(with_plate(extra))
    question = next(question for question in nest.questions if question.code == code)
    with pytest.raises(cutroute.QuestionError) as refusal:
        cutroute.save(cutroute.route(nest, method="heuristic"), tmp_path / "a.nc", machine="grbl", feed=600)
    assert refusal.value.questions == nest.questions
    answered = [cutroute.answer(nest, answer) for answer in question.answers]
    assert [again for again in answered if question in again.questions] == []
    assert (shape(answered[0]), answered[0].questions) == (settled_shape, [])
    trusted = read(with_plate(extra), as_drawn=True)
    assert (trusted.questions, question.notice in trusted.warnings) == ([], True)


PLAIN = {
    "window": lambda s: box(s, 45, 5, 95, 55),
    "neighbours": lambda s: (plate(s, 110), plate(s, 0, 70)),
    "nested part": lambda s: (box(s, 45, 5, 95, 55), box(s, 50, 10, 90, 50), s.add_circle((70, 30), 3)),
    "coloured layers": lambda s: (
        box(s, 50, 9, 60, 20, color=1, layer="INNER"),
        box(s, 70, 9, 80, 20, color=5, layer="Holes"),
    ),
    "common line": lambda s: lines(s, (60, 0), (60, 60)),
    "slit": lambda s: lines(s, (40, 30), (70, 30), layer="SLITS"),
    "fill of the outline": lambda s: hatch(s, 0, 0, 100, 60),
    "upright edge": lambda s: lines(s, (0, 0, 0), (0, 0, 5)),
    "note": lambda s: s.add_text("part 7", dxfattribs={"insert": (60, 90)}),
    "true dimension": lambda s: s.add_linear_dim((0, 70), (0, 60), (100, 60), text="100").render(),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_right_program_needs_no_answer(read, name):
    assert read(with_plate(PLAIN[name])).questions == []


def test_no_sample_asks():
    assert [path.name for path in SAMPLES.glob("*.dxf") if cutroute.read(path).questions] == []


def test_holes_in_a_finished_blank(read):
    def draw(space):
        box(space, 0, 0, 100, 60, layer="OUTLINE")
        space.add_circle((30, 30), 10)

    nest = read(draw, cut="0")
    route = cutroute.route(cutroute.answer(nest, nest.questions[0].answers[0]), kerf=2)
    assert abs(complex(*route.cuts[0].exit) - (30 + 30j)) == pytest.approx(9)
    skipped = read(draw, skip="OUTLINE")
    assert (skipped.questions, skipped.warnings[-1].code) == (ANY, "finished-blank")


def test_a_unit_that_makes_a_part_huge(dxf):
    nest = cutroute.read(dxf(lambda space: box(space, 0, 0, 380, 220), units=1))
    again = cutroute.answer(nest, nest.questions[0].answers[0])
    assert (again.units, length(again), again.questions) == ("mm", 1200, [])


def test_a_fill_can_be_cut_along_its_edge(read):
    nest = read(with_plate(DOUBTS["fill"][0]))
    assert shape(cutroute.answer(nest, nest.questions[0].answers[1])) == (3, 0, 2)


def test_a_script_gets_answers_to_paste(cli, dxf):
    command = "route", dxf(with_plate(dashed)), "--machine", "grbl", "--feed=600", "-o", "a.nc"
    refused = cli(*command, "--json")
    assert (refused.status, "--skip linetype:HIDDEN2" in refused.err) == (1, True)
    assert cli(*command, *refused.reports[0]["questions"][0]["answers"][0]["options"]).status == 0


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_numbered_prompt(dxf, tmp_path):
    ours, theirs = os.openpty()
    command = [*COMMAND, "route", dxf(with_plate(dashed)), "--machine", "grbl", "--feed=600", "-o", tmp_path / "a.nc"]
    with (
        subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process,
        open(ours, "rb", 0) as screen,
    ):
        os.close(theirs)
        os.write(ours, b"7\n1\n")
        shown = b""
        while b"Wrote" not in shown:
            shown += screen.read(4096)
        assert process.wait() == 0
    assert b"1) leave out:" in shown
    assert b"next time, add --skip linetype:HIDDEN2" in shown


def test_a_route_saved_before_a_question_existed_is_asked_it(cli, dxf, tmp_path):
    (saved,) = cli("route", dxf(with_plate(dashed)), "--json").reports
    del saved["questions"]
    (tmp_path / "a.json").write_text(json.dumps(saved | {"warnings": []}))
    export = "export", "a.json", "--machine", "grbl", "--feed=600", "-o", "a.nc"
    assert (cli(*export).status, cli(*export, "--as-drawn").status) == (1, 0)

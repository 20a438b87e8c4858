"""A plain drawing is cut unasked. Any other gets one question, whose first answer leaves it plain."""

import pytest
from sketches import box, plate

import cutroute

RED, BLUE = {"color": 1}, {"color": 5}


def label(space, x=60, y=40, **style):
    """Draw the letters O and L, 4 mm high."""
    box(space, x, y, x + 3, y + 4, **style)
    box(space, x + 1, y + 1, x + 2, y + 3, **style)
    corners = [(4, 0), (7, 0), (7, 1), (5, 1), (5, 4), (4, 4)]
    space.add_lwpolyline([(x + dx, y + dy) for dx, dy in corners], close=True, dxfattribs=style)


def hatched_logo(space):
    space.add_lwpolyline(corners := [(60, 20), (80, 20), (70, 40)], close=True)
    space.add_hatch().paths.add_polyline_path(corners)


def settled(nest):
    (question,) = nest.questions
    answered = cutroute.answer(nest, question.answers[0])
    assert (answered.questions, len(question.answers[0].typed) < 300) == ([], True)
    return answered


def roles(nest):
    return sum(not cut.mark for cut in nest.cuts), sum(cut.mark for cut in nest.cuts)


@pytest.mark.parametrize(
    "more",
    [
        lambda space: None,
        lambda space: space.add_circle((70, 30), 5, {"layer": "HOLES", "color": 1}),
        lambda space: plate(space, 120, layer="Text"),
        lambda space: plate(space, 120, layer="Headstock"),
        lambda space: space.add_text("note", dxfattribs={"insert": (0, 90)}),
    ],
)
def test_a_plain_drawing_has_no_question(read, more):
    nest = read(lambda space: (plate(space), more(space)))
    assert (nest.questions, nest.sheet) == ([], None)


@pytest.mark.parametrize(
    ("more", "code", "cuts_and_marks"),
    [
        (label, "lettering", (2, 3)),
        (lambda space: box(space, 60, 20, 80, 40, layer="LOGO"), "layer-within", (2, 1)),
        (lambda space: box(space, 60, 20, 80, 40, layer="Layer 2"), "layer-within", (3, 0)),
        (lambda space: space.add_circle((70, 30), 3, RED), "engraving-colour", (3, 0)),
        (lambda space: space.add_line((300, 300), (302, 300)), "open-line", (2, 0)),
        (lambda space: space.add_line((60, 10), (60, 50)), "open-line", (3, 0)),
        (lambda space: space.add_circle((300, 300), 0.5), "speck", (2, 0)),
        (lambda space: box(space, 0, 70, 100, 70.3), "speck", (2, 0)),
        (lambda space: [space.add_line((60, 30), (80, 30)), space.add_line((70, 20), (70, 40))], "open-line", (2, 0)),
        (lambda s: s.add_lwpolyline([(60, 10), (60, 50), (60.2, 50), (60.2, 10)]), "open-line", (3, 0)),
        (lambda space: [label(space, **BLUE), box(space, 69, 40, 72, 44)], "engraving-colour", (3, 3)),
        (hatched_logo, "filled-shape", (2, 1)),
        (lambda space: space.add_line((70, 0), (70, 60), {"layer": "TANGENT"}), "dividing-line", (2, 0)),
    ],
)
def test_any_other_is_asked_about(read, more, code, cuts_and_marks):
    nest = read(lambda space: (plate(space), more(space)))
    assert (nest.questions[0].code, roles(settled(nest))) == (code, cuts_and_marks)


def mixed(space):
    box(space, 0, 0, 6, 3)
    space.add_circle((1, 1.5), 0.25)
    space.add_line((4, 0), (4, 3), {"layer": "BEND"})
    space.add_line((2, 1), (3, 2), BLUE)


def test_one_question_proposes_the_size_and_every_role(dxf):
    nest = cutroute.read(dxf(mixed, units=0))
    assert [point.code for point in nest.questions[0].points] == [
        "unit-unknown",
        "layer-not-for-cutting",
        "engraving-colour",
    ]
    assert (settled(nest).units, roles(settled(nest))) == ("in", (2, 1))


def test_a_stop_still_draws_the_picture_and_keeps_the_typed_kerf(cli, dxf, tmp_path):
    command = "route", dxf(mixed, units=0), "--machine=grbl", "--feed=600", "--kerf=0.2", "-o", "a.nc", "-o", "a.svg"
    stopped = cli(*command, "--json")
    assert (stopped.status, (tmp_path / "a.nc").exists()) == (1, False)
    assert "?2 layer-not-for-cutting: " in (tmp_path / "a.svg").read_text()
    assert cli(*command, *stopped.reports[0]["questions"][0]["answers"][0]["options"]).status == 0
    assert "kerf 0.00787402 in" in (tmp_path / "a.nc").read_text()
    assert "[kerf-in-doubt]" in cli(*command, "--units=in").err


def test_the_answer_for_many_labels_is_short(read):
    def sheet(space):
        for k in range(60):
            box(space, x := 110 * (k % 10), y := 70 * (k // 10), x + 100, y + 60)
            space.add_circle((x + 20, y + 20), 2)
            label(space, x + 60, y + 40)

    assert roles(settled(read(sheet))) == (120, 180)


def test_frames_that_are_skipped_still_part_their_sheets(read):
    def sheets(space):
        for x in 0, 400:
            box(space, x - 10, -10, x + 290, 190, layer="FRAME")
            plate(space, x)

    nest = settled(read(sheets, skip="FRAME"))
    assert (len(nest.parts), nest.sheet) == (1, (-10, -10, 290, 190))


def test_the_true_width_is_that_of_what_is_left_and_a_place_stays_the_same(read):
    nest = read(lambda space: (plate(space), plate(space, 120)), skip="within:110,-1,230,61", width=50)
    assert nest.extent == pytest.approx((0, 0, 50, 30))


def test_a_cutting_services_template_is_left_out(tmp_path):
    (path := tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="200mm" height="200mm" viewBox="0 0 200 200" fill="none">'
        '<g stroke="#f6921e"><rect x="1" y="1" width="198" height="198"/><rect x="6" y="6" width="188" height="188"/>'
        '<path d="M10 3h20"/></g><g stroke="blue"><rect x="20" y="20" width="120" height="90"/>'
        '<circle cx="50" cy="50" r="9"/></g><path stroke="red" d="M80 40l20 20"/></svg>'
    )
    assert roles(settled(cutroute.read(path))) == (2, 1)


def test_repairs_that_need_no_action_take_one_line(cli, dxf):
    result = cli("check", dxf(lambda space: (plate(space), plate(space), space.add_line((5, 5), (5, 5)))))
    assert (len(result.err.splitlines()), "[duplicate]" in result.err) == (1, True)


def test_a_confirmed_colour_may_still_hold_a_speck(read):
    nest = read(lambda space: (plate(space), space.add_circle((70, 30), 3, RED), space.add_circle((400, 0), 2, RED)))
    assert roles(settled(nest)) == (3, 0)


def test_a_layer_is_named_for_cuts_only_by_a_word_of_its_own(read):
    for layer in "Execution notes", "Logo outline":
        assert read(lambda space, name=layer: (plate(space), box(space, 60, 20, 80, 40, layer=name))).questions


def test_a_kerf_of_single_lines_is_questioned_too(cli, dxf):
    command = "route", dxf(mixed, units=1), "--machine=grbl", "--set=diameter:0.5@kerf=0.15", "--json"
    assert "kerf-in-doubt" in [question["code"] for question in cli(*command).reports[0]["questions"]]


def test_a_small_hole_in_a_part_that_its_neighbour_closes_is_no_speck(read):
    def draw(space):
        plate(space)
        space.add_lwpolyline([(100, 10), (160, 10), (160, 50), (100, 50)])
        space.add_circle((130, 30), 1)

    assert read(draw).questions == []


INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" inkscape:version="0.92.2"'


@pytest.mark.parametrize(
    ("root", "is_asked", "width"),
    [
        (f'width="850.39368" height="566.92908" {INKSCAPE}', True, 50.8),  # 300 by 200 mm at 72 to the inch
        (f'width="1133.8583" height="755.90551" {INKSCAPE}', False, 38.1),  # and at 96
        ('viewBox="0 0 743.8 422.3" style="enable-background:new 0 0 743.8 422.3"', False, 50.8),
        ('width="300" height="300" viewBox="0 0 300 300"', True, 144),
        ('width="800" height="600"', True, 38.1),
    ],
)
def test_the_page_and_its_maker_tell_the_likeliest_size_of_a_pixel(tmp_path, root, is_asked, width):
    shape = '<rect x="10" y="10" width="144" height="90" fill="none" stroke="red"/>'
    (file := tmp_path / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{shape}</svg>')
    nest = cutroute.read(file)
    answered = cutroute.answer(nest, nest.questions[0].answers[0]) if nest.questions else nest
    assert (bool(nest.questions), answered.extent[2] - answered.extent[0]) == (is_asked, pytest.approx(width))


def test_a_torch_with_no_marker_is_offered_no_mark(read):
    nest = read(lambda space: (plate(space), label(space)))
    (question,) = cutroute.route(
        nest, machine="plasma", switch_travel=1, feed=900, kerf=0, method="heuristic"
    ).job.questions
    assert [answer.options[0] for answer in question.answers] == ["--skip", "--confirm"]

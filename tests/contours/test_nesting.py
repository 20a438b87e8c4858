"""Repairs, containment and the sheet."""

import math
import random

import ezdxf
import networkx as nx
import pytest
from ezdxf.math import Matrix44
from hypothesis import given, settings
from hypothesis import strategies as st
from sketches import PLATE_LENGTH, SAMPLES, box, codes, length, lines, plate, shape

import cutroute

OUTLINE = [(0, 0), (100, 0), (100, 60), (0, 60)]
REPAIRS = {
    "a small gap": (lambda s: lines(s, *OUTLINE, (0, 0.03)), "gap-closed"),
    "tiny segments": (lambda s: lines(s, (0, 0), (0.01, 0), (0.02, 0), *OUTLINE[1:], (0, 0)), None),
    "no length": (lambda s: (box(s, 0, 0, 100, 60), lines(s, (5, 5), (5, 5)), s.add_circle((9, 9), 0)), "zero-length"),
    "a doubled line": (lambda s: lines(s, *OUTLINE, (0, 0), (100, 0)), "duplicate"),
    "a doubled contour": (lambda s: (box(s, 0, 0, 100, 60), box(s, 100, 60, 0, 0)), "duplicate"),
    "lines over a contour": (lambda s: (box(s, 0, 0, 100, 60), lines(s, *OUTLINE)), "duplicate"),
    "overlapping lines": (lambda s: lines(s, (40, 0), *OUTLINE[1:], (0, 0), (55, 0)), "duplicate"),
}


@pytest.mark.parametrize("fault", REPAIRS)
def test_repairs_give_the_plate_and_say_so(read, fault):
    draw, code = REPAIRS[fault]
    nest = read(lambda space: (draw(space), space.add_circle((30, 30), 10)))
    assert (shape(nest), length(nest)) == ((2, 0, 1), pytest.approx(PLATE_LENGTH, abs=0.05))
    assert set(codes(nest)) == ({code} if code else set())
    assert all(notice.at is not None for notice in nest.warnings)


def test_a_near_miss_names_a_tolerance_that_closes_it(read):
    def draw(space):
        lines(space, *OUTLINE, (0, 0.3))

    nest = read(draw)
    assert (shape(nest), {notice.at for notice in nest.warnings}) == ((0, 1, 0), {0, 0.3j})
    assert "ends 0.3 from" in nest.warnings[0].message
    assert shape(read(draw, tolerance=nest.warnings[0].message.split("--tolerance ")[1].split()[0])) == (1, 0, 0)


def test_a_closed_entity_is_kept_however_small(read):
    assert shape(read(lambda space: (plate(space), space.add_circle((70, 30), 0.004)))) == (3, 0, 2)


def test_an_absurdly_large_arc_is_flattened_to_few_vertices(read):
    paths = read(lambda space: space.add_arc((0, 0), 6e7, 0, 90)).paths
    assert len(paths.polylines(0.005)[0]) <= 20_002


def test_a_branch_is_a_path_of_its_own(read):
    nest = read(lambda space: (lines(space, *OUTLINE, (0, 0)), lines(space, (100, 60), (130, 90))))
    assert (shape(nest), length(nest)) == ((1, 1, 0), pytest.approx(320 + math.hypot(30, 30)))


def test_parts_in_holes_alternate(read):
    nest = read(lambda space: [space.add_circle((0, 0), radius) for radius in (20, 50, 10, 40, 30)])
    assert [(cut.parent, cut.level) for cut in nest.cuts] == [(4, 3), (None, 0), (0, 4), (1, 1), (3, 2)]


def test_a_part_in_the_bay_of_another_is_not_inside_it(read):
    bay = [(0, 0), (100, 0), (100, 20), (20, 20), (20, 80), (100, 80), (100, 100), (0, 100)]
    assert shape(read(lambda space: (space.add_lwpolyline(bay, close=True), space.add_circle((60, 50), 10)))) == (
        2,
        0,
        0,
    )


def test_tangent_holes_are_holes(read):
    nest = read(lambda space: (plate(space), space.add_circle((10, 30), 10), space.add_circle((70, 20), 20)))
    assert (shape(nest), codes(nest)) == ((4, 0, 3), [])


def test_holes_precede_every_piece_of_a_tabbed_outline(read):
    def draw(space):
        lines(space, (51, 0), (100, 0), (100, 60), (51, 60))
        lines(space, (49, 60), (0, 60), (0, 0), (49, 0))
        space.add_circle((30, 30), 10)

    assert sorted(read(draw).graph().edges) == [(2, 0), (2, 1)]


def test_no_part_on_a_common_line_comes_loose_before_its_hole(read):
    def draw(space):
        lines(space, (0, 0), (200, 0), (200, 60), (0, 60), (0, 0))
        lines(space, (100, 0), (100, 60))
        space.add_circle((30, 30), 10)
        space.add_circle((130, 30), 10)

    nest = read(draw, sheet="none")
    assert shape(nest) == (3, 1, 3)
    assert all(nx.has_path(nest.graph(), cut, 0) for cut in (1, 2, 3))


def test_a_part_that_its_neighbours_set_free_has_its_hole_cut_first(read):
    def draw(space):
        space.add_circle((15, 15), 2)
        for x, y in (1, 1), (0, 1), (2, 1), (1, 0), (1, 2):
            box(space, 10 * x, 10 * y, 10 * x + 10, 10 * y + 10)

    nest = read(draw)
    assert nx.descendants(nest.graph(), 0) == {1, 2, 3, 4, 5}
    assert "shared-edge" in codes(nest)


def test_crossings_have_their_place(read):
    def draw(space):
        space.add_lwpolyline([(0, 0), (40, 40), (40, 0), (0, 40)], close=True)
        box(space, 100, 0, 140, 40)
        box(space, 130, 30, 170, 70)

    found = {notice.code: notice.at for notice in read(draw).warnings}
    assert found["self-intersection"] == 20 + 20j
    assert found["crossing"] in (130 + 40j, 140 + 30j)


def two_plates(space):
    plate(space, 10, 10)
    plate(space, 120, 10)


@pytest.mark.parametrize(
    ("layer", "inside", "option", "is_sheet", "warnings"),
    [
        ("Stock", lambda s: plate(s, 10, 10), "auto", True, []),
        ("0", two_plates, "auto", True, ["sheet-guessed"]),
        ("0", lambda s: box(s, 5, 5, 200, 75), "auto", False, ["sheet-doubtful"]),
        ("0", lambda s: [s.add_circle((x, 40), r) for x in (40, 90) for r in (5, 9)], "auto", False, ["countersink"]),
        ("0", lambda s: s.add_circle((40, 40), 5), "outer", True, []),
        ("SHEET", two_plates, "none", False, ["layer-within"]),
    ],
)
def test_the_sheet(read, layer, inside, option, is_sheet, warnings):
    nest = read(lambda space: (box(space, 0, 0, 230, 80, layer=layer), inside(space)), sheet=option)
    assert (nest.sheet, codes(nest)) == ((0, 0, 230, 80) if is_sheet else None, warnings)


def fingerprint(nest):
    """Describe each cut by its length and those of the cuts around it."""

    def ancestry(cut):
        return [] if cut is None else [round(float(nest.paths.lengths[cut]), 2), *ancestry(nest.cuts[cut].parent)]

    return shape(nest), sorted(map(ancestry, range(len(nest.cuts))))


CHANGES = ("explode", "reverse", "double", "shuffle", "move", "turn", "mirror", "wrap")


@settings(max_examples=40)
@given(changes=st.sets(st.sampled_from(CHANGES), min_size=1), seed=st.integers(0, 10**6))
def test_the_way_of_drawing_does_not_change_the_nest(dxf, brackets, changes, seed):
    chance = random.Random(seed)
    entities = list(ezdxf.readfile(SAMPLES / "brackets.dxf").modelspace())
    if "explode" in changes:
        entities = [part for e in entities for part in (e.virtual_entities() if e.dxftype() == "LWPOLYLINE" else [e])]
    if "double" in changes:
        entities += [entity.copy() for entity in entities if chance.random() < 0.5]
    if "reverse" in changes:
        entities = [reversed_entity(entity) if chance.random() < 0.5 else entity for entity in entities]
    if "shuffle" in changes:
        chance.shuffle(entities)
    placement = Matrix44.chain(
        Matrix44.scale(-1 if "mirror" in changes else 1, 1, 1),
        Matrix44.z_rotate(chance.uniform(0, 7) * ("turn" in changes)),
        Matrix44.translate(chance.uniform(-1e7, 1e7) * ("move" in changes), 0, 0),
    )

    def draw(space):
        target = space.doc.blocks.new("ALL") if "wrap" in changes else space
        for entity in entities:
            target.add_foreign_entity(entity.copy())
            target[-1].dxf.layer = entity.dxf.layer
        if "wrap" in changes:
            space.add_blockref("ALL", (0, 0))
        for entity in space:
            entity.transform(placement)

    assert fingerprint(cutroute.read(dxf(draw))) == fingerprint(brackets)


def reversed_entity(entity):
    if entity.dxftype() == "LINE":
        entity.dxf.start, entity.dxf.end = entity.dxf.end, entity.dxf.start
    elif entity.dxftype() == "LWPOLYLINE":
        points = entity.get_points("xyb")
        entity.set_points([(x, y, -points[i - 1][2]) for i, (x, y, _) in enumerate(points)][::-1], "xyb")
    return entity


def u_beside_a_box(space):
    box(space, -100, 0, 0, 60)
    lines(space, *OUTLINE)


def tab_beside_a_box(space):
    box(space, -100, 0, 0, 60)
    lines(space, (0, 0), (100, 0), (100, 29))
    lines(space, (100, 31), (100, 60), (0, 60))


def tabs_with_lead_ins(space):
    lines(space, (51, -4), (51, 0), (100, 0), (100, 60), (51, 60), (51, 64))
    lines(space, (49, 64), (49, 60), (0, 60), (0, 0), (49, 0), (49, -4))


def overshooting_sides(space):
    for x0, y0, x1, y1 in (-1, 0, 101, 0), (100, -1, 100, 61), (-1, 60, 101, 60), (0, -1, 0, 61):
        lines(space, (x0, y0), (x1, y1))


@pytest.mark.parametrize("draw", [u_beside_a_box, tab_beside_a_box, tabs_with_lead_ins, overshooting_sides])
def test_a_hole_among_open_paths_comes_first_and_only_crossing_lines_leave_its_side_open(read, draw):
    nest = read(lambda space: (space.add_circle((30, 30), 10), draw(space)))
    assert nx.descendants(nest.graph(), 0) == set(range(1, len(nest.cuts)))
    route = cutroute.route(nest, kerf=1, lead_in=3, start=(50, 30))
    assert ("side-unknown" in codes(route)) == (draw is overshooting_sides)
    assert math.dist(route.cuts[0].pierce, (30, 30)) == pytest.approx(10 if draw is overshooting_sides else 6.5)
    assert all(not (1 < visit.pierce[0] < 99 and 1 < visit.pierce[1] < 59) for visit in route.cuts[1:])


def test_lines_across_the_sheet_come_after_what_they_set_free(read):
    def draw(space):
        for x in 50, 150, 250:
            space.add_circle((x, 20), 5)
        for x in 100, 200:
            lines(space, (x, 0), (x, 40))
        box(space, 0, 0, 300, 40, layer="SHEET")

    assert sorted(read(draw).graph().edges) == [(0, 3), (1, 3), (1, 4), (2, 4)]


def test_a_path_that_reaches_into_a_contour_comes_before_it(read):
    nest = read(lambda space: (box(space, 0, 0, 100, 60), lines(space, (50, 0), (50, 200))))
    assert list(nest.graph().edges) == [(1, 0)]


def common_line_block(space):
    lines(space, *[(x + 10, y + 10) for x, y in [*OUTLINE, OUTLINE[0]]])
    lines(space, (60, 10), (60, 70))
    for x in 30, 80:
        space.add_circle((x, 40), 5)


@pytest.mark.parametrize(
    ("layer", "rest", "option"),
    [
        ("SHEET", lambda s: (plate(s, 10, 10), box(s, 300, 0, 500, 80, layer="SHEET")), "auto"),
        ("SHEET", lambda s: (plate(s, 10, 10), lines(s, (150, 20), (150, 40), layer="SHEET")), "auto"),
        ("0", lambda s: (two_plates(s), s.add_circle((300, 0), 1)), "auto"),
        ("0", lambda s: s.add_circle((300, 0), 1), "outer"),
        ("0", common_line_block, "auto"),
    ],
)
def test_a_likely_sheet_is_never_cut_in_silence(read, layer, rest, option):
    nest = read(lambda space: (box(space, 0, 0, 230, 80, layer=layer), rest(space)), sheet=option)
    assert (nest.sheet, "sheet-doubtful" in codes(nest)) == (None, True)

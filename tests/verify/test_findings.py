"""The check of a program against its parts: each finding, and the planner's ways of avoiding them."""

import json
import random
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
import shapely
from burning import judged, traced
from check_programs import outcome
from sketches import box, codes, plate

import cutroute
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, stretch, through
from cutroute.program.finish import finish
from cutroute.solvers import drawing_search
from cutroute.solvers.outcome import Bound, Scope

PLASMA = {"machine": "linuxcnc", "kerf": 1.5, "lead_in": 4, "feed": 600}
VERDICTS = ["stopped" if seed in (0, 1, 3, 5, 6, 7, 9, 11, 13, 15) else "right" for seed in range(16)]


def claiming(program, **tool):
    """Return the same path, as if it had been laid for other options."""
    return replace(program, setup=program.setup._replace(options=program.setup.options.with_values(tool)))


def grid(columns, rows):
    return lambda space: [
        box(space, 40 * x, 30 * y, 40 * x + 40, 30 * y + 30) for x, y in product(range(columns), range(rows))
    ]


def discs(count):
    return lambda space: [space.add_circle((42 * x, 42 * y), 20) for x, y in product(range(count), repeat=2)]


def rounded_pair(space):
    corners = [
        (5, 0, 0),
        (45, 0, 0.4142),
        (50, 5, 0),
        (50, 55, 0.4142),
        (45, 60, 0),
        (5, 60, 0.4142),
        (0, 55, 0),
        (0, 5, 0.4142),
    ]
    for shift in (0, 50):
        space.add_lwpolyline([(x + shift, y, bulge) for x, y, bulge in corners], "xyb", close=True)


@pytest.fixture
def program(read):
    """Return a right program, to break."""

    def made(draw, **options):
        route = cutroute.route(read(draw, **options), method="heuristic")
        assert route.verified.findings == []
        return route.program

    return made


def with_path(program, **changes):
    return replace(program, path=replace(program.path, **changes))


def with_strokes(program, strokes, order=None):
    """Return a program with other strokes, which stand for the old ones in some order."""
    order, paths = np.arange(len(strokes)) if order is None else np.array(order), Paths(strokes)
    ends = np.append(program.path.moves.starts[0], paths.ends), np.append(paths.starts, program.path.moves.ends[-1])
    moves = Paths(list(sg.make(*ends)[:, None]))
    columns = {name: getattr(program.path, name)[order] for name in ("cut", "place", "has_lead", "hole_sizes")}
    return with_path(program, strokes=paths, moves=moves, **columns)


def verify(program):
    return finish(program.setup.nest, program.path, program.setup.options, None).verified


def found(program):
    return {finding.code for finding in verify(program).findings}


def test_a_right_program_has_no_findings(read):
    route = cutroute.route(read(lambda space: (plate(space), plate(space, 120))), **PLASMA)
    assert (route.verified.parts, route.verified.findings, route.questions) == (2, [], [])


@pytest.mark.parametrize(("kerf", "code"), [(1.3, "part-bitten"), (0.86, "edge-uncut")])
def test_a_part_of_the_wrong_size_is_found(program, kerf, code):
    right = program(plate, kerf=1)
    verified = verify(claiming(right, kerf=kerf))
    assert (verified.parts, {finding.code for finding in verified.findings}) == (0, {code})


def test_a_lead_through_a_part_is_found_at_its_place(program):
    right = program(plate, kerf=1, pierce="start")
    outline = np.vstack([through(np.array([8 + 8j, right.path.strokes.starts[1]])), right.path.strokes[1]])
    (finding,) = verify(with_strokes(right, [right.path.strokes[0], outline])).findings
    assert (finding.code, abs(finding.at - (4 + 4j)) < 2) == ("part-bitten", True)


def test_a_missing_hole_is_found(program):
    right = program(plate, kerf=1)
    assert found(with_strokes(right, [right.path.strokes[1]], [1])) == {"edge-uncut"}


def test_an_outline_that_stops_short_is_found(program):
    right = program(plate, kerf=1)
    short = stretch(right.path.strokes[1], 0, right.path.strokes.lengths[1] - 3)
    assert found(with_strokes(right, [right.path.strokes[0], short])) == {"edge-uncut", "part-not-free"}


@pytest.mark.parametrize("tabs", [0, 2])
def test_parts_that_stay_joined_at_a_fillet_are_found(read, monkeypatch, tabs):
    assert cutroute.route(read(rounded_pair), kerf=0.2, tabs=tabs, accept="kerf-shared-edge").questions == []
    monkeypatch.setattr("cutroute.toolpath.wedges.Wedges.run_on", lambda _, path: path)
    verified = cutroute.route(read(rounded_pair), kerf=0.2, tabs=tabs).verified
    assert (verified.parts, "parts-joined" in {finding.code for finding in verified.findings}) == (0, True)


def test_a_tab_that_hangs_on_nothing_is_found(program):
    right = program(plate, kerf=1, tabs=2)
    ring = through(np.array([-9 - 9j, 109 - 9j, 109 + 69j, -9 + 69j, -9 - 9j]))
    assert found(with_strokes(right, [*right.path.strokes, ring], [0, 1, 1])) == {"no-tab", "wrong-setting"}


def test_a_tab_that_is_too_thin_is_found(program):
    right = program(plate, kerf=1, tabs=1)
    assert found(claiming(right, tabs=1.4)) == {"no-tab"}


def test_a_tab_that_points_off_the_sheet_is_avoided_and_found(read, monkeypatch):
    nest = read(lambda space: (box(space, 0, 0, 300, 200, layer="SHEET"), box(space, 0, 50, 40, 150)))
    assert cutroute.route(nest, tabs=2, start=(-10, 100)).verified.findings == []
    monkeypatch.setattr("cutroute.toolpath.skeleton.Skeleton._sheet", None)
    monkeypatch.setattr("cutroute.solvers.safety._RETRIES", 0)
    assert [finding.code for finding in cutroute.route(nest, tabs=2, start=(-10, 100)).verified.findings] == ["no-tab"]


@pytest.mark.parametrize("options", [{}, {"mark": "diameter:20"}])
def test_a_cut_or_a_mark_on_a_loose_part_is_found(program, options):
    right = program(plate, kerf=1, **options)
    assert found(with_strokes(right, list(right.path.strokes)[::-1], [1, 0])) == {"work-on-loose"}


def test_a_stroke_that_frees_a_plate_and_then_divides_it_is_found(program):
    right = program(grid(2, 1))
    stroke = through(np.array([40, 0, 30j, 80 + 30j, 80, 40, 40 + 30j]))
    assert found(with_strokes(right, [stroke], [0])) == {"work-on-loose"}


def test_a_pierce_on_loose_scrap_is_found(program):
    right = program(lambda space: (plate(space), box(space, 150, 0, 190, 40)), kerf=1, lead_in=4, start=(0, 0))
    ring = through(right.path.strokes.starts[-1] + 2.5 * np.array([1, 1j, -1, -1j, 1]))
    broken = with_strokes(right, [ring, *right.path.strokes], [0, 0, 1, 2])
    assert "pierce-on-loose" in found(with_path(broken, has_lead=np.array([False, True, True, True])))


def test_a_close_pierce_is_avoided_and_found(read):
    nest = read(lambda space: (box(space, 10, 10, 60, 60), box(space, 72, 10, 122, 60)))
    assert cutroute.route(nest, kerf=1.5, lead_in=5).verified.findings == []
    close = cutroute.route(nest, kerf=1.5, lead_in=5, pierce_gap=0).program
    assert (found(close), found(claiming(close, pierce_gap=3))) == (
        set(),
        {"close-pierce"},
    )


def test_idle_moves_over_loose_pieces_are_counted(program):
    right = program(lambda space: space.add_circle((0, 0), 10), kerf=1, start=(20, 0))
    across = Paths([right.path.moves[0], through(np.array([10.5, -20]))])
    assert (verify(right).crossings, verify(with_path(right, moves=across)).crossings) == ([], [1])


def test_what_the_kerf_spoils_stops_the_gcode(cli, dxf):
    path = dxf(lambda space: (plate(space), plate(space, 100.4), space.add_circle((70, 30), 0.3)))
    (report,) = cli("route", path, "--kerf", 1, "--machine", "grbl", "--feed=600", "--json").reports
    assert {finding["code"] for finding in report["verified"]["findings"]} == {"closer-than-kerf", "narrower-than-kerf"}
    assert (report["verified"]["parts"], len(report["questions"])) == (0, 2)


def overlapping(space):
    return box(space, 0, 0, 40, 40), box(space, 20, 20, 60, 60)


def test_a_spoiled_part_stops_the_gcode_until_it_is_answered(cli, dxf, tmp_path):
    command = "route", dxf(overlapping), "--confirm=0", "--machine", "grbl", "--feed=600", "--pierce", "start"
    stopped = cli(*command, "-o", "a.nc", "--json")
    question = stopped.reports[0]["questions"][0]
    assert (stopped.status, question["code"], (tmp_path / "a.nc").exists()) == (1, "part-bitten", False)
    assert question["answers"][-1]["options"] == ["--accept", "part-bitten"]
    assert cli(*command, "-o", "a.nc", *question["answers"][-2]["options"]).status == 0
    assert cli(*command, "-o", "a.nc", "--accept=part-bitten").status == 1
    assert cli(*command, "-o", "a.nc", "--accept=part-bitten,work-on-loose").status == 0
    shown = cli(*command, "-o", "a.json", "-o", "a.png")
    assert (shown.status, "cuts into a part" in shown.out, "2 questions" in shown.out) == (0, True, True)
    export = "export", "a.json", "--machine", "grbl", "--feed=600", "-o", "b.nc"
    assert (cli(*export).status, cli(*export, "--as-drawn").status) == (1, 0)


def test_python_stops_at_a_spoiled_part_too(read, tmp_path):
    route = cutroute.route(read(overlapping, confirm="0"), pierce="start")
    with pytest.raises(cutroute.QuestionError, match="already loose"):
        cutroute.save(route, tmp_path / "a.nc", machine="grbl", feed=600)
    assert isinstance(cutroute.answer(route.job.subject, route.questions[0].answers[-1]), cutroute.Nest)


def test_a_large_job_is_checked_only_with_a_machine(cli, dxf, monkeypatch):
    monkeypatch.setattr("cutroute.program.finish.MOST_CUTS_UNASKED", 1)
    command = "route", dxf(plate), "--json"
    assert cli(*command).reports[0]["verified"] is None
    assert cli(*command, "--machine", "grbl", "--feed=600").reports[0]["verified"] == {"parts": 1, "findings": []}


def judgement(route, parts, tmp_path):
    cutroute.save(route, tmp_path / "a.nc", origin="drawing", accept=["no-tab", "kerf-shared-edge"])
    options = route.job.options.tool
    return judged((tmp_path / "a.nc").read_text(), route.job.geometry.start, parts, options.kerf, options.tabs)


def test_of_nine_close_discs_only_the_middle_one_drops(read, tmp_path):
    route = cutroute.route(read(discs(3)), tabs=2, avoid_loose=True, **PLASMA)
    parts = [shapely.Point(42 * x, 42 * y).buffer(20, 64) for x, y in product(range(3), repeat=2)]
    assert judgement(route, parts, tmp_path) == ({"no-tab": {4}}, 0)
    assert (route.verified.parts, codes(route).count("no-tab"), route.crossings) == (8, 1, 0)


def divided(space):
    box(space, 0, 0, 120, 90)
    for k in (1, 2):
        space.add_line((40 * k, 0), (40 * k, 90))
        space.add_line((0, 30 * k), (120, 30 * k))


@pytest.mark.parametrize("draw", [grid(3, 3), divided])
def test_each_outer_part_of_a_grid_gets_a_tab_of_its_own(read, tmp_path, draw):
    route = cutroute.route(read(draw, confirm="*"), tabs=2, method="heuristic", **PLASMA)
    parts = [shapely.box(40 * x, 30 * y, 40 * x + 40, 30 * y + 30) for x, y in product(range(3), repeat=2)]
    assert judgement(route, parts, tmp_path).faults == {"no-tab": {4}}


def test_a_shared_edge_is_pierced_in_scrap_or_begun_in_an_open_kerf(read, tmp_path):
    route = cutroute.route(read(grid(3, 3)), method="heuristic", **PLASMA)
    cutroute.save(route, tmp_path / "a.nc", origin="drawing", accept=["no-tab", "kerf-shared-edge"])
    strokes = traced((tmp_path / "a.nc").read_text(), 0j)[1]
    for k, pierce in enumerate(shapely.get_point(strokes, 0)):
        assert pierce.distance(shapely.box(0, 0, 120, 90)) > 1.7 or shapely.distance(strokes[:k], pierce).min() < 0.8


def test_a_bound_on_shared_edges_holds_for_every_order_and_names_its_scope(cli, dxf, tmp_path):
    command = "route", dxf(grid(2, 2)), "--machine", "grbl", "--feed=600", "-o", "a.nc"
    (report,) = cli(*command, "--json", "-o", "a.json").reports
    strokes = traced(text := (tmp_path / "a.nc").read_text(), 0j)[1]
    ways = [[(s.coords[0], s.coords[-1]), (s.coords[-1], s.coords[0])] for s in strokes]
    routes = (
        np.array([(0, 0), *np.reshape(chosen, (-1, 2)), (0, 0)])
        for order in permutations(ways)
        for chosen in product(*order)
    )
    shortest = min(np.hypot(*(points[1::2] - points[::2]).T).sum() for points in routes)
    assert report["certificate"]["lower_bound"] <= shortest <= report["idle"] + 1e-6 < 140.1
    assert (report["certificate"]["scope"], "along these paths" in cli(*command).out) == ("paths", True)
    (tmp_path / "report.json").write_text(json.dumps(report))
    for saved in ("a.json", "report.json"):
        cli("export", saved, "--machine", "grbl", "--feed=600", "-o", "b.nc")
        assert (tmp_path / "b.nc").read_text() == text


def test_the_scope_is_narrow_only_where_paths_were_chosen(read):
    def dumbbell(space):
        box(space, 0, 0, 100, 60)
        hole = shapely.box(10, 10, 30, 30) | shapely.box(20, 19.5, 70, 20.5) | shapely.box(60, 10, 80, 30)
        space.add_lwpolyline(hole.exterior.coords[:-1], close=True)

    assert [cutroute.route(read(dumbbell), kerf=kerf).certificate.scope for kerf in (0.2, 2)] == ["all", "paths"]


def test_a_bound_above_the_route_is_dropped_and_reported(read, monkeypatch, internal_faults):
    run = drawing_search.Routing.run

    def too_high(self):
        stops, outcome = run(self)
        return stops, outcome.with_bound(Bound(1.01 * outcome.bound(Scope.ANY_PIERCE), Scope.ANY_PIERCE))

    monkeypatch.setattr(drawing_search.Routing, "run", too_high)
    route = cutroute.route(read(discs(2)))
    assert (route.certificate, route.proof.status, codes(route)) == (None, "none", ["internal-fault"])
    assert len(internal_faults) == 1
    internal_faults.clear()


@pytest.mark.parametrize(("seed", "verdict"), list(enumerate(VERDICTS)))
def test_the_check_agrees_with_a_judge_of_the_gcode(seed, verdict, tmp_path):
    result, why = outcome(seed, tmp_path)
    assert result == verdict, why


@pytest.mark.parametrize("seed", range(3))
def test_specks_that_cross_each_other_are_each_cut_once(read, seed):
    chance = random.Random(seed)

    def draw(space):
        space.add_lwpolyline([(0, 0), (20, 0), (20, 20), (0, 20)], close=True)
        for _ in range(12):
            space.add_circle(
                (20 + chance.uniform(0, 0.002), 10 + chance.uniform(0, 0.002)), chance.uniform(0.001, 0.04)
            )

    nest = read(draw, tolerance=0.0001)
    assert sorted(cutroute.route(nest, time=0.3).order) == list(range(len(nest.cuts)))

"""Routes of drawings, through the Python interface."""

import math
from itertools import groupby

import networkx as nx
import numpy as np
import pytest
import shapely
from sketches import SAMPLES, SMALL, assert_valid, box, codes, holes, plate

import cutroute
from cutroute.solvers import budget, compile_cache


def pierces(route):
    return [visit.pierce for visit in route.cuts]


def assert_on_contours(route, nest):
    lines = nest.paths.lines(1e-4)[route.order]
    assert shapely.distance(lines, shapely.points(pierces(route))).max() < 1e-3


@pytest.mark.parametrize("end", ["home", "free", (500, 20), (330, 100)])
def test_all_methods_agree_and_report_the_true_idle(brackets, end):
    routes = [cutroute.route(brackets, method=method, end=end, spacing=40) for method in ("dp", "auto", "heuristic")]
    for route in routes:
        assert_valid(route, brackets)
        assert_on_contours(route, brackets)
        stops = [(0, 0), *pierces(route), *{"home": [(0, 0)], "free": []}.get(end, [end])]
        assert route.idle == pytest.approx(sum(map(math.dist, stops, stops[1:])))
        assert route.idle <= route.proof.idle == pytest.approx(routes[0].proof.idle, rel=1e-6)
    assert [route.proof.status for route in routes] == ["optimal", "optimal", "none"]


def test_a_proof_beyond_the_full_dp(read):
    chance = np.random.default_rng(0)
    nest = read(lambda space: [space.add_circle(centre, 2) for centre in chance.random((36, 2)) * 1000])
    assert not cutroute.check(nest, pierce="start").dp.feasible
    route = cutroute.route(nest, pierce="start")
    assert (route.method, route.proof.status, route.proof.scope) == ("bounded-dp", "optimal", "all")


def test_pierces_slide_to_the_true_nearest_point(read):
    route = cutroute.route(read(lambda space: space.add_circle((30, 40), 10)), start=(0, 0), spacing=30)
    assert route.idle == pytest.approx(80, abs=1e-3)
    assert (route.proof.scope, route.proof.idle > 80.1) == ("candidates", True)


def test_an_outline_is_pierced_on_the_way_out(read):
    assert cutroute.route(read(plate), start=(30, -50)).idle == pytest.approx(2 * 70, abs=1e-3)


def test_an_end_inside_the_outline_needs_a_detour(read):
    route = cutroute.route(read(plate), start=(30, -50), end=(30, 30))
    assert route.idle == pytest.approx(70 + 20 + 30, abs=1e-3)


@pytest.mark.parametrize(("pierce", "point"), [("any", (100, 40)), ("corners", (100, 60)), ("start", (0, 0))])
def test_pierce_options(read, pierce, point):
    route = cutroute.route(read(lambda space: box(space, 0, 0, 100, 60)), start=(120, 40), pierce=pierce)
    assert pierces(route) == [pytest.approx(point, abs=0.05)]


def test_points_on_the_pierce_layer_are_the_only_entries(read):
    def draw(space):
        plate(space)
        for point in (70, 60), (100, 10), (300, 300):
            space.add_point(point, dxfattribs={"layer": "Pierce"})

    route = cutroute.route(read(draw, pierce_layer="PIERCE"), start=(120, 0), pierce="start")
    assert pierces(route) == [(40, 30), (100, 10)]
    assert codes(route) == ["stray-pierce"]


def test_open_paths_are_cut_in_the_better_direction(read):
    nest = read(lambda space: [space.add_line((0, y), (100, y)) for y in (0, 10, 20, 30)])
    route = cutroute.route(nest, end="free")
    assert (route.idle, pierces(route)) == (30, [(0, 0), (100, 10), (0, 20), (100, 30)])


def two_layers(space):
    for x in (0, 200):
        box(space, x, 0, x + 100, 60, layer="OUT")
        space.add_circle((x + 30, 30), 10, dxfattribs={"layer": "IN"})
        space.add_line((x + 60, 20), (x + 60, 40), dxfattribs={"layer": "ETCH"})


@pytest.mark.parametrize("method", ["dp", "heuristic"])
@pytest.mark.parametrize(
    "options",
    [{"layer_order": "etch,in,out"}, {"layer_order": "ETCH,*,OUT"}, {"mark": "ETCH", "layer_order": "IN,OUT"}],
)
def test_layer_order(read, method, options):
    nest = read(two_layers, **options)
    layers = [nest.cuts[cut].layer for cut in cutroute.route(nest, method=method).order]
    assert layers == ["ETCH", "ETCH", "IN", "IN", "OUT", "OUT"]
    assert cutroute.check(nest).lists == 10


def test_a_layer_order_against_the_nesting_shows_where(read):
    with pytest.raises(cutroute.CycleError, match=r"layer 'OUT' at \(0, 0\)"):
        cutroute.check(read(two_layers), layer_order="OUT,IN")


def assert_parts_in_one_piece(route, nest):
    parts = [nest.cuts[cut].parent if nest.cuts[cut].level % 2 else cut for cut in route.order]
    assert len(list(groupby(parts))) == len(set(parts))


def test_part_by_part(brackets):
    routes = [cutroute.route(brackets, part_by_part=True, method=method, spacing=40) for method in ("dp", "heuristic")]
    for route in routes:
        assert_valid(route, brackets)
        assert_parts_in_one_piece(route, brackets)
    assert routes[0].proof.idle == pytest.approx(routes[1].proof.idle)
    assert cutroute.check(brackets, part_by_part=True).lists < cutroute.check(brackets).lists


@pytest.mark.parametrize("part_by_part", [False, True])
def test_a_sheet_of_many_parts(read, part_by_part):
    def draw(space):
        for k in range(250):
            plate(space, 110 * (k * 7 % 25), 70 * (k // 25))
            space.add_circle((110 * (k * 7 % 25) + 70, 70 * (k // 25) + 30), 5)

    nest = read(draw)
    route = cutroute.route(nest, part_by_part=part_by_part)
    assert_valid(route, nest)
    assert_on_contours(route, nest)
    assert route.idle < 250 * 120
    if part_by_part:
        assert_parts_in_one_piece(route, nest)


def test_a_perforated_panel_is_routed_near_its_optimum(read):
    nest = read(holes(40, 30))
    route = cutroute.route(nest, start=(-10, 0), end="free")
    assert_valid(route, nest)
    assert route.idle < 1.03 * 1200 * 10 + 100
    assert 0.9 * route.idle < route.certificate.lower_bound < route.idle


@pytest.mark.parametrize("draw", [holes(6, 6), holes(25, 25)])
def test_threads_do_not_change_the_route(read, draw):
    nest = read(draw)
    one, three = (cutroute.route(nest, threads=threads) for threads in (1, 3))
    assert (one.cuts, one.proof) == (three.cuts, three.proof)


def test_a_good_drawn_order_survives_the_shortest_search(tmp_path):
    route = cutroute.route(cutroute.read(SAMPLES / "full_sheet.dxf"), method="heuristic", time=1)
    cutroute.save(route, tmp_path / "ordered.dxf")
    again = cutroute.route(cutroute.read(tmp_path / "ordered.dxf"), time=0.001)
    assert again.as_drawn_valid
    assert again.idle <= again.idle_as_drawn


def test_misuse_raises_the_librarys_own_error(brackets, tmp_path):
    for misuse in (
        lambda: cutroute.save(brackets, tmp_path / "a.png"),
        lambda: cutroute.route("a.dxf"),
        lambda: cutroute.route(brackets, part_by_part="false"),
        lambda: cutroute.route(brackets, speed=3),
        lambda: cutroute.held_karp_operations(0),
    ):
        with pytest.raises(cutroute.OptionError):
            misuse()


@pytest.mark.parametrize("method", ["dp", "heuristic"])
def test_a_graph_with_asymmetric_costs(method):
    graph = nx.DiGraph([("a", "b"), ("a", "c")])
    costs = [[0, 1, 5, 9], [9, 0, 7, 1], [9, 1, 0, 9], [2, 0, 0, 0]]
    route = cutroute.route(graph, costs, method=method)
    assert (route.order, route.idle) == (["a", "c", "b"], 2 + 5 + 1 + 1)


@pytest.mark.parametrize("costs", [None, [[1]], [[0, -1], [1, 0]], [[0, math.nan], [1, 0]], "far"])
def test_bad_costs_are_refused(costs):
    with pytest.raises(cutroute.InputError, match="cost"):
        cutroute.route(nx.DiGraph([(0, 1)]), costs)


def test_a_graph_warns_of_the_options_that_it_has_always_accepted():
    import networkx as nx

    graph, costs = nx.DiGraph([(0, 1)]), [[0, 1], [1, 0]]
    route = cutroute.route(graph, costs, avoid_loose=True, pierce="start", skip="A", seed=1)
    assert [notice.message.split()[0] for notice in route.warnings] == ["--skip", "--pierce", "--avoid-loose"]
    with pytest.raises(cutroute.OptionError, match="--kerf needs a drawing"):
        cutroute.route(graph, costs, kerf=1)


def test_the_time_counts_what_came_before_the_search_and_an_overrun_is_told(cli, monkeypatch):
    job = cutroute.check(cutroute.read(SMALL), time=10).job
    assert [budget.seconds_to_solve(job, spent) for spent in (4, 60)] == pytest.approx([6, 2.5], abs=0.01)
    assert [len(budget.overrun(job, seconds)) for seconds in (9, 11)] == [0, 1]
    monkeypatch.setattr(budget, "_NOTICED", 0)
    result = cli("route", SMALL, "--time", 0.001, "--json")
    assert ("[over-time]" in result.err, result.reports[0]["warnings"][-1]["code"]) == (True, "over-time")


def test_a_job_loads_only_the_kernels_that_it_can_use(brackets):
    def groups(**options):
        return {group.__name__ for group in compile_cache._groups_for(cutroute.check(brackets, **options).job)}

    assert groups() == {"_searches", "_forest_dp", "_ascent", "_proofs", "_cells"}
    assert groups(method="heuristic", avoid_loose=True) == {"_searches", "_forest_dp", "_detours"}

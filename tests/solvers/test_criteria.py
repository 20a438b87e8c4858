"""Other criteria and the rule of firm finishes, held against brute force."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
import shapely
from burning import traced
from shapely.ops import substring
from sketches import SMALL, box

import cutroute


def crowded(cost, origin, target, left):
    return np.inf if left.sum() == 2 and target == 1 else cost * (1 + left.sum()) - origin % 3


def in_python(cost, origin, target, left):
    return crowded(cost, origin, target, left)


def random_problem(seed, cuts=5, density=0.25):
    chance, rng = random.Random(seed), np.random.default_rng(seed)
    graph, order = nx.empty_graph(cuts, nx.DiGraph), chance.sample(range(cuts), cuts)
    graph.add_edges_from(pair for pair in itertools.combinations(order, 2) if chance.random() < density)
    points = rng.integers(1, 3, cuts)
    costs = rng.integers(1, 50, [points.sum() + 1] * 2).astype(float)
    costs[rng.random(costs.shape) < 0.2 * (seed % 2)] = np.inf
    return graph, costs, points


def value(rows, costs, points, objective, step):
    left, moves, owner = np.ones(len(points), bool), [], np.repeat(range(len(points)), points)
    for origin, target in itertools.pairwise([len(owner), *rows, len(owner)]):
        cost = costs[origin, target]
        moves.append(step(cost, origin, target, left) if step and cost < np.inf else cost)
        left[owner[target : target + 1]] = False
    return max(moves) if objective == "bottleneck" else sum(moves)


@pytest.mark.parametrize("objective", ["sum", "bottleneck"])
@pytest.mark.parametrize(("step", "seeds"), [(None, 12), (in_python, 12), (crowded, 2)])
def test_each_criterion_agrees_with_brute_force(objective, step, seeds):
    for seed in range(seeds):
        graph, costs, points = random_problem(seed)
        rows = np.split(np.arange(points.sum()), np.cumsum(points)[:-1])
        tours = (t for order in nx.all_topological_sorts(graph) for t in itertools.product(*(rows[c] for c in order)))
        best = min(value(tour, costs, points, objective, step) for tour in tours)
        route = cutroute.route(graph, costs, points, objective=objective, step=step)
        assert (route.value, route.proof.status) == (best, "optimal")
        assert value([cut.row for cut in route.cuts], costs, points, objective, step) == best
        assert all(route.order.index(a) < route.order.index(b) for a, b in graph.edges)


def test_the_search_is_near_the_full_dp_and_claims_no_bound():
    ratios = []
    for seed in range(4):
        problem = random_problem(seed, 18, 0.15)
        best, found = (cutroute.route(*problem, step=crowded, method=method) for method in ("dp", "heuristic"))
        ratios.append(found.value / best.value)
    assert 1 <= np.mean(ratios) <= 1.005
    large = cutroute.route(*random_problem(0, 60, 0.01), objective="bottleneck", time=0.5)
    assert (large.proof.status, large.proof.lower_bound, large.certificate) == ("none", None, None)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: math.nan, "NaN"),
        (lambda *_: math.inf, "forbidden"),
        (lambda: 1, "TypeError"),
    ],
)
def test_a_bad_step_gets_a_clear_error(step, words):
    with pytest.raises(cutroute.InputError, match=words):
        cutroute.route(*random_problem(0), step=step)


def test_a_forecast_counts_the_transitions_and_times_the_function():
    graph, costs, points = random_problem(0, 14, 0.05)
    plain, slow = (cutroute.check(graph, costs, points, step=step) for step in (None, in_python))
    assert (plain.transitions == slow.transitions > plain.states, slow.dp.seconds > plain.dp.seconds) == (True, True)
    assert cutroute.plot(plain).get_xlabel() == "cuts left"


def test_a_route_with_points_and_a_value_is_saved_whole(tmp_path):
    route = cutroute.route(*random_problem(1), objective="bottleneck")
    cutroute.save(route, tmp_path / "a.json")
    again = cutroute.load(tmp_path / "a.json")
    assert (again.cuts, again.value, again.idle) == (route.cuts, route.value, route.idle)


@pytest.mark.parametrize("more", [(), ("--part-by-part",), ("--kerf=1", "--lead-in=2")])
def test_the_bottleneck_on_the_command_line(cli, tmp_path, more):
    common = (
        "route",
        SMALL,
        "--spacing=80",
        "--machine=linuxcnc",
        "--feed=600",
        "--kerf=0",
        "--no-avoid-loose",
        *more,
        "--json",
    )
    longest = []
    for objective in "sum", "bottleneck":
        (report,) = cli(*common, "--objective", objective, "-o", "a.ngc").reports
        moves = traced((tmp_path / "a.ngc").read_text(), complex(*report["start"]))[0]
        longest.append(max(move.length for move in moves))
    assert (report["value"], report["proof"]["status"]) == (pytest.approx(longest[1], abs=0.001), "optimal")
    assert (report["certificate"], report["verified"]["findings"]) == (None, [])


def test_a_model_and_its_file_have_the_nests_optimum(tmp_path):
    nest, options = cutroute.read(SMALL), {"pierce": "corners", "spacing": 1000, "pairs": [(2, 3)]}
    model = cutroute.model(nest, **options | {"pierce": "start"})
    cutroute.save(model, tmp_path / "a.pcglns")
    routes = [
        cutroute.route(nest, **options | {"pierce": "start"}),
        cutroute.route(model.graph, model.costs, model.points),
    ]
    assert [route.order.index(2) < route.order.index(3) for route in routes] == [True, True]
    assert [route.idle for route in routes] == pytest.approx(
        [cutroute.route(cutroute.read(tmp_path / "a.pcglns")).idle] * 2
    )
    with pytest.raises(cutroute.CycleError):
        cutroute.route(nest, pairs=[(0, 3)])


def voids(laps, sheet):
    """Return the share of void beside the end of each closed path, when they are cut in this order."""
    for lap in laps:
        part = shapely.Polygon(lap).buffer(0)
        support = substring(lap, max(lap.length - 100, 0), lap.length).buffer(25) - part
        yield (support - sheet).area / support.area
        sheet -= part


def tight_sheet(seed):
    chance = random.Random(seed)
    corners = [(chance.uniform(3, 9) + 110 * (k % 2), chance.uniform(3, 9) + 90 * (k // 2)) for k in range(4)]
    parts = [(x, y, x + chance.uniform(85, 100), y + chance.uniform(65, 80)) for x, y in corners]

    def draw(space):
        box(space, 0, 0, 240, 205, layer="SHEET")
        for part in parts:
            box(space, *part)

    return draw, parts


@pytest.mark.parametrize("seed", range(4))
def test_firm_finishes_agree_with_brute_force(read, tmp_path, seed):
    (draw, parts), sheet = tight_sheet(seed), shapely.box(0, 0, 240, 205)
    rings = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in parts]
    laps = [[shapely.LineString([*ring[k:], *ring[: k + 1]]) for k in range(4)] for ring in rings]
    shares = {
        (cut, k, frozenset(gone)): [*voids([*(laps[other][0] for other in gone), laps[cut][k]], sheet)][-1]
        for cut in range(4)
        for k in range(4)
        for size in range(4)
        for gone in itertools.combinations({0, 1, 2, 3} - {cut}, size)
    }

    def score(order, corners, limit):
        points = [(0, 0), *(rings[cut][k] for cut, k in zip(order, corners, strict=True)), (0, 0)]
        weak = sum(shares[cut, corners[i], frozenset(order[:i])] > limit for i, cut in enumerate(order))
        return weak, round(sum(itertools.starmap(math.dist, itertools.pairwise(points))), 3)

    routes = list(itertools.product(itertools.permutations(range(4)), itertools.product(range(4), repeat=4)))
    lenient, strict = (min(score(*route, limit) for route in routes) for limit in (0.25, 0.22))
    route = cutroute.route(read(draw), pierce="corners", firm_finish=True)
    corners = [min(range(4), key=lambda k, cut=cut: math.dist(rings[cut.contour][k], cut.pierce)) for cut in route.cuts]
    assert lenient <= score(route.order, corners, 0.25) <= strict


@pytest.mark.parametrize("more", [(), ("--kerf=1", "--lead-in=2", "--avoid-loose"), ("--tabs=2", "--time=1")])
def test_a_profile_turns_firm_finishes_on_and_a_saved_route_keeps_them(cli, dxf, tmp_path, more):
    (tmp_path / "m.toml").write_text('version = 2\nbase = "linuxcnc"\nfirm_finish = true\n')
    drawing, counts = dxf(tight_sheet(1)[0]), []
    kerf = "--kerf=1" if "--kerf=1" in more else "--kerf=0"
    for machine in "linuxcnc", "m.toml":
        (report,) = cli("route", drawing, "--machine", machine, *more, "-o", "a.json", "--json").reports
        (again,) = cli("export", "a.json", "--machine", machine, "--feed=600", kerf, "-o", "a.ngc", "--json").reports
        counts.append(
            sum(v > 0.27 for v in voids(traced((tmp_path / "a.ngc").read_text(), 0j)[1], shapely.box(0, 0, 240, 205)))
        )
    assert counts[0] > counts[1] == report["weak_finishes"] == again["weak_finishes"] == 0
    assert report["certificate"]["lower_bound"] <= report["idle"]

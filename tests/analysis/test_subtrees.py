"""Each contour's own count, and the promises that the analysis makes."""

from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sketches import SAMPLES, plate

import cutroute

PAPER = SAMPLES / "paper_example.dxf"


@settings(max_examples=60)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=9))
def test_every_contours_count_equals_an_enumeration(steps):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(steps)))
    graph.add_edges_from((cut, cut + step) for cut, step in enumerate(steps) if 0 < step < len(steps) - cut)
    for cut, lists in enumerate(cutroute.check(graph).subtree_lists):
        own = graph.subgraph({cut} | nx.ancestors(graph, cut))
        subsets = ({node for k, node in enumerate(own) if bits >> k & 1} for bits in range(2 ** len(own)))
        assert lists == sum(all(later in left for earlier, later in own.edges if earlier in left) for left in subsets)


def test_only_a_forest_has_such_counts():
    assert cutroute.check(nx.DiGraph([(0, 1), (0, 2)])).subtree_lists is None


def test_the_papers_count_can_be_followed(cli):
    out, (report,) = cli("check", PAPER).out, cli("check", PAPER, "--json").reports
    assert {"92", "13", "7"} <= set(report["subtree_lists"])
    assert ("1 + 7 × 13 = 92" in out or "1 + 13 × 7 = 92" in out) and "of 1,024" in out


def test_like_subtrees_are_grouped(cli, dxf):
    out = cli("check", dxf(lambda space: [plate(space, 120 * k) for k in range(12)])).out
    assert ("12 × part: 1 + 2 = 3 each" in out, "3^12 = 531,441" in out) == (True, True)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([10**3, 10**10, 10**14, 10**15 - 99]), st.booleans())
def test_optimal_is_exact_on_whole_numbers(seed, large, is_a_column):
    chance = np.random.default_rng(seed)
    costs = chance.integers(1, 100, (7, 7))
    costs += large * (np.arange(7) == 3 if is_a_column else chance.integers(0, 2, (7, 7)))
    route = cutroute.route(nx.empty_graph(6, nx.DiGraph), costs)

    def length(order):
        return sum(int(costs[move]) for move in pairwise([6, *order, 6]))

    assert (route.proof.status, length(route.order)) == ("optimal", min(map(length, permutations(range(6)))))


@pytest.mark.parametrize("objective", ["sum", "bottleneck"])
def test_feasible_is_a_promise_even_at_the_least_budget(objective):
    graph, costs = nx.empty_graph(16, nx.DiGraph), np.random.default_rng(1).uniform(1, 99, (17, 17))
    cutroute.route(graph, costs, method="heuristic")  # measures this machine
    options = {"objective": objective, "threads": 1}
    options["time"] = 1.05 * cutroute.check(graph, costs, **options).dp.seconds
    assert cutroute.check(graph, costs, **options).dp.feasible
    assert cutroute.route(graph, costs, **options).proof.status == "optimal"


def test_a_step_works_on_a_nest_with_the_rows_of_its_model(tmp_path):
    def tiring(cost, origin, target, left):
        return cost * (1 + left.sum() / 10) + origin / 7

    nest = cutroute.read(PAPER)
    model, route = cutroute.model(nest, pierce="start"), cutroute.route(nest, step=tiring, pierce="start")
    assert route.value == pytest.approx(cutroute.route(model.graph, model.costs, model.points, step=tiring).value)
    for name in "a.json", "a.png":
        cutroute.save(route, tmp_path / name)
    assert (route.proof.status, cutroute.load(tmp_path / "a.json").value) == ("optimal", route.value)


def test_an_instance_gives_its_graph(tmp_path):
    cutroute.save(cutroute.model(cutroute.read(PAPER), pierce="start"), tmp_path / "a.pcglns")
    graph = nx.transitive_reduction(cutroute.read(tmp_path / "a.pcglns").graph())
    assert {(one - 2, other - 2) for one, other in graph.edges} == set(cutroute.read(PAPER).graph().edges)


def test_a_vast_column_changes_no_order_among_many_cuts():
    graph, costs = nx.path_graph(12, nx.DiGraph), np.random.default_rng(0).integers(1, 100, (25, 25))
    graph.add_nodes_from(range(24))
    plain, dear = (cutroute.route(graph, costs + more * (np.arange(25) == 3), method="dp") for more in (0, 10**10))
    assert (dear.proof.status, dear.idle - 10**10) == ("optimal", plain.idle)

import math

import brute
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_jobs import STRUCTURES, random_precedence
from sketches import SAMPLES, SMALL, holes

import cutroute
from cutroute.analysis import speed
from cutroute.analysis.counts import count
from cutroute.problem.precedence import Precedence, as_pairs
from cutroute.solvers import compile_cache

JOBS = {"seed": st.integers(0, 10**6), "cuts": st.integers(1, 10), "structure": st.sampled_from(STRUCTURES)}


def graph_of(cuts, pairs):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(cuts))
    graph.add_edges_from(pairs)
    return graph


@settings(max_examples=400)
@given(**JOBS)
def test_counts_equal_enumeration(seed, cuts, structure):
    chance = np.random.default_rng(seed)
    precedence, widths = random_precedence(chance, cuts, structure), chance.integers(1, 6, cuts)
    found = count(precedence, widths)
    assert (found.lists, found.subproblems, found.states, found.layers) == brute.counts(precedence, widths)


@settings(max_examples=200)
@given(**JOBS)
def test_bounds_hold_the_true_counts(seed, cuts, structure):
    chance = np.random.default_rng(seed)
    precedence, widths = random_precedence(chance, cuts, structure), chance.integers(1, 6, cuts)
    found = count(precedence, widths, budget=0)
    for name, true in zip(("lists", "subproblems", "states"), brute.counts(precedence, widths), strict=False):
        low, high = found.bounds[name] if found.bounds else [getattr(found, name)] * 2
        assert low <= true <= high


@pytest.mark.parametrize(
    ("structure", "cuts", "pairs", "formula"),
    [
        ("no constraints", 7, [], 2**7),
        ("one pair", 7, [(0, 1)], 3 * 2**5),
        ("disjoint pairs", 8, [(0, 1), (2, 3), (4, 5)], 3**3 * 2**2),
        ("a chain", 7, [(0, 1), (1, 2), (2, 3)], (4 + 1) * 2**3),
        ("chains", 8, [(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)], (3 + 1) * (4 + 1) * 2),
        ("a tree", 6, [(0, 2), (1, 2), (2, 5), (3, 4), (4, 5)], (2 * 2 + 1) * 3 + 1),
        ("a forest", 7, [(0, 2), (1, 2), (3, 6), (4, 6), (5, 6)], (2**2 + 1) * (2**3 + 1)),
        ("general precedence", 6, [(0, 2), (0, 3), (1, 3), (4, 5)], 8 * 3),
    ],
)
def test_the_papers_formulas(structure, cuts, pairs, formula):
    found = cutroute.count(graph_of(cuts, pairs))
    assert found.lists == formula == brute.counts(Precedence(cuts, as_pairs(pairs)), [1] * cuts)[0]
    assert found.structure == structure


@pytest.mark.parametrize("cities", range(3, 10))
def test_held_karp_baseline(cities):
    others = cities - 1
    additions = sum(math.comb(others, size) * size * (size - 1) for size in range(others + 1)) + others
    assert cutroute.held_karp_operations(cities) == additions
    assert cutroute.count(graph_of(others, [])).subproblems == others * 2 ** (others - 1)


def test_the_papers_example(cli):
    nest = cutroute.read(SMALL)
    assert cutroute.check(nest).lists == 92 == brute.counts(Precedence(10, nest.pairs), [1] * 10)[0]
    assert "92 sets of cuts can be left to make, of 1,024" in cli("check", SMALL).out


def test_deep_and_wide_forests_need_no_recursion():
    assert cutroute.count(nx.path_graph(5000, nx.DiGraph)).lists == 5001
    wide = cutroute.count(graph_of(20_001, [(hole, 20_000) for hole in range(20_000)]))
    assert (wide.lists, wide.layers) == (2**20_000 + 1, None)


def test_a_cycle_is_named():
    with pytest.raises(cutroute.CycleError, match="a → b → c → a"):
        cutroute.count(nx.DiGraph(["ab", "bc", "ca", "cd"]))


def test_a_tangle_gets_labelled_bounds_and_a_sound_verdict():
    chance = np.random.default_rng(0)
    forecast = cutroute.check(graph_of(160, [(a, 80 + int(b)) for a in range(80) for b in chance.choice(80, 6)]))
    assert (forecast.lists, forecast.layers, forecast.dp.feasible) == (None, None, False)
    assert 2**80 <= forecast.bounds["lists"][0] < forecast.bounds["lists"][1] <= 2**160


def test_huge_counts_are_strings_in_scientific_form(cli, dxf):
    (report,) = cli("check", dxf(holes(60, 60, frame=False)), "--json").reports
    assert (report["lists"], report["layers"], report["dp"]["feasible"]) == ("5.105e1083", None, False)


@pytest.mark.parametrize(("limit", "binds"), [({"memory": "300M"}, "memory limit"), ({"time": 0.05}, "time limit")])
def test_advice_makes_the_program_fit(brackets, limit, binds):
    options = {"memory": "8G", "time": 600, "spacing": 0.5} | limit
    verdict = cutroute.check(brackets, **options).dp
    assert not verdict.feasible
    assert binds in verdict.reason
    for advice in verdict.advice:
        flag, value = advice.split()[-2:]
        assert cutroute.check(brackets, **options | {flag[2:]: value}).dp.feasible


def test_a_hopeless_program_is_refused_with_the_way_out(cli):
    checked = cli("check", SAMPLES / "full_sheet.dxf")
    assert checked.status == 0
    assert "would take too long" in checked.out
    assert "say how much shorter any route could be" in checked.out
    refused = cli("route", SAMPLES / "full_sheet.dxf", "--method", "dp")
    assert refused.status == 3
    assert "without --method dp" in refused.err


def test_no_bound_is_promised_where_none_is_tried(cli, tmp_path):
    rows = "\n".join(" ".join(["1"] * 403) for _ in range(403))
    head = "TYPE: SOP\nDIMENSION: 403\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION"
    (tmp_path / "large.sop").write_text(f"{head}\n403\n{rows}\nEOF\n")
    assert "a lower bound takes up to 400 cuts" in cli("check", "large.sop").out
    assert "not proved; a lower bound takes up to 400 cuts" in cli("route", "large.sop", "--time", 0.2).out


def test_one_route_corrects_a_speed_that_was_measured_under_load(monkeypatch, tmp_path):
    nest = cutroute.read(SMALL)
    monkeypatch.setattr(speed, "_file", lambda: tmp_path / "speed.json")
    forecasts = []
    for measured in 4000.0, 1000.0, 3000.0:
        monkeypatch.setattr(compile_cache, "_measured_slowness", lambda _, measured=measured: measured)
        compile_cache._keep_speed_true.cache_clear()
        cutroute.route(nest, method="heuristic")
        forecasts.append(cutroute.check(nest).dp.seconds)
    assert forecasts == pytest.approx([4 * forecasts[1], forecasts[1], forecasts[1]], rel=0.01)

import gc
import math
from dataclasses import replace

import check_tooled_bounds
import networkx as nx
import numpy as np
import pytest
from check_certificates import trial
from sketches import SAMPLES, box, holes

import cutroute
from cutroute.solvers import certification
from cutroute.solvers.certificate.cells import Cells
from cutroute.solvers.certificate.reduced import fully_reduced, reduced
from cutroute.solvers.certificate.tracks import tracks_of
from cutroute.solvers.cost_table import CostTable


@pytest.mark.parametrize("first", range(0, 12, 6))
def test_no_certificate_is_false(first):
    trials = [trial(seed) for seed in range(first, first + 6)]
    assert [result for result in trials if result.false] == []
    assert max(result.bounds["cells"] / result.best for result in trials) > 0.999


def test_no_certificate_on_20_to_30_cuts_is_above_the_full_dp():
    result = trial(0, is_large=True)
    assert (result.false, result.bounds["branches"] > 0.9 * result.best) == ([], True)


def test_no_certificate_of_a_tooled_job_is_above_exhaustive_search():
    trials = [check_tooled_bounds.trial(seed) for seed in range(10)]
    assert [result for result in trials if result.false] == []
    assert any(result.has_shared_edges for result in trials)
    assert max(result.bounds["whole"] / result.optimum for result in trials) > 0.99


def test_outlines_that_are_left_out_lower_the_bound_by_their_leads(brackets):
    job = cutroute.route(brackets, kerf=1, lead_in=4, method="heuristic").job
    assert reduced(job, 50, 4000).job is job
    part, allowance = fully_reduced(job)
    assert allowance == pytest.approx(4 * (job.problem.count - part.problem.count)) != 0


def test_outdated_cost_tables_are_freed_without_the_garbage_collector(brackets):
    cutroute.route(brackets, kerf=1, lead_in=4)  # compiling the kernels leaves cycles of its own
    gc.collect()
    gc.disable()
    try:
        before = [kept for kept in gc.get_objects() if type(kept) is CostTable]
        assert cutroute.route(brackets, kerf=1, lead_in=4).certificate
        assert sum(type(kept) is CostTable for kept in gc.get_objects()) == len(before)
    finally:
        gc.enable()


def test_keeping_off_loose_pieces_leaves_the_bound_of_the_bare_job(brackets):
    bare, safe = (cutroute.route(brackets, avoid_loose=avoids).certificate for avoids in (False, True))
    assert safe.lower_bound == pytest.approx(bare.lower_bound, rel=1e-3)


@pytest.mark.parametrize("depth", [1, 3])
def test_a_hole_that_is_narrower_than_the_kerf_harms_neither_the_order_nor_the_bound(read, depth):
    def draw(space):
        for k in range(depth):
            box(space, 10 + 10 * k, 10 + 10 * k, 110 - 10 * k, 110 - 10 * k)
        space.add_circle((15, 60), 0.4)
        if depth > 1:
            space.add_circle((60, 60), 5)

    route = cutroute.route(read(draw, sheet="none"), kerf=1.5, start=(0, 0), end="free", avoid_loose=True)
    assert (route.path.cut[-1], route.certificate.gap < 0.01) == (0, True)


def test_outlines_that_are_left_out_for_lack_of_memory_are_reported(brackets, monkeypatch):
    monkeypatch.setattr(certification, "cells_within", lambda _: 200)
    route = cutroute.route(brackets, kerf=1, lead_in=4, gap="1%")
    assert "memory-limited" in {notice.code for notice in route.warnings}


def test_the_bound_of_a_ring_of_discs_is_its_known_optimum(read):
    """From a start on one of them, the best route is the polygon through the discs' innermost points."""
    turns = np.exp(2j * np.pi * np.arange(9) / 9)
    nest = read(lambda space: [space.add_circle((z.real, z.imag), 20) for z in 100 * turns])
    route, optimum = cutroute.route(nest, start=(80, 0)), 9 * 160 * math.sin(math.pi / 9)
    assert optimum * (1 - 1.1e-4) <= route.certificate.lower_bound <= optimum
    assert route.certificate.gap == pytest.approx(route.idle / route.certificate.lower_bound - 1)


def test_fixed_points_have_the_proofs_bound_and_a_search_has_none(brackets, cli):
    fixed = cutroute.route(brackets, pierce="start")
    assert (fixed.proof.status, fixed.certificate.lower_bound) == ("optimal", fixed.proof.lower_bound)
    assert cutroute.route(brackets, method="heuristic").certificate is None
    assert "not proved; --method heuristic" in cli("route", SAMPLES / "brackets.dxf", "--method", "heuristic").out


def test_a_gap_ends_the_work_early(brackets):
    assert 1e-4 < cutroute.route(brackets, gap="5%", time=600).certificate.gap <= 0.05


def test_whole_costs_have_a_whole_bound():
    costs = np.random.default_rng(0).integers(1000, size=(61, 61))
    route = cutroute.route(nx.empty_graph(60, nx.DiGraph), costs, gap="20%")
    assert route.certificate.lower_bound % 1 == 0
    assert route.idle / 1.2 <= route.certificate.lower_bound <= route.idle


def test_a_large_grid_is_bounded_below_a_known_route(read):
    """A snake through the centres is 10 a hole."""
    route = cutroute.route(read(holes(24, 24, frame=False)), start=(0, 0))
    assert 0.85 * 5760 < route.certificate.lower_bound < route.idle <= 5760


def test_a_weak_bound_stays_in_the_json(cli, brackets):
    route = cutroute.route(brackets)
    cutroute.save(replace(route, certificate=replace(route.certificate, lower_bound=route.idle / 3, gap=2)), "a.json")
    assert "too weak\n  Note        --time 30 may tighten" in cli("export", "a.json", "-o", "b.json").out
    assert cutroute.load("b.json").certificate.gap == 2


def test_cells_that_are_parted_lie_on_one_side_each(brackets):
    cells = Cells.coarse(tracks_of(cutroute.check(brackets).job, 1e-3), 50)
    sides = np.random.default_rng(0).random(len(cells.marks)) < 0.5
    parted, like, new_sides = cells.parted(sides)
    halved, halves_of = parted.split(np.arange(len(like)))
    for finer, own in (parted, new_sides), (halved, new_sides[halves_of]):
        assert (own == own[finer._next])[finer._ends > finer.marks].all()
    assert np.array_equal(new_sides[np.searchsorted(like, np.arange(len(sides)))], sides)


def test_a_safe_route_along_shared_edges_is_near_its_bound(read):
    nest = read(lambda s: [box(s, 50 * x, 40 * y, 50 * x + 50, 40 * y + 40) for x in range(4) for y in range(3)])
    route = cutroute.route(nest, machine="grbl", feed=600)
    assert (route.questions, route.verified.parts, route.certificate.gap < 0.15) == ([], 12, True)

"""From an order to the operator's sheet: regular patterns, lists, stock and names."""

import random
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from sketches import box, plate

import cutroute
from cutroute.layouts.lattices import hull_of, lattices_of


@pytest.fixture
def rectangle(dxf):
    return lambda length, width, **more: dxf(lambda space: box(space, 0, 0, length, width), **more)


def least_gap(shapes):
    return min(one.distance(other) for k, one in enumerate(shapes) for other in shapes[:k])


def divided_sheet(chance, blocks):
    """Return the plates and counts of so many grids, and a sheet that they fill exactly, with gaps of 5."""
    rooms, plates = [complex(chance.randint(800, 1500), chance.randint(500, 900))], []
    stock = rooms[0].real + 5, rooms[0].imag + 5
    while len(rooms) < blocks:
        room, share = rooms.pop(chance.randrange(len(rooms))), chance.uniform(0.3, 0.7)
        cut = complex(round(share * room.real), 0) if chance.random() < 0.5 else complex(0, round(share * room.imag))
        rooms += [complex(cut.real or room.real, cut.imag or room.imag), room - cut]
    for room in rooms:
        columns, rows = chance.randint(1, 5), chance.randint(1, 4)
        size = room.real / columns - 5, room.imag / rows - 5
        plates.append((size[:: chance.choice([1, -1])], columns * rows))
    return plates, stock


@pytest.mark.parametrize("blocks", [1, 2, 3])
def test_a_sheet_of_grids_comes_back_on_one_sheet(rectangle, blocks):
    for seed in range(20):
        plates, stock = divided_sheet(random.Random(seed), blocks)
        packing = cutroute.layout({rectangle(*size): count for size, count in plates}, stock, part_gap=5, time=0.05)
        assert (len(packing.sheets), packing.fewest) == (1, 1), seed
        shapes = [one.metal for one in packing.placed[0].placed]
        assert len(shapes) == 1 or least_gap(shapes) > 5 - 1e-5


@pytest.mark.parametrize(
    ("shape", "room", "count"),
    [
        (shapely.Point(0, 0).buffer(25, 64), 365 + 144j, 20),
        (shapely.Polygon([(0, 0), (100, 0), (0, 100)]), 840 + 408j, 64),
        (shapely.Polygon([(7, 3), (97, 3), (72, 43), (32, 43)]), 85 + 300j, 8),
    ],
    ids=["staggered discs", "gussets head to tail", "trapezia upright"],
)
def test_every_pattern_keeps_its_gaps_and_the_best_beats_a_grid(shape, room, count):
    hull, counts = hull_of(shape), []
    for lattice in lattices_of(hull, (0, 90, 180, 270), 2, count):
        block = lattice.block(room, 1000)
        corners = block.turns[:, None] * hull + block.shifts[:, None]
        placed = shapely.polygons(np.stack([corners.real, corners.imag], 2)).tolist()
        assert all(shapely.box(1, 1, room.real - 1, room.imag - 1).buffer(1e-5).covers(placed))
        assert len(placed) < 2 or least_gap(placed) > 2 - 1e-3
        counts.append(len(placed))
    assert max(counts) >= count


@pytest.fixture
def order(cli, rectangle, tmp_path):
    """Lay out a list that names a.dxf and b.dxf."""
    rectangle(100, 60, name="a.dxf"), rectangle(40, 30, name="b.dxf")

    def run(rows, *options):
        (tmp_path / "order.csv").write_text(rows)
        return cli("layout", "order.csv", *(options or ["--stock=600x400"]), "--time=0.05", "--json")

    return run


@pytest.mark.parametrize("heading", ["Quote,File,Qty", "Quality;File;Order Qty", "Rev,Datei,Stückzahl"])
def test_the_quantity_is_found_by_a_whole_word(order, heading):
    rows = "7,a.dxf,2\n9,b.dxf,3\n".replace(",", ";" if ";" in heading else ",")
    assert order(f"{heading}\n{rows}").reports[0]["sheets"][0]["counts"] == {"a": 2, "b": 3}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("File,Qty,Qty spare\na.dxf,2,1\n", "may be Qty, Qty spare"),
        ("File,Thickness\na.dxf,3\n", "head its column Qty"),
        ("File,Hole count,Order\na.dxf,4,20\n", "head its column Qty"),
        ('a.dxf,2,"big\nb.dxf,3\n', "quotation mark"),
        ("a.dxf,2," + "x" * 200_000, "too long"),
    ],
    ids=["two", "none", "another count", "open quote", "long cell"],
)
def test_an_ambiguous_list_is_refused(order, rows, words):
    result = order(rows)
    assert (result.status, words in result.err) == (2, True)


def test_each_material_and_thickness_has_a_layout_of_its_own(order, tmp_path):
    rows = "File,Qty,Material,Thickness\na.dxf,2,Steel,3 mm\nb.dxf,3,steel,10\nb.dxf,1,STEEL,3.0\n"
    assert "{material}" in order(rows, "--stock=600x400", "-o", "n.dxf").err
    assert "say which" in order(rows, "--stock=600x400:1", "-o", "{material}.dxf").err
    reports = order(rows, "--stock=200x100:1@steel-10", "--stock=600x400", "-o", "{material}.dxf").reports
    assert [(one["material"], one["stock"], one["sheets"][0]["parts"]) for one in reports] == [
        ("steel-3", [600, 400], 3),
        ("steel-10", [200, 100], 3),
    ]
    assert len(cutroute.read(tmp_path / "steel-10.dxf").parts) == 3


def test_stock_is_used_in_order_and_nothing_is_written_if_it_runs_out(order, tmp_path):
    sheets = order("a.dxf,5", "--stock=50x50:1", "--stock=215x70:2", "--stock=600x400").reports[0]["sheets"]
    assert [(sheet["stock"], sheet["parts"]) for sheet in sheets] == [([215, 70], 2), ([215, 70], 2), ([600, 400], 1)]
    short = order("a.dxf,5", "--stock=215x70:2", "-o", "n.dxf")
    assert (short.status, "1 a left" in short.err, (tmp_path / "n.dxf").exists()) == (1, True, False)


def test_a_part_has_its_own_turns_and_unit(order, cli, rectangle):
    assert "fits no sheet" in order("File,Qty,Turns\na.dxf,1,none", "--stock=80x200").err
    assert order("File,Qty,Turns\na.dxf,1,90", "--stock=80x200", "--turns=none").status == 0
    assert order("File,Qty,Units\nb.dxf,1,cm").reports[0]["sheets"][0]["yield"] == pytest.approx(0.5)
    words = rectangle(4, 2, units=1), rectangle(40, 30, units=0), "--stock=200x100", "--units=mm", "--json"
    assert cli("layout", *words).reports[0]["sheets"][0]["yield"] == pytest.approx((8 * 25.4**2 + 1200) / 20_000)


def test_a_part_means_the_same_in_a_layout_as_alone(cli, dxf, rectangle, tmp_path):
    green = dxf(lambda space: (plate(space), space.add_circle((70, 30), 5, {"color": 3, "layer": "INNER"})))
    (tmp_path / "m.toml").write_text('version = 2\nbase = "grbl"\n[convention]\nmark = ["colour:green"]\n')
    cli("layout", green, "--stock=600x400", "-o", "n.dxf")
    assert "1 mark" in cli("check", "n.dxf", "--machine=m.toml").out
    words = "layout", rectangle(80, 40, units=1), "--stock=3000x1500", "-o", "n.dxf"
    assert "[part-too-large]" in cli(*words, "--machine=grbl").err
    assert (cli(*words).status, "[part-too-large]" in cli("check", "n.dxf", "--machine=grbl").err) == (0, True)


def test_a_mark_that_overshoots_its_part_keeps_its_gap(dxf):
    path = dxf(lambda space: (plate(space), space.add_line((50, 30), (130, 30), {"layer": "M"})))
    assert cutroute.layout({path: 2}, "600x70", mark="M", turns="none", time=0.05).sheets[0]["length"] > 269


def test_a_part_keeps_its_name_to_the_quote_and_the_operators_sheet(order, cli, rectangle, tmp_path):
    material = "[material.steel]\nfeed = 900\nthickness = 10\ndensity = 8000\nprice_per_kg = 1"
    (tmp_path / "m.toml").write_text(f'version = 2\nbase = "grbl"\n{material}\n')
    (laid,) = order("a.dxf,2\nb.dxf,3", "--stock=600x200", "--crop", "-o", "n.dxf").reports
    command = "route", "n.dxf", "--machine=m.toml", "--material=steel", "--method=heuristic"
    (report,) = cli(*command, "-o", "n.nc", "-o", "n.json", "--setup=n.pdf", "--json").reports
    parts = {part["name"]: (part["count"], part["weight"]) for part in report["quote"]["parts"]}
    assert parts == {"a": (2, pytest.approx(0.96)), "b": (3, pytest.approx(0.288))}
    assert sum(part["cost"] for part in report["quote"]["parts"]) == pytest.approx(laid["crop"] * 200 * 8e-5)
    assert (report["cuts"][-1]["layer"], report["verified"]["parts"]) == ("CROP", 5)
    assert (cli("export", "n.json", "--setup=m.pdf").status, Path("n.pdf").read_bytes()[:4]) == (0, b"%PDF")
    assert "part-changed" not in cli(*command).err
    shutil.copy(rectangle(41, 30), "b.dxf")
    assert "b.dxf has changed" in cli(*command).err


def test_holes_can_be_left_empty(cli, dxf, rectangle):
    words = (
        "layout",
        dxf(lambda s: (box(s, 0, 0, 200, 200), box(s, 20, 20, 180, 180))),
        rectangle(60, 60),
        "--stock=600x220",
    )
    cli(*words, "--time=0.05", "-o", "n.dxf")
    assert "--empty-holes" in cli("route", "n.dxf", "--tabs=2", "--method=heuristic").err
    assert cli(*words, "--time=0.05", "--empty-holes", "--json").reports[0]["sheets"][0]["length"] > 260


def test_small_parts_are_kept_to_go_beside_large_ones(rectangle):
    assert len(cutroute.layout({rectangle(700, 380): 40, rectangle(240, 380): 40}, "1000x400").sheets) == 40

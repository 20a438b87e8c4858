"""Draw the sheets in dxf_samples/, and those that `cutroute open` offers."""

import cmath
import math
import random
from collections.abc import Callable, Sequence
from pathlib import Path

import ezdxf
import ezdxf.path
import shapely
import shapely.affinity

Loop = list[tuple[complex, float]]  # vertices, each with the bulge of the segment that it begins
Part = list[Loop]  # the outline first


def circle(centre: complex, radius: float) -> Loop:
    return [(centre + radius, 1), (centre - radius, 1)]


def slot(a: complex, b: complex, radius: float) -> Loop:
    side = 1j * radius * (b - a) / abs(b - a)
    return [(a - side, 0), (b - side, 1), (b + side, 0), (a + side, 1)]


def rounded(corners: list[complex], radius: float) -> Loop:
    """Fillet each corner of a polygon."""
    loop: Loop = []
    for before, corner, after in zip([corners[-1], *corners[:-1]], corners, [*corners[1:], corners[0]], strict=True):
        arriving, leaving = (corner - before) / abs(corner - before), (after - corner) / abs(after - corner)
        turn = cmath.phase(leaving / arriving)
        setback = radius * math.tan(abs(turn) / 2)
        loop += [(corner - setback * arriving, math.tan(turn / 4)), (corner + setback * leaving, 0)]
    return loop


def rectangle(low: complex, high: complex) -> list[complex]:
    return [low, complex(high.real, low.imag), high, complex(low.real, high.imag)]


def moved(part: Part, to: complex, degrees: float = 0) -> Part:
    turn = cmath.rect(1, math.radians(degrees))
    return [[(to + turn * point, bulge) for point, bulge in loop] for loop in part]


def ring_of(count: int, radius: float) -> list[complex]:
    return [cmath.rect(radius, math.tau * (k + 0.5) / count) for k in range(count)]


def washer(radius: float = 20) -> Part:
    return [circle(0, radius), circle(0, 0.45 * radius)]


def bracket() -> Part:
    outline = rounded([0, 150, 150 + 45j, 45 + 45j, 45 + 120j, 120j], 8)
    return [outline, slot(85 + 22j, 125 + 22j, 7), circle(22 + 95j, 8)]


def gusset() -> Part:
    return [rounded([0, 120, 120 + 25j, 25 + 100j, 100j], 6), circle(35 + 32j, 15)]


def link() -> Part:
    return [slot(0, 130, 20), circle(0, 8), slot(80, 130, 7)]


def flange(radius: float = 80, bolts: int = 4) -> Part:
    """A washer is nested in the bore."""
    holes = [circle(centre, 6) for centre in ring_of(bolts, 0.78 * radius)]
    return [circle(0, radius), circle(0, 0.52 * radius), *holes, *washer(0.36 * radius)]


def gear(radius: float = 75, teeth: int = 22, windows: int = 3) -> Part:
    profile = [(0, radius - 11), (0.18, radius), (0.42, radius), (0.6, radius - 11)]
    outline = [(cmath.rect(reach, math.tau * (k + at) / teeth), 0.0) for k in range(teeth) for at, reach in profile]
    half_bore = math.tan((math.pi - cmath.phase(12 + 3.5j)) / 4)
    keyed_bore = [(12 + 3.5j, half_bore), (-12.5 + 0j, half_bore), (12 - 3.5j, 0), (16 - 3.5j, 0), (16 + 3.5j, 0)]
    slots = [slot(at * (1 - 0.3j), at * (1 + 0.3j), 7) for at in ring_of(windows, 0.52 * radius)]
    return [outline, keyed_bore, *slots]


def brackets() -> list[Part]:
    """Small enough for the full dynamic program."""
    return [
        moved(bracket(), 15 + 15j),
        moved(bracket(), 225 + 150j, 180),
        moved(flange(), 325 + 95j),
        moved(gear(), 100 + 235j),
        moved(gusset(), 200 + 190j),
        moved(washer(26), 365 + 270j),
    ]


def paper_example() -> list[Part]:
    """A plate with two windows: one holds a disc and a washer (7 lists), the other two discs and a washer (13)."""
    plate = [rounded(rectangle(0, 330 + 170j), 14), rounded(rectangle(20 + 20j, 140 + 150j), 10)]
    plate.append(rounded(rectangle(165 + 20j, 310 + 150j), 10))
    discs = [[circle(centre, 20)] for centre in (105 + 118j, 198 + 118j, 275 + 52j)]
    return [plate, *discs[:1], moved(washer(31), 62 + 60j), *discs[1:], moved(washer(27), 266 + 112j)]


def full_sheet(width: float, height: float) -> list[Part]:
    """Drop parts, large ones first, each in the leftmost free place."""
    makers: list[tuple[Callable[[], Part], int]] = [
        (lambda: flange(105, 6), 4), (lambda: gear(95, 28, 4), 4), (flange, 4), (gear, 4), (bracket, 14), (gusset, 10),
        (link, 12), (lambda: washer(28), 12),
    ]  # fmt: skip
    chance, free, parts = random.Random(7), shapely.box(8, 8, width - 8, height - 8), []
    for make in (make for make, copies in makers for _ in range(copies)):
        part = moved(make(), 0, chance.choice((0, 90, 180, 270)))
        shape = _footprint(part[0])
        shapely.prepare(free)
        for at in (complex(x, y) for x in range(10, int(width), 10) for y in range(10, int(height), 10)):
            placed = shapely.affinity.translate(shape, at.real, at.imag)
            if free.contains(placed):
                parts.append(moved(part, at))
                free = free.difference(placed.buffer(8))
                break
    chance.shuffle(parts)
    return parts


def _footprint(loop: Loop) -> shapely.Polygon:
    polyline = ezdxf.entities.LWPolyline()
    polyline.set_points([(point.real, point.imag, bulge) for point, bulge in loop], "xyb")
    polyline.closed = True
    return shapely.Polygon([(point.x, point.y) for point in ezdxf.path.make_path(polyline).flattening(0.5)])


def folded_trays() -> tuple[list[Part], list[tuple[complex, complex]]]:
    """Return two trays and some small parts, and the lines along which the trays are folded."""
    cross = [
        40,
        200,
        200 + 40j,
        240 + 40j,
        240 + 140j,
        200 + 140j,
        200 + 180j,
        40 + 180j,
        40 + 140j,
        140j,
        40j,
        40 + 40j,
    ]
    tray: Part = [[(complex(corner), 0.0) for corner in cross], circle(165 + 90j, 22)]
    tray += [slot(x + 62j, x + 118j, 4) for x in range(62, 130, 18)]
    tray += [circle(complex(x, y), 4) for x in (70, 170) for y in (20, 160)]
    places, floor = (15 + 15j, 270 + 15j), rectangle(40 + 40j, 200 + 140j)
    small = [moved(link(), 40 + 245j), moved(link(), 225 + 245j), *(moved(washer(26), x + 245j) for x in (420, 485))]
    bends = [(at + floor[k - 1], at + floor[k]) for at in places for k in range(4)]
    return [*(moved(tray, at) for at in places), *small], bends


def save(path: Path, parts: list[Part], sheet: complex | None, bends: Sequence[tuple[complex, complex]] = ()) -> None:
    document = ezdxf.new("R2010", units=4)
    document.layers.add("CUT", color=5)
    space = document.modelspace()
    if sheet:
        document.layers.add("SHEET", color=8)
        space.add_lwpolyline([(z.real, z.imag) for z in rectangle(0, sheet)], close=True, dxfattribs={"layer": "SHEET"})
    for loop in (loop for part in parts for loop in part):
        if len(loop) == 2:
            centre, radius = (loop[0][0] + loop[1][0]) / 2, abs(loop[0][0] - loop[1][0]) / 2
            space.add_circle(
                (round(centre.real, 6), round(centre.imag, 6)), round(radius, 6), dxfattribs={"layer": "CUT"}
            )
        else:
            vertices = [(round(point.real, 6), round(point.imag, 6), round(bulge, 9)) for point, bulge in loop]
            space.add_lwpolyline(vertices, "xyb", close=True, dxfattribs={"layer": "CUT"})
    if bends:
        document.layers.add("BEND", color=1)
    for start, end in bends:
        space.add_line((start.real, start.imag), (end.real, end.imag), dxfattribs={"layer": "BEND"})
    document.saveas(path)


def coaster() -> str:
    """A laser's job as SVG: a red outline and hole, blue lines to score, and a black star to fill."""
    star = (50 + 50j + (18 if k % 2 else 8) * cmath.exp(1j * math.pi * (k / 5 + 0.5)) for k in range(10))
    shapes = [
        '<rect x="5" y="5" width="90" height="90" rx="8" stroke="red"/><circle cx="15" cy="15" r="3" stroke="red"/>',
        '<path d="M25 78h50M30 83h40" stroke="blue"/>',
        f'<polygon points="{" ".join(f"{z.real:.3f},{z.imag:.3f}" for z in star)}" fill="black"/>',
    ]
    page = 'width="100mm" height="100mm" viewBox="0 0 100 100" fill="none" stroke-width="0.2"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {page}>', *shapes, "</svg>\n"])


if __name__ == "__main__":
    ezdxf.options.write_fixed_meta_data_for_testing = True  # the same bytes on every run
    folder = Path(__file__).resolve().parent.parent / "dxf_samples"
    save(folder / "brackets.dxf", brackets(), 420 + 325j)
    save(folder / "paper_example.dxf", paper_example(), None)
    save(folder / "full_sheet.dxf", full_sheet(1300, 900), 1300 + 900j)
    (folder / "parts").mkdir(exist_ok=True)
    save(folder / "parts" / "bracket.dxf", [brackets()[0]], None)
    save(folder / "parts" / "washer.dxf", [washer(26)], None)
    (folder / "laser").mkdir(exist_ok=True)
    (folder / "laser" / "coaster.svg").write_text(coaster(), "utf-8", newline="\n")
    on_the_page, (trays, folds) = folder.parent / "cutroute" / "server" / "samples", folded_trays()
    save(on_the_page / "gears_and_flanges.dxf", full_sheet(620, 420), 620 + 420j)
    save(on_the_page / "trays_with_bends.dxf", trays, 525 + 290j, folds)

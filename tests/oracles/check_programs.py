"""Route seeded jobs of parts that lie 0 to 3 kerfs apart, and hold cutroute's check against a judge of the G-code."""

import argparse
import cmath
import math
import random
import re
import sys
import tempfile
from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
import shapely
from burning import judged

import cutroute

Outline = list[tuple[complex, float]]  # vertices, each with the bulge of the side that leaves it
_QUARTER = math.tan(math.pi / 8)
_WALL = 0.1  # mm: where a wall is thinner, the judge and the check may see its pieces differently
_GRAVE = {"part-bitten", "edge-uncut", "parts-joined", "part-not-free", "work-on-loose", "pierce-on-loose"}


class Sheet(NamedTuple):
    outlines: list[Outline]
    dividers: list[tuple[complex, complex]]
    parts: list[shapely.Polygon]
    options: dict[str, Any]


def _plate(corner: complex, width: float, height: float, radius: float) -> Outline:
    corners = [corner, corner + width, corner + complex(width, height), corner + 1j * height]
    if not radius:
        return [(point, 0.0) for point in corners]
    ends = [(point - radius * 1j ** (k - 1), point + radius * 1j**k) for k, point in enumerate(corners)]
    return [vertex for before, after in ends for vertex in ((before, _QUARTER), (after, 0.0))]


def _disc(centre: complex, radius: float) -> Outline:
    return [(centre + radius, 1.0), (centre - radius, 1.0)]


def _polygon(outline: Outline) -> shapely.Polygon:
    points = []
    for (start, bulge), (end, _) in zip(outline, outline[1:] + outline[:1], strict=True):
        centre, steps = start + (end - start) * complex(0.5, (1 / (bulge or 1) - bulge) / 4), 120 if bulge else 1
        points += [centre + (start - centre) * cmath.exp(4j * math.atan(bulge) * k / steps) for k in range(steps)]
    return shapely.Polygon([(point.real, point.imag) for point in points])


def random_sheet(seed: int) -> Sheet:
    """Return a grid of plates, rounded plates or discs, or one plate that lines divide, and options to cut it with."""
    chance = random.Random(seed)
    kerf, kind = chance.choice([0, 0.2, 1, 1.5, 1.5]), chance.choice(["plate", "rounded", "disc", "mixed", "divided"])
    columns, rows = chance.choice([(2, 1), (3, 1), (2, 2), (2, 2), (3, 2), (3, 3)])
    gaps = [
        chance.choice([0, 0, kerf, 2 * kerf, *(chance.uniform(0, 3 * (kerf or 0.5)) for _ in range(4))]) for _ in "xy"
    ]
    gap = complex(*(gaps if chance.random() < 0.4 else gaps[:1] * 2))
    gap = 0j if kind == "divided" else complex(*(0 if own < 0.12 else own for own in (gap.real, gap.imag)))
    width = chance.randint(25, 45)
    height, stagger = width if kind in ("disc", "mixed") else chance.randint(25, 45), chance.choice([0, 0, 9])
    radius, shapes, dividers = chance.choice([1, 3, 8]), list[list[Outline]](), list[tuple[complex, complex]]()
    for column, row in ((column, row) for column in range(columns) for row in range(rows)):
        shift = stagger * (column % 2) * (kind in ("plate", "rounded"))
        corner = complex(column * (width + gap.real), row * (height + gap.imag) + shift)
        middle, own = (
            corner + complex(width, height) / 2,
            chance.choice(["plate", "rounded"]) if kind == "mixed" else kind,
        )
        outline = (
            _disc(middle, width / 2) if own == "disc" else _plate(corner, width, height, radius * (own == "rounded"))
        )
        holes = chance.choice([[], [_disc(middle + 2, 4)], [_plate(middle - 5 - 4j, 10, 8, 0)]])
        shapes.append([outline, *holes])
        if kind == "disc" and column and row and chance.random() < 0.4:
            shapes.append([_disc(corner - gap / 2, 0.2 * width - 2)])
    outlines = [outline for shape in shapes for outline in shape]
    if kind == "divided":
        outlines = [_plate(0j, columns * width, rows * height, 0), *(hole for shape in shapes for hole in shape[1:])]
        dividers = [(x * width + 0j, complex(x * width, rows * height)) for x in range(1, columns)]
        dividers += [(1j * y * height, complex(columns * width, y * height)) for y in range(1, rows)]
    turn = cmath.exp(1j * math.radians(chance.choice([0, 0, 90, 27])))

    def placed(outline: Outline) -> Outline:
        return [(point * turn + 200 + 30j, bulge) for point, bulge in outline]

    options = {
        "kerf": f"{kerf}mm",
        "lead_in": chance.choice([0, 2, 4, 8]),
        "lead_style": chance.choice(["line", "arc"]),
        "lead_out": chance.choice([0, 0, 2]),
        "overcut": chance.choice([0, 0, 3]),
        "tabs": chance.choice([0, 0, 1, 2]),
        "pierce": chance.choice(["any"] * 6 + ["corners", "start"]),
        "part_by_part": chance.random() < 0.15,
        "avoid_loose": chance.random() < 0.5,
        "machine": chance.choice(["grbl", "linuxcnc"]),
    }
    rings = [[_polygon(placed(outline)).exterior for outline in shape] for shape in shapes]
    parts = [shapely.Polygon(rim, holes) for rim, *holes in rings]
    lines = [(start * turn + 200 + 30j, end * turn + 200 + 30j) for start, end in dividers]
    return Sheet([placed(outline) for outline in chance.sample(outlines, len(outlines))], lines, parts, options)


def draw(sheet: Sheet, path: Path) -> None:
    document = ezdxf.new("R2010", units=4)
    for outline in sheet.outlines:
        document.modelspace().add_lwpolyline([(p.real, p.imag, bulge) for p, bulge in outline], "xyb", close=True)
    for start, end in sheet.dividers:
        document.modelspace().add_line((start.real, start.imag), (end.real, end.imag))
    document.saveas(path)


def outcome(seed: int, folder: Path) -> tuple[str, str]:
    """Return whether a job comes out right, stopped or wrong, and the codes of its stop or what is wrong with it.

    A job that stops is written again with the last answer to each question, which accepts it. It is wrong if the judge
    then sees a fault that was not accepted, or the check reports one that is not there. Where the judge changes its
    mind with the thinnest wall that it lets stand, either view is right.
    """
    sheet = random_sheet(seed)
    draw(sheet, folder / "job.dxf")
    kerf = float(sheet.options["kerf"].removesuffix("mm"))
    options, nest = sheet.options, cutroute.read(folder / "job.dxf", sheet="none", confirm="*")
    route = cutroute.route(nest, start=(0, 0), method="heuristic", feed=600, origin="drawing", **options)
    assert route.verified is not None
    try:
        cutroute.save(route, folder / "job.nc")
        codes = set()
    except cutroute.QuestionError as stop:
        codes = {question.answers[-1].options[1] for question in stop.questions}
        cutroute.save(route, folder / "job.nc", accept=codes)
    text = (folder / "job.nc").read_text()
    views = [judged(text, 0j, sheet.parts, kerf, options["tabs"], wall) for wall in (0, _WALL)]
    surely, perhaps = set(views[0].faults) & set(views[1].faults), set(views[0].faults) | set(views[1].faults)
    crossings = [view.crossings for view in views]
    shares_an_edge = bool(kerf) and _share_an_edge(sheet.parts)
    agrees = {
        "header": set(re.findall(r"ACCEPTED ([a-z-]+)", text)) == codes,
        "faults": bool(perhaps & _GRAVE) if codes & _GRAVE else surely <= codes,
        "no false alarm": bool(codes & _GRAVE) or codes & {"no-tab", "closer-than-kerf"} <= perhaps,
        "shared edges": shares_an_edge == ("kerf-shared-edge" in codes),
        "crossings": bool(codes & _GRAVE) or min(crossings) <= (route.crossings or 0) <= max(crossings),
        "avoided": not options["avoid_loose"] or not min(crossings) or "no-way-round" in codes,
        "parts": bool(codes) or route.verified.parts == len(sheet.parts),
    }
    if not all(agrees.values()):
        return "wrong", f"{[name for name in agrees if not agrees[name]]}: {sorted(codes)}; {views}"
    return ("stopped" if codes else "right"), " ".join(sorted(codes))


def _share_an_edge(parts: list[shapely.Polygon]) -> bool:
    return any((one.boundary & other.buffer(1e-6)).length > 2 for one, other in combinations(parts, 2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2000)
    arguments, outcomes, stops = parser.parse_args(), Counter[str](), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.jobs):
            result, why = outcome(seed, Path(folder))
            outcomes[result] += 1
            stops.update(why.split() if result == "stopped" else ())
            if result == "wrong":
                print(f"seed {seed}: {result}: {why}", flush=True)
    print(f"{dict(outcomes)}; jobs stopped by each code: {dict(stops)}")
    sys.exit(bool(outcomes["wrong"]))

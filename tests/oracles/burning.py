"""Follow G-code text, and take its kerfs out of a plate one after another. It shares no code with cutroute.

It is slow and plain on purpose: it is the judge of cutroute's own check. Lengths are in mm.
"""

import cmath
import math
import re
from itertools import combinations, pairwise
from typing import NamedTuple

import shapely
from shapely import LineString, Polygon
from shapely.ops import substring

SLACK = 0.05


def traced(text: str, start: complex) -> tuple[list[LineString], list[LineString]]:
    """Return the idle moves and the strokes of a program. Move k leads to stroke k.

    They are given in the drawing's coordinates, by the zero that the header states.
    """
    stated = re.search(r"zero at (\S+) (\S+)", text)
    zero = complex(float(stated[1]), float(stated[2])) if stated else 0j
    runs, is_on = [[start - zero]], False
    for line in re.sub(r"\(.*\)", "", text).splitlines():
        words = {letter: float(number) for letter, number in re.findall(r"([GMXYIJ])(-?[\d.]+)", line)}
        if words.get("M") in (3, 4, 5) and is_on == (words["M"] == 5):
            is_on = not is_on
            runs.append([runs[-1][-1]])
        if "X" in words:
            runs[-1] += _points_to(runs[-1][-1], words)
    shapes = [
        LineString([(p.real + zero.real, p.imag + zero.imag) for p in (run * 2 if len(run) == 1 else run)])
        for run in runs
    ]
    return shapes[::2], shapes[1::2]


def _points_to(at: complex, words: dict[str, float]) -> list[complex]:
    end = complex(words["X"], words["Y"])
    if words["G"] < 2:
        return [end]
    centre, turn = at + complex(words["I"], words["J"]), 1 if words["G"] == 3 else -1
    sweep = turn * cmath.phase((end - centre) / (at - centre)) % math.tau or math.tau
    steps = math.ceil(sweep * math.sqrt(abs(at - centre) / 0.004))
    return [*(centre + (at - centre) * cmath.exp(1j * turn * sweep * k / steps) for k in range(1, steps)), end]


class Judgement(NamedTuple):
    """`faults` holds the numbers of the parts that each fault spoils, by the code that cutroute has for it."""

    faults: dict[str, set[int]]
    crossings: int


def judged(text: str, start: complex, parts: list[Polygon], kerf: float, tab: float, wall: float = 0.0) -> Judgement:
    """Say what a program does to some parts. Metal that is thinner than `wall` counts as gone."""
    moves, strokes = traced(text, start)
    half = max(kerf, 0.04) / 2 + wall / 2
    held, loose = shapely.GeometryCollection([*parts, *strokes]).envelope.buffer(30), list[Polygon]()
    faults, crossings, graze = dict[str, set[int]](), 0, half - kerf / 2 - SLACK + (0.01 if wall else -0.01)
    for move, stroke in zip(moves, [*strokes, None], strict=False):
        crossings += any(piece.buffer(graze).intersects(move) for piece in loose if piece.intersects(move))
        for step in _steps(stroke, held, half) if stroke else ():
            burnt = step.buffer(half)
            for over in (burnt & piece for piece in loose if burnt.intersects(piece)):
                nicked = [part for part in parts if _is_nicked(part, parts, stroke, kerf)]
                over = (over - shapely.union_all(nicked).buffer(SLACK)).buffer(-SLACK / 2 if kerf else -0.012)
                if over.area and shapely.minimum_bounding_radius(over) > kerf + (
                    0.2 if wall else 0.7 + 2 * math.sqrt(kerf)
                ):
                    cut = {k for k, part in enumerate(parts) if part.distance(over) < kerf / 2 + SLACK}
                    faults.setdefault("work-on-loose" if cut else "pierce-on-loose", set()).update(cut)
            *freed, held = sorted(shapely.get_parts(held - burnt), key=lambda piece: piece.envelope.area)
            loose = [*freed, *(rest for piece in loose for rest in shapely.get_parts(piece - burnt) if rest.area)]
    burnt = shapely.union_all([stroke.buffer(half) for stroke in strokes])
    found = _of_edges(parts, burnt, half, kerf, tab) | _of_holding(parts, burnt, held, loose, half, tab)
    return Judgement(faults | {code: spoiled for code, spoiled in found.items() if spoiled}, crossings)


def _is_nicked(part: Polygon, parts: list[Polygon], stroke: LineString, kerf: float) -> bool:
    """Tell whether a stroke enters a part on its way along a neighbour with which the part shares no edge."""
    bite = stroke & part.buffer(kerf / 2 - SLACK)
    seams = shapely.union_all([other.buffer(SLACK / 2) for other in parts if other is not part]) & part.buffer(
        SLACK / 2
    )
    return bool(kerf and bite.length and (bite - seams).length > bite.length / 2)


def _steps(stroke: LineString, held: Polygon, half: float) -> list[LineString]:
    """Divide a stroke finely from where it first frees a piece, which halving finds."""
    low, high = 0.0, stroke.length
    while high - low > 0.3:
        middle = (low + high) / 2
        frees = shapely.get_num_geometries(held - substring(stroke, 0, middle).buffer(half)) > 1
        low, high = (low, middle) if frees else (middle, high)
    count = math.ceil((stroke.length - high) / 7)
    stations = [0, *(high + (stroke.length - high) * k / max(count, 1) for k in range(count + 1))]
    return [substring(stroke, begin, end) for begin, end in pairwise(stations)]


def _of_edges(parts: list[Polygon], burnt: Polygon, half: float, kerf: float, tab: float) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {"part-bitten": set(), "closer-than-kerf": set(), "edge-uncut": set()}
    metal = shapely.union_all(parts)
    unreachable = metal.buffer(half + SLACK).buffer(-half - 2 * SLACK).buffer(SLACK / 2)
    for k, part in enumerate(parts):
        bite, nick = part.buffer(-SLACK - half + kerf / 2) & burnt, part.buffer(-SLACK - 0.03 * (not kerf)) & burnt
        others = [other for other in parts if other is not part]
        seams = shapely.union_all([other.buffer(2 * half + SLACK) for other in others if other.distance(part) < SLACK])
        if (bite - shapely.union_all([other.buffer(2 * half + SLACK) for other in others])).area > 1e-3:
            found["part-bitten"].add(k)
        elif (nick - seams).area > 1e-4 or (nick & part.buffer(-kerf / 2 - SLACK)).area > 1e-4:
            found["closer-than-kerf"].add(k)
        if (part.boundary - unreachable - burnt.buffer(SLACK)).length > SLACK + bool(tab) * 1.3 * (tab + kerf):
            found["edge-uncut"].add(k)
    return found


def _of_holding(
    parts: list[Polygon], burnt: Polygon, held: Polygon, loose: list[Polygon], half: float, tab: float
) -> dict[str, set[int]]:
    middles = [max(shapely.get_parts(part - burnt), key=shapely.area).representative_point() for part in parts]
    if not tab:
        pairs = combinations(range(len(parts)), 2)
        joined = [pair for pair in pairs if any(piece.contains([middles[k] for k in pair]).all() for piece in loose)]
        stuck = {k for k, middle in enumerate(middles) if held.contains(middle)}
        return {"parts-joined": {k for pair in joined for k in pair}, "part-not-free": stuck}
    firm = max(shapely.get_parts(held.buffer(SLACK + 0.02 - tab / 2)), key=lambda piece: piece.envelope.area)
    near = shapely.union_all([part.buffer(half - 0.005) for part in parts]) - burnt
    pairs = combinations(range(len(parts)), 2)
    joined = [
        pair for pair in pairs if any(p.contains([middles[k] for k in pair]).all() for p in shapely.get_parts(near))
    ]
    return {
        "no-tab": {k for k, part in enumerate(parts) if not firm.intersects(part)},
        "parts-joined": {k for pair in joined for k in pair},
    }

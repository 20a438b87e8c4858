"""Feed seeded mutations of small drawings and instances to the reader. Anything but a result or a clear error fails."""

import argparse
import faulthandler
import io
import random
import sys
import traceback
import warnings
from collections import Counter
from pathlib import Path

import ezdxf

from cutroute import pipeline
from cutroute.analysis.forecast import forecast
from cutroute.batch.task import Task, present
from cutroute.errors import CutrouteError
from cutroute.options import Options
from cutroute.problem.job import plan
from cutroute.readers.source import Source

SAMPLES = Path(__file__).resolve().parent.parent / "dxf_samples"
HANG_SECONDS = 60
_VALUES = [
    *b"0 -1 1 2 0.5 1e-9 -1e-300 1e6 1e11 1e308 nan inf 360 99999999999 1,5 abc LINE ARC INSERT SEQEND ENDSEC".split(),
    *(b"", b"\xff\xfe", b"\0", b"OUTER"),
]
_SOP = b"DIMENSION: 4\nEDGE_WEIGHT_SECTION\n4\n0 1 2 9\n-1 0 3 4\n-1 -1 0 5\n-1 -1 -1 0\nEOF\n"
_PCGLNS = (
    b"DIMENSION : 4\nGTSP_SETS : 3\nEDGE_WEIGHT_SECTION\n0 1 2 9\n1 0 3 4\n2 3 0 5\n9 -1 -1 0\n"
    b"GTSP_SET_SECTION\n1 1 -1\n2 2 3 -1\n3 4 -1\nGTSP_SET_ORDERING\n2 3 -1\nSTART_GROUP_SECTION\n1\nEOF\n"
)
_SVG = b"""<?xml version="1.0"?> <!DOCTYPE svg [ <!ENTITY red "#f00" > ]>
<svg xmlns="http://www.w3.org/2000/svg" width=" 120mm " height=" 80mm " viewBox=" 0 0 240 160 "> <style> .a , g > rect {
stroke : red ; fill : none } </style> <defs> <symbol id="s" viewBox=" 0 0 10 10 "> <circle cx=" 5 " cy=" 5 " r=" 4 " />
</symbol> <clipPath id="c"> <rect width=" 300 " height=" 200 " /> </clipPath> </defs> <g id="cut" stroke=" &red; "
transform=" translate( 5 , 5 ) rotate( 2 10 10 ) matrix( 1 0 0 1.5 0 0 ) " clip-path="url(#c)"> <rect x=" 1 " y=" 1 "
width=" 200 " height=" 90 " rx=" 9 " /> <use href="#s" x=" 20 " y=" 20 " width=" 30 " height=" 30 " /> <path class="a"
d=" M 70 20 h 30 v 10 a 8 5 20 1 0 -9 9 Q 80 60 75 50 T 70 40 c -5 0 -5 -9 -2 -12 s 1 -3 2 -8 z m 60 0 l 9 9 " />
<ellipse cx=" 160 " cy=" 50 " rx=" 9 " ry=" 5 " style=" stroke-dasharray : 2 2 " />
<polygon points=" 20 70 40 70 30 80 " />
<svg x=" 50 " y=" 60 " width=" 20 " height=" 20 "> <line x2=" 9 " y2=" 9 " /> </svg> <text x=" 9 " y=" 9 "> A </text>
</g> </svg>"""


def seeds() -> list[Source]:
    ezdxf.options.write_fixed_meta_data_for_testing = True  # the same bytes on every run
    document = ezdxf.new("R2010", units=4)
    space, inner, outer = document.modelspace(), document.blocks.new("INNER"), document.blocks.new("OUTER")
    inner.add_circle((0, 0), 3)
    outer.add_blockref("INNER", (5, 5), {"xscale": 1.5, "rotation": 20})
    space.add_blockref("OUTER", (10, 10)).grid((2, 2), (12, 12))
    for start, end in [((0, 0), (100, 0)), ((100, 0), (100, 60)), ((0, 60), (0, 0.02)), ((50, 0), (50, 110))]:
        space.add_line(start, end)
    space.add_arc((50, 60), 50, 0, 180)
    space.add_ellipse((75, 20), (10, 0), 0.5)
    space.add_spline([(60, 40), (70, 50), (80, 40), (70, 35), (60, 40)])
    space.add_rational_spline([(60, 70), (70, 80), (80, 70)], [1, 2, 1], degree=2)
    space.add_lwpolyline([(20, 50, 0.5), (30, 50, 0), (30, 60, -0.3)], "xyb", close=True)
    space.add_polyline2d([(20, 70), (30, 70), (30, 80), (21, 71)])
    space.add_text("note")
    text, binary = io.StringIO(), io.BytesIO()
    document.write(text)
    document.write(binary, fmt="bin")
    files = {"kinds.dxf": text.getvalue().encode(), "binary.dxf": binary.getvalue(), "a.sop": _SOP, "a.pcglns": _PCGLNS}
    files["kinds.svg"] = _SVG
    files |= {name: (SAMPLES / name).read_bytes() for name in ("brackets.dxf", "paper_example.dxf")}
    return [Source(name, data) for name, data in files.items()]


def mutated(data: bytes, chance: random.Random) -> bytes:
    """Most changes go to the blocks and entities, and keep the pairing of codes and values."""
    separator = b"\0" if b"\0" in data else b" " if b"DIMENSION" in data or b"<svg" in data else b"\n"
    items = data.split(separator)
    low, high = (items.index(b"BLOCKS") - 3, items.index(b"OBJECTS")) if b"BLOCKS" in items else (0, len(items))
    for _ in range(chance.choice((1, 1, 2, 5))):
        i = (chance.randrange(low, high) if chance.random() < 0.8 else chance.randrange(len(items))) % len(items)
        value, span, kind = (
            min(i | (separator != b" "), len(items) - 1),
            chance.choice((1, 2, 2, 4, 20)),
            chance.randrange(10),
        )
        if kind < 4:
            items[value] = chance.choice(_VALUES)
        elif kind < 6:
            items[value] = chance.choice(items[value % 2 :: 2])
        elif kind == 6:
            items[i : i + span] = items[i : i + span] * 2
        elif kind == 7:
            items[i : i + span] = [] if len(items) > span else items
        elif kind == 8:
            items[i] = bytes(chance.randrange(256) if chance.random() < 0.3 else byte for byte in items[i])
        elif chance.random() < 0.3:
            del items[i + 1 :]
    return separator.join(items)


def fuzz(runs: range) -> Counter[str]:
    """Count the outcomes. A hang ends the process with a trace."""
    sources, outcomes = seeds(), Counter[str]()
    for run in runs:
        chance = random.Random(run)
        source = chance.choice([*sources, *[source for source in sources if source.name.startswith("kinds")] * 4])
        tooled = source.suffix in (".dxf", ".svg") and chance.random() < 0.2
        options = Options().updated(kerf=0.5, lead_in=2, part_by_part=True) if tooled else Options()
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__ or sys.stderr)
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                subject = pipeline.parse(Source(source.name, mutated(source.data, chance)), options)
                present(Task(source.name, False, options, (), None), forecast(plan(subject, options)))
            outcomes["read"] += 1
        except CutrouteError:
            outcomes["refused"] += 1
        except Exception:
            print(f"run {run}:", traceback.format_exc(-3), file=sys.stderr)
            outcomes["crashed"] += 1
        finally:
            faulthandler.cancel_dump_traceback_later()
    return outcomes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first run")
    arguments = parser.parse_args()
    counts = fuzz(range(arguments.first, arguments.first + arguments.runs))
    print(f"{arguments.runs} runs: {counts['read']} read, {counts['refused']} refused, {counts['crashed']} crashed")
    sys.exit(bool(counts["crashed"]))

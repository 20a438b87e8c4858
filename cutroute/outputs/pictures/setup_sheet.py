"""The operator's page, on A4: the sheet with its parts named, and all that is needed to set the job up."""

import io
import textwrap
import warnings
from collections import Counter
from pathlib import PurePath

import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutroute import text
from cutroute.contours.nest import Nest
from cutroute.errors import answerable
from cutroute.outputs.pictures import ONE_AT_A_TIME, canvas
from cutroute.outputs.summary import check_words
from cutroute.program.program import Program
from cutroute.solvers.route import Route

_A4 = 11.69, 8.27
_MOST_NAMES, _MOST_LABELS, _COLUMNS = 14, 400, 44


def setup_sheet(route: Route, program_name: str | None) -> bytes:
    assert route.program is not None
    nest, stream = route.program.setup.nest, io.BytesIO()
    names = Counter(part.name for part in nest.parts if not part.is_blank)
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=_A4)
        ax = figure.add_axes((0.06, 0.1, 0.58, 0.78))
        canvas.draw_stock(ax, nest, canvas.frame(nest))
        _number_the_parts(ax, nest, list(names))
        zero = route.program.setup.zero
        ax.plot(zero.real, zero.imag, "+", ms=22, mew=2, color="#d7191c", clip_on=False)
        ax.annotate("zero", (zero.real, zero.imag), (6, 6), textcoords="offset points", color="#d7191c", weight="bold")
        figure.text(0.06, 0.93, text.printable(canvas.heading(nest)), size=15, weight="bold", parse_math=False)
        rows = _facts(route, route.program, program_name) + _listed(names)
        lines = [line for label, words in rows for line in _wrapped(label, text.printable(words))]
        figure.text(
            0.665, 0.88, "\n".join(lines), size=8.5, family="monospace", va="top", linespacing=1.5, parse_math=False
        )
        figure.savefig(stream, format="pdf")
    return stream.getvalue()


def _facts(route: Route, program: Program, program_name: str | None) -> list[tuple[str, str]]:
    nest, machine, tool = program.setup.nest, program.setup.machine, program.setup.options.tool
    x0, y0, x1, y1 = nest.sheet or nest.extent
    is_at_the_corner = nest.sheet and abs(program.setup.zero - complex(x0, y0)) < nest.tolerance
    codes = dict.fromkeys(notice.code for notice in program.verified.findings) if program.verified else {}
    facts = {
        "Program": PurePath(program_name).name if program_name else "not written with this page",
        "Machine": machine.name if route.job.machine else "none named",
        "Material": machine.material.name if machine.material else "none named",
        "Sheet" if nest.sheet else "Size": f"{x1 - x0:.6g} x {y1 - y0:.6g} {nest.units}",
        "Zero": "the sheet's lower left corner"
        if is_at_the_corner
        else f"{text.place(program.setup.zero)} in the drawing",
        "Kerf": f"{tool.kerf:g} {nest.units}, lead-in {tool.lead_in:g} {nest.units}",
        "Time": f"about {text.duration(program.seconds['total'])}" if program.seconds else "needs a machine",
        "Check": check_words(program),
        "Accepted": ", ".join(code for code in codes if code not in {one.code for one in route.questions}) or "nothing",
    }
    return [*facts.items(), *[("DO NOT CUT", "a question is still open")] * bool(answerable(route.questions))]


def _listed(names: Counter[str]) -> list[tuple[str, str]]:
    rows = [(f"Part {number}", f"{count:,} × {name}") for number, (name, count) in enumerate(names.items(), 1)]
    more = [("", f"and {len(rows) - _MOST_NAMES:,} more names")] * (len(rows) > _MOST_NAMES)
    return [("", ""), *rows[:_MOST_NAMES], *more]


def _wrapped(label: str, words: str) -> list[str]:
    return textwrap.wrap(words, _COLUMNS, initial_indent=f"{label:11}", subsequent_indent=" " * 11, max_lines=4) or [""]


def _number_the_parts(ax: Axes, nest: Nest, names: list[str]) -> None:
    """Write on each part the number that its name has in the list."""
    if len(nest.parts) <= _MOST_LABELS:
        for part, region in zip(nest.parts, nest.parts.regions(nest.tolerance), strict=True):
            if not part.is_blank and not region.is_empty:
                x, y = shapely.maximum_inscribed_circle(region).coords[0]
                size = 9 if len(nest.parts) < 80 else 5
                ax.text(x, y, str(names.index(part.name) + 1), size=size, weight="bold", ha="center", va="center")

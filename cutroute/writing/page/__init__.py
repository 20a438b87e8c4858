"""One HTML file that plays a route and needs no network."""

import base64
import hashlib
import html
import json
import math
from importlib import resources
from pathlib import PurePath
from string import Template

import numpy as np

from cutroute import text
from cutroute.counting.forecast import forecast
from cutroute.geometry.paths import Paths
from cutroute.geometry.segments import Array
from cutroute.solving.route import Route
from cutroute.writing import summary
from cutroute.writing.machine import Machine
from cutroute.writing.passes import idle_moves, layout_of, passes


def page(route: Route, machine: Machine | None) -> bytes:
    job, folder = route._job, resources.files(__package__)
    script = (folder / "player.js").read_text("utf-8")
    warnings = summary.warning_lines(route.warnings, most=20)
    filled = Template((folder / "page.html").read_text("utf-8")).substitute(
        title=_escaped(PurePath(job.subject.source.name).name),
        style=(folder / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With no "<" in it, nothing in the data can end the script element that holds it.
        data=json.dumps(_scene(route, machine), separators=(",", ":")).replace("<", "\\u003c"),
        route=_definitions(summary.route_lines(route, machine) + summary.job_lines(job)),
        forecast=_definitions(summary.forecast_lines(forecast(job))),
        warnings=_definitions(warnings) if warnings else "<p>None.</p>",
    )
    return filled.encode()


def _escaped(words: str) -> str:
    return html.escape(text.printable(words))


def _definitions(lines: list[summary.Line]) -> str:
    return "<dl>" + "".join(f"<dt>{_escaped(label)}</dt><dd>{_escaped(words)}</dd>" for label, words in lines) + "</dl>"


def _scene(route: Route, machine: Machine | None) -> dict[str, object]:
    """Coordinates are relative to the drawing's corner, as canvases compute in single precision."""
    nest, (origins, targets) = layout_of(route).nest, idle_moves(route)
    corner, sag = np.array(nest.extent[:2]), nest.tolerance / 2
    decimals = max(0, math.ceil(-math.log10(sag / 2)))

    def flat(rows: Array) -> list[float]:
        return np.round(rows - corner, decimals).ravel().tolist()

    def at(point: complex) -> list[float]:
        return flat(np.array([point.real, point.imag]))

    cuts = list(passes(route, machine.direction if machine else "as-drawn"))
    outlines = sorted(nest.outlines, key=lambda outline: nest.cuts[outline.cuts[0]].level)
    return {
        "start": at(origins[0]),
        "end": at(targets[-1]),
        "sheet": nest.sheet_edge and flat(Paths([nest.sheet_edge.path]).polylines(sag)[0]),
        "outlines": [
            {"level": nest.cuts[outline.cuts[0]].level, "points": flat(line)}
            for outline, line in zip(
                outlines, Paths([outline.loop for outline in outlines]).polylines(sag), strict=True
            )
        ],
        "cuts": [
            {
                "contour": one.number,
                "layer": text.printable(one.cut.layer),
                "closed": one.cut.closed,
                "points": flat(line),
            }
            for one, line in zip(cuts, Paths([one.with_lead for one in cuts]).polylines(sag), strict=True)
        ],
        "warnings": [at(notice.at) for notice in route.warnings if notice.at is not None],
    }

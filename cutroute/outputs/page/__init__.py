"""One HTML file that plays a route and needs no network."""

import base64
import hashlib
import html
import json
import re
from importlib import resources
from pathlib import PurePath
from string import Template

from cutroute import text
from cutroute.analysis.forecast import forecast
from cutroute.outputs import summary
from cutroute.outputs.page.scene import route_scene
from cutroute.program.program import Program
from cutroute.solvers.route import Route


def page(route: Route, program: Program) -> bytes:
    job, folder = route.job, resources.files(__package__)
    counted = forecast(job)
    modules = "".join((folder / name).read_text("utf-8") for name in ("viewer.js", "player.js", "playback.js"))
    script = re.sub(r"(?m)^import [^;]*;\n|^export ", "", modules)  # one file cannot import, so they share a scope
    warnings = summary.warning_lines(route.warnings, most=20)
    filled = Template((folder / "page.html").read_text("utf-8")).substitute(
        title=_escaped(PurePath(job.subject.source.name).name),
        style=(folder / "page.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With no "<" in it, nothing in the data can end the script element that holds it.
        data=json.dumps(route_scene(program, route.warnings), separators=(",", ":")).replace("<", "\\u003c"),
        route=_definitions(summary.route_summary(route)),
        forecast=_definitions(
            summary.feasibility_lines(counted) + summary.list_lines(counted) + summary.count_lines(counted)
        ),
        warnings=_definitions(warnings) if warnings else "<p>None.</p>",
    )
    return filled.encode()


def _escaped(words: str) -> str:
    return html.escape(text.printable(words))


def _definitions(lines: list[summary.Line]) -> str:
    return "<dl>" + "".join(f"<dt>{_escaped(label)}</dt><dd>{_escaped(words)}</dd>" for label, words in lines) + "</dl>"

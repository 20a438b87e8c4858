"""Results as JSON objects. docs/command-line.md lists the keys, which are a promise."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

from cutroute import text
from cutroute.analysis.forecast import Forecast
from cutroute.contours.nest import Nest
from cutroute.errors import Notice, Question
from cutroute.problem.job import Job
from cutroute.problem.precedence import Precedence
from cutroute.solvers.route import Route

SCHEMA = 1
Report = dict[str, Any]


def report(result: Route | Forecast) -> Report:
    if isinstance(result, Forecast):
        return _job(result.job, result.job.warnings, result.job.questions) | _forecast(result)
    return _job(result.job, result.warnings, result.questions) | _route(result)


def as_json(rows: Report) -> str:
    """A label of a graph that JSON has no type for is written as text, but numpy's numbers as numbers."""
    return json.dumps(rows, default=lambda label: label.item() if hasattr(label, "item") else str(label))


def failure(name: str, message: str, questions: Sequence[Question] = ()) -> Report:
    asked = {"questions": question_rows(questions)} if questions else {}
    return {"schema": SCHEMA, "file": name, "error": message} | asked


def question_rows(questions: Sequence[Question]) -> list[Report]:
    return [
        {"code": code, "message": message, "at": _xy(at), "answers": [answer._asdict() for answer in answers]}
        | ({"points": warning_rows(list(points))} if points else {})
        for code, message, at, answers, points in questions
    ]


def inventory_rows(nest: Nest) -> list[Report]:
    return [
        {key.replace("number", "count"): value for key, value in group._asdict().items()} for group in nest.inventory
    ]


def warning_rows(notices: list[Notice]) -> list[Report]:
    return [{"code": code, "message": message, "at": _xy(at)} for code, message, at in notices]


def _xy(point: complex | None) -> list[float] | None:
    return None if point is None else [float(point.real), float(point.imag)]


def _job(job: Job, warnings: list[Notice], questions: list[Question]) -> Report:
    subject = job.subject
    nest = subject if isinstance(subject, Nest) else None
    nesting = Precedence(len(nest.cuts), nest.pairs) if nest else job.precedence
    closed = [cut.closed for cut in nest.cuts] if nest else [True] * nesting.count
    return {
        "schema": SCHEMA,
        "file": subject.source.name,
        "units": nest and nest.units,
        "units_guessed": bool(nest and nest.units_guessed),
        "source": {
            "sha256": subject.source.sha256,
            "options": job.options.as_saved,
            "given": sorted(job.options.given),
            "unitless": sorted(job.options.unitless),
        },
        "warnings": warning_rows(warnings),
        "contours": sum(closed),
        "open_paths": len(closed) - sum(closed),
        "pairs": len(nesting.pairs),
        "depth": max(nesting.levels),
        "cut_length": nest and float(nest.paths.lengths.sum()),
        "closed_length": nest and float(nest.paths.lengths[closed].sum()),
        "extent": nest and nest.extent,
        "sheet": nest and nest.sheet,
        "sheet_number": job.options.reading.sheet if isinstance(job.options.reading.sheet, int) else None,
        "inventory": nest and inventory_rows(nest),
        "questions": question_rows(questions),
    }


def _address_pairs(job: Job) -> list[list[Any]]:
    if isinstance(job.subject, Nest):
        return job.subject.pairs.tolist()
    return [[job.subject.labels[cut] for cut in pair] for pair in job.precedence.pairs.tolist()]


def _forecast(forecast: Forecast) -> Report:
    dp, bounds = forecast.dp, forecast.bounds
    counts = {name: getattr(forecast, name) for name in ("lists", "subproblems", "states")}
    counts["transitions"] = forecast.transitions
    return {name: None if value is None else text.digits(value) for name, value in counts.items()} | {
        "layers": [text.digits(lists) for lists in forecast.layers] if forecast.layers else None,
        "subtree_lists": [text.digits(lists) for lists in forecast.subtrees.lists] if forecast.subtrees else None,
        "bounds": {name: [text.digits(end) for end in ends] for name, ends in bounds.items()} if bounds else None,
        "address_pairs": _address_pairs(forecast.job),
        "structure": forecast.structure,
        "dp": {
            "feasible": dp.feasible,
            "memory_bytes": text.digits(dp.memory_bytes),
            "seconds": f"{dp.seconds:.3f}" if dp.seconds < 1e9 else text.digits(dp.milliseconds // 1000),
            "reason": dp.reason,
            "advice": dp.advice,
        },
    }


def _route(route: Route) -> Report:
    geometry, subject, verified = route.job.geometry, route.job.subject, route.verified
    start: Any
    if geometry is None:
        start, end = getattr(subject, "terminals", None) or (None, None)
        cuts = [{"contour": visit.contour, "node": visit.node, "row": visit.row} for visit in route.cuts]
    else:
        start, end = _xy(geometry.start), list(route.cuts[-1].exit or ()) if geometry.end is None else _xy(geometry.end)
        cuts = [
            {"contour": visit.contour, "parent": cut.parent, "closed": cut.closed, "layer": cut.layer}
            | {"handles": cut.handles, "pierce": visit.pierce, "exit": visit.exit}
            | {"join": visit.join or visit.exit, "via": list(visit.via)}
            | ({"hops": visit.hops} if visit.hops else {})
            for visit in route.cuts
            for cut in [geometry.nest.cuts[visit.contour]]
        ]
    return {
        "start": start,
        "end": end,
        "idle": route.idle,
        "value": route.value,
        "weak_finishes": route.weak_finishes,
        "idle_as_drawn": route.idle_as_drawn,
        "as_drawn_valid": route.as_drawn_valid,
        "cuts": cuts,
        "method": route.method,
        "reason": route.reason,
        "seconds": route.seconds,
        "proof": dataclasses.asdict(route.proof),
        "certificate": route.certificate
        and dataclasses.asdict(route.certificate) | {"saving": route.certificate.gap / (1 + route.certificate.gap)},
        "via": list(route.via),
        "zero": route.program and _xy(route.program.setup.zero),
        "crossings": route.crossings,
        "quote": route.program and route.program.quote,
        "job_seconds": route.job_seconds,
        "verified": verified and {"parts": verified.parts, "findings": warning_rows(verified.findings)},
    } | ({"division": geometry.tooling.division} if geometry and geometry.tooling.division else {})

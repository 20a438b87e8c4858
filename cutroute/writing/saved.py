"""The inverse of `report`: a saved route JSON, checked against the job that it was made for."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np

from cutroute.arrays import Indices
from cutroute.checking import MOST_CUTS_UNASKED, verify
from cutroute.errors import Notice, OptionError
from cutroute.geometry import segments as sg
from cutroute.machining.program import make_program
from cutroute.nesting.nest import Nest
from cutroute.options import FIRST_EDITION, Options
from cutroute.planning.job import Job, Layout
from cutroute.reading.source import Source
from cutroute.solving.route import Certificate, Point, Proof, Route, Visit, instance_visits, with_findings
from cutroute.writing.report import SCHEMA

if TYPE_CHECKING:
    from cutroute.tooling.trip import Trip

_FIRST_QUESTIONS = ("sheet-guessed", "sheet-doubtful", "layer-not-for-cutting")


class _Flaw(ValueError):
    """Its words are fit to show."""


def _cause(fault: Exception) -> str:
    if isinstance(fault, _Flaw | OptionError):
        return str(fault)
    if isinstance(fault, json.JSONDecodeError):
        return f"it is cut off or damaged in line {fault.lineno}"
    return f"it lacks {fault}" if isinstance(fault, KeyError) else "a value in it is of the wrong kind"


class SavedRoute:
    def __init__(self, source: Source) -> None:
        self.source, self._new_doubts = source, list[Notice]()
        content = source.unmarked()
        if content.count(b'{"schema":') > 1:
            raise source.error("it holds the reports of several files; save each route with -o '{name}.json'")
        with self._reading():
            self._data = data = json.loads(content)
            if data["schema"] > SCHEMA:
                raise source.error(f"it has schema {data['schema']}, from a newer cutroute; upgrade to open it")
            if "cuts" not in data:
                raise source.error("this report holds no route; save one with: cutroute route FILE -o route.json")
            self.file, self.sha256 = str(data["file"]).replace("\0", ""), str(data["source"]["sha256"])
            self.options = Options().updated(**{"edition": FIRST_EDITION, "pierce_gap": 0} | data["source"]["options"])
            self.division = [int(cut) for cut in data.get("division", ())]

    def drawings(self) -> list[str]:
        """Return the files that may be its drawing: as named, or beside it."""
        folder = Path(self.source.name).parent
        places = Path(self.file), folder / self.file, folder / PureWindowsPath(self.file).name
        return [str(place) for place in places if os.path.isfile(place)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError) as fault:
            raise self.source.error(
                f"this is not a whole route JSON ({_cause(fault)}); route the drawing again"
            ) from None

    def as_it_was(self, nest: Nest) -> Nest:
        """A question that did not stop this route's G-code when it was saved is only a warning now."""
        with self._reading():
            if "questions" in self._data:
                asked = {question["code"] for question in self._data["questions"]}
            else:
                asked = {warning["code"] for warning in self._data["warnings"]}.intersection(_FIRST_QUESTIONS)
        self._new_doubts = [question.notice for question in nest.questions if question.code not in asked]
        still = [
            [question for question in kind if question.code in asked] for kind in (nest.questions, nest.side_questions)
        ]
        return replace(nest, questions=still[0], side_questions=still[1])

    def route(self, job: Job) -> Route:
        data = self._data
        with self._reading():
            cuts, idle, trip = self._in_drawing(job, job.layout) if job.layout else self._in_instance(job)
            certificate = data.get("certificate")
            proof = data["proof"]
            figures = [None if proof[key] is None else _number(proof[key]) for key in ("lower_bound", "gap")]
            if abs(idle - data["idle"]) > 1e-6 * (1 + idle):
                raise _Flaw("its moves do not add up to its idle length")
            if proof["status"] != "none" and None in figures:
                raise _Flaw("its proof has no bound")
            warnings = [
                Notice(str(w["code"]), str(w["message"]), w["at"] and complex(*w["at"])) for w in data["warnings"]
            ]
            is_checked = trip and job.precedence.count <= MOST_CUTS_UNASKED
            verified = verify(make_program(trip, job.options)) if trip and is_checked else None
            scope = "paths" if job.layout and job.layout.tooling.is_divided else "all"
            return Route(
                cuts=cuts,
                idle=_number(data["idle"]),
                idle_as_drawn=_number(data["idle_as_drawn"]),
                as_drawn_valid=bool(data["as_drawn_valid"]),
                method=str(data["method"]),
                reason=str(data["reason"]),
                seconds=_number(data["seconds"]),
                proof=Proof(
                    str(proof["status"]),
                    str(proof["scope"]),
                    _number(proof["idle"]),
                    figures[0],
                    figures[1],
                    int(proof["points"]),
                ),
                warnings=with_findings(warnings + [new for new in self._new_doubts if new not in warnings], verified),
                verified=verified,
                stops_at_faults="verified" in data,
                job=job,
                trip=trip,
                drawings=self.drawings(),
                via=_points(data.get("via", ())),
                certificate=certificate
                and Certificate(_number(certificate["lower_bound"]), _number(certificate["gap"]), scope),
            )

    def _in_instance(self, job: Job) -> tuple[list[Visit], float, None]:
        instance: Any = job.subject
        tour = np.array([instance.nodes.index(cut["node"]) for cut in self._data["cuts"]], np.int64)
        _check_order(job, job.problem.cut_of[tour])
        return instance_visits(job, tour), job.problem.length(tour), None

    def _in_drawing(self, job: Job, layout: Layout) -> "tuple[list[Visit], float, Trip]":
        """The tool's path is laid again at the saved joins, so a saved point can only choose among right programs."""
        cuts = [_visit(row, layout.nest) for row in self._data["cuts"]]
        order, options = np.array([visit.contour for visit in cuts], np.int64), job.options
        _check_order(job, order)
        entries, exits, joins = (
            sg.as_points(np.array([getattr(visit, key) for visit in cuts])) for key in ("pierce", "exit", "join")
        )
        is_made, drawn = ~layout.tooling.is_empty[order], layout.nest.paths
        off_cut = np.max([drawn.nearest(order, points)[1] for points in (entries, exits, joins)], axis=0)
        allowed = max(4 * layout.nest.tolerance, options.tolerance or 0) + max(options.lead_in, options.lead_out)
        if (off_cut[is_made] > allowed + 4 * options.kerf).any():
            raise _Flaw("a pierce does not lie on its cut")
        trip = layout.trip(layout.tooling.nearest(order[is_made], joins[is_made], as_saved=True))
        moves, at = list[Any](), (layout.start.real, layout.start.imag)
        for visit in cuts:
            moves += [[at, *visit.via, visit.pierce], *visit.hops]
            at = visit.exit or at
        moves += (
            []
            if layout.end is None
            else [[at, *_points(self._data.get("via", ())), (layout.end.real, layout.end.imag)]]
        )
        return cuts, sum(math.dist(*leg) for move in moves for leg in pairwise(move)), trip


def _points(rows: Any) -> list[Point]:
    return [(_number(x), _number(y)) for x, y in rows]


def _visit(row: dict[str, Any], nest: Nest) -> Visit:
    contour, (pierce, leave) = int(row["contour"]), _points([row["pierce"], row["exit"]])
    (join,) = _points([row.get("join") or (leave if nest.cuts[contour].closed else pierce)])
    hops = [_points(hop) for hop in row.get("hops", ())]
    return Visit(contour, pierce, leave, None, join, _points(row.get("via", ())), hops)


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise _Flaw(f"{value} is not a finite number")
    return float(value)


def _check_order(job: Job, order: Indices) -> None:
    if sorted(order.tolist()) != list(range(job.precedence.count)):
        raise _Flaw("it does not make each of the drawing's cuts once")
    if not job.precedence.allows(order):
        raise _Flaw("its order breaks the precedence")

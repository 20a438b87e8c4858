"""The inverse of `report`: a saved route JSON, checked against the job that it was made for."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.nesting.nest import Nest
from cutroute.options import FIRST_EDITION, Options
from cutroute.planning.job import Job, Layout
from cutroute.reading.source import Source
from cutroute.solving.route import Proof, Route, Visit, instance_visits
from cutroute.writing.report import SCHEMA

_FIRST_QUESTIONS = ("sheet-guessed", "sheet-doubtful", "layer-not-for-cutting")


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
            self.options = Options().updated(**{"edition": FIRST_EDITION} | data["source"]["options"])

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
            cause = f"it lacks {fault}" if isinstance(fault, KeyError) else str(fault)
            raise self.source.error(f"this is not a whole route JSON ({cause}); route the drawing again") from None

    def as_it_was(self, nest: Nest) -> Nest:
        """A question that did not stop this route's G-code when it was saved is only a warning now."""
        with self._reading():
            if "questions" in self._data:
                asked = {question["code"] for question in self._data["questions"]}
            else:
                asked = {warning["code"] for warning in self._data["warnings"]}.intersection(_FIRST_QUESTIONS)
        self._new_doubts = [question.notice for question in nest.questions if question.code not in asked]
        return replace(nest, questions=[question for question in nest.questions if question.code in asked])

    def route(self, job: Job) -> Route:
        data = self._data
        with self._reading():
            cuts, idle = self._in_drawing(job, job.layout) if job.layout else self._in_instance(job)
            proof = data["proof"]
            figures = [None if proof[key] is None else _number(proof[key]) for key in ("lower_bound", "gap")]
            if abs(idle - data["idle"]) > 1e-6 * (1 + idle):
                raise ValueError("its moves do not add up to its idle length")
            if proof["status"] != "none" and None in figures:
                raise ValueError("its proof has no bound")
            warnings = [
                Notice(str(w["code"]), str(w["message"]), w["at"] and complex(*w["at"])) for w in data["warnings"]
            ]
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
                warnings=warnings + [doubt for doubt in self._new_doubts if doubt not in warnings],
                _job=job,
            )

    def _in_instance(self, job: Job) -> tuple[list[Visit], float]:
        instance: Any = job.subject
        tour = np.array([instance.nodes.index(cut["node"]) for cut in self._data["cuts"]], np.int64)
        _check_order(job, job.problem.cut_of[tour])
        return instance_visits(job, tour), job.problem.length(tour)

    def _in_drawing(self, job: Job, layout: Layout) -> tuple[list[Visit], float]:
        rows, paths = self._data["cuts"], layout.paths
        order = np.array([int(row["contour"]) for row in rows], np.int64)
        _check_order(job, order)
        entry_xy, exit_xy = (
            np.array([row[key] for row in rows], float).reshape(len(rows), 2) for key in ("pierce", "exit")
        )
        entries, exits = sg.as_points(entry_xy), sg.as_points(exit_xy)
        closed = np.array([layout.nest.cuts[cut].closed for cut in order])
        starts, ends = paths.starts[order], paths.ends[order]
        off_ends = np.minimum(abs(entries - starts) + abs(exits - ends), abs(entries - ends) + abs(exits - starts))
        off_loop = np.maximum(paths.nearest(order, exits)[1], abs(entries - exits) - job.options.lead_in)
        allowed = max(4 * layout.nest.tolerance, job.options.tolerance or 0)
        if not (np.where(closed, off_loop, off_ends) <= allowed).all():
            raise ValueError("a pierce does not lie on its cut")
        cuts = zip(order.tolist(), entry_xy.tolist(), exit_xy.tolist(), strict=True)
        return [Visit(cut, tuple(entry), tuple(leave)) for cut, entry, leave in cuts], layout.idle(entries, exits)


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def _check_order(job: Job, order: sg.Array) -> None:
    if sorted(order.tolist()) != list(range(job.precedence.count)):
        raise ValueError("it does not make each of the drawing's cuts once")
    if not job.precedence.allows(order):
        raise ValueError("its order breaks the precedence")

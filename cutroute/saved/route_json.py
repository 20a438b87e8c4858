"""The inverse of `report`: a saved route JSON, checked against the job that it was made for."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from cutroute.arrays import Indices, Points
from cutroute.contours.nest import Nest
from cutroute.errors import InputError, Notice, OptionError
from cutroute.geometry import segments as sg
from cutroute.options import Options
from cutroute.outputs import whole
from cutroute.outputs.report import SCHEMA
from cutroute.problem.job import Job, JobGeometry
from cutroute.program.finish import MOST_CUTS_UNASKED
from cutroute.readers.instance import GRAPH, Instance
from cutroute.readers.source import AbsentSource, Source
from cutroute.solvers.route import Certificate, Point, Proof, Route, Visit, instance_visits
from cutroute.toolpath.tool_path import ToolPath

_OF_ONE_RUN = ("dry_run", "frame", "from_cut")  # a saved route always stands for the whole job
_UNSAID = {"pierce_gap": 0, "feed_units": "unknown"}  # what earlier releases meant without saving it
_RENAMED = {"layers": "cut", "mark_layers": "mark", "skip_layers": "skip"}  # as earlier releases saved them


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
        self.source, content = source, source.text()
        if content.count('{"schema":') > 1:
            raise source.error("it holds the reports of several files; save each route with -o '{name}.json'")
        with self.reading():
            self.data = data = json.loads(content)
            if data["schema"] > SCHEMA:
                raise source.error(f"it has schema {data['schema']}, from a newer cutroute; upgrade to open it")
            if "cuts" not in data:
                raise source.error("this report holds no route; save one with: cutroute route FILE -o route.json")
            self.file, self.sha256 = str(data["file"]).replace("\0", ""), str(data["source"]["sha256"])
            given = _UNSAID | data["source"]["options"]
            given = {_RENAMED.get(name, name): value for name, value in given.items() if name != "edition"}
            self.is_whole = "whole" in data
            if self.is_whole and data["whole"]["version"] > whole.VERSION:
                raise source.error("it is from a newer cutroute; upgrade to open it")
            options = Options().updated(**{name: value for name, value in given.items() if name not in _OF_ONE_RUN})
            stated = data["source"].get("given", [option.name for option in options.changed])
            unitless = frozenset(map(str, data["source"].get("unitless", ())))
            self.options = replace(options, given=frozenset(map(str, stated)), unitless=unitless)
            self.division = [int(cut) for cut in data.get("division", ())]

    @property
    def is_of_a_graph(self) -> bool:
        return (self.file, self.sha256) == (GRAPH.name, GRAPH.sha256)

    def drawings(self) -> list[str]:
        """Return the files that may be its drawing: as named, or beside it."""
        folder = Path(self.source.name).parent
        places = Path(self.file), folder / self.file, folder / PureWindowsPath(self.file).name
        return [str(place) for place in places if os.path.isfile(place)]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn what damaged data raises into an error that names the file."""
        try:
            yield
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError, AttributeError) as fault:
            cause = f"this is not a whole route JSON ({_cause(fault)})"
            raise self.source.error(f"{cause}; route the drawing again") from None

    def mismatch(self, detail: str) -> InputError:
        cause = f"its cuts no longer match those that are read from {self.file} ({detail})"
        return self.source.error(f"{cause}; route the drawing again")

    def subject(self) -> Nest | Instance:
        """Return the nest or the instance that a whole route holds."""
        rows, source = self.data["whole"], AbsentSource(self.file, b"", self.sha256)
        if "instance" in rows:
            return whole.instance_of(rows["instance"], source, self.options)
        return whole.nest_of(rows["nest"], self.data["inventory"], source, self.options)

    def graph_without_costs(self) -> Instance:
        """A report of a graph's route holds only its order."""
        with self.reading():
            labels = [whole.label_of(cut["contour"]) for cut in self.data["cuts"]]
        return Instance(GRAPH, labels, labels, np.arange(len(labels) + 1), None, np.empty((0, 2), np.int64))

    def route(self, job: Job) -> Route:
        data = self.data
        with self.reading():
            cuts, idle, path = self._in_drawing(job, job.geometry) if job.geometry else self._in_instance(job)
            if abs(idle - data["idle"]) > 1e-6 * (1 + idle):
                raise _Flaw("its moves do not add up to its idle length")
            warnings = [
                Notice(str(w["code"]), str(w["message"]), w["at"] and complex(*w["at"])) for w in data["warnings"]
            ]
            if path and not self.is_whole and abs(path.idle - idle) > 1e-4 * (1 + idle):
                message = "its path was not saved, and the one that is laid now differs from that of its first program"
                warnings.append(Notice("path-changed", message))
            return Route(
                cuts=cuts,
                idle=_number(data["idle"]),
                idle_as_drawn=_number(data["idle_as_drawn"]),
                as_drawn_valid=bool(data["as_drawn_valid"]),
                method=str(data["method"]),
                reason=str(data["reason"]),
                seconds=_number(data["seconds"]),
                proof=_proof(data["proof"]),
                notices=warnings,
                job=job,
                path=path,
                via=_points(data.get("via", ())),
                certificate=data.get("certificate") and _certificate(data["certificate"], job),
                own_value=_number(data["value"]) if data.get("value", data["idle"]) != data["idle"] else None,
            )

    def _in_instance(self, job: Job) -> tuple[list[Visit], float, None]:
        assert isinstance(job.subject, Instance)
        nodes = job.subject.nodes
        has_rows = job.subject.costs is not None
        rows = (
            cut["row"] if has_rows and "row" in cut and nodes[cut["row"]] == label else nodes.index(label)
            for cut in self.data["cuts"]
            for label in [whole.label_of(cut["node"])]
        )
        tour = np.array(list(rows), np.int64)
        _check_order(job, job.problem.cut_of[tour])
        return (
            instance_visits(job, tour),
            self.data["idle"] if job.subject.costs is None else job.problem.length(tour),
            None,
        )

    def _in_drawing(self, job: Job, geometry: JobGeometry) -> tuple[list[Visit], float, ToolPath]:
        cuts = [_visit(row, geometry.nest) for row in self.data["cuts"]]
        order, tool = np.array([visit.contour for visit in cuts], np.int64), job.options.tool
        _check_order(job, order)
        entries, exits, joins = (
            sg.as_points(np.array([getattr(v, key) for v in cuts])) for key in ("pierce", "exit", "join")
        )
        path = self._path(job, geometry, order, joins)
        is_made, drawn = np.isin(order, path.cut), geometry.nest.paths
        off_cut = np.max([drawn.nearest(order, points)[1] for points in (entries, exits, joins)], axis=0)
        is_a_fill = np.array([cut.holes is not None for cut in geometry.nest.cuts])[order]  # which has several loops
        allowed = max(4 * geometry.nest.tolerance, job.options.reading.tolerance or 0) + max(
            tool.lead_in, tool.lead_out
        )
        if (off_cut[is_made & ~is_a_fill] > allowed + 4 * tool.widest_kerf).any():
            words = "a pierce does not lie on its cut"
            raise _Flaw(words) if self.is_whole else self.mismatch(words)
        if order[is_made].tolist() != path.cut[np.diff(path.place, prepend=-1) > 0].tolist():
            raise _Flaw("its cuts are not in the order of its path")
        moves, at = list[Any](), (geometry.start.real, geometry.start.imag)
        for visit in cuts:
            moves += [[at, *visit.via, visit.pierce], *visit.hops]
            at = visit.exit or at
        if geometry.end is not None:
            moves.append([at, *_points(self.data.get("via", ())), (geometry.end.real, geometry.end.imag)])
        return cuts, sum(math.dist(*leg) for move in moves for leg in pairwise(move)), path

    def _path(self, job: Job, geometry: JobGeometry, order: Indices, joins: Points) -> ToolPath:
        """Without a saved path, one is laid at the saved joins, so a saved point can only choose among right ones."""
        if self.is_whole:
            path = whole.path_of(self.data["whole"]["path"], geometry.nest, job.options, self.division)
            steps = np.append(path.moves.ends[:-1] - path.strokes.starts, path.moves.starts[1:] - path.strokes.ends)
            if np.abs(steps).max() > max(4 * geometry.nest.tolerance, job.options.reading.tolerance or 0):
                raise _Flaw("its moves do not meet its strokes")
            _check_extent(path, geometry)
            return path
        is_made = ~geometry.tooling.is_empty[order]
        trip = geometry.trip(geometry.tooling.nearest(order[is_made], joins[is_made], as_saved=True))
        return trip.path(foresees_crossings=len(order) > MOST_CUTS_UNASKED)


def _proof(row: dict[str, Any]) -> Proof:
    bound, gap = (None if row[key] is None else _number(row[key]) for key in ("lower_bound", "gap"))
    if row["status"] != "none" and None in (bound, gap):
        raise _Flaw("its proof has no bound")
    return Proof(str(row["status"]), str(row["scope"]), _number(row["idle"]), bound, gap, int(row["points"]))


def _certificate(row: dict[str, Any], job: Job) -> Certificate:
    return Certificate(_number(row["lower_bound"]), _number(row["gap"]), str(row.get("scope", job.widest_scope)))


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


def _check_extent(path: ToolPath, geometry: JobGeometry) -> None:
    """Refuse a path that no planner lays, before the check spends its time on following it."""
    nest, tool = geometry.nest, path.tool
    if sg.bulges(path.moves.segments).any():
        raise _Flaw("an idle move is curved")
    margin = 10 * (tool.widest_kerf + tool.lead_in + tool.lead_out + 10 / nest.unit.mm)
    beyond = (np.array(sg.extent(path.strokes.segments)) - nest.extent) * [-1, -1, 1, 1]
    if not beyond.max() <= margin:
        raise _Flaw("a stroke leads far from the drawing")

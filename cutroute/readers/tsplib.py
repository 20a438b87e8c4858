"""TSPLIB .sop and .pcglns → Instance. A weight of -1 at row i, column j puts j before i."""

import re
from collections.abc import Iterator

import numpy as np

from cutroute.arrays import Floats
from cutroute.errors import CycleError, InputError
from cutroute.geometry.segments import offsets
from cutroute.readers.instance import Instance
from cutroute.readers.source import Source

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z_]*)\s*(?::\s*(.*?))?\s*$")


class _File:
    """Header values and sections, each with its line numbers."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.header: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, list[tuple[int, str]]] = {}
        lines = source.text().rstrip("\x1a\n").split("\n")
        self.last_line, section = len(lines), None
        for number, line in enumerate(lines, 1):
            keyword = _KEYWORD.match(line)
            name = keyword[1].upper() if keyword else ""
            if name == "EOF":
                break
            if name.endswith(("_SECTION", "_ORDERING")):
                section = self.sections.setdefault(name, [])
            elif keyword and keyword[2] is not None:
                self.header[name] = number, keyword[2]
            elif line.strip() and section is None:
                raise self.error(number, f"expected a TSPLIB keyword such as DIMENSION, not {line[:30]!r}")
            elif line.strip() and section is not None:
                section.append((number, line))

    def error(self, line: int, cause: str) -> InputError:
        return self.source.error(f"line {line}: {cause}")

    def whole_number(self, key: str) -> int:
        line, value = self.header.get(key, (1, ""))
        if not re.fullmatch(r"\d{1,9}", value) or int(value) < 2:
            raise self.error(line, f"the header needs {key} with a whole number of 2 or more")
        return int(value)

    def rows(self, name: str) -> Iterator[tuple[int, Floats]]:
        if name not in self.sections:
            raise self.error(self.last_line, f"the file ends without its {name}; copy it again")
        for number, line in self.sections[name]:
            try:
                row = np.array(line.split(), float)
            except ValueError:
                raise self.error(number, f"{name} may hold only numbers") from None
            if not (((row >= 0) & (row <= 1e15)) | (row == -1)).all():
                raise self.error(number, "numbers must be -1, or lie between 0 and 1e15")
            yield number, row

    def lists(self, name: str, most_head: int, most_member: int) -> Iterator[tuple[int, int, list[int]]]:
        """Yield the line, head and members of each list 'head member ... -1'."""
        items: list[int] = []
        for number, row in self.rows(name):
            for value in row:
                if value == -1 and items:
                    yield number, items[0], items[1:]
                    items = []
                elif value % 1 or not 1 <= value <= (most_member if items else most_head):
                    raise self.error(number, f"{value:g} is not the number of a node or set in this file")
                else:
                    items.append(int(value))
        if items:
            raise self.error(self.sections[name][-1][0], "the list does not end in -1")


def read_instance(source: Source) -> Instance:
    file = _File(source)
    size = file.whole_number("DIMENSION")
    weights = _weights(file, size)
    ordering: list[tuple[int, int]]
    if source.suffix == ".sop":
        sets, ordering, start_set, end_set = {node: [node] for node in range(1, size + 1)}, [], 1, size
    else:
        sets, ordering, start_set = _sets(file, size)
        end_set = start_set
    labels = [label for label in sorted(sets) if label not in (start_set, end_set)]
    if not labels:
        raise source.error("nothing to route: the file has only a start and an end")
    set_of = np.zeros(size, np.int64)
    for label, members in sets.items():
        set_of[np.array(members) - 1] = label
    later, earlier = np.nonzero(weights == -1)
    pairs = np.vstack([np.stack([set_of[earlier], set_of[later]], 1), np.array(ordering, np.int64).reshape(-1, 2)])
    pairs = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)
    if start_set != end_set and ((pairs[:, 1] == start_set) | (pairs[:, 0] == end_set)).any():
        a, b = pairs[(pairs[:, 1] == start_set) | (pairs[:, 0] == end_set)][0]
        raise CycleError(f"{source.name}: the precedence has a cycle: {a} → {b} → {a}, as routes run from 1 to {size}")
    pairs = np.searchsorted(labels, pairs[~np.isin(pairs, (start_set, end_set)).any(axis=1)])
    nodes = [node for label in labels for node in sets[label]]
    start, end = sets[start_set][0], sets[end_set][0]
    # A move marked -1 is never part of a valid route, so its cost does not matter.
    costs = np.maximum(weights[np.ix_(np.array([*nodes, start]) - 1, np.array([*nodes, end]) - 1)], 0)
    first = offsets([len(sets[label]) for label in labels])
    return Instance(source, [*labels], [*nodes], first, costs, pairs, terminals=(start, end))


def _weights(file: _File, size: int) -> Floats:
    line, layout = file.header.get("EDGE_WEIGHT_FORMAT", (0, "FULL_MATRIX"))
    if layout.upper() != "FULL_MATRIX":
        raise file.error(line, f"the weights are laid out as {layout[:30]!r}; write them as FULL_MATRIX")
    rows = list(file.rows("EDGE_WEIGHT_SECTION"))
    values = np.concatenate([row for _, row in rows] or [np.empty(0)])
    if len(rows) and len(rows[0][1]) in (1, size * size + 1) and values[0] == size and len(values) == size * size + 1:
        values = values[1:]  # TSPLIB's own files repeat the dimension here
    elif len(values) != size * size or (len(rows) > 1 and len(rows[0][1]) == 1 and len(rows[1][1]) > 1):
        line = rows[-1][0] if rows else file.last_line
        raise file.error(line, f"the weights do not make a matrix of {size} by {size}; check DIMENSION and the rows")
    return values.reshape(size, size)


def _sets(file: _File, size: int) -> tuple[dict[int, list[int]], list[tuple[int, int]], int]:
    count = file.whole_number("GTSP_SETS")
    sets: dict[int, list[int]] = {}
    seen: set[int] = set()
    line = file.last_line
    for line, label, members in file.lists("GTSP_SET_SECTION", count, size):
        if label in sets or not members or len(set(members) - seen) < len(members):
            raise file.error(line, f"set {label} is empty, is listed twice, or repeats a node")
        sets[label] = members
        seen.update(members)
    if len(sets) != count or len(seen) != size:
        raise file.error(line, f"the header promises {count} sets of {size} nodes, not {len(sets)} of {len(seen)}")
    ordering = []
    if "GTSP_SET_ORDERING" in file.sections:
        ordering = [(head, later) for _, head, rest in file.lists("GTSP_SET_ORDERING", count, count) for later in rest]
    start = 1
    if "START_GROUP_SECTION" in file.sections:
        for line, row in file.rows("START_GROUP_SECTION"):  # noqa: B007
            start = int(row[0])
    if len(sets.get(start, ())) != 1:
        raise file.error(line, f"the start set {start} must exist and hold exactly one node")
    return sets, ordering, start

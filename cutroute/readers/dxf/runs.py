"""Read long runs of plain LINE and ARC entities without ezdxf, which takes most of the time on an exploded drawing.

In a *run*, the entities differ only in their kind, handle and coordinates. Its first stays in the text, with a mark,
and ezdxf reads it. So the others take its layout and style, and nothing about those is decided here. Whatever is not
written in the one usual way stays in the text too.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any

from cutroute.geometry.shapes import IDENTITY
from cutroute.readers.drawing import Entity
from cutroute.readers.dxf.blocks import Placed, expand_layout
from cutroute.readers.dxf.document import section
from cutroute.readers.dxf.lines import arc_shape, line_shape
from cutroute.readers.dxf.styles import Styles
from cutroute.readers.source import Source

_MARK = "CUTROUTE_RUN"
_SHORTEST = 8
_NUMBER = r" *[-+]?\d{1,15}(?:\.\d*)?(?:[eE][-+]?\d\d?)?\n"
_PLAIN = re.compile(
    r"""^[ ]*0\n(?:(?P<line>LINE)|ARC)\n (?:[ ]*5\n(?P<handle>0*[1-9A-F][0-9A-F]*)\n)?
    (?P<look>(?:[ ]*(?:330|8|6|62|420|370|48|67)\n.*\n|100\nAcDbEntity\n)*+)
    (?:100\nAcDb(?(line)Line|Circle)\n)?
    [ ]*10\n(?P<x>NUMBER) [ ]*20\n(?P<y>NUMBER) (?:[ ]*30\n(?P<z>NUMBER))?
    (?(line) [ ]*11\n(?P<x2>NUMBER) [ ]*21\n(?P<y2>NUMBER) (?(z)[ ]*31\n(?P=z))
    | [ ]*40\n(?P<radius>NUMBER) (?:100\nAcDbArc\n)? [ ]*50\n(?P<start>NUMBER) [ ]*51\n(?P<end>NUMBER))
    (?=[ ]*0\n)""".replace("NUMBER", _NUMBER.replace(" ", "[ ]")).encode(),
    re.MULTILINE | re.VERBOSE,
)


class Runs:
    """The `text` of a DXF without the `count` entities that follow the first of each run.

    Where a file has no handles, ezdxf numbers its entities in order. Those that were taken out keep their numbers, so
    that a selector or a saved route names the same entity either way.
    """

    def __init__(self, data: bytes) -> None:
        self._runs, self.text = _runs_in(data), data
        pieces, at = [], 0
        for number, run in enumerate(self._runs):
            pieces += [data[at : run[0].end()], f"1001\n{_MARK}\n1071\n{number}\n".encode()]
            at = run[-1].end()
        shortened = b"".join([*pieces, data[at:]])
        handles = [found["handle"] for run in self._runs for found in run]
        self._is_numbered = bool(handles) and not any(handles) and not _has_handles(shortened)
        if self._is_numbered or (handles and _are_below_the_seed(handles, data)):
            self.text = shortened
        else:
            self._runs = []
        self._taken = [0, *accumulate(len(run) - 1 for run in self._runs)]
        self.count = self._taken[-1]

    def expand(self, source: Source, layout: Any, styles: Styles) -> Iterator[Placed | Entity]:
        """Yield the entities of a layout as `expand_layout` does, and after the first of each run the others."""
        entities = layout.doc.entitydb.values() if self._is_numbered else ()
        firsts = [_number(entity) for entity in entities if _is_first(entity)]

        def renumbered(handle: str) -> str:
            return f"{int(handle, 16) + self._taken[bisect_left(firsts, int(handle, 16))]:X}" if handle else handle

        for placed in expand_layout(source, layout, styles, self.count):
            if self._is_numbered:
                placed = placed._replace(handles=tuple(map(renumbered, placed.handles)))
            yield placed
            if self._runs and _is_first(placed.entity):
                yield from _others(placed, self._runs[placed.entity.get_xdata(_MARK)[0].value][1:])


def _runs_in(data: bytes) -> list[list[re.Match[bytes]]]:
    entities, runs, end, look = section(data, b"ENTITIES"), list[list[re.Match[bytes]]](), -1, b""
    for found in _PLAIN.finditer(data, *entities) if entities and _MARK.encode() not in data else ():
        if found.start() != end or found["look"] != look:
            runs.append([])
        runs[-1].append(found)
        end, look = found.end(), found["look"]
    return [run for run in runs if len(run) >= _SHORTEST]


def _has_handles(data: bytes) -> bool:
    header = section(data, b"HEADER")
    return any(code.strip() in (b"5", b"105") for code in set(data[header[1] if header else 0 :].split(b"\n")[::2]))


def _are_below_the_seed(handles: list[bytes | None], data: bytes) -> bool:
    """ezdxf numbers an entity that has no handle from the header's seed on, and avoids only those that it has seen."""
    seed = re.search(rb"\$HANDSEED\n *5\n([0-9A-F]+)\n", data[: (section(data, b"HEADER") or (0, 0))[1]])
    return seed is not None and all(handle and int(handle, 16) < int(seed[1], 16) for handle in handles)


def _is_first(entity: Any) -> bool:
    return bool(entity.is_alive and entity.xdata and entity.has_xdata(_MARK))


def _number(entity: Any) -> int:
    return int(entity.dxf.handle, 16)


def _others(first: Placed, run: Iterable[re.Match[bytes]]) -> Iterator[Entity]:
    for number, found in enumerate(run, int(first.handles[0], 16) + 1):
        is_line, handle, _, x, y, _, x2, y2, radius, start, end = found.groups()
        if is_line:
            kind, shape = "LINE", line_shape(float(x), float(y), float(x2), float(y2))
        else:
            kind, shape = "ARC", arc_shape(complex(float(x), float(y)), float(radius), float(start), float(end))
        handles = (handle.decode() if handle else f"{number:X}",)
        yield Entity(kind, first.style, handles, shape, IDENTITY, shape.closed)

"""Pieces → cuts. Exact joins come first, and each repair sees only what the step before left open."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from cutroute.arrays import Segments
from cutroute.contours import repairs, topology
from cutroute.contours.cuts import Cut
from cutroute.contours.layer_names import is_sheet_layer
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point
from cutroute.selection.selection import Piece, Role, Selection

ROUNDING_MM = 1e-4

Numbered = tuple[int, Cut]  # a cut, and the place in the file of its first piece


def cuts_of(selection: Selection, roles: tuple[Role, ...], notices: list[Notice]) -> list[Cut]:
    """Pieces join across layers, but not with marks, the sheet's edge, or another step of the layer order.

    Marks also join only those with the same settings.
    """
    pieces = selection.with_role(*roles)
    if not pieces:
        return []
    on_sheet_layer = selection.matcher.by_style(lambda style: is_sheet_layer(style.layer))
    ruled = [
        selection.matcher.any_of([rule.selector]) & (selection.roles == Role.MARK) for rule in selection.options.rules
    ]
    columns = selection.roles, on_sheet_layer, selection.steps, selection.filled, *ruled
    kinds = list(zip(*(column.tolist() for column in columns), strict=True))
    groups: dict[tuple[int, ...], dict[int, Piece]] = defaultdict(dict)
    for number, piece in enumerate(pieces):
        groups[kinds[piece.item]][number] = piece
    farthest = float(np.abs(np.array([piece.path[0, sg.START] for piece in pieces])).max())
    rounding = max(ROUNDING_MM / selection.unit.mm, farthest * 1e-14)
    numbered = [
        (number, cut._replace(mark=role == Role.MARK, step=step) if role == Role.MARK or step >= 0 else cut)
        for (role, _, step, *_), members in groups.items()
        for number, cut in _join(members, rounding, selection.tolerance, notices)
    ]
    return [cut for _, cut in sorted(numbered, key=lambda item: item[0])]


def _join(pieces: dict[int, Piece], rounding: float, tolerance: float, notices: list[Notice]) -> list[Numbered]:
    """Join pieces, keyed by their place in the file. Ends within `rounding` are the same point."""
    cuts, loose = [], {}
    paths = Paths([piece.path for piece in pieces.values()])
    speck = sg.lengths(paths.segments) <= rounding * 1e-3
    specks = np.bincount(paths.owner[speck], minlength=len(paths)).tolist()
    gaps, lengths = np.abs(paths.ends - paths.starts).tolist(), paths.lengths.tolist()
    for i, (number, piece) in enumerate(pieces.items()):
        path = piece.path[~speck[paths.first[i] : paths.first[i + 1]]] if specks[i] else piece.path
        closed = piece.closed or (gaps[i] <= rounding and lengths[i] > 10 * rounding)
        if not len(path) or (lengths[i] <= rounding and not closed):
            notices.append(Notice("zero-length", "an entity of no length is not cut", first_point(piece.path)))
        elif closed and abs(paths.areas[i]) <= 1e-9 * lengths[i] ** 2 and _retraces_itself(path, rounding):
            loose[number] = piece._replace(path=path)
        elif closed or piece.whole:
            path = _sealed(path) if closed and (gaps[i] or specks[i]) else path
            cuts.append((number, Cut(path, closed, piece.style, (piece.handle,), (piece.item,))))
        else:
            loose[number] = piece._replace(path=path)
    return cuts + (_join_loose(loose, rounding, max(tolerance, rounding), notices) if loose else [])


def _retraces_itself(loop: Segments, rounding: float) -> bool:
    return bool(np.abs(sg.swept_areas(loop, first_point(loop))).sum() <= rounding * sg.lengths(loop).sum()) or bool(
        np.allclose(loop, sg.reverse(loop), rtol=0, atol=rounding)
    )


def _sealed(loop: Segments) -> Segments:
    return sg.make(sg.starts(loop), np.roll(sg.starts(loop), -1), sg.bulges(loop))


def _join_loose(pieces: dict[int, Piece], rounding: float, tolerance: float, notices: list[Notice]) -> list[Numbered]:
    paths = Paths([piece.path for piece in pieces.values()])
    loose = repairs.Loose(paths.segments, np.array(list(pieces))[paths.owner])
    cuts: list[Numbered] = []

    def take(walks: list[topology.Walk], closed: bool) -> repairs.Loose:
        walks = [_as_drawn(walk, closed) for walk in walks]
        numbers, lengths = loose.piece.tolist(), sg.lengths(loose.segments).tolist()
        for walk, path in zip(walks, topology.all_walked(loose.segments, walks), strict=True):
            weights: dict[int, float] = defaultdict(float)
            for half in walk:
                weights[numbers[half // 2]] += lengths[half // 2]
            if not closed and sum(weights.values()) <= tolerance:
                notices.append(
                    Notice("zero-length", "a speck shorter than the tolerance is not cut", first_point(path))
                )
                continue
            main, handles = (
                pieces[max(weights, key=weights.__getitem__)],
                dict.fromkeys(pieces[n].handle for n in weights),
            )
            items = tuple(pieces[n].item for n in weights)
            cuts.append((min(weights), Cut(path, closed, main.style, tuple(handles), items)))
        left = np.ones(len(numbers), bool)
        left[[half // 2 for walk in walks for half in walk]] = False
        return loose.only(left)

    def undoubled(mended: repairs.Loose) -> repairs.Loose:
        return repairs.drop_doubles(mended, rounding, notices)

    steps: list[Callable[[repairs.Loose], repairs.Loose]] = [
        lambda rest: undoubled(repairs.weld(rest, rounding)),
        lambda rest: undoubled(repairs.close_gaps(repairs.drop_doubles(rest, tolerance, notices), tolerance, notices)),
    ]
    for repair in steps:
        if len(loose.piece):
            loose = repair(loose)
            loose = take(topology.runs(loose)[0], closed=True)
    if len(loose.piece):
        loose = undoubled(repairs.split_at_junctions(loose, rounding, tolerance))
        loose = take(topology.curled_strokes(loose), closed=False)
        loose = take(topology.runs(loose)[0], closed=True)
        loose = take(topology.boundaries(loose, topology.runs(loose)[1], tolerance), closed=True)
        loops, strands = topology.runs(loose, straight_through=True)
        take(loops, closed=True)
        take(strands, closed=False)
    return cuts


def _as_drawn(walk: list[int], closed: bool) -> list[int]:
    """Turn a walk to run the way that its first-drawn segment does, and begin a loop with that segment."""
    if min(walk) % 2:
        walk = [half ^ 1 for half in reversed(walk)]
    begin = walk.index(min(walk)) if closed else 0
    return walk[begin:] + walk[:begin]

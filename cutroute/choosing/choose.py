"""The steps from a Drawing to its Selection."""

from collections import Counter
from functools import cache

import numpy as np

from cutroute import text
from cutroute.arrays import Indices, Integers, Points, Segments
from cutroute.choosing import placing
from cutroute.choosing.roles import assign_roles, check_selectors, order_steps
from cutroute.choosing.selection import DEFAULT_TOLERANCE_MM, Piece, Role, Selection
from cutroute.choosing.selectors import Matcher, is_like
from cutroute.errors import Notice
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, last_point
from cutroute.options import ReadingOptions, measured_in
from cutroute.reading.drawing import Drawing, Entity, Extra, Nature
from cutroute.reading.source import LARGEST_COORDINATE, LONGEST_ENTITY_KM, Source
from cutroute.units import BY_NAME, MM, Unit

SENSIBLE_WIDTH_MM = (1, 50_000)
_WHY_SKIPPED = {
    Role.SKIPPED: "left out by the options",
    Role.UNCHOSEN: "left out by the options",
    Role.HIDDEN: "on hidden layers",
    Role.OUTSIDE: "outside the window",
}
_NOWHERE = np.array([[0.0, 0, 0, 0, 0]])


@np.errstate(all="ignore")
def choose(source: Source, drawing: Drawing, options: ReadingOptions) -> Selection:
    scale, entities = options.scale or 1.0, drawing.entities
    sketches = placing.sketches(entities, scale)
    sound = placing.are_sound(sketches)

    @cache
    def paths_in(unit: Unit) -> list[Segments]:
        path = placing.Placer(unit, scale).path
        return [path(e.shape, e.placement) if ok else _NOWHERE for e, ok in zip(entities, sound.tolist(), strict=True)]

    # The unit is judged by the size of what is chosen, and a window or a diameter is chosen in the likely unit.
    likely = BY_NAME[options.units] if options.units else drawing.unit or MM
    matcher = Matcher(
        drawing, likely, lambda: placing.diameters(Paths(paths_in(likely)), DEFAULT_TOLERANCE_MM / likely.mm)
    )
    check_selectors(source, matcher, options)
    roles = assign_roles(matcher, options)
    if window := measured_in(options, likely).window:
        _apply_window(roles, window, paths_in(likely), drawing.extras, placing.Placer(likely, scale), scale)
    chosen = roles[: len(entities)] <= Role.MARK
    _check_damage(source, matcher, roles, np.flatnonzero(chosen & ~sound))
    unit, doubt = _choose_unit(options, drawing, sketches.segments[chosen[sketches.owner]])

    pieces = [
        Piece(path, entity.shape.closed, entity.whole, entity.style, entity.handles[0], item)
        for item, (entity, path) in enumerate(zip(entities, paths_in(unit), strict=True))
        if path is not _NOWHERE
    ]
    pieces += _outlines_of_extras(drawing, roles, placing.Placer(unit, scale))
    pierce_points = _pierce_points(source, drawing, roles, options.pierce_layer) * scale
    notices = [notice._replace(at=notice.at and notice.at * scale) for notice in drawing.notices]
    if drawing.size_doubt and not options.scale:
        notices.append(Notice("size-guessed", drawing.size_doubt))
    for extra, role in zip(drawing.extras, roles[len(entities) :], strict=True) if drawing.tells_places else ():
        if role == Role.NO_LINE and extra.at is not None and extra.nature in (Nature.NOTE, Nature.TEXT):
            way = f"; --mark handle:{extra.handles[-1]} marks it" if extra.nature is Nature.TEXT else ""
            notices.append(Notice("not-cut", f"this {extra.kind} is shown, but not cut{way}", extra.at * scale))
    if skipped := _skipped(matcher, roles, options.pierce_layer):
        notices.append(Notice("skipped", f"not cut: {skipped}"))
    if doubt:
        notices.append(Notice("units-guessed", f"{doubt}, so mm is a guess; state the unit with --units"))
    steps = order_steps(matcher, options.layer_order)
    selection = Selection(
        drawing, measured_in(options, unit), matcher, pieces, roles, steps, pierce_points, unit, bool(doubt), notices
    )
    _check_chosen(source, selection, skipped)
    return selection


def _apply_window(
    roles: Integers,
    window: tuple[float, ...],
    paths: list[Segments],
    extras: list[Extra],
    placer: placing.Placer,
    scale: float,
) -> None:
    corners = np.reshape(window, (2, 2))
    slack = 1e-9 * np.abs(corners).max()
    low, high = corners.min(axis=0) - slack, corners.max(axis=0) + slack
    boxes = Paths(paths).boxes.tolist() if paths else []
    for extra in extras:
        if extra.nature is Nature.AREA and (outlines := placer.outlines(extra)):
            boxes.append(sg.extent(np.vstack(outlines)))
        else:  # what has no known place may lie inside
            boxes.append([*low, *high] if extra.at is None else [extra.at.real * scale, extra.at.imag * scale] * 2)
    box = np.reshape(boxes, (-1, 4))
    inside = (box[:, :2] >= low).all(axis=1) & (box[:, 2:] <= high).all(axis=1)
    inside[: len(paths)] &= np.array([path is not _NOWHERE for path in paths], bool)
    roles[~inside & (roles != Role.HIDDEN)] = Role.OUTSIDE


def _named(item: Entity | Extra) -> str:
    return f"{item.kind} {item.handles[0]} on layer {item.style.layer!r}"


def _check_damage(source: Source, matcher: Matcher, roles: Integers, unsound: Indices) -> None:
    causes = dict.fromkeys(unsound.tolist(), f"has a number that is not finite or lies beyond {LARGEST_COORDINATE:g}")
    for number in np.flatnonzero(roles <= Role.MARK)[::-1].tolist():
        if not isinstance(extra := matcher.items[number], Extra):
            break
        if extra.nature is Nature.DAMAGED:
            causes[number] = "is damaged"
    for number, cause in causes.items():
        item = matcher.items[number]
        raise source.error(f"{_named(item)} {cause}; redraw it, or leave it out with --skip handle:{item.handles[-1]}")


def _choose_unit(options: ReadingOptions, drawing: Drawing, sketch: Segments) -> tuple[Unit, str]:
    """Return the unit, and why it is a guess if it is one."""
    if options.units:
        return BY_NAME[options.units], ""
    if (stated := drawing.unit) is None:
        return MM, "the file states no usable unit"
    xmin, ymin, xmax, ymax = sg.extent(sketch) if len(sketch) else (0, 0, 1 / stated.mm, 0)
    width = max(xmax - xmin, ymax - ymin)
    if drawing.unit_is_certain or SENSIBLE_WIDTH_MM[0] <= width * stated.mm <= SENSIBLE_WIDTH_MM[1]:
        return stated, ""
    return MM, f"the file's unit would make the drawing {width:.4g} {stated.name} wide"


def _outlines_of_extras(drawing: Drawing, roles: Integers, placer: placing.Placer) -> list[Piece]:
    pieces = []
    for item, extra in enumerate(drawing.extras, len(drawing.entities)):
        if roles[item] <= Role.MARK:
            for path in (outlines := placer.outlines(extra)):
                closed = abs(last_point(path) - first_point(path)) <= 1e-9 * float(sg.lengths(path).sum())
                pieces.append(Piece(path, closed, closed, extra.style, extra.handles[0], item))
            if not outlines:
                roles[item] = Role.NO_LINE
    return pieces


def _is_pierce(item: Entity | Extra, layer: str | None) -> bool:
    return bool(layer and isinstance(item, Extra) and item.nature is Nature.POINT and is_like(item.style.layer, layer))


def _pierce_points(source: Source, drawing: Drawing, roles: Integers, layer: str | None) -> Points:
    extras = zip(drawing.extras, roles[len(drawing.entities) :].tolist(), strict=True)
    points = np.array([e.at for e, role in extras if _is_pierce(e, layer) and role != Role.OUTSIDE], complex)
    if not (np.abs(points) <= LARGEST_COORDINATE).all():
        raise source.error(f"a pierce point is not finite or lies beyond {LARGEST_COORDINATE:g}; mend it in CAD")
    return points


def _skipped(matcher: Matcher, roles: Integers, pierce_layer: str | None) -> str:
    counts = Counter(
        _WHY_SKIPPED.get(roles[number], item.kind)
        for number in np.flatnonzero(roles > Role.MARK).tolist()
        for item in [matcher.items[number]]
        if not _is_pierce(item, pierce_layer) and getattr(item, "nature", None) not in (Nature.MISSING, Nature.CLIP)
    )
    return ", ".join(f"{number} {kind}" for kind, number in counts.most_common())


def _check_chosen(source: Source, selection: Selection, skipped: str) -> None:
    pieces, matcher = selection.with_role(Role.CUT, Role.MARK), selection.matcher
    if not pieces:
        seen = f" (skipped: {skipped})" if skipped else ""
        raise source.error(f"nothing to cut{seen}; {_way_to_something(selection)}")
    lengths = Paths([piece.path for piece in pieces]).lengths
    # Beside an absurdly long entity, no tolerance can tell the real ones apart.
    if not lengths.max() * selection.unit.mm <= LONGEST_ENTITY_KM * 1e6:
        longest = _named(matcher.items[pieces[lengths.argmax()].item])
        raise source.error(f"{longest} is over {LONGEST_ENTITY_KM} km long; mend it in CAD, or check --units")


def _way_to_something(selection: Selection) -> str:
    patterns, styles = selection.options.cut, selection.matcher.styles
    blocks = {
        block
        for style in styles
        for block, layer in zip(style.blocks, style.outer_layers, strict=False)
        if any(is_like(layer, pattern) for pattern in patterns)
    }
    if blocks:
        named = text.listing(f"block:{block}" for block in sorted(blocks))
        return f"that layer holds only references to blocks, whose lines have layers of their own; --cut {named}"
    fills = [extra.handles[-1] for extra in selection.drawing.extras if extra.nature is Nature.AREA]
    edges = f", or cut the edge of a fill, as with --cut handle:{fills[0]}" if fills else ""
    return f"draw the cuts as lines, arcs or curves on a visible layer{edges}"

"""The steps from a Drawing to its Selection."""

from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from cutroute import text
from cutroute.arrays import Indices, Integers, Points, Segments
from cutroute.errors import Notice, OptionError
from cutroute.geometry import segments as sg
from cutroute.geometry.paths import Paths, first_point, last_point
from cutroute.options import ReadingOptions, measured_in
from cutroute.readers.drawing import Drawing, Entity, Extra, Nature
from cutroute.readers.source import LARGEST_COORDINATE, LONGEST_ENTITY_KM, Source
from cutroute.selection import placement
from cutroute.selection.reshape import reshaped
from cutroute.selection.roles import (
    assign_roles,
    check_selectors,
    filled_items,
    order_steps,
    perforated_items,
    spotted_items,
)
from cutroute.selection.selection import Piece, Role, Selection
from cutroute.selection.selectors import Matcher, is_like
from cutroute.selection.sizes import Measures
from cutroute.units import BY_NAME, MM, Millimetres, Unit

SENSIBLE_WIDTH_MM = (1, 50_000)
_WHY_SKIPPED = {
    Role.SKIPPED: "left out by the options",
    Role.UNCHOSEN: "left out by the options",
    Role.HIDDEN: "on hidden layers",
    Role.OUTSIDE: "outside the window",
}
_PIXELS = (
    "the size is in pixels, taken at 96 to the inch; check it, and give the true --width, or --scale 1.33333 if the "
    "drawing program counts 72, or --scale 1.06667 if it counts 90"
)
_ROLES = ("cut", "mark", "fill", "spot", "skip", "confirm", "set", "layer_order")
_NOWHERE = np.array([[0.0, 0, 0, 0, 0]])


@np.errstate(all="ignore")
def choose(source: Source, drawing: Drawing, options: ReadingOptions) -> Selection:
    options = _at_its_width(source, drawing, options) if options.width else options
    for name in {name for name, _ in drawing.stored}:
        stored = tuple(one for own, one in drawing.stored if own == name)
        options = replace(options, **{name: stored + getattr(options, name)})
    scale, entities = options.scale or 1.0, drawing.entities
    sketches = placement.sketches(entities, scale)
    sound = placement.are_sound(sketches)

    @cache
    def paths_in(unit: Unit) -> list[Segments]:
        path = placement.Placer(unit, scale).path
        return [path(e.shape, e.placement) if ok else _NOWHERE for e, ok in zip(entities, sound.tolist(), strict=True)]

    # The unit is judged by the size of what is chosen, and a window or a diameter is chosen in the likely unit.
    likely = BY_NAME[options.units] if options.units else drawing.unit or MM
    measures = Measures(lambda: paths_in(likely), sound, drawing.extras, likely, scale)
    matcher = Matcher(drawing, measures, options.cut + options.mark + options.fill + options.spot + options.skip)
    check_selectors(source, matcher, options)
    roles = assign_roles(matcher, options)
    if window := measured_in(options, likely).window:
        roles[~measures.are_within(window, unplaced=True) & (roles != Role.HIDDEN)] = Role.OUTSIDE
    filled, perforated = filled_items(matcher, options, roles), perforated_items(matcher, options, roles)
    spotted = spotted_items(matcher, options, roles)
    roles[perforated] = Role.MARK
    chosen = roles[: len(entities)] <= Role.MARK
    _check_damage(source, matcher, roles, np.flatnonzero(chosen & ~sound))
    unit, doubt = _choose_unit(options, drawing, sketches.segments[chosen[sketches.owner]])

    pieces = [
        Piece(path, entity.shape.closed, entity.whole, entity.style, entity.handles[0], item)
        for item, (entity, path) in enumerate(zip(entities, paths_in(unit), strict=True))
        if path is not _NOWHERE
    ]
    pieces += _outlines_of_extras(drawing, roles, placement.Placer(unit, scale))
    pierce_points = _pierce_points(source, drawing, roles, options.pierce_layer) * scale
    notices = [notice._replace(at=notice.at and notice.at * scale) for notice in drawing.notices]
    if drawing.likely_dots and not options.scale:
        notices.append(Notice("size-guessed", _PIXELS))
    for extra, role in zip(drawing.extras, roles[len(entities) :], strict=True) if drawing.tells_places else ():
        if role == Role.NO_LINE and extra.at is not None and extra.nature in (Nature.NOTE, Nature.TEXT):
            way = f"; --mark handle:{extra.handles[-1]} marks it" if extra.nature is Nature.TEXT else ""
            notices.append(Notice("not-cut", f"this {extra.kind} is shown, but not cut{way}", extra.at * scale))
    skipped = skipped_words(matcher, roles, options.pierce_layer)
    notices += skipped_notices(skipped)
    if doubt:
        notices.append(Notice("units-guessed", f"{doubt}, so mm is a guess; state the unit with --units"))
    if options.width:
        notices.append(Notice("scaled", f"--width scales the drawing by {scale:.6g}"))
    steps = order_steps(matcher, options.layer_order)
    selection = Selection(
        drawing, measured_in(options, unit), matcher, pieces, roles, steps, pierce_points, unit, bool(doubt), notices,
        filled & ~spotted, spotted, perforated, skipped,
    )  # fmt: skip
    selection = reshaped(selection)
    _check_chosen(source, selection)
    return selection


def _at_its_width(source: Source, drawing: Drawing, options: ReadingOptions) -> ReadingOptions:
    """Return the options with the scale at which the lines that are cut or marked span --width."""
    if options.scale:
        raise OptionError("--width and --scale both set the size; give one of them")
    unit = BY_NAME[options.units] if options.units else drawing.unit or MM
    wanted, scale = measured_in(options, unit).width or 0.0, 1.0
    for is_refined in False, True:  # curves are fitted finely enough only once the size is roughly right
        trial = replace(options, width=None, scale=scale, units=unit.name)
        if not is_refined:  # these speak of true sizes and places
            lists: dict[str, Any] = {name: _without_diameters(getattr(options, name)) for name in _ROLES}
            trial = replace(trial, window=None, **lists)
        pieces = choose(source, drawing, trial).with_role(Role.CUT, Role.MARK)
        width = float(np.ptp(sg.extent(np.vstack([piece.path for piece in pieces]))[::2])) if pieces else 0.0
        if not width:
            raise source.error("--width finds no line of any width; use --scale")
        scale *= wanted / width
    is_known = isinstance(options.width, Millimetres) or drawing.unit
    return replace(options, scale=scale, units=unit.name if is_known else options.units)


def _without_diameters(selectors: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(one for one in selectors if "diameter:" not in one.lower())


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


def _outlines_of_extras(drawing: Drawing, roles: Integers, placer: placement.Placer) -> list[Piece]:
    pieces = []
    for item, extra in enumerate(drawing.extras, len(drawing.entities)):
        if roles[item] <= Role.MARK and extra.nature is not Nature.POINT:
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


def skipped_notices(skipped: str) -> list[Notice]:
    """Return the warning that counts what is not cut, if there is anything."""
    return [Notice("skipped", f"not cut: {skipped}")] if skipped else []


def skipped_words(matcher: Matcher, roles: Integers, pierce_layer: str | None) -> str:
    """Count the items that are neither cut nor marked, by the reason for that."""
    counts = Counter(
        _WHY_SKIPPED.get(roles[number], item.kind)
        for number in np.flatnonzero(roles > Role.MARK).tolist()
        for item in [matcher.items[number]]
        if not _is_pierce(item, pierce_layer) and getattr(item, "nature", None) not in (Nature.MISSING, Nature.CLIP)
    )
    return ", ".join(f"{number} {kind}" for kind, number in counts.most_common())


def _check_chosen(source: Source, selection: Selection) -> None:
    pieces, matcher = selection.with_role(Role.CUT, Role.MARK), selection.matcher
    if not pieces and not selection.spotted.any():
        seen = f" (skipped: {selection.skipped})" if selection.skipped else ""
        raise source.error(f"nothing to cut{seen}; {_way_to_something(selection)}")
    lengths = Paths([piece.path for piece in pieces] or [_NOWHERE]).lengths
    # Beside an absurdly long entity, no tolerance can tell the real ones apart.
    if not lengths.max() * selection.unit.mm <= LONGEST_ENTITY_KM * 1e6:
        longest = _named(matcher.items[pieces[lengths.argmax()].item])
        raise source.error(f"{longest} is over {LONGEST_ENTITY_KM} km long; mend it in CAD, or check --units")


def _way_to_something(selection: Selection) -> str:
    skipping = [
        one
        for one in selection.options.usual_skip
        if (selection.matcher.any_of([one]) & (selection.roles == Role.SKIPPED)).any()
    ]
    if skipping:
        named = ",".join(skipping)
        return f"the [convention] of the machine's profile skips {named}; to cut that all the same, give --cut {named}"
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

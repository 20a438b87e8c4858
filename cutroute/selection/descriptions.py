"""From items back to the selectors and options that choose them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutroute.arrays import Mask
from cutroute.options import ReadingOptions
from cutroute.selection.colours import label
from cutroute.selection.roles import assign_roles
from cutroute.selection.selection import Role
from cutroute.selection.selectors import Matcher, spelt

_MOST_STYLES = 50
_FEW = 4  # handles, which are no longer than a rectangle


def selectors_for(
    matcher: Matcher, wanted: Mask, spared: Mask, preferred: Sequence[str] = (), may_name_places: bool = False
) -> list[str]:
    """Return few and plain selectors that match all the `wanted` items, and none of the `spared`.

    `may_name_places` allows rectangles and sizes.
    """
    trials = list(preferred)
    for number in np.unique(matcher.style_of[wanted])[:_MOST_STYLES]:
        style = matcher.styles[number]
        layer, colour, linetype = spelt(style.layer), f"colour:{label(style.rgb)}", f"linetype:{spelt(style.linetype)}"
        trials += [layer, linetype, colour, *(f"block:{spelt(block)}" for block in style.blocks)]
        trials += [f"{layer}+{colour}", f"{layer}+{linetype}", f"{layer}+{colour}+{linetype}"]
    chosen, left = [], wanted.copy()
    for selector in dict.fromkeys(trials):
        matched = matcher.any_of([selector])
        if (matched & left).any() and not (matched & spared).any():
            chosen.append(selector)
            left &= ~matched
    if may_name_places:
        places = selectors_by_place(matcher, left, spared)
        return chosen + ((len(places) > _FEW and _by_size(matcher, left, spared, trials)) or places)
    return chosen + _by_handle(matcher, left, spared)


def _by_size(matcher: Matcher, wanted: Mask, spared: Mask, styles: list[str]) -> list[str]:
    """Return one selector for many scattered items, such as labels, if all others of their style are larger."""
    largest = matcher.measures.shape_sizes[wanted].max() / matcher.measures.scale
    if np.isnan(largest):
        return []
    small = f"smaller:{1.06 * largest:.2g}"
    for selector in (small, *(f"{style}+{small}" for style in styles)):
        matched = matcher.any_of([selector])
        if matched[wanted].all() and not (matched & spared).any():
            return [selector]
    return []


def _by_handle(matcher: Matcher, wanted: Mask, spared: Mask) -> list[str]:
    """The copies in an array share one handle, so each is named by its place too."""
    found = []
    for handle in handles_of(matcher, wanted):
        matched = np.array(matcher.with_handle(handle.removeprefix("handle:")), int)
        boxes = matcher.measures.boxes[matched[wanted[matched]]] if spared[matched].any() else np.empty((0, 4))
        corners = (
            boxes[np.isfinite(boxes).all(axis=1)] + np.array([-1, -1, 1, 1]) * 0.01 / matcher.measures.unit.mm
        ) / matcher.measures.scale
        found += [f"{handle}+within:" + ":".join(f"{number:.9g}" for number in box) for box in corners.tolist()] or [
            handle
        ]
    return found


def selectors_by_place(matcher: Matcher, wanted: Mask, spared: Mask) -> list[str]:
    """Return the rectangle around some items or, if that holds too much, divide them at their widest gap."""
    handles, boxes = handles_of(matcher, wanted), matcher.measures.boxes[wanted] if wanted.sum() > _FEW else None
    if boxes is None or len(handles) <= _FEW or not np.isfinite(boxes).all():
        return _by_handle(matcher, wanted, spared)
    boxes = boxes / matcher.measures.scale
    for decimals in range(round(np.log10(matcher.measures.unit.mm * matcher.measures.scale)), 7, 2):
        low, high = (
            np.floor(boxes[:, :2].min(axis=0) * 10.0**decimals),
            np.ceil(boxes[:, 2:].max(axis=0) * 10.0**decimals),
        )
        selector = "within:" + ":".join(f"{number / 10.0**decimals + 0.0:.12g}" for number in (*low, *high))
        if not (matcher.any_of([selector]) & spared).any():
            return [selector]
    centres = boxes[:, :2] + boxes[:, 2:]
    order, edge = np.argsort(centres, axis=0), len(boxes) // 10  # neither share is tiny, so that this ends soon
    gaps = np.diff(np.take_along_axis(centres, order, 0), axis=0)[edge : len(boxes) - 1 - edge]
    place, axis = np.unravel_index(gaps.argmax(), gaps.shape)
    first = np.zeros_like(wanted)
    first[np.flatnonzero(wanted)[order[: edge + place + 1, axis]]] = True
    return selectors_by_place(matcher, first, spared) + selectors_by_place(matcher, wanted & ~first, spared)


def handles_of(matcher: Matcher, items: Mask) -> list[str]:
    named = (_shortest_handle(matcher, item, items) for item in np.flatnonzero(items).tolist())
    return [f"handle:{spelt(handle)}" for handle in dict.fromkeys(named)]


def _shortest_handle(matcher: Matcher, item: int, among: Mask) -> str:
    """A path of several subpaths is named once, if all of them are meant."""
    handles, element = matcher.items[item].handles, matcher.element_of(item)
    is_a_subpath = len(handles) == 2 and len(element) == 1
    return element[0] if is_a_subpath and among[matcher.with_handle(element[0])].all() else "/".join(handles)


def with_role(
    matcher: Matcher, options: ReadingOptions, items: Mask, role: Role, kind_of_mark: str = "mark"
) -> ReadingOptions:
    """Return options that give some items a role, and leave all others theirs. A mark may be a fill or a spot.

    No option undoes another, so a selector that names these items is rewritten without them.
    """
    before = assign_roles(matcher, options)
    is_idle = before > Role.MARK

    def without_items(selectors: tuple[str, ...]) -> tuple[str, ...]:
        kept: list[str] = []
        for selector in selectors:
            matched = matcher.any_of([selector])
            rest = matched & ~items
            kept += selectors_for(matcher, rest, ~rest) if (matched & items).any() else [selector]
        return tuple(dict.fromkeys(kept))

    options = replace(options, fill=without_items(options.fill), spot=without_items(options.spot))
    marks, skips, cuts = without_items(options.mark), without_items(options.skip), options.cut
    if role is Role.SKIPPED:
        skips += tuple(selectors_for(matcher, items, ~items & ~is_idle))
    elif kind_of_mark == "fill":
        options = replace(options, fill=options.fill + tuple(selectors_for(matcher, items, ~items)))
    elif kind_of_mark == "spot":
        options = replace(options, spot=options.spot + tuple(selectors_for(matcher, items, ~items)))
    elif role is Role.MARK:
        marks += tuple(selectors_for(matcher, items, ~items))
    else:
        cuts = _cuts_with(matcher, cuts, items)
    options = replace(options, cut=cuts, mark=marks, skip=skips)
    if (
        role is Role.CUT
        and (is_usual := items & np.isin(assign_roles(matcher, options), (Role.MARK, Role.SKIPPED))).any()
    ):
        options = replace(options, confirm=options.confirm + tuple(selectors_for(matcher, is_usual, ~items)))
    is_wanted = np.where(items, role is not Role.SKIPPED, ~is_idle)
    if hidden := _hiding_layers(matcher, is_wanted & (assign_roles(matcher, options) == Role.HIDDEN)):
        options = replace(options, cut=(*(cuts or ["*"]), *hidden))  # a hidden layer shows once it is named
    woken = (assign_roles(matcher, options) <= Role.MARK) & ~is_wanted
    return replace(options, skip=skips + tuple(selectors_for(matcher, woken, ~woken)))


def _cuts_with(matcher: Matcher, cuts: tuple[str, ...], items: Mask) -> tuple[str, ...]:
    """Text and fills are cut only when their handles are named."""
    is_extra = np.arange(len(items)) >= matcher.lines
    named = handles_of(matcher, items & is_extra)
    if not cuts:
        return ("*", *named) if named else ()
    return (*cuts, *named, *selectors_for(matcher, items & ~is_extra & ~matcher.any_of(cuts), ~items))


def _hiding_layers(matcher: Matcher, items: Mask) -> list[str]:
    styles = (matcher.styles[number] for number in np.unique(matcher.style_of[items]))
    return sorted({layer for style in styles for layer in style.hidden_on})

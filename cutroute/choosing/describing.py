"""From items back to the selectors and options that choose them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cutroute.arrays import Mask
from cutroute.choosing.colours import label
from cutroute.choosing.roles import assign_roles
from cutroute.choosing.selection import Role
from cutroute.choosing.selectors import Matcher, spelt
from cutroute.options import ReadingOptions

_MOST_STYLES = 50


def selectors_for(matcher: Matcher, wanted: Mask, spared: Mask, preferred: Sequence[str] = ()) -> list[str]:
    """Return few and plain selectors that match all the `wanted` items, and none of the `spared`."""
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
    return chosen + handles_of(matcher, left)


def handles_of(matcher: Matcher, items: Mask) -> list[str]:
    named = ("/".join(matcher.items[item].handles) for item in np.flatnonzero(items))
    return [f"handle:{spelt(handle)}" for handle in dict.fromkeys(named)]


def with_role(matcher: Matcher, options: ReadingOptions, items: Mask, role: Role) -> ReadingOptions:
    """Return options that give some items a role, and leave all others theirs.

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

    marks, skips, cuts = without_items(options.mark), without_items(options.skip), options.cut
    if role is Role.SKIPPED:
        skips += tuple(selectors_for(matcher, items, ~items & ~is_idle))
    elif role is Role.MARK:
        marks += tuple(selectors_for(matcher, items, ~items))
    else:
        cuts = _cuts_with(matcher, cuts, items)
    options = replace(options, cut=cuts, mark=marks, skip=skips)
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

"""The role that the options give each item."""

import re

import numpy as np

from cutroute import text
from cutroute.arrays import Integers, Mask
from cutroute.options import ReadingOptions
from cutroute.options.rules import rule_of
from cutroute.readers.drawing import Extra, Nature
from cutroute.readers.source import Source
from cutroute.selection.colours import label
from cutroute.selection.selection import Role
from cutroute.selection.selectors import Matcher, is_like


def check_selectors(source: Source, matcher: Matcher, options: ReadingOptions) -> None:
    """Refuse a selector that matches nothing: a typing error must not change what is cut."""
    lists = {
        "--cut": options.cut,
        "--mark": options.mark,
        "--fill": options.fill,
        "--spot": options.spot,
        "--set": tuple(rule_of(rule).selector for rule in options.set),
        "--skip": options.skip,
        "--confirm": options.confirm,
        "--layer-order": options.layer_order,
        "--pierce-layer": (options.pierce_layer,) if options.pierce_layer else (),
    }
    for flag, selectors in lists.items():
        for selector in selectors:
            kinds = [term.kind for term in matcher.terms(selector)]
            if kinds == ["layer"]:  # an empty layer is no typing error
                if not any(is_like(name, matcher.terms(selector)[0].value) for name in matcher.layers):
                    layers = text.listing(matcher.layers, 100)
                    raise source.error(f"{flag} {selector!r} matches no layer; the layers are {layers}")
            elif not matcher.any_of([selector]).any() and not _is_a_range(matcher, selector):
                raise source.error(f"{flag} {selector!r} matches nothing; {_what_there_is(matcher, kinds[-1])}")


def _is_a_range(matcher: Matcher, selector: str) -> bool:
    """A range of diameters states a rule for any drawing, and so need not match in this one."""
    return all(term.kind == "diameter" and ":" in term.value for term in matcher.terms(selector))


def _what_there_is(matcher: Matcher, kind: str) -> str:
    names = {
        "colour": [label(style.rgb) for style in matcher.styles],
        "linetype": [style.linetype for style in matcher.styles],
        "block": [block for style in matcher.styles for block in style.blocks],
    }.get(kind)
    return f"the {kind}s are {text.listing(sorted(set(names)))}" if names else "`cutroute check` lists what there is"


def assign_roles(matcher: Matcher, options: ReadingOptions) -> Integers:
    """Skip outranks mark, and mark outranks cut. A hidden layer shows only when it is named without wildcards."""
    roles = np.full(len(matcher.items), Role.CUT, np.int8)
    if options.cut:
        roles[~matcher.any_of(options.cut)] = Role.UNCHOSEN
    usual = _left_to_the_profile(matcher, options) & (roles == Role.CUT)
    roles[usual & matcher.any_of(options.usual_mark + options.usual_fill + options.usual_spot)] = Role.MARK
    roles[usual & matcher.any_of(options.usual_skip)] = Role.SKIPPED
    roles[matcher.any_of(options.mark + options.fill + options.spot)] = Role.MARK
    terms = (
        term
        for selector in options.cut + options.mark + options.fill + options.spot
        for term in matcher.terms(selector)
    )
    named = {term.value.casefold() for term in terms if term.kind == "layer"}
    hidden = matcher.by_style(lambda style: any(layer.casefold() not in named for layer in style.hidden_on))
    roles[hidden] = Role.HIDDEN
    roles[matcher.any_of(options.skip) & ~hidden] = Role.SKIPPED

    terms = (term for selector in options.cut + options.confirm for term in matcher.terms(selector))
    spotted = spotted_items(matcher, options, roles)
    handles = {term.value.casefold() for term in terms if term.kind == "handle"}
    for number in range(len(roles) - 1, -1, -1):
        if not isinstance(extra := matcher.items[number], Extra):
            break
        is_drawn = extra.nature is Nature.POINT if spotted[number] else _is_drawn(extra, roles[number], handles)
        if roles[number] <= Role.MARK and not is_drawn:
            roles[number] = Role.NO_LINE
    return roles


def _left_to_the_profile(matcher: Matcher, options: ReadingOptions) -> Mask:
    """A layer in --cut says where to look, and leaves the colours on it to the shop's convention."""
    usual = {
        selector.casefold()
        for selector in options.usual_mark + options.usual_fill + options.usual_spot + options.usual_skip
    }
    named = [one for one in options.cut if one.casefold() in usual or matcher.terms(one)[-1].kind != "layer"]
    return ~matcher.any_of([*named, *options.confirm, *options.mark, *options.fill, *options.spot] if usual else ())


def filled_items(matcher: Matcher, options: ReadingOptions, roles: Integers) -> Mask:
    usual = matcher.any_of(options.usual_fill) & _left_to_the_profile(matcher, options)
    return (usual | matcher.any_of(options.fill)) & (roles == Role.MARK)


def spotted_items(matcher: Matcher, options: ReadingOptions, roles: Integers) -> Mask:
    usual = matcher.any_of(options.usual_spot) & _left_to_the_profile(matcher, options)
    return (usual | matcher.any_of(options.spot)) & (roles == Role.MARK)


def perforated_items(matcher: Matcher, options: ReadingOptions, roles: Integers) -> Mask:
    return matcher.any_of(rule.selector for rule in options.rules if "dashes" in rule.settings) & (roles == Role.CUT)


def _is_drawn(extra: Extra, role: int, handles: set[str]) -> bool:
    """Text and fills are marked like lines, but cut only when their handles are named."""
    if extra.nature is Nature.DAMAGED:
        return True
    has_outlines = extra.nature in (Nature.TEXT, Nature.AREA)
    is_singled_out = not handles.isdisjoint(name.casefold() for name in (extra.handles[-1], "/".join(extra.handles)))
    return has_outlines and (role == Role.MARK or is_singled_out)


def order_steps(matcher: Matcher, order: tuple[str, ...]) -> Integers:
    """Return each item's place in the layer order, or -1. A selector without wildcards outranks those with them."""
    steps = np.full(len(matcher.items), -1)
    for step in sorted(range(len(order)), key=lambda k: (not re.search(r"[*?]", order[k]), -k)):
        steps[matcher.any_of([order[step]])] = step
    return steps

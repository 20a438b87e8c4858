"""A shop's colour convention, as the page remembers it. It becomes plain choices, so the command shows it too."""

import numpy as np

from cutroute.selection.colours import label
from cutroute.selection.descriptions import selectors_for
from cutroute.selection.selection import Role
from cutroute.server.choices import Choices
from cutroute.server.plans import Plan
from cutroute.server.role_changes import changeable

Convention = dict[str, str]  # by colour, the option that names it
MEANINGS = {"skip": "skipped", "fill": "filled", "spot": "spotted", "mark": "marked", "confirm": "cut without asking"}


def learnt(convention: Convention, plan: Plan) -> Convention:
    """Return a convention, brought up to date with every colour whose lines the user has treated all alike.

    A drawing of one colour says nothing about colours.
    """
    selection, reading = plan.selection, plan.choices.options.reading
    matcher, result = selection.matcher, dict(convention)
    shown = changeable(plan) & (selection.roles != Role.HIDDEN) & (np.arange(len(selection.roles)) < matcher.lines)
    colours = np.array([label(style.rgb) for style in matcher.styles])[matcher.style_of]
    named = {option: matcher.any_of(getattr(reading, option)) for option in MEANINGS}
    for colour in present if len(present := np.unique(colours[shown]).tolist()) > 1 else ():
        own = shown & (colours == colour)
        option = next((option for option in MEANINGS if named[option][own].any()), None)
        if option is None:
            result.pop(colour, None)
        elif named[option][own].all():
            result[colour] = option
    return result


def applied(convention: Convention, plan: Plan) -> Choices:
    """Return a new drawing's choices with the convention for the colours that it has, unless nothing would be cut."""
    matcher, choices, is_cut = plan.selection.matcher, plan.choices, plan.selection.roles == Role.CUT
    for colour, option in convention.items():
        if (items := matcher.any_of([selector := f"colour:{colour}"]))[: matcher.lines].any():
            spared = items & (plan.selection.roles == Role.SKIPPED) & (option != "skip")  # by the machine's profile
            for one in selectors_for(matcher, items & ~spared, ~items | spared, [selector]):
                choices = choices.answered([f"--{option}", one])
            is_cut &= ~items | (option == "confirm")
    return choices if is_cut.any() else plan.choices


def in_words(convention: Convention) -> str:
    return "; ".join(f"{colour} is {MEANINGS[option]}" for colour, option in sorted(convention.items()))

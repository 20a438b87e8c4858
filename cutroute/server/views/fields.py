"""The fields of the page: which there are, and what each holds."""

from pathlib import PurePath

import numpy as np

from cutroute import text
from cutroute.machines.processes import processes_of
from cutroute.options import OPTIONS
from cutroute.options.declaration import LENGTH, SWITCH, Option, Place
from cutroute.options.layout import LAYOUT_OPTIONS
from cutroute.options.rules import KEYS
from cutroute.selection.colours import label
from cutroute.selection.selection import Role
from cutroute.selection.selectors import spelt
from cutroute.server import materials
from cutroute.server.choices import OF_THE_MACHINE, Choices
from cutroute.server.plans import Plan
from cutroute.server.saved_settings import SavedSettings
from cutroute.server.views import View

_USUAL = "as usual"
_EXAMPLES = {"stock": "such as 3000x1500, or 800x500:1, 3000x1500 for a remnant first"}
_MOST_STYLES = 200


def field_views() -> View:
    """Return the page's fields, as the options and the keys of --set declare them."""
    by_line = (
        Option(
            kind, f"It needs {kind.expected}.", None, _USUAL, label=f"Own {key}", place=Place.FIRST, name=f"own_{key}"
        )
        for key, kind in KEYS.items()
    )
    declared = {"fields": OPTIONS.values(), "stockFields": LAYOUT_OPTIONS.values(), "lineFields": by_line}
    return {name: [_field(one) for one in own if one.place is not Place.NOWHERE] for name, own in declared.items()}


def _field(option: Option) -> View:
    return {
        "name": option.name,
        "label": option.label,
        "help": option.purpose,
        "place": option.place.name.lower(),
        "isSwitch": option.kind is SWITCH,
        "canBeOff": option.has_negation,
        "isOfTheOutput": option.at_export,
        "choices": option.kind.choices,
        "hint": option.unless_given or ("0 mm" if option.kind is LENGTH else _EXAMPLES.get(option.name, "")),
    }


def machine_view(plan: Plan, choices: Choices, settings: SavedSettings) -> View:
    """Return the values of the fields. They are those of `choices`, which the plan lacks if they were refused."""
    machine = settings.machine_if_sound(choices.machine)
    material = materials.material_of(machine, choices)
    saved = plan.job.options.output.material if plan.is_of_a_route else None
    chosen = material.name if material else choices.values.get("material", saved or "none")
    machines = settings.machines()
    if choices.machine and all(one["name"] != choices.machine for one in machines):
        machines.append({"name": choices.machine, "label": f"{PurePath(choices.machine).name} (missing)"})
    return {
        "choices": choices.values | ({"material": chosen} if material or saved else {}),
        "machines": machines,
        "materials": [
            name for name in dict.fromkeys([*(machine.materials if machine else ()), chosen]) if name != "none"
        ],
        "fromMaterial": {} if plan.is_of_a_route else materials.values_of(material),
        "fromMachine": _from_the_machine(plan),
        "ownProfile": str(materials.own_profile(choices.machine)) if machine else "",
        "processes": _processes(plan),
        "targets": [] if plan.is_of_a_route else _targets(plan, choices.rules, materials.rules_of(material)),
    }


def _from_the_machine(plan: Plan) -> View:
    """Return the switches that the profile or the material has turned on, and the values that it gives."""
    options = plan.job.options
    own = {name: options[name] for name in OF_THE_MACHINE if name not in plan.choices.values and options[name]}
    lengths = {name: f"{own[name] * plan.nest.unit.mm:.4g} mm" for name in own if OPTIONS[name].kind is LENGTH}
    hints: View = lengths | {name: True for name in own if OPTIONS[name].kind is SWITCH}
    hints["origin"] = "as saved" if plan.is_of_a_route else "sheet corner" if plan.nest.sheet else "automatic"
    if machine := plan.machine and plan.machine.for_job(options):
        is_needed = machine.cut.has_placeholder_feed and not machine.cut.material_feed
        feed = f"needed, in {machine.units}/min" if is_needed else f"{machine.cut.feed:g} {machine.units}/min"
        hints |= {"feed": feed, "power": f"{machine.cut.power:g}"}
        hints |= {name: str(options[name]) for name in ("feed", "power", "passes") if name in own}  # of a saved route
        hints |= {"lead_in": "3 kerfs" if machine.has_wide_kerf else "0 mm"} if "lead_in" not in hints else {}
        hints |= {"kerf": "needed"} if machine.has_wide_kerf and "kerf" not in hints else {}
        if machine.z and machine.z.needs_the_switch_travel:
            travel = machine.z.switch_travel
            hints["switch_travel"] = "needed" if travel is None else f"{travel:g} {machine.units}"
    return hints


def _processes(plan: Plan) -> str:
    """Say at what feeds and powers the cuts and the marks will be made."""
    if plan.machine is None:
        return ""
    machine, used = plan.machine.for_job(plan.job.options), dict[str, dict[str, None]]()
    for cut, process in zip(plan.nest.cuts, processes_of(plan.nest, machine, plan.job.options)[0], strict=True):
        is_open = process.has_placeholder_feed and not (cut.is_shallow or process.material_feed)
        feed = "a feed that you must give" if is_open else f"{process.feed:g} {machine.units}/min"
        words = feed + f" and power {process.power:g}" * process.has_power
        used.setdefault("Marks" if cut.is_shallow else "Cuts", {})[words] = None
    return " ".join(f"{kind} run at {text.listing(list(own), 4)}." for kind, own in sorted(used.items()))


def _targets(plan: Plan, rules: materials.Rules, of_the_material: materials.Rules) -> list[View]:
    """Return the colours and layers that can have settings of their own, each with those that it has."""
    selection = plan.selection
    used = [selection.matcher.styles[k] for k in np.unique(selection.matcher.style_of[selection.roles <= Role.MARK])]
    labels = {f"colour:{label(style.rgb)}": f"colour {label(style.rgb)}" for style in used[:_MOST_STYLES]}
    labels |= {spelt(style.layer): f"layer {style.layer}" for style in used[:_MOST_STYLES]}
    return [
        {
            "selector": selector,
            "label": text.printable(labels.get(selector, selector)),
            "settings": rules.get(selector, {}),
            "fromMaterial": of_the_material.get(selector, {}),
        }
        for selector in labels | rules
    ]

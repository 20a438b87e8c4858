"""Materials in the page: what picking one does to the fields, and saving the fields as one."""

from pathlib import Path
from typing import Any

import tomlkit

from cutroute import host, text
from cutroute.errors import CutrouteError, OptionError
from cutroute.machines.machine import OF_A_MATERIAL, Machine, Material
from cutroute.machines.profile import load_machine, machine_of
from cutroute.machines.schema import BUILT_IN, FACTS, VERSION
from cutroute.options import OPTIONS, Options
from cutroute.options.rules import OF_THE_PROCESS, typed_rule
from cutroute.outputs import files
from cutroute.readers.source import Source, load
from cutroute.server.choices import Choices, Values
from cutroute.units import Millimetres

Rules = dict[str, dict[str, str]]
_LONGEST_NAME = 60


def material_of(machine: Machine | None, choices: Choices) -> Material | None:
    """Return the chosen material, if the machine has it."""
    try:
        return machine.for_job(Options().updated(material=choices.values.get("material"))).material if machine else None
    except CutrouteError:
        return None


def values_of(material: Material | None) -> Values:
    """Return what a material gives the page's fields, as it would be typed there."""
    if material is None:
        return {}
    given = material.options | {name: one for name, one in material.changes["cut"].items() if name in OF_THE_PROCESS}
    return {name: _as_typed(value) for name, value in given.items()}


def _as_typed(value: Any) -> str | bool:
    if isinstance(value, float):
        return f"{value:.10g}" + "mm" * isinstance(value, Millimetres)
    return value if isinstance(value, bool) else str(value)


def rules_of(material: Material | None) -> Rules:
    rules = Rules()
    for selector, settings in map(typed_rule, material.rules if material else ()):
        rules[selector] = rules.get(selector, {}) | settings
    return rules


def giving_way(choices: Choices, material: Material | None) -> Choices:
    """Return the choices without those that a newly picked material has its own value for."""
    choices = Choices.sent({name: value for name, value in choices.values.items() if name not in values_of(material)})
    for selector, settings in rules_of(material).items():
        for key in settings.keys() & choices.rules.get(selector, {}).keys():
            choices = choices.with_setting(selector, key, "")
    return choices


def without_repeats(choices: Choices, material: Material | None) -> Choices:
    """Return the choices without those that only repeat the material's value, so that what is left differs from it."""
    own = {name: OPTIONS[name].parsed(value) for name, value in values_of(material).items()}
    differs = {
        name: name not in own or OPTIONS[name].parsed(value) != own[name] for name, value in choices.values.items()
    }
    return Choices({name: value for name, value in choices.values.items() if differs[name]})


def spelt_out(choices: Choices, material: Material | None) -> Choices:
    """Return the choices with all that the material gives them, so that a later change of it leaves them alone."""
    own, choices = choices.rules, Choices.sent(values_of(material) | choices.values)
    for selector, settings in rules_of(material).items():
        for key, typed in (settings | own.get(selector, {})).items():
            choices = choices.with_setting(selector, key, typed)
    return choices


def saved_as_a_material(name: str, choices: Choices, machine: Machine) -> Choices:
    """Write the settings in view to the user's own profile, and return the choices that take them from there.

    A built-in machine gets a profile that is based on it. A profile's other lines and comments stay as they are.
    """
    if not name or name.lower() == "none" or len(name) > _LONGEST_NAME or text.printable(name) != name:
        raise OptionError(f"a material needs a name of up to {_LONGEST_NAME} plain characters, such as ply 3 mm")
    path = own_profile(choices.machine)
    begun = f'version = {VERSION}\nbase = "{choices.machine}"\nname = "{machine.name}, with my materials"\n'
    if path.exists():
        load_machine(str(path))  # a damaged profile gets its usual message, and is left alone
    profile = tomlkit.parse(load(path).text() if path.exists() else begun)
    tables = profile.setdefault("material", tomlkit.table(is_super_table=True))
    name = next((known for known in tables if known.casefold() == name.casefold()), name)
    current = material_of(machine, choices)
    table = _table_of(choices, current, tables.unwrap().get(current and current.name, {}))
    facts = {key: value for key, value in tables.unwrap().get(name, {}).items() if key in FACTS}
    _replace_keys(tables.setdefault(name, tomlkit.table()), facts | table)
    content = tomlkit.dumps(profile).encode()
    saved = machine_of(Source(str(path), content))
    files.make_folder_for(str(path))
    files.check_target(str(path), set())
    files.write_atomically(str(path), content)
    choices = choices.with_values(machine=str(path), material=name)
    return giving_way(choices, material_of(saved, choices))


def own_profile(machine: str) -> Path:
    """Return the file in which the materials of a machine are saved."""
    return host.settings_folder() / f"my-{machine}.toml" if machine in BUILT_IN else Path(machine)


def _table_of(choices: Choices, current: Material | None, its_table: dict[str, Any]) -> dict[str, Any]:
    """Thickness and prices are not in view, so they do not pass from the current material to another."""
    table = {key: value for key, value in its_table.items() if key not in FACTS}
    table |= {"number": current.number} if current and current.number is not None else {}
    table |= {name: value for name, value in values_of(current).items() if name not in table}
    table |= {name: value for name, value in choices.values.items() if name in (*OF_A_MATERIAL, *OF_THE_PROCESS)}
    table |= {"passes": OPTIONS["passes"].parsed(table["passes"])} if "passes" in table else {}
    rules = rules_of(current)
    for selector, settings in choices.rules.items():
        rules[selector] = rules.get(selector, {}) | {key: one for key, one in settings.items() if key in OF_THE_PROCESS}
    listed = {selector: ",".join(map("=".join, settings.items())) for selector, settings in rules.items() if settings}
    return table | ({"set": [f"{selector}@{settings}" for selector, settings in listed.items()]} if listed else {})


def _replace_keys(table: Any, values: dict[str, Any]) -> None:
    """Lines that stay the same keep their comments."""
    for key in table.keys() - values.keys():
        del table[key]
    table.update({key: value for key, value in values.items() if table.unwrap().get(key) != value})

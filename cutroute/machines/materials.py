"""A profile's materials: its own tables, over those of the QtPlasmaC material file that it may name."""

import configparser
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cutroute.machines.machine import OF_A_MATERIAL, Material, Process
from cutroute.machines.schema import FACTS, MATERIAL, check
from cutroute.options import OPTIONS
from cutroute.options.declaration import LENGTH, POSITIVE_LENGTH
from cutroute.options.rules import RULES
from cutroute.readers.source import Source, load
from cutroute.units import BY_NAME, Millimetres

_FROM_THE_FILE = {"KERF_WIDTH": "kerf", "CUT_SPEED": "feed", "PIERCE_DELAY": "pierce_delay", "THICKNESS": "thickness"}
_LOWEST_PIERCE_MM = 0.5


def materials_of(source: Source, values: dict[str, Any], states_its_unit: bool) -> dict[str, Material]:
    tables = _read_file(load(Path(source.name).parent / values["material_file"])) if "material_file" in values else {}
    for table in tables.values():
        table["doubt"] = _doubt_about_the_unit(source, table, values["units"] if states_its_unit else None)
    in_the_file = list(tables)
    for name, table in values.get("material", {}).items():
        alike = [own for own in in_the_file if name.casefold() in (own.casefold(), str(tables[own]["number"]))]
        known = alike[0] if len(alike) == 1 and name not in tables else name
        in_the_file = [own for own in in_the_file if own != known]
        tables[name] = tables.pop(known, {}) | table
    for name, table in tables.items():
        if "price_per_kg" in table and not {"thickness", "density"} <= table.keys():
            raise source.error(f"'material.{name}.price_per_kg' needs a weight; add thickness and density")
        if "number" in table and not values["select_material"]:
            raise source.error(f"material {name!r} has a number, which nothing selects; add select_material")
    return {name: _material(name, table, BY_NAME[values["units"]].mm) for name, table in tables.items()}


def _doubt_about_the_unit(source: Source, table: dict[str, Any], units: str | None) -> str:
    """A material file is in the machine's unit, and does not say which that is."""
    if units is None:
        return f'{source.name}: its material_file states no unit; add the machine\'s, as units = "mm" or units = "in"'
    if units == "mm" and 0 < table["pierce_height"] < _LOWEST_PIERCE_MM:
        cause = f"a PIERCE_HEIGHT of {table['pierce_height']:g} shows that its material_file is in inches"
        return f'{source.name}: {cause}; set units = "in"'
    return ""


def _material(name: str, table: dict[str, Any], mm: float) -> Material:
    changes: dict[str, Any] = {key: table[key] for key in ("z", "small_holes") if key in table}
    changes |= {"mark": _process(table["mark"])} if "mark" in table else {}
    return Material(
        name=name,
        number=table.get("number"),
        options=options_in(table, OF_A_MATERIAL, mm),
        changes=changes | {"cut": _process(table)},
        facts={key: value for key, value in table.items() if key in FACTS},
        rules=RULES.parse(table.get("set", ())),
        accept=OPTIONS["accept"].parsed(table.get("accept", ())),
        doubt=table.get("doubt", ""),
    )


def options_in(table: dict[str, Any], names: Iterable[str], mm: float) -> dict[str, Any]:
    """A bare length is in the profile's unit, and not the drawing's."""
    options = {name: OPTIONS[name].parsed(table[name]) for name in names if name in table}
    lengths = (name for name in options if OPTIONS[name].kind in (LENGTH, POSITIVE_LENGTH))
    return options | {name: Millimetres(options[name] * mm) for name in lengths if type(options[name]) is float}


def _process(table: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in table.items() if key in Process._fields}
    return own | {key: OPTIONS[key].parsed(own[key]) for key in ("feed", "power") if key in own}


def _read_file(source: Source) -> dict[str, dict[str, Any]]:
    """Return the table of each material by its name. Where several have one name, their numbers follow it."""
    parser, found = configparser.ConfigParser(interpolation=None, strict=False), list[tuple[str, dict[str, Any]]]()
    try:
        parser.read_string(source.text())
        for section in parser.sections():
            if number := re.fullmatch(r"MATERIAL_NUMBER_(\d+)", section):
                own = parser[section]
                table = {key: float(own[word]) for word, key in _FROM_THE_FILE.items() if word in own}
                # QtPlasmaC writes 0 for a speed or a thickness that was never entered.
                table = {key: value for key, value in table.items() if value or key not in ("feed", "thickness")}
                check(source, table, MATERIAL, f"{section}.")
                table |= {"number": int(number[1]), "pierce_height": float(own.get("PIERCE_HEIGHT", "0"))}
                found.append((own.get("NAME") or number[1], table))
    except (configparser.Error, ValueError) as fault:
        cause = str(fault).splitlines()[0]
        raise source.error(f"this is not a sound material file ({cause}); save it again from QtPlasmaC") from None
    if not found:
        raise source.error("it has no section like [MATERIAL_NUMBER_1]; name QtPlasmaC's material file")
    uses = Counter(name for name, _ in found)
    return {name if uses[name] == 1 else f"{name} ({table['number']})": table for name, table in found}

"""A profile's materials: its own tables, over those of the QtPlasmaC material file that it may name."""

import configparser
import re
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

_FROM_THE_FILE = {"KERF_WIDTH": "kerf", "CUT_SPEED": "feed", "PIERCE_DELAY": "pierce_delay"}


def materials_of(source: Source, values: dict[str, Any]) -> dict[str, Material]:
    tables = _read_file(load(Path(source.name).parent / values["material_file"])) if "material_file" in values else {}
    for name, table in values.get("material", {}).items():
        known = next(
            (own for own in tables if name.casefold() in (own.casefold(), str(tables[own].get("number")))), name
        )
        tables[name] = tables.pop(known, {}) | table
    for name, table in tables.items():
        if "price_per_kg" in table and not {"thickness", "density"} <= table.keys():
            raise source.error(f"'material.{name}.price_per_kg' needs a weight; add thickness and density")
        if "number" in table and not values["select_material"]:
            raise source.error(f"material {name!r} has a number, which nothing selects; add select_material")
    return {name: _material(name, table, BY_NAME[values["units"]].mm) for name, table in tables.items()}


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
    """The file states no unit, so it is taken to have the profile's."""
    parser, tables = configparser.ConfigParser(interpolation=None, strict=False), dict[str, dict[str, Any]]()
    try:
        parser.read_string(source.text())
        for section in parser.sections():
            if number := re.fullmatch(r"MATERIAL_NUMBER_(\d+)", section):
                own, name = parser[section], parser[section].get("NAME") or number[1]
                table = {key: float(own[word]) for word, key in _FROM_THE_FILE.items() if word in own}
                check(source, table, MATERIAL, f"{section}.")
                tables[f"{name} ({number[1]})" if name in tables else name] = table | {"number": int(number[1])}
    except (configparser.Error, ValueError) as fault:
        cause = str(fault).splitlines()[0]
        raise source.error(f"this is not a sound material file ({cause}); save it again from QtPlasmaC") from None
    if not tables:
        raise source.error("it has no section like [MATERIAL_NUMBER_1]; name QtPlasmaC's material file")
    return tables

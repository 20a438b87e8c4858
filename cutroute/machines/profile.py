"""Machine profiles: TOML files that say how a controller is spoken to."""

import re
import tomllib
from importlib import resources
from typing import Any

from cutroute.errors import InputError, OptionError
from cutroute.machines.machine import Dialect, Heights, Machine, Process, SmallHoles
from cutroute.machines.materials import materials_of, options_in
from cutroute.machines.schema import BUILT_IN, CONVENTION, KEYS, OF_A_PROFILE, VERSION, check
from cutroute.machines.version_1 import from_version_1
from cutroute.options import OPTIONS, Options
from cutroute.readers.source import Source, load
from cutroute.units import BY_NAME

_DEFAULTS: dict[str, Any] = {"name": "custom", "units": "mm", "suffix": ".nc", "line_length": 79, "dwell": True}
_DEFAULTS |= {"header": ["G17 G90 G94"], "footer": ["M2"], "arcs": True, "whole_circles": False}
_DEFAULTS |= {"double_precision": False, "acceleration": None, "travel": None, "largest_part": None}
_DEFAULTS |= {"tool": None, "full_power": None, "filtered_suffixes": [], "select_material": []}
_IN_MM = [key for key in Heights._fields if key not in ("probe", "starts_zeroed")]
_PROCESS_DEFAULTS = {"power": 1000, "pierce_delay": 0, "select": [], "deselect": [], "passes": 1, "material_feed": ""}
_PROCESS_DEFAULTS |= {"after_plunge": [], "before_off": []}


def load_machine(name: str) -> Machine:
    """Load a built-in profile by its name, or a user's by its path."""
    if name.lower() not in BUILT_IN and not re.search(r"[./\\]", name):
        raise InputError(f"{name}: there is no such machine; choose {', '.join(BUILT_IN)}, or give a profile's path")
    return machine_of(_built_in(name.lower()), is_built_in=True) if name.lower() in BUILT_IN else machine_of(load(name))


def plain_machine(options: Options) -> Machine:
    """Return the machine that stands in where none is named, with the passes that a route was planned for."""
    machine, (cuts, marks) = machine_of(_built_in("plain")), options.tool.profile_passes
    return machine._replace(cut=machine.cut._replace(passes=cuts), mark=machine.mark._replace(passes=marks))


def machine_of(source: Source, is_built_in: bool = False) -> Machine:
    values = _parsed(source)
    if "version" not in values:
        raise source.error(f"the key 'version' is missing; begin the profile with: version = {VERSION}")
    own = values
    if "base" in values:
        values = _over(_parsed(_built_in(values["base"].lower())), values)
    if values["version"] == 1:
        values = from_version_1(values, own)
    values = _DEFAULTS | values | {"can_mark": "mark" in values}
    values["options"] = options_in(values, OF_A_PROFILE, BY_NAME[values["units"]].mm)
    usual = values.get("convention", {})
    values["options"] |= {f"usual_{name}": OPTIONS[name].parsed(usual.get(name, ())) for name in CONVENTION}
    values |= {"materials": materials_of(source, values, "units" in own), "material": None}
    is_placeholder = is_built_in or "feed" not in own.get("cut", {})
    cut = _PROCESS_DEFAULTS | values.get("cut", {}) | {"has_placeholder_feed": is_placeholder}
    mark = cut | {"passes": 1} | ({"material_feed": ""} if "tool_on" in values.get("mark", {}) else {})
    values["cut"] = _complete(source, Process, cut, "cut.")
    values["mark"] = _complete(source, Process, mark | values.get("mark", {}), "mark.")
    values["dialect"] = Dialect(**values.get("dialect", {}))
    holes = values.get("small_holes")
    values["small_holes"] = (
        _complete(source, SmallHoles, {"slow": [], "restore": []} | holes, "small_holes.") if holes else None
    )
    for material in values["materials"].values():
        if "z" in material.changes:
            _heights(source, values.get("z", {}) | material.changes["z"])
    values["z"] = _heights(source, values["z"]) if "z" in values else None
    return _complete(source, Machine, values, "")


def _heights(source: Source, values: dict[str, Any]) -> Heights:
    heights = _complete(source, Heights, {"switch_travel": None, "probe": [], "starts_zeroed": True} | values, "z.")
    if not heights.cut_height <= heights.pierce_height <= heights.safe_height <= heights.lift_height:
        raise source.error("in [z], cut_height, pierce_height, safe_height and lift_height must rise in this order")
    return heights


def built_in_text(name: str) -> str:
    if name.lower() not in BUILT_IN:
        raise OptionError(f"{name}: there is no such machine; choose {', '.join(BUILT_IN)}")
    return _built_in(name.lower()).data.decode()


def _built_in(name: str) -> Source:
    return Source(name, (resources.files("cutroute.machines") / "profiles" / f"{name}.toml").read_bytes())


def _parsed(source: Source) -> dict[str, Any]:
    try:
        values = tomllib.loads(source.text())
    except tomllib.TOMLDecodeError as fault:
        raise source.error(f"this is not valid TOML: {fault}") from None
    check(source, values, KEYS, "")
    return values


def _over(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Lay a user's values over a built-in profile, whose lengths and speeds are in mm."""
    if own.get("units") == "in":
        in_mm = [
            (base, "rapid"),
            (base, "acceleration"),
            (base, "largest_part"),
            (base["cut"], "feed"),
            (base.get("mark"), "feed"),
        ]
        in_mm += [(base.get("small_holes"), "diameter"), *((base.get("z"), key) for key in _IN_MM)]
        for table, key in in_mm:
            if table and key in table:
                table[key] /= BY_NAME["in"].mm
    if own.get("cut", {}).keys() & {"tool_on", "tool_off"} or own.get("mark", {}).keys() & {
        "tool_on",
        "tool_off",
        "select",
    }:
        base.get("dialect", {}).pop("dark_moves", None)  # the user's lines may drive the tool in another way
    if "tool_on" in own.get("cut", {}):
        base["cut"].pop("material_feed", None)
    if "mark" in base:
        base["mark"] = _inherited_marks(base["mark"], own.get("cut", {}), own.get("mark", {}))
    return base | {key: base.get(key, {}) | value if isinstance(value, dict) else value for key, value in own.items()}


def _inherited_marks(mark: dict[str, Any], own_cut: dict[str, Any], own_mark: dict[str, Any]) -> dict[str, Any]:
    """A base's way to mark gives way where the user has spelt out another."""
    if "tool_on" in own_cut and "tool_off" not in mark:  # one tool does both
        mark.pop("tool_on", None)
    if "select" in own_cut or "select" in own_mark:
        mark = {key: value for key, value in mark.items() if key not in ("select", "deselect")}
    if "feed" in own_mark or "tool_on" in own_mark:
        mark.pop("material_feed", None)
    return mark


def _complete(source: Source, kind: Any, values: dict[str, Any], within: str) -> Any:
    if missing := [key for key in kind._fields if key not in values]:
        raise source.error(f"the key {within + missing[0]!r} is missing; add it, or start from a built-in base")
    return kind(*(values[key] for key in kind._fields))

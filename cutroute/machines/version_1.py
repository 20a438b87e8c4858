"""Profiles of version 1 did not state what their controller needs. It was told from their G-code, and still is."""

import re
from typing import Any

_MATERIAL_FEED = re.compile(r"F(#<[^>]*>|#\d+)")


def from_version_1(values: dict[str, Any], stated: dict[str, Any]) -> dict[str, Any]:
    """Return a profile's values, its base's included, with those that version 2 states, unless it has `stated` them."""
    is_linuxcnc = any("G64" in line.upper() for line in values.get("header", ()))  # GRBL knows no G64
    is_qtplasmac = any(re.search(r"(?i)M0*3\s*\$0", line) for line in values.get("cut", {}).get("tool_on", ()))
    told: dict[str, Any] = {
        "double_precision": is_linuxcnc,
        "suffix": ".ngc" if is_linuxcnc else ".nc",
        "whole_circles": is_qtplasmac,
    }
    told |= {"filtered_suffixes": [".ngc", ".nc", ".tap"] if is_qtplasmac else []}
    processes = {name: _with_material_feed(values[name]) for name in ("cut", "mark") if name in values}
    return values | {key: value for key, value in told.items() if key not in stated} | processes


def _with_material_feed(process: dict[str, Any]) -> dict[str, Any]:
    if found := _MATERIAL_FEED.search(" ".join(process.get("tool_on", ()))):
        tool_on = [_MATERIAL_FEED.sub("F{feed}", line) for line in process["tool_on"]]
        return process | {"tool_on": tool_on, "material_feed": found[1]}
    return process

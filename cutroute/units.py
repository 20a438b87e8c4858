"""Units of length."""

from typing import Any, NamedTuple


class Unit(NamedTuple):
    name: str
    mm: float
    dxf_code: int


UNITS = (
    Unit("in", 25.4, 1),
    Unit("ft", 304.8, 2),
    Unit("mm", 1.0, 4),
    Unit("cm", 10.0, 5),
    Unit("m", 1000.0, 6),
    Unit("mil", 0.0254, 9),
    Unit("yd", 914.4, 10),
    Unit("um", 0.001, 13),
    Unit("dm", 100.0, 14),
)
_SPELLINGS = {"in": 'inch inches "', "ft": "foot feet", "um": "µm μm micron microns", "mil": "thou"}
BY_NAME = {word: unit for unit in UNITS for word in (unit.name, *_SPELLINGS.get(unit.name, "").split())}
MM = BY_NAME["mm"]


class Millimetres(float):
    """A length that was typed with its unit. It becomes a plain number once the drawing's unit is known."""


def in_unit(length: Any, unit: Unit) -> Any:
    """Any other value is returned as it is."""
    return float(length) / unit.mm if isinstance(length, Millimetres) else length

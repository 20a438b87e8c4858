"""Lengths, transforms and viewports. Each raises ValueError for what the specification does not allow."""

import cmath
import math
import re
from functools import lru_cache
from typing import NamedTuple

from cutroute.geometry.shapes import IDENTITY, Placement

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "q": 1 / 101.6, "pt": 1 / 72, "pc": 1 / 6}
_QUANTITY = re.compile(rf"({NUMBER})([a-zA-Z%]*)")
_DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / math.pi, "grad": 0.9, "turn": 360.0}
_ALIGNED = {"Min": 0.0, "Mid": 0.5, "Max": 1.0}


def quantities(written: str) -> list[tuple[float, str]]:
    if _QUANTITY.sub("", written).strip(", \t\n\r"):
        raise ValueError(written)
    return [(float(number), unit.lower()) for number, unit in _QUANTITY.findall(written)]


class Viewport(NamedTuple):
    """What lengths are measured against, in user units."""

    size: complex
    dots_an_inch: float
    font_size: float = 16.0

    def length(self, written: str, axis: str = "") -> float:
        """A percentage is of the width, of the height, or with no axis of the mean diagonal."""
        ((number, unit),) = quantities(written)
        whole = {"x": self.size.real, "y": self.size.imag, "": abs(self.size) / math.sqrt(2)}[axis]
        relative = {"": 1, "px": 1, "%": whole / 100, "em": self.font_size, "ex": self.font_size / 2, "rem": 16}
        if unit not in relative and unit not in INCHES:
            raise ValueError(written)
        return number * (relative[unit] if unit in relative else INCHES[unit] * self.dots_an_inch)

    def point(self, values: dict[str, str], x: str, y: str, default: str = "0") -> complex:
        written = [default if values.get(key, "auto").strip() in ("auto", "") else values[key] for key in (x, y)]
        return complex(self.length(written[0], "x"), self.length(written[1], "y"))


@lru_cache(maxsize=4096)
def transform(written: str, viewport: Viewport) -> Placement:
    functions, placement = re.compile(r"([a-zA-Z]+)\s*\(([^()]*)\)"), IDENTITY
    if functions.sub("", written).strip(", \t\n\r") not in ("", "none"):
        raise ValueError(written)
    for name, arguments in functions.findall(written):
        placement = placement.after(_function(name.lower(), quantities(arguments), viewport))
    return placement


def _function(name: str, arguments: list[tuple[float, str]], viewport: Viewport) -> Placement:
    if name.startswith(("rotate", "skew")) and arguments and arguments[0][1] in _DEGREES:
        arguments = [(math.radians(arguments[0][0] * _DEGREES[arguments[0][1]]), ""), *arguments[1:]]
    axes = "yx" if name == "translatey" else "xy"
    match name, [viewport.length(f"{n!r}{unit}", axes[k % 2]) if unit else n for k, (n, unit) in enumerate(arguments)]:
        case "matrix", [a, b, c, d, e, f]:
            return Placement.of_axes(complex(a, b), complex(c, d), complex(e, f))
        case ("translate" | "translatex", [x]):
            return Placement(shift=x)
        case "translate", [x, y]:
            return Placement(shift=complex(x, y))
        case "translatey", [y]:
            return Placement(shift=1j * y)
        case "scale", [factor]:
            return Placement(factor)
        case "scale", [x, y]:
            return Placement.of_axes(x, 1j * y, 0)
        case "rotate", [angle]:
            return Placement(cmath.rect(1, angle))
        case "rotate", [angle, x, y]:
            return Placement(cmath.rect(1, angle), 0, complex(x, y) * (1 - cmath.rect(1, angle)))
        case "skewx", [angle]:
            return Placement.of_axes(1, complex(math.tan(angle), 1), 0)
        case "skewy", [angle]:
            return Placement.of_axes(complex(1, math.tan(angle)), 1j, 0)
    raise ValueError(name)


def view_box(values: dict[str, str]) -> tuple[complex, complex] | None:
    """Return its corner and its size."""
    if not values.get("viewBox", "").strip():
        return None
    x, y, width, height = (number for number, _ in quantities(values["viewBox"]))
    if not (0 < width < math.inf and 0 < height < math.inf):
        raise ValueError(values["viewBox"])
    return complex(x, y), complex(width, height)


def fitted_into(size: complex, values: dict[str, str]) -> Placement:
    """Return the map from an element's viewBox to a viewport of this size."""
    if (box := view_box(values)) is None:
        return IDENTITY
    (corner, own), ratio = box, values.get("preserveAspectRatio", "")
    x, y = size.real / own.real, size.imag / own.imag
    if "none" not in ratio:
        x = y = max(x, y) if "slice" in ratio else min(x, y)
    aligned = re.search(r"x(Min|Mid|Max)Y(Min|Mid|Max)", ratio) or (None, "Mid", "Mid")
    spare = complex(
        (size.real - own.real * x) * _ALIGNED[str(aligned[1])], (size.imag - own.imag * y) * _ALIGNED[str(aligned[2])]
    )
    return Placement.of_axes(x, 1j * y, spare - complex(corner.real * x, corner.imag * y))


def placed_by(values: dict[str, str], viewport: Viewport) -> Placement:
    """Return an element's transform, about its origin."""
    own = transform(values.get("transform", ""), viewport)
    if "transform" not in values or not {"transform-origin", "transform-box"} & values.keys():
        return own
    if values.get("transform-box", "view-box").strip() != "view-box":
        raise ValueError
    x, y, *_ = (*values.get("transform-origin", "0 0").replace("center", "50%").split(), "50%")
    origin = complex(viewport.length(x, "x"), viewport.length(y, "y"))
    return Placement(shift=origin).after(own).after(Placement(shift=-origin))

"""Values as people type them. Each parser also takes the Python value, and raises a built-in error for nonsense."""

import math
import re
from collections.abc import Callable
from typing import Any

from cutroute.units import BY_NAME, Millimetres

LARGEST_LENGTH = 1e12


_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*")
_POINT_OF_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}\.\d{3}\s*")
_FRACTION = re.compile(r"\s*(-?)(?:(\d+)[ -])?(\d+)/(\d+)\s*")
_SECONDS = {"s": 1, "sec": 1, "min": 60, "m": 60}


def _number(typed: str) -> float:
    """A comma is a decimal point, unless it could as well part thousands: that is refused."""
    if fraction := _FRACTION.fullmatch(typed):
        return (-1 if fraction[1] else 1) * (int(fraction[2] or 0) + int(fraction[3]) / int(fraction[4]))
    if _THOUSANDS.fullmatch(typed):
        raise ValueError
    return float(typed.replace(",", "."))


def within(value: Any, low: float, high: float = LARGEST_LENGTH) -> float:
    number = _number(value) if isinstance(value, str) else float(value)
    if not low <= number <= high:
        raise ValueError
    return number


def whole(value: Any, low: int, high: float) -> int:
    if within(value, low, high) % 1:
        raise ValueError
    return int(value)


def _number_and_unit(typed: str) -> tuple[str, str]:
    word = typed.strip().lower()
    number = word.rstrip('abcdefghijklmnopqrstuvwxyzµμ"%')
    return number, word[len(number) :]


def _quantity(value: Any, units: dict[str, float]) -> float:
    if not isinstance(value, str):
        return float(value)
    number, unit = _number_and_unit(value)
    return within(number, 0) * units[unit]


def length(value: Any, low: float = 0) -> float:
    number, unit = _number_and_unit(value) if isinstance(value, str) else (value, "")
    return Millimetres(within(within(number, low) * BY_NAME[unit].mm, low)) if unit else within(number, low)


def short_length(value: Any) -> float:
    """No kerf or lead is thousands long, so a comma in one is always a decimal point."""
    return length(value.replace(",", ".") if isinstance(value, str) else value)


def _in_thousands(value: Any) -> Any:
    """Drop the commas of thousands. 2.800 is refused, as it is 2.8 to some and 2,800 to others."""
    if isinstance(value, str) and _POINT_OF_THOUSANDS.fullmatch(value):
        raise ValueError
    return value.replace(",", "") if isinstance(value, str) and _THOUSANDS.fullmatch(value) else value


def feed(value: Any) -> float | str:
    """Return a bare speed as a number, and one with a unit as text in mm/min. A feed of 1,500 is fifteen hundred."""
    typed = (
        re.sub(r"(ipm|ips)$", lambda short: f"in/{short[1][-1]}", value.strip().lower())
        if isinstance(value, str)
        else ""
    )
    if not (found := re.fullmatch(r'(.*?)\s*([a-z"]+)\s*/\s*([a-z]+)', typed)):
        return within(_in_thousands(value), 0.01, 1e6)
    # A speed that was converted here may have three decimals, but is at least 10, and never ends in 0.
    is_converted = typed.endswith("mm/min") and "," not in typed and not re.fullmatch(r"\d\..*|.*0", found[1])
    speed = (
        within(found[1] if is_converted else _in_thousands(found[1]), 0)
        * BY_NAME[found[2]].mm
        * 60
        / _SECONDS[found[3]]
    )
    return f"{within(speed, 0.01, 1e6):.10g}mm/min"


def power(value: Any) -> float | str:
    """Return a bare power as a number, and a share of full power as text."""
    if isinstance(value, str) and value.strip().endswith("%"):
        return f"{within(value.strip()[:-1], 0, 100):.10g}%"
    return within(_in_thousands(value), 0, 1e6)


def coordinates(value: Any, count: int) -> tuple[float, ...]:
    words = re.split(r"\s*[,;]\s*|\s+(?![a-zA-Z\s])", value.strip("()[] ")) if isinstance(value, str) else list(value)
    if len(words) != count:
        raise ValueError
    return tuple(length(word, -LARGEST_LENGTH) for word in words)


def point_or(*words: str) -> Callable[[Any], Any]:
    return lambda value: (
        word if (word := str(value).strip().lower().replace("center", "centre")) in words else coordinates(value, 2)
    )


def with_corners_joined(selectors: str) -> str:
    """Commas part selectors, so those between the corners of a rectangle become colons."""
    return re.sub(r"(?i)within:([^,:]+,){3}", lambda corners: corners[0].replace(",", ":"), selectors)


def names(value: Any) -> tuple[str, ...]:
    value = with_corners_joined(value) if isinstance(value, str) else value
    found = tuple(str(name).strip() for name in (value.split(",") if isinstance(value, str) else value))
    if isinstance(value, str) and not any(found):
        raise ValueError
    return tuple(filter(None, found))


def choice(*choices: str, **aliases: str) -> Callable[[Any], str]:
    spellings = {word: word for word in choices} | aliases
    return lambda value: spellings[str(value).strip().lower()]


def switch(value: Any) -> bool:
    return {True: True, False: False}[value]


def share(value: Any) -> float:
    return within(_quantity(value, {"": 1, "%": 0.01}), 0, 1)


def seconds(value: Any) -> float:
    spelt = {1e-3: "ms", 1: "s sec secs second seconds", 60: "m min mins minute minutes", 3600: "h hr hour hours"}
    units = {name: factor for factor, spellings in spelt.items() for name in spellings.split()}
    return within(_quantity(value, units | {"": 1}), 1e-6)


def size(value: Any) -> int:
    units = {prefix + tail: 1024.0 ** (i + 1) for i, prefix in enumerate("kmgt") for tail in ("", "b", "ib")}
    return int(within(_quantity(value, units | {"": 1, "b": 1}), 2**20, math.ldexp(1, 62)))

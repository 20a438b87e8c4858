"""Figures and names as people read them."""

import math
from collections.abc import Iterable

EXACT_DIGITS = 1000


def printable(text: str) -> str:
    """Replace control characters, so that a name cannot start a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def scientific(number: int) -> str:
    """Write an integer of any size as 1.234e5678."""
    power = math.log10(number)
    exponent = math.floor(power)
    mantissa = round(10 ** (power - exponent), 3)
    return f"1.000e{exponent + 1}" if mantissa >= 10 else f"{mantissa:.3f}e{exponent}"


def digits(number: int) -> str:
    """Write a count for JSON: exactly while that is of a sensible length."""
    return str(number) if number < 10**EXACT_DIGITS else scientific(number)


def count(number: int) -> str:
    return f"{number:,}" if number < 10**12 else scientific(number)


def counted(number: int, noun: str) -> str:
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"


def percent_above(fraction: float) -> str:
    """Round up, so that a claim of "at most" stays true."""
    decimals = 2 if fraction < 0.01 else 1
    return f"{math.ceil(fraction * 100 * 10**decimals) / 10**decimals:.{decimals}f}%"


def size(number: int) -> str:
    for power, unit in ((20, "MB"), (30, "GB"), (40, "TB"), (50, "PB")):
        if number < 999 << power:
            return f"{number / 2**power:.3g} {unit}"
    return f"{scientific(number)} bytes"


def duration(seconds: float) -> str:
    for limit, unit, length in ((120, "s", 1), (7200, "min", 60), (172_800, "h", 3600), (63e6, "days", 86_400)):
        if seconds < limit:
            return f"{max(seconds, 0.001) / length:.3g} {unit}"
    return f"{count(int(seconds) // 31_557_600)} years"


def place(point: complex) -> str:
    return f"({round(point.real, 3) + 0.0:.12g}, {round(point.imag, 3) + 0.0:.12g})"


def listing(names: Iterable[str], most: int = 30) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

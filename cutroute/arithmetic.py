"""Whole numbers of any size."""

from typing import Any


def ceiling(dividend: Any, divisor: int) -> Any:
    """Divide and round up, without the floats that math.ceil would need. It works on arrays too."""
    return (dividend + divisor - 1) // divisor


def power_of_two(at_least: int) -> int:
    return 1 << (at_least - 1).bit_length()

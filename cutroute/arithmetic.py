"""Whole numbers of any size."""

from typing import Any


def ceiling(dividend: Any, divisor: int) -> Any:
    """Divide and round up, without the floats that math.ceil would need. It works on arrays too."""
    return (dividend + divisor - 1) // divisor

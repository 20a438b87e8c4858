"""Find the cutting order with the least idle travel, and say how far from optimal it can be.

    nest = cutroute.read("sheet.dxf")
    forecast = cutroute.check(nest)
    route = cutroute.route(nest)
    cutroute.save(route, "route.png")

Only the names in `__all__` are public. They load on first use, so that importing this package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutroute.errors import (
    CutrouteError,
    CycleError,
    InputError,
    OptionError,
    OutputError,
    QuestionError,
    TooLargeError,
)

if TYPE_CHECKING:
    from cutroute.analysis.counts import Counts, held_karp_operations
    from cutroute.analysis.forecast import Forecast
    from cutroute.api import answer, check, count, layout, load, model, plot, read, route, save
    from cutroute.contours.nest import Nest
    from cutroute.layouts.packing import Packing
    from cutroute.problem.model import Model
    from cutroute.readers.instance import Instance
    from cutroute.solvers.route import Interrupted, Route

__version__ = "0.1.0"
__all__ = [
    "Counts", "CutrouteError", "CycleError", "Forecast", "InputError", "Instance", "Interrupted", "Model", "Nest",
    "OptionError", "OutputError", "Packing", "QuestionError", "Route", "TooLargeError", "answer", "check",
    "count", "held_karp_operations", "layout", "load", "model", "plot", "read", "route", "save",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cutroute' has no attribute {name!r}")
    return getattr(import_module("cutroute.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

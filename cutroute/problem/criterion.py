"""The Criterion: what a route is judged by, where that is not the plain sum of fixed costs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cutroute.arrays import Floats, Indices, Mask

Step = Callable[[float, int, int, Any], float]
Arrival = Callable[[Indices, Mask], Floats]


class Criterion(NamedTuple):
    """Every such criterion obeys Bellman's principle, so its dynamic program has the same states as the sum's.

    `step(cost, origin, target, left)` gives the real cost of a move. `arrival(points, made)` is the quicker form for a
    cost that does not depend on the origin: it adds to each point's cost, given a row of the cuts made before it.
    `nanoseconds` is the measured time of one transition.
    """

    is_bottleneck: bool = False
    step: Step | None = None
    is_compiled: bool = True
    nanoseconds: float = 4.0
    arrival: Arrival | None = None

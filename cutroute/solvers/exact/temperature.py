"""The temperature of the smoothed flow. A high one moves the multipliers quickly, and a low one makes them accurate.

Temperatures here are in *mean moves*: the cost of a known route over its number of moves.
"""

from typing import NamedTuple

FIRST = 0.1
RESTLESS = 0.07  # a misfit above which the multipliers are still on their way
_CALM = 0.03
_HOTTEST = 0.04  # to which it may rise again
_COOLING, _WARMING = 0.8, 1.2
_HOT_ROUNDS = 20  # after which a misfit may ask for only half of the hottest
_LAST_SHARE = 0.02  # of the hottest, that it may ask for when the effort is used up
_LEAST_EXCESS = 0.2  # in temperatures
_MOST_LEAK = 0.03
_USEFUL_SHARE, _LEAST_GAP = 0.1, 2e-4  # cooling below this share of the gap gains nothing


class Fit(NamedTuple):
    """How a balanced flow turned out."""

    misfit: float  # the mean amount by which it misses the demands of the planes that are active or violated
    leak: float  # the share of it that was lost with arcs that had no room
    excess: float  # of its cost over the sum of the multipliers, as a share of the known route
    gap: float  # from that sum to the known route, likewise


def adapted(temperature: float, fit: Fit, rounds: int, used: float) -> float:
    """Return the temperature for the round after so many, when a share of the effort is `used`.

    Cool if the flow has spread over more arcs than there is room for. Warm while the multipliers are far from their
    optimum: the flow then misses the planes' demands, or costs hardly more than the multipliers sum to. Once it fits,
    cool towards a temperature in proportion to the remaining gap. A flow that never fits must cool too, in time.
    """
    is_late = temperature > _HOTTEST * min(1 / (1 + rounds / _HOT_ROUNDS), _LAST_SHARE**used)
    if fit.leak > _MOST_LEAK:
        return temperature * _COOLING
    if (fit.misfit > RESTLESS and not is_late) or fit.excess < _LEAST_EXCESS * temperature:
        return min(temperature * _WARMING, _HOTTEST)
    if fit.misfit < _CALM or is_late:
        return max(temperature * _COOLING, min(temperature, _USEFUL_SHARE * max(fit.gap, _LEAST_GAP)))
    return temperature

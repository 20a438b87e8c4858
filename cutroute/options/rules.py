"""--set SELECTOR@KEY=VALUE,…: settings for the lines that one selector matches."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from cutroute.errors import OptionError
from cutroute.options import values
from cutroute.options.declaration import FEED, LENGTH, PASSES, POWER, Kind, one_of


def _dashes(value: Any) -> tuple[float, float]:
    on, off = value.split(":")
    return values.length(on, 1e-9), values.length(off, 1e-9)


OF_THE_PROCESS = {"feed": FEED, "power": POWER, "passes": PASSES}
OF_THE_PATH = {
    "kerf": LENGTH,
    "side": one_of("inside", "outside", "on"),
    "dashes": Kind(_dashes, "the lengths of a dash and a gap, such as 2mm:1mm", "ON:OFF", "str"),
}
KEYS = OF_THE_PROCESS | OF_THE_PATH


class Rule(NamedTuple):
    selector: str
    settings: dict[str, Any]


@lru_cache(maxsize=1024)
def rule_of(spelt: str) -> Rule:
    (selector, as_typed), settings = typed_rule(spelt), {}
    for key, typed in as_typed.items():
        if key not in KEYS:
            raise OptionError(f"--set {selector}: there is no key {key!r}; the keys are {', '.join(KEYS)}")
        try:
            settings[key] = KEYS[key].parse(typed)
        except (ValueError, KeyError, ZeroDivisionError, OverflowError):
            raise OptionError(f"--set {selector}: {key} needs {KEYS[key].expected}, not {typed!r}") from None
    return Rule(selector, settings)


def typed_rule(spelt: str) -> Rule:
    """Return a rule whose settings are still the text that was typed."""
    selector, _, listed = spelt.rpartition("@")
    if not selector.strip():
        raise ValueError
    settings = (setting.partition("=") for setting in re.split(r",(?=[^,=]*=)", listed))
    return Rule(selector.strip(), {key.strip(): typed.strip() for key, _, typed in settings})


def _spelt_rules(value: Any) -> tuple[str, ...]:
    """Return each rule as checked text. Several may come joined by commas, or as a mapping from their selectors."""
    if isinstance(value, Mapping):
        value = [f"{selector}@{_spelt_settings(settings)}" for selector, settings in value.items()]
    joined = values.with_corners_joined(value if isinstance(value, str) else ",".join(value))
    rules = tuple(re.split(r",(?=[^,]*@)", joined)) if joined or isinstance(value, str) else ()
    for rule in rules:
        rule_of(rule)
    return rules


def _spelt_settings(settings: Mapping[str, Any]) -> str:
    spelt = {key: ":".join(map(str, own)) if isinstance(own, tuple | list) else own for key, own in settings.items()}
    return ",".join(f"{key}={own}" for key, own in spelt.items())


RULES = Kind(
    _spelt_rules,
    "a selector and its settings, such as colour:blue@power=15%,passes=2",
    "SELECTOR@KEY=VALUE",
    "Mapping[str, Mapping[str, object]] | Iterable[str]",
    adds_up=True,
)

"""What a route's earlier options mean when it is finished for another machine or material."""

from dataclasses import replace
from typing import Any

from cutroute.errors import OptionError
from cutroute.machines.machine import Machine
from cutroute.options import Options
from cutroute.options.rules import OF_THE_PROCESS, RULES, rule_of, typed_rule
from cutroute.units import BY_NAME, Unit


def carried_over(
    before: Options, earlier: Machine | None, machine: Machine, given: dict[str, Any], drawn_in: Unit
) -> Options:
    """Return the earlier options as this machine must read them, ready for those that are `given` now."""
    material = given.get("material")
    if material is not None and material != before.output.material:
        before = _giving_way(before, machine.for_job(Options().updated(material=material)))
    units = before.output.feed_units
    if units != machine.units or (machine.z and machine.z.switch_travel is not None and machine != earlier):
        before = before.with_values({"switch_travel": None})  # it is that of another machine
    is_metric = drawn_in.name not in ("in", "ft") and machine.units == "mm"
    if units in (None, machine.units) or (units == "unknown" and is_metric):
        return before
    restated = {rule.selector for rule in map(rule_of, RULES.parse(given.get("set") or ())) if "feed" in rule.settings}

    def with_unit(feed: Any, flag: str, is_restated: bool) -> Any:
        if not isinstance(feed, float) or is_restated:
            return feed
        if units == "unknown":
            raise OptionError(
                f"this route was saved with a feed of {feed:g} in mm or inches; give it again with {flag}"
            )
        return f"{feed * BY_NAME[str(units)].mm:.10g}mm/min"

    def converted(spelt: str) -> str:
        selector, typed = typed_rule(spelt)
        feed = with_unit(rule_of(spelt).settings.get("feed"), f"--set {selector}@feed=…", selector in restated)
        settings = typed | ({"feed": feed} if isinstance(feed, str) else {})
        return f"{selector}@{','.join(f'{key}={value}' for key, value in settings.items())}"

    feed = with_unit(before.output.feed, "--feed", given.get("feed") is not None)
    return before.with_values({"feed": feed, "set": tuple(map(converted, before.reading.set))})


def _giving_way(before: Options, machine: Machine) -> Options:
    """Drop the earlier values that a newly named material has too. A kerf of 0 describes the drawing, and stays."""
    if machine.material is None:
        return before
    of_the_process = machine.material.changes["cut"].keys() & OF_THE_PROCESS.keys()
    outranked = machine.material.options.keys() - ({"kerf"} if not before.tool.kerf else set())
    return replace(before.with_values(dict.fromkeys(of_the_process)), given=before.given - outranked - of_the_process)

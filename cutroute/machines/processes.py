"""The feed, power and passes of each cut: the profile's, then the options', then those of --set."""

from typing import Any

from cutroute import text
from cutroute.contours.nest import Nest
from cutroute.contours.rule_matches import cuts_matching, settings_by_cut
from cutroute.errors import Notice, OptionError
from cutroute.geometry.paths import first_point
from cutroute.machines.machine import Machine, Process
from cutroute.options import Options
from cutroute.options.rules import OF_THE_PROCESS, rule_of


def processes_of(nest: Nest, machine: Machine, options: Options) -> tuple[list[Process], list[Notice]]:
    """Return the process of each cut, and warnings about settings that may not do what was meant."""
    for selector, _ in map(rule_of, options.reading.set):
        if selector not in nest.matches and not cuts_matching(nest, selector):
            raise OptionError(f"--set {selector!r} matches nothing that is cut or marked in this route")
    given = {key: value for key in OF_THE_PROCESS if (value := getattr(options.output, key)) is not None}
    usual, own = (_with(machine.cut, given, machine), machine.mark), settings_by_cut(nest, options.reading.rules)
    processes = [usual[cut.is_shallow] for cut in nest.cuts]
    if not machine.can_mark:  # a torch then spots by a pierce that is too short to go through
        processes = [
            one._replace(pierce_delay=0, after_plunge=[]) if cut.is_spot else one
            for one, cut in zip(processes, nest.cuts, strict=True)
        ]
    for cut, settings in own.items():
        processes[cut] = _with(processes[cut], settings, machine)
    if dark := [cut for cut, one in zip(nest.cuts, processes, strict=True) if one.has_power and not one.power]:
        cause = f"the line at {text.place(first_point(dark[0].path))} has a power of 0, and would not be made"
        raise OptionError(f"{nest.source.name}: {cause}; raise its power, leave it out with --skip, or use --dry-run")
    through = [number for number, cut in enumerate(nest.cuts) if not cut.is_shallow]
    notices = [
        Notice(
            "option-ignored", f"--{key} changes nothing, as it is for cuts, and none takes it; --set reaches any line"
        )
        for key in given
        if all(key in own.get(cut, ()) for cut in through)
    ]
    if not machine.cut.has_power and ("power" in given or any("power" in settings for settings in own.values())):
        notices.append(Notice("option-ignored", f"a power changes nothing, as {machine.name} has no {{power}}"))
    cuts = [processes[cut] for cut in through]
    return processes, notices + _doubts(machine, cuts, processes)


def _with(process: Process, settings: dict[str, Any], machine: Machine) -> Process:
    if "feed" in settings:
        process = process._replace(feed=machine.feed_of(settings["feed"]), material_feed="", has_placeholder_feed=False)
    if "power" in settings:
        process = process._replace(power=machine.power_of(settings["power"]))
    return process._replace(passes=settings.get("passes", process.passes))


def _doubts(machine: Machine, cuts: list[Process], every: list[Process]) -> list[Notice]:
    notices, powered = [], [process for process in every if process.has_power]
    if machine.cut.material_feed and not all(process.material_feed for process in cuts):
        message = "a feed below that of the controller's material keeps height control off; change the material instead"
        notices.append(Notice("height-control", message))
    if machine.full_power and any(process.power > machine.full_power for process in powered):
        notices.append(
            Notice("over-full-power", f"a power is above the machine's full_power of {machine.full_power:g}")
        )
    return notices

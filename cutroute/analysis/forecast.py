"""The Forecast: counts, cost, verdict and advice."""

import dataclasses
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cutroute import text
from cutroute.analysis import speed
from cutroute.analysis.cost import Cost, Limits, cost_range, dp_cost, process_memory
from cutroute.analysis.counts import Counts, count
from cutroute.analysis.subtrees import Subtrees, subtrees
from cutroute.errors import TooLargeError
from cutroute.problem.job import Job, plan

_WITHIN_REACH = Limits(memory=1 << 40, seconds=7 * 86_400, threads=64)


@dataclass(frozen=True)
class Verdict:
    """What `--method dp` would cost here. With bounds instead of exact counts, the figures are upper bounds."""

    feasible: bool
    memory_bytes: int
    seconds: float
    reason: str
    advice: tuple[str, ...]
    milliseconds: int = field(repr=False)
    exceeds: tuple[str, ...] = field(repr=False)  # the limits that it breaks


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Counts):
    """The counts of all cuts, as in `Counts`, and the verdict `dp` on the dynamic program that would really run.

    `dp` has `feasible`, `memory_bytes`, `seconds`, a `reason` in words, and `advice` on what would make it fit.

    >>> forecast = cutroute.check(cutroute.read("dxf_samples/full_sheet.dxf"), memory="1G")
    >>> forecast.dp.feasible
    False
    """

    dp: Verdict
    job: Job = field(repr=False)
    reduced: Counts = field(repr=False)

    @cached_property
    def subtrees(self) -> Subtrees | None:
        return subtrees(self.job.precedence)

    @property
    def subtree_lists(self) -> list[int] | None:
        """For each cut, the essential lists of it and all that it holds. Only a forest has them."""
        return self.subtrees.lists if self.subtrees else None

    @property
    def transitions(self) -> int | None:
        return None if self.bounds else self.most.transitions

    def __repr__(self) -> str:
        lists = f"{'up to ' if self.bounds else ''}{text.count(self.most.lists)} lists"
        return f"Forecast({text.counted(self.cuts, 'cut')}, {lists}; the full DP {self.dp.reason})"


def forecast(job: Job) -> Forecast:
    counts = count(job.precedence, job.widths)
    reduced, least, most = cost_range(job, counts if len(job.kept) == len(job.widths) else None)
    figures = {item.name: getattr(counts, item.name) for item in dataclasses.fields(counts)}
    return Forecast(**figures, dp=verdict(job, least, most, Limits.of(job.options.search)), job=job, reduced=reduced)


def affordable_cost(job: Job, limits: Limits) -> Cost:
    """Return the cost of the full DP, and refuse a job that asks for it in vain."""
    _, least, cost = cost_range(job)
    if job.options.search.method == "dp" and cost.exceeds(limits):
        refusal = verdict(job, least, cost, limits)
        raise TooLargeError(
            f"{job.subject.source.name}: the full dynamic program {refusal.reason}; {'; '.join(refusal.advice)}; "
            "without --method dp, cutroute searches and proves what it can"
        )
    return cost


def verdict(job: Job, least: Cost, most: Cost, limits: Limits) -> Verdict:
    allowed = {"memory": text.size(limits.memory), "time": text.duration(limits.seconds)}
    if not most.exceeds(limits):
        nearer = "memory" if most.memory / limits.memory > most.seconds(limits.threads) / limits.seconds else "time"
        reason = f"needs {_needs(most, limits)}, within {' and '.join(allowed.values())}; {nearer} is the nearer limit"
    elif over := least.exceeds(limits):
        broken = " and ".join(f"the {name} limit of {allowed[name]}" for name in over)
        reason = f"needs {'' if least == most else 'at least '}{_needs(least, limits)}, over {broken}"
    else:
        reason = f"cannot be shown to fit, as the counts are only bounds: it may need up to {_needs(most, limits)}"
    if speed.slowness() is None:
        reason += " (time at a default speed, until the first route measures this machine)"
    advice = _advice(job, least, most, limits) if most.exceeds(limits) else ()
    milliseconds = most.milliseconds(limits.threads)
    return Verdict(
        not advice, most.memory, most.seconds(limits.threads), reason, advice, milliseconds, tuple(most.exceeds(limits))
    )


def _needs(cost: Cost, limits: Limits) -> str:
    milliseconds = cost.milliseconds(limits.threads)
    years = text.counted(milliseconds // 31_557_600_000, "year")
    return f"{text.size(cost.memory)} and {text.duration(milliseconds / 1000) if milliseconds < 10**12 else years}"


def _advice(job: Job, least: Cost, most: Cost, limits: Limits) -> tuple[str, ...]:
    advice = []
    if spacing := _spacing_that_fits(job, limits):
        advice.append(f"it would fit with fewer candidate points: --spacing {spacing:g}")
    if not most.exceeds(_WITHIN_REACH._replace(threads=limits.threads)):
        flags = {
            "memory": f"--memory {math.ceil(most.memory / 0.95 / 2**20) + 1}M",
            "time": f"--time {math.ceil(1.1 * most.seconds(limits.threads))}",
        }
        advice.append("it would fit with " + " ".join(flags[name] for name in most.exceeds(limits)))
    if not advice:
        advice.append(
            "no spacing, memory or time within reach " + ("would" if least == most else "is sure to") + " make it fit"
        )
    return tuple(advice)


def _spacing_that_fits(job: Job, limits: Limits) -> float | None:
    if job.geometry is None or job.geometry.spacing is None or job.problem.count > 1000:
        return None
    sparsest = dataclasses.replace(job.problem, first=np.arange(job.problem.count + 1))
    size = count(sparsest.precedence, sparsest.widths, by_layer=False).most
    if dp_cost(sparsest, size, 0, process_memory(job)).exceeds(limits):
        return None
    spacing = job.geometry.spacing
    while spacing < job.geometry.paths.lengths.max():
        spacing = float(f"{1.5 * spacing:.2g}")
        if not cost_range(plan(job.subject, job.options.updated(spacing=spacing)))[2].exceeds(limits):
            return spacing
    return None

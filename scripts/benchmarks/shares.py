"""Does the share of lists that precedence leaves predict the share of work?"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import cutroute
from benchmarks.measure import heading, row
from cutroute.analysis.counts import count
from cutroute.problem.precedence import Precedence, as_pairs


def lists_against_work(files: list[Path], pierce_layer: str | None, plot: Path | None) -> None:
    """Exact shares of subproblems and of transitions, each divided by the share of lists."""
    found = []
    for file in files:
        job = cutroute.check(cutroute.read(file, pierce_layer=pierce_layer)).job
        free = Precedence(job.precedence.count, as_pairs([]))
        own, every = (count(precedence, job.widths, by_layer=False).most for precedence in (job.precedence, free))
        shares = own.lists / every.lists, own.subproblems / every.subproblems, own.transitions / every.transitions
        found.append((shares[0], shares[1] / shares[0], shares[2] / shares[0]))
    table, figure = np.array(found), Figure(figsize=(7, 3.8), layout="constrained")
    ax = figure.subplots()
    heading(f"Over {len(files)} files", "Least", "Median", "Most")
    row("share of lists", *np.quantile(table[:, 0], (0, 0.5, 1)).tolist())
    for column, name in enumerate(("subproblems", "transitions"), 1):
        row(f"share of {name} / share of lists", *np.quantile(table[:, column], (0, 0.5, 1)).tolist())
        ax.scatter(table[:, 0], table[:, column], s=12, label=name)
    ax.axhline(1, color="grey", linestyle="--", label="the paper's assumption")
    ax.set(
        xscale="log", xlabel="share of all lists that are essential", ylabel="share of work / share of lists", ylim=0
    )
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    if plot:
        figure.savefig(plot, dpi=110)

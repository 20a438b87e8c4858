"""The nesting as a tree of counts, in words that the summary and the picture share."""

from cutroute import text
from cutroute.analysis.forecast import Forecast
from cutroute.analysis.subtrees import Branch, Subtrees
from cutroute.contours.nest import Nest

RULE = "a contour is cut, with all in it (1 list), or not yet, with those in it at any stage (their product)"
_MOST_FACTORS = 6


def name_of(branch: Branch, forecast: Forecast) -> str:
    subject = forecast.job.subject
    if isinstance(subject, Nest):
        cut = subject.cuts[branch.first]
        noun = "open path" if not cut.closed else "part" if subject.parts.is_outline[branch.first] else "hole"
        number: object = branch.first
    else:
        noun, number = "cut", subject.labels[branch.first]
    return f"{noun} {number}" if branch.copies == 1 else f"{branch.copies:,} × {noun}"


def product_of(branches: list[Branch]) -> str:
    factors = [text.count(one.lists) + (f"^{one.copies}" if one.copies > 1 else "") for one in branches]
    return " × ".join(factors[:_MOST_FACTORS] + ["…"] * (len(factors) > _MOST_FACTORS))


def count_of(branch: Branch, subtrees: Subtrees) -> str:
    """Return a branch's count with the sum that gives it."""
    return f"1 + {product_of(subtrees.branches_in(branch.first)) or 1} = {text.count(branch.lists)}" + " each" * (
        branch.copies > 1
    )


def tree_lines(forecast: Forecast, most: int = 30) -> list[tuple[str, str]]:
    if forecast.subtrees is None:
        return []
    roots = forecast.subtrees.roots
    shown = list(forecast.subtrees.walk(most + 1))
    lines = [
        f"{'| ' * depth}{name_of(branch, forecast)}: {count_of(branch, forecast.subtrees)}"
        for depth, branch in shown[:most]
    ]
    lines += ["and more, which --json lists"] * (len(shown) > most)
    if len(roots) > 1 or roots[0].copies > 1:
        lines.append(f"all together: {product_of(roots)} = {text.count(forecast.most.lists)}")
    return [("Count", RULE), *(("", line) for line in lines)]

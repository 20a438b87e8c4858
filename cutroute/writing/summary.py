"""Results in plain words, as labelled lines for the terminal and the page."""

from collections import defaultdict

from cutroute import text
from cutroute.choosing.inventory import LINES
from cutroute.counting.cost import MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED, can_bound
from cutroute.counting.forecast import Forecast
from cutroute.errors import Notice
from cutroute.machining.program import Program
from cutroute.nesting.nest import Nest
from cutroute.planning.job import Job
from cutroute.solving.route import Route

Line = tuple[str, str]
_METHODS = {"dp": "full dynamic program", "bounded-dp": "search and bounded dynamic program", "heuristic": "search"}


def _length(value: float, job: Job) -> str:
    if not isinstance(job.subject, Nest):
        return f"{value:,.10g}"
    return f"{value:,.{1 if job.subject.unit.mm <= 1 else 2 if job.subject.unit.mm < 100 else 4}f} {job.subject.units}"


def job_lines(job: Job) -> list[Line]:
    nest = job.subject
    if not isinstance(nest, Nest):
        return [("Cuts", f"{job.precedence.count:,}, with {text.counted(len(job.precedence.pairs), 'direct pair')}")]
    closed, (xmin, ymin, xmax, ymax) = sum(cut.closed for cut in nest.cuts), nest.extent
    kinds = text.counted(closed, "contour")
    kinds += f" and {text.counted(len(nest.cuts) - closed, 'open path')}" if closed < len(nest.cuts) else ""
    size = f"{xmax - xmin:.6g} x {ymax - ymin:.6g} {nest.units}{' (unit guessed)' if nest.units_guessed else ''}"
    pairs = text.counted(len(nest.pairs), "inner-before-outer pair")
    return [
        ("Cuts", f"{kinds}, {pairs}; {_length(nest.paths.lengths.sum(), job)} of cut in {size}"),
        ("Sheet", nest.sheet_decision),
    ]


def inventory_lines(job: Job, most: int = 25) -> list[Line]:
    groups = job.subject.inventory if isinstance(job.subject, Nest) else []
    lines = []
    for group in groups[:most]:
        what = text.counted(group.number, LINES) if group.kind == LINES else f"{group.number:,} {group.kind}"
        length = f", {_length(group.length, job)}" if group.length else ""
        linetype = "" if group.linetype == "Continuous" else f", linetype:{group.linetype}"
        lines.append(("", f"{group.role:4}  {what}{length}; layer {group.layer}, colour:{group.colour}{linetype}"))
    lines += [("", f"and {len(groups) - most} more groups, which --json lists")] if len(groups) > most else []
    return [("Inventory", lines[0][1]), *lines[1:]] if lines else []


def pair_lines(job: Job, most: int = 40) -> list[Line]:
    """List the address pairs by their outer contour."""
    if not isinstance(job.subject, Nest) or not len(job.subject.pairs):
        return []
    inside = defaultdict(list)
    for inner, outer in job.subject.pairs[:most].tolist():
        inside[outer].append(str(inner))
    listed = "; ".join(f"{', '.join(inner)} before {outer}" for outer, inner in inside.items())
    rest = len(job.subject.pairs) - most
    return [("Pairs", listed + (f"; and {rest:,} more, which --json lists" if rest > 0 else ""))]


def forecast_lines(forecast: Forecast) -> list[Line]:
    job, dp, cuts = forecast.job, forecast.dp, forecast.cuts
    lines = [("Structure", forecast.structure)]
    if forecast.bounds:
        lines += [
            (name.capitalize(), f"between {text.count(low)} and {text.count(high)} (bounds, not an exact count)")
            for name, (low, high) in forecast.bounds.items()
        ]
    else:
        size = forecast.most
        points = text.counted(int(job.widths.sum()), "candidate point")
        lines += [
            ("Lists", f"{text.count(size.lists)}, which is {text.share(size.lists, 1 << cuts)} of all 2^{cuts}"),
            (
                "Subproblems",
                f"{text.count(size.subproblems)}, which is {text.share(size.subproblems, cuts << cuts - 1)} of all",
            ),
            ("States", f"{text.count(size.states)}, over {points}"),
        ]
    if len(job.kept) < cuts:
        left = f"{text.counted(len(job.kept), 'cut')} and {text.count(forecast.reduced.most.states)} states"
        lines.append(("Reduction", f"outer contours are pierced on the way out, which leaves {left}"))
    lines.append(("Full DP", f"{'FEASIBLE' if dp.feasible else 'NOT FEASIBLE'}: {dp.reason}"))
    return lines + [("Advice", advice) for advice in dp.advice]


def outlook_lines(forecast: Forecast) -> list[Line]:
    instead = "route will search instead and bound its gap, so a proof of optimality is still possible"
    if not can_bound(forecast.job.problem):
        most = f"{MOST_CUTS_BOUNDED} cuts and {MOST_POINTS_BOUNDED:,} points"
        instead = f"route will search instead; the job is too large for a lower bound, which takes up to {most}"
    unless = "without --method dp, " if forecast.job.options.method == "dp" else ""
    return [] if forecast.dp.feasible else [("Next", unless + instead)]


def proof_words(route: Route) -> str:
    proof = route.proof
    points = text.counted(proof.points, "candidate point")
    if proof.status == "optimal":
        claim = f"optimal over {points}"
    elif proof.gap is not None:
        claim = f"at most {-(-proof.gap * 10_000 // 1) / 100:.2f}% above the optimum over {points}"
    else:
        return "none, as no lower bound was computed"
    if proof.scope == "all":
        return f"{claim}, which are the only entries allowed"
    gained = proof.idle - route.idle > 1e-5 * proof.idle
    slid = f"sliding the pierces then shortened it from {_length(proof.idle, route.job)}; " if gained else ""
    return f"{claim}; {slid}entries between those points are not covered"


def route_lines(route: Route, program: Program | None) -> list[Line]:
    job, drawn = route.job, route.idle_as_drawn
    change = 100 * (1 - route.idle / drawn) if drawn else 0.0
    saving = f"{abs(change):.1f}% {'less' if change > -0.05 else 'more'} than the {_length(drawn, job)} as drawn"
    rules = "" if route.as_drawn_valid else " (an order that breaks the precedence or the pierce options)"
    rules += " (measured without kerf or lead-ins)" if job.options.kerf or job.options.lead_in else ""
    lines = [
        ("Idle", f"{_length(route.idle, job)}, {saving}{rules}"),
        ("Method", f"{_METHODS.get(route.method, route.method)}, {text.duration(route.seconds)}: {route.reason}"),
        ("Proof", proof_words(route)),
    ]
    return lines + (_program_lines(job, program) if program else [])


def _program_lines(job: Job, program: Program) -> list[Line]:
    lines = []
    if job.layout and job.layout.tooling.saved_length:
        lines.append(
            ("Shared", f"cutting shared edges once saves {_length(job.layout.tooling.saved_length, job)} of cut")
        )
    if len(program.crossings):
        way_out = "there is no way round" if program.options.avoid_loose else "--avoid-loose keeps the head off them"
        lines.append(
            ("Loose", f"{text.counted(len(program.crossings), 'idle move')} over pieces already cut loose; {way_out}")
        )
    elif program.options.avoid_loose:
        detours = (
            f"{text.counted(program.detours, 'detour')}"
            + f", {text.counted(len(program.lifted), 'lift')}" * bool(program.lifted)
        )
        lines.append(("Loose", f"no idle move passes over a loose piece ({detours})"))
    if program.machine and program.seconds:
        seconds = {name: text.duration(value) if value else "none" for name, value in program.seconds.items()}
        parts = f"cutting {seconds['cutting']}, piercing {seconds['piercing']}, idle {seconds['idle']}"
        lines.append(("Job time", f"about {seconds['total']} on {program.machine.name}: {parts}"))
    return lines


def warning_lines(notices: list[Notice], most: int = 2) -> list[Line]:
    """Group warnings by kind, and spell out only the first few of each."""
    kinds = defaultdict(list)
    for notice in notices:
        kinds[notice.code].append(notice)
    lines = []
    for code, group in kinds.items():
        shown = group[: 1 if len(group) > most else most]
        lines += [
            (code, notice.message + ("" if notice.at is None else f", at {text.place(notice.at)}")) for notice in shown
        ]
        if len(group) > most:
            lines[-1] = code, f"{lines[-1][1]} (and {len(group) - 1:,} more like it)"
    return lines

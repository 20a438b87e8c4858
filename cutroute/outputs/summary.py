"""Results in plain words, as labelled lines for the terminal and the page."""

import math
from collections import defaultdict
from collections.abc import Sequence

from cutroute import text
from cutroute.analysis.cost import MOST_CUTS_BOUNDED, MOST_POINTS_BOUNDED, can_bound
from cutroute.analysis.forecast import Forecast
from cutroute.contours.nest import Nest
from cutroute.errors import Notice, Question, answerable
from cutroute.outputs.tree import tree_lines
from cutroute.problem.job import Job
from cutroute.program.finish import MOST_CUTS_UNASKED
from cutroute.program.program import Program
from cutroute.program.quote import Quote
from cutroute.readers.instance import Instance
from cutroute.selection.colours import hue_name
from cutroute.selection.inventory import LINES, Group
from cutroute.solvers.outcome import Reason
from cutroute.solvers.route import Route

NEED_NO_ACTION = ("gap-closed", "duplicate", "zero-length", "shared-edge", "lead-in-shortened")

Line = tuple[str, str]
_METHODS = {"dp": "full dynamic program", "bounded-dp": "search and bounded dynamic program", "heuristic": "search"}
_BOUNDED_SIZE = f"{MOST_CUTS_BOUNDED} cuts and {MOST_POINTS_BOUNDED:,} points"
_NARROWER = " along these paths"
_DIVIDED = "shared edges or split contours could be divided into other paths"
_CLOSE_GAP, _USEFUL_GAP = 0.02, 0.33  # above the first, advice is given; above the second, no figure


def length_words(value: float, subject: Nest | Instance) -> str:
    if not isinstance(subject, Nest):
        return f"{value:,.10g}"
    decimals = 1 if subject.unit.mm <= 1 else 2 if subject.unit.mm < 100 else 4
    return f"{value:,.{decimals}f} {subject.units}"


def route_summary(route: Route) -> list[Line]:
    """The answers come first, and how they were found last."""
    method = f"{_METHODS.get(route.method, route.method)}, {text.duration(route.seconds)}: {route.reason}"
    return [
        *job_lines(route.job, route.questions),
        *result_lines(route),
        *sheet_lines(route.job),
        ("Method", method),
    ]


def result_lines(route: Route) -> list[Line]:
    verdict, advice = verdict_words(route)
    lines = [("Idle", idle_words(route) + _as_drawn_caveats(route))]
    if route.certificate is None and advice:
        lines.append(("Verdict", f"{verdict}; {advice}"))
    else:
        lines += [("Verdict", verdict), *[("Note", advice)] * bool(advice)]
    if route.program is None:
        return lines
    return [
        *_purpose_lines(route, route.program),
        ("Check", check_words(route.program)),
        *_program_lines(route, route.program),
        *lines,
    ]


def _purpose_lines(route: Route, program: Program) -> list[Line]:
    """Say so if the program is not the whole job with the tool on."""
    output, setup, lines = route.job.options.output, program.setup, list[Line]()
    if output.keeps_the_tool_off:
        lines.append(("Frame" if output.frame else "Dry run", "the tool stays off; the figures are the real job's"))
    if route.whole_job and route.path:
        start = complex(route.path.moves.starts[0] - setup.zero)
        is_at_zero = setup.machine.dialect.incremental or not start
        place = "the zero" if is_at_zero else f"({start.real:.6g}, {start.imag:.6g}) {setup.nest.units} from the zero"
        lines.append(("Restart", f"from cut {output.from_cut}; first bring the head to {place}"))
    return lines


def check_summary(forecast: Forecast) -> list[Line]:
    """The result comes first, then how the count comes about, and last what the drawing holds."""
    job = forecast.job
    cuts, *to_decide = job_lines(job)
    result = [cuts, *list_lines(forecast), *feasibility_lines(forecast), *_outlook_lines(forecast), *to_decide]
    return (
        result
        + tree_lines(forecast)
        + _pair_lines(job)
        + count_lines(forecast)
        + sheet_lines(job)
        + _inventory_lines(job)
    )


def list_lines(forecast: Forecast) -> list[Line]:
    job, lists, every = forecast.job, forecast.most.lists, 2**forecast.cuts
    if forecast.bounds:
        return []
    lines = [("Lists", f"{text.count(lists)} sets of cuts can be left to make, of {text.count(every)} with no pairs")]
    if len(job.kept) < forecast.cuts:
        left_out = text.counted(forecast.cuts - len(job.kept), "contour")
        both = f"{text.count(forecast.reduced.most.lists)} of the {text.count(lists)} lists"
        lines.append(
            (
                "Reduction",
                f"the DP visits only {both}, as it leaves out {left_out} that can be pierced in passing",
            )
        )
    return lines


def job_lines(job: Job, questions: Sequence[Question] = ()) -> list[Line]:
    nest, questions = job.subject, questions or job.questions
    if not isinstance(nest, Nest):
        return [("Cuts", f"{job.precedence.count:,}, with {text.counted(len(job.precedence.pairs), 'direct pair')}")]
    xmin, ymin, xmax, ymax = nest.extent
    size = f"{xmax - xmin:.6g} x {ymax - ymin:.6g} {nest.units}{' (unit guessed)' if nest.units_guessed else ''}"
    through = nest.paths.lengths[[not cut.is_shallow for cut in nest.cuts]].sum()
    cuts = f"{_what_is_cut(nest)}; {length_words(through, job.subject)} of cut in {size}"
    asked = answerable(questions)
    left = [f"{text.counted(len(asked), 'question')} to answer before G-code is written"] * bool(asked)
    left += [f"G-code needs {one.answers[0].typed}" for one in questions if one not in asked]
    return [("Cuts", cuts), ("To decide", "; ".join(left) or "nothing"), *_colour_lines(nest)]


def colours_cut(nest: Nest) -> list[str]:
    """Return the names of the colours that are cut through."""
    return sorted({hue_name(cut.style.rgb) for cut in nest.cuts if not cut.mark})


def _colour_lines(nest: Nest) -> list[Line]:
    *others, last = colours_cut(nest) or [""]
    each = "both" if len(others) == 1 else "all"
    return [("Colours", f"{', '.join(others)} and {last} are {each} cut through")] if others else []


def _what_is_cut(nest: Nest) -> str:
    parts, marks = len(nest.parts), sum(cut.mark for cut in nest.cuts)
    closed = sum(cut.closed and not cut.mark for cut in nest.cuts)
    dashed = sum(cut.is_perforation for cut in nest.cuts)
    kinds = {
        "contour": closed,
        "open path": len(nest.cuts) - closed - marks,
        "perforation": dashed,
        "mark": marks - dashed,
    }
    listed = ", ".join(text.counted(number, kind) for kind, number in kinds.items() if number)
    return f"{text.counted(parts, 'part')}: {listed}" if parts else listed


def sheet_lines(job: Job) -> list[Line]:
    return [("Sheet", job.subject.sheet_decision)] if isinstance(job.subject, Nest) else []


def group_words(group: Group, nest: Nest) -> str:
    what = text.counted(group.number, LINES) if group.kind == LINES else f"{group.number:,} {group.kind}"
    length = f", {length_words(group.length, nest)}" if group.length else ""
    linetype = "" if group.linetype == "Continuous" else f", linetype:{group.linetype}"
    return f"{what}{length}; colour:{group.colour}{linetype}"


def _inventory_lines(job: Job, most: int = 25) -> list[Line]:
    if not isinstance(nest := job.subject, Nest):
        return []
    groups = nest.inventory
    lines = [("", f"{group.role:4}  layer {group.layer}: {group_words(group, nest)}") for group in groups[:most]]
    lines += [("", f"and {len(groups) - most} more groups, which --json lists")] if len(groups) > most else []
    return [("Inventory", lines[0][1]), *lines[1:]] if lines else []


def _pair_lines(job: Job, most: int = 20) -> list[Line]:
    """List the address pairs by their outer contour."""
    if not isinstance(job.subject, Nest) or not len(job.subject.pairs):
        return []
    inside = defaultdict(list)
    for inner, outer in job.subject.pairs[:most].tolist():
        inside[outer].append(str(inner))
    listed = "; ".join(f"{', '.join(inner)} before {outer}" for outer, inner in inside.items())
    rest = len(job.subject.pairs) - most
    return [("Pairs", listed + (f"; and {rest:,} more, which --json lists" if rest > 0 else ""))]


def feasibility_lines(forecast: Forecast) -> list[Line]:
    dp = forecast.dp
    excess = "take too long" if dp.exceeds != ("memory",) else "need too much memory"
    verdict = ("Exact DP", f"FEASIBLE: {dp.reason}" if dp.feasible else f"would {excess}: it {dp.reason}")
    return [verdict, *(("Advice", advice) for advice in dp.advice)]


def feasibility_words(forecast: Forecast) -> str:
    if forecast.dp.feasible:
        memory, time = text.size(forecast.dp.memory_bytes), text.duration(forecast.dp.seconds)
        return f"The exact DP is feasible: it needs {memory} and {time}."
    return "Route will search, and say how much shorter any route could be. The exact DP would take too long."


def count_lines(forecast: Forecast) -> list[Line]:
    job, size = forecast.job, forecast.most
    lines = [("Structure", forecast.structure)]
    if forecast.bounds:
        lines += [
            (name.capitalize(), f"between {text.count(low)} and {text.count(high)} (bounds, not an exact count)")
            for name, (low, high) in forecast.bounds.items()
        ]
    else:
        points = text.counted(int(job.widths.sum()), "candidate point")
        lines += [
            ("Subproblems", text.count(size.subproblems)),
            ("States", f"{text.count(size.states)}, over {points}"),
            ("Transitions", text.count(size.transitions)),
        ]
    return lines


def _outlook_lines(forecast: Forecast) -> list[Line]:
    job, instead = forecast.job, "the job can still be cut: route will search instead"
    if job.criterion:
        instead += ", and claim no bound"
    elif job.geometry is not None or can_bound(job.problem):
        instead += ", and say how much shorter any route could be"
    else:
        instead += f"; a lower bound takes up to {_BOUNDED_SIZE}"
    unless = "without --method dp, " if job.options.search.method == "dp" else ""
    return [] if forecast.dp.feasible else [("Next", unless + instead)]


def verdict_words(route: Route) -> tuple[str, str]:
    """Return what the certificate proves, and what limits it or would give a better one."""
    certificate, proof, job = route.certificate, route.proof, route.job
    if job.criterion or route.own_value is not None:  # a saved route does not hold its step
        among = f" through the {proof.points:,} candidate points" if proof.scope != "all" else ""
        claim = f"no route{among} does better" if proof.status == "optimal" else "not proved, as only the full DP can"
        measure = "the longest move" if job.options.search.objective == "bottleneck" else "its own cost"
        return f"{measure} is {length_words(route.value, job.subject)}: {claim}", ""
    narrower = _NARROWER if job.widest_scope == "paths" else ""
    optimal = (f"no route is shorter{narrower}", _DIVIDED) if narrower else ("optimal: no route is shorter", "")
    if job.geometry is None and not job.problem.has_whole_costs:
        optimal = f"optimal: no route is shorter by more than {job.problem.rounding(1):.1g} of it", ""
    if proof.status == "optimal" and proof.scope == "all":
        return optimal
    if certificate is None:
        return "not proved", _why_no_certificate(route)
    if certificate.gap > _USEFUL_GAP:
        return "not proved, as the lower bound is too weak", _way_to_tighten(route)
    if not certificate.gap:
        return optimal
    shorter = 1 - certificate.lower_bound / route.idle
    anywhere = ", wherever it pierces" if proof.scope != "all" else ""
    could_gain = certificate.gap > max(_CLOSE_GAP, job.options.search.gap or 0)
    advice = _way_to_tighten(route) if could_gain else _DIVIDED * bool(narrower)
    return f"no route is more than {text.percent_above(shorter)} shorter{narrower or anywhere}", advice


def _why_no_certificate(route: Route) -> str:
    job = route.job
    if any(notice.code == "internal-fault" for notice in route.warnings):
        return "the lower bound was faulty"
    if route.reason == Reason.ALTERED.value:
        return "the bound was for the path that was searched, and this program differs from it"
    if job.options.search.method == "heuristic":
        return "--method heuristic computes no lower bound"
    if job.geometry is None and not can_bound(job.problem):
        return f"a lower bound takes up to {_BOUNDED_SIZE}"
    if route.reason == Reason.INTERRUPTED.value:
        return "the run was stopped before it had a lower bound"
    if route.proof.status == "optimal":
        return f"it is the shortest over {text.counted(route.proof.points, 'candidate point')}, but not all pierces"
    return f"no lower bound was reached: {_way_to_tighten(route)}"


def _way_to_tighten(route: Route) -> str:
    if any(notice.code == "memory-limited" for notice in route.warnings):
        return "more --memory would tighten the bound"
    if route.job.options.tool.avoid_loose and route.path and route.path.detours:
        return "the bound does not count detours; more --time may tighten it"
    if route.job.problem.count > MOST_CUTS_BOUNDED:
        return f"the tight bound takes up to {MOST_CUTS_BOUNDED} cuts, and this route may well be near the best"
    return f"--time {max(30, 10 * math.ceil(0.4 * route.seconds))} may tighten the bound"


def idle_words(route: Route) -> str:
    job, drawn = route.job, route.idle_as_drawn
    if route.whole_job:
        return f"{length_words(route.idle, job.subject)} for the rest of the job"
    change = 100 * (1 - route.idle / drawn) if drawn else 0.0
    comparison = "less" if change > -0.05 else "more"
    saving = f"{abs(change):.1f}% {comparison} than the {length_words(drawn, job.subject)} as drawn"
    return f"{length_words(route.idle, job.subject)}, {saving}"


def _as_drawn_caveats(route: Route) -> str:
    if route.whole_job:  # a restart is not compared with the drawn order
        return ""
    invalid = "" if route.as_drawn_valid else " (an order that breaks the precedence or the pierce options)"
    return invalid + (" (measured without kerf or lead-ins)" if route.job.options.tool.needs_the_side else "")


def check_words(program: Program, with_details: bool = True) -> str:
    """Say how many parts come out right, or what does not."""
    verified, nest = program.verified, program.setup.nest
    if verified is None:
        return f"not made, as a job of over {MOST_CUTS_UNASKED:,} cuts is checked only with --machine"
    right, drawn = verified.parts, verified.drawn_parts
    if not drawn:
        words = "the drawing has no closed part" if verified.faults else "every line is made; there is no closed part"
    elif right == drawn:
        words = "the part comes out right" if drawn == 1 else f"all {drawn:,} parts come out right"
        words += ", less half the kerf on shared edges" if nest.common_lines and program.path.tool.kerf else ""
    else:
        words = "the part does not come out right" if drawn == 1 else f"{right:,} of {drawn:,} parts come out right"
    if not verified.faults or not with_details:
        return words
    first, others = verified.findings[0], len(verified.faults) - 1
    more = f", and {text.counted(others, 'other finding')}" if others else ""
    return f"{words}; {first.message}, at {text.place(verified.faults[0].at)}{more}"


def _program_lines(route: Route, program: Program) -> list[Line]:
    lines, job = [], route.job
    if job.machine and program.seconds:
        seconds = {name: text.duration(value) if value else "none" for name, value in program.seconds.items()}
        parts = f"cutting {seconds['cutting']}, piercing {seconds['piercing']}, idle {seconds['idle']}"
        lines.append(("Job time", f"about {seconds['total']} on {job.machine.name}: {parts}"))
    lines += [("Quote", _quote_words(program.quote, program.setup.nest))] if program.quote else []
    if job.machine:
        lines.append(("Zero", f"at {text.place(program.setup.zero)} {program.setup.nest.units} in the drawing"))
    if job.machine and program.motion.trusted:
        lines.append(
            (
                "On trust",
                f"the check took these lines of the profile as they are: {text.listing(program.motion.trusted, 6)}",
            )
        )
    if route.weak_finishes is not None:
        lines.append(("Finishes", f"{text.counted(route.weak_finishes, 'outline')} left to end beside a void"))
    if saved := job.geometry and job.geometry.tooling.saved_length:
        lines.append(("Shared", f"cutting shared edges once saves {length_words(saved, job.subject)} of cut"))
    if len(program.crossings):
        moves = text.counted(len(program.crossings), "idle move")
        way_out = "there is no way round" if job.options.tool.avoid_loose else "--avoid-loose keeps the head off them"
        lines.append(("Loose", f"{moves} over pieces already cut loose; {way_out}"))
    elif job.options.tool.avoid_loose:
        lifts = f", {text.counted(len(program.motion.lifted), 'lift')}" if program.motion.lifted else ""
        detours = text.counted(program.path.detours, "detour")
        lines.append(("Loose", f"no idle move passes over a loose piece ({detours}{lifts})"))
    return lines


def _quote_words(quote: Quote, nest: Nest) -> str:
    words = [text.counted(int(quote["pierces"]), "pierce"), f"{length_words(quote['cut_length'], nest)} of cut"]
    words += [f"parts take {quote['yield']:.0%} of {'the sheet' if nest.sheet else 'their box'}"] * bool(
        quote["part_area"]
    )
    words += [f"{quote['part_weight']:.3g} of {quote['stock_weight']:.3g} kg"] if "part_weight" in quote else []
    return ", ".join(words + ([f"cost {quote['cost']:,.2f}"] if "cost" in quote else []))


def thinned(notices: list[Notice], most: int) -> list[Notice]:
    """Group warnings by kind. Of a kind that has more than `most`, the first stands for all."""
    kinds = defaultdict(list)
    for notice in notices:
        kinds[notice.code].append(notice)
    shown = []
    for first, *others in kinds.values():
        if len(others) < most:
            shown += [first, *others]
        else:
            shown.append(first._replace(message=f"{first.message} (and {len(others):,} more like it)"))
    return shown


def warning_lines(notices: list[Notice], most: int = 2) -> list[Line]:
    return [
        (code, message if at is None else f"{message}, at {text.place(at)}")
        for code, message, at in thinned(notices, most)
    ]

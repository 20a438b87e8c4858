"""From the solvers' bounds to what a Route claims: its proof among the candidate points, and its certificate."""

import math
from typing import NamedTuple

from cutroute.errors import Notice
from cutroute.problem.job import Job
from cutroute.problem.problem import EXACT_BELOW
from cutroute.solvers.outcome import Outcome, Scope
from cutroute.solvers.route import Certificate, Proof


class Claims(NamedTuple):
    proof: Proof
    certificate: Certificate | None
    notices: list[Notice]


def claims_of(job: Job, outcome: Outcome, idle: float) -> Claims:
    """Return what is proved of a route with this idle travel."""
    problem = job.problem
    searched = max(_as_idle(job, problem.length(outcome.tours[0]), Scope.CANDIDATES), idle)
    among_candidates = _bound_on_idle(job, outcome, Scope.CANDIDATES)
    anywhere = _bound_on_idle(job, outcome, Scope.ANY_PIERCE if job.has_free_pierces else Scope.CANDIDATES)
    if anywhere > idle + problem.rounding(idle) or among_candidates > searched + problem.rounding(searched):
        return Claims(_proof(job, searched, 0.0), None, [bound_too_high()])
    certificate = None if job.options.search.method == "heuristic" else _certificate(job, idle, anywhere)
    return Claims(_proof(job, searched, among_candidates), certificate, [])


def bound_too_high() -> Notice:
    """No valid bound is above a route. One that is shows a fault in a solver, and proves nothing."""
    message = "a lower bound came out above the route, so none is claimed; the route is sound, but please report this"
    return Notice("internal-fault", message)


def _bound_on_idle(job: Job, outcome: Outcome, scope: Scope) -> float:
    """Return the least idle travel within a scope, or 0 if nothing is proved. Whole costs have a whole sum."""
    if (length := outcome.bound(scope)) is None:
        return 0.0
    if length >= EXACT_BELOW:
        return length - job.problem.rounding(length)
    return float(math.ceil(length)) if job.problem.has_whole_costs else _as_idle(job, length, scope)


def _as_idle(job: Job, length: float, scope: Scope) -> float:
    """Add to the moves between cuts the hops within them that no route in the scope can avoid."""
    if job.geometry is None:
        return length
    return length + (job.geometry.tooling.fixed_hops if scope is Scope.ANY_PIERCE else job.geometry.tooling.least_hops)


def _certificate(job: Job, idle: float, bound: float) -> Certificate | None:
    """The bound is at most the route's length, but for rounding."""
    if idle == 0:
        return Certificate(0.0, 0.0)
    return Certificate(min(bound, idle), idle / min(bound, idle) - 1, job.widest_scope) if bound > 0 else None


def _proof(job: Job, idle: float, bound: float) -> Proof:
    scope = "candidates" if job.geometry is not None and job.geometry.free[job.kept].any() else "all"
    if idle == 0:
        return Proof("optimal", scope, 0.0, 0.0, 0.0, job.problem.depot)
    if bound <= 0:
        return Proof("none", scope, idle, None, None, job.problem.depot)
    bound = min(bound, idle)
    is_tight = (
        bound == idle < EXACT_BELOW if job.problem.has_whole_costs else idle - bound <= job.problem.rounding(idle)
    )
    status = "optimal" if is_tight else "bounded"
    return Proof(status, scope, idle, bound, idle / bound - 1, job.problem.depot)

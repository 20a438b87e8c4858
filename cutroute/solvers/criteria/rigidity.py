"""From a short route to one with the fewest weak finishes, and then the least idle travel.

Taking a part away only helps the others. So an order with no weak finish is found backwards, whenever there is one, by
making last any cut that can end firmly with all else cut. Each outline then needs a few neighbours to come later, and
may end only at some places. The plain search runs under those constraints, and the constraints are drawn afresh.
"""

from contextlib import suppress

import numpy as np

from cutroute.analysis.cost import Limits, listed_cost
from cutroute.analysis.counts import count
from cutroute.arrays import Floats, Indices, Mask
from cutroute.geometry.segments import spread
from cutroute.problem.criterion import Criterion
from cutroute.problem.job import Job, JobGeometry, restricted
from cutroute.problem.precedence import as_pairs
from cutroute.solvers.clock import Effort, Stopped
from cutroute.solvers.criteria.dp import ListedDP
from cutroute.solvers.criteria.solver import dense_costs
from cutroute.solvers.criteria.supports import Supports
from cutroute.solvers.search.pierce_points import best_points
from cutroute.solvers.search.restricted import search_again
from cutroute.toolpath.backwards import last_to_first
from cutroute.toolpath.pierce_gap import Permits
from cutroute.toolpath.tooling import Stops
from cutroute.verify.weak_finishes import FinishRule

_ROUNDS, _FEW_ROUNDS, _MORE_STOPS = 7, 3, 32
_MOST_CUTS_WITH_ALL_ROUNDS = 60
_QUICK_DP, _MOST_CUTS_BY_DP = 4e9, 60


def with_firm_finishes(
    job: Job, geometry: JobGeometry, stops: Stops, effort: Effort, limits: Limits
) -> tuple[Stops, Permits | None]:
    """Return the firmer route, and the joins to which its cuts may move without losing that."""
    supports = Supports(geometry.tooling, FinishRule.of(job.options.search, geometry.nest))
    if not supports.weak_count(stops):
        return stops, _permits(supports, _ends_in(supports, stops))
    firm = _FirmSearch(job, geometry, supports, stops)
    tried = [stops, *firm.by_full_dp(effort, limits)]

    def score(route: Stops) -> tuple[int, float]:
        return supports.weak_count(route), geometry.idle(route.entry, route.exit)

    backwards = stops.only(np.arange(len(stops.cut))[::-1])  # as short, but with other outlines in each other's way
    is_large = job.problem.count > _MOST_CUTS_WITH_ALL_ROUNDS
    rounds = _FEW_ROUNDS if is_large else _ROUNDS
    tried += firm.searched(backwards, effort.part(1 / (_ROUNDS + 1)), 0, slides=not is_large)
    route = tried[-3]
    for turn in range(rounds):
        own = Effort(effort.clock, effort.clock.left / (rounds - turn), effort.work / _ROUNDS)
        tried += firm.searched(route, own, turn, slides=turn == rounds - 1 if is_large else turn % 2 == 0)
        route = tried[-1] if turn % 2 else min(tried[1:], key=score)
        if not effort.clock.left:
            break
    best = min(tried, key=score)
    return best, _permits(supports, _ends_in(supports, best))


def _ends_in(supports: Supports, stops: Stops) -> dict[int, Mask]:
    """Return for each outline the places at which it ends firmly in this order."""
    is_made, found = np.zeros(supports.count, bool), {}
    for cut in stops.cut.tolist():
        if cut in supports.of:
            found[cut] = supports.voids(cut, is_made) <= supports.limit
        is_made[cut] = True
    return found


def _permits(supports: Supports, firm: dict[int, Mask]) -> Permits:
    """An outline with no firm place may end anywhere."""

    def permits(some: Stops) -> Mask:
        allowed = np.ones(len(some.cut), bool)
        for cut in firm.keys() & set(some.cut.tolist()):
            own = some.cut == cut
            allowed[own] = firm[cut][supports.places(cut, some.station[own])] | ~firm[cut].any()
        return allowed

    return permits


class _FirmSearch:
    def __init__(self, job: Job, geometry: JobGeometry, supports: Supports, known: Stops) -> None:
        self._job, self._geometry, self._supports, tooling = job, geometry, supports, geometry.tooling
        free = np.array([cut for cut in supports.of if tooling.is_free[cut]], np.int64)
        owner, k = spread(np.full(len(free), _MORE_STOPS))
        more = tooling.allowed(free[owner], k / _MORE_STOPS * tooling.loops.lengths[free[owner]], exactly=True)
        self._offers = Stops(
            *(np.concatenate(columns) for columns in zip(known, more, geometry.candidates, strict=True))
        )
        self._places = {cut: supports.places(cut, self._offers.station[self._offers.cut == cut]) for cut in supports.of}
        self._known, self._more = known, more.only(k % 4 == 0)

    def by_full_dp(self, effort: Effort, limits: Limits) -> list[Stops]:
        """Return the best route through the candidate points, if the DP fits. A weak finish outweighs any travel."""
        job = restricted(self._job, as_pairs([]), _permits(self._supports, {}), self._known)
        problem, geometry, method = job.problem, job.geometry, job.options.search.method
        if geometry is None or problem.count > _MOST_CUTS_BY_DP or method == "heuristic":
            return []
        cost = listed_cost(problem, count(problem.precedence, problem.widths), Criterion(), 0)
        patience = 1e9 * effort.clock.left / 2 if effort.clock.timed else _QUICK_DP
        if cost.exceeds(limits) or (cost.work > patience and method != "dp"):
            return []
        costs, points = dense_costs(job), geometry.points
        shares, off_sheet = np.zeros((problem.depot + 1, self._supports.count)), np.zeros(problem.depot + 1)
        for cut, support in self._supports.of.items():
            own = np.flatnonzero(points.cut == cut)
            rows = self._supports.places(cut, points.station[own])
            shares[own[:, None], support.neighbours], off_sheet[own] = support.shares[rows], support.off_sheet[rows]
        shares, penalty = shares[:, job.kept], costs.max() * (problem.count + 1)

        def arrival(targets: Indices, made: Mask) -> Floats:
            return penalty * (off_sheet[targets] + (shares[targets] * made).sum(axis=1) > self._supports.limit)

        with suppress(Stopped):
            tour = ListedDP(problem, costs, Criterion(arrival=arrival), effort.clock).run(np.arange(problem.count)).tour
            return [] if tour is None else [points.only(tour)]
        return []

    def searched(self, route: Stops, effort: Effort, turn: int, slides: bool) -> list[Stops]:
        """Return the nearest firm route, and what the search makes of it.

        Odd turns drop a third of the pairs, so that the next turn starts from another order.
        """
        near = self._with_firm_joins(self._backwards(route), route)
        pairs, firm = self._needs(near)
        chance = np.random.default_rng([self._job.options.search.seed, turn])
        pairs = [pair for pair in pairs if turn % 2 == 0 or chance.random() > 1 / 3]
        permits, seed = _permits(self._supports, firm), self._job.options.search.seed + turn
        known = Stops(*map(np.append, near, self._more.only(permits(self._more))))
        return [near, search_again(self._job, as_pairs(pairs), permits, known, effort, seed, slides)]

    def _backwards(self, route: Stops) -> Indices:
        """Return the order nearest to the route's in which the fewest outlines have no firm end."""
        rules, supports = self._job.precedence, self._supports
        rank = np.full(len(rules.later), np.inf)
        rank[route.cut], is_made = np.arange(len(route.cut)), np.ones(rules.count, bool)

        def excess_void(node: int) -> float:
            void = supports.voids(node, is_made)[self._places[node]].min() if node in supports.of else 0.0
            return max(void - supports.limit, 0.0)

        order = []
        for node in last_to_first(dict(enumerate(rules.later)), rank.tolist(), excess_void, 0.0):
            if node < rules.count:
                order.append(node)
                is_made[node] = False
        cuts = rules.order(np.argsort(order[::-1]).tolist())
        return cuts[~self._geometry.tooling.is_empty[cuts]]

    def _with_firm_joins(self, order: Indices, route: Stops) -> Stops:
        """Return the shortest route in this order that ends each outline firmly where it can."""
        offers = Stops(*map(np.append, route, self._offers))
        allowed = _permits(self._supports, _ends_in(self._supports, route._replace(cut=order)))(offers)
        offers = offers.only(allowed | ~np.isin(offers.cut, offers.cut[allowed]))
        job = restricted(self._job, as_pairs([]), lambda some: np.zeros(len(some.cut), bool), offers)
        assert job.geometry is not None
        return job.geometry.points.only(best_points(job.problem, np.searchsorted(job.kept, order)))

    def _needs(self, route: Stops) -> tuple[list[tuple[int, int]], dict[int, Mask]]:
        """Return pairs (outline, later neighbour) that keep the route's ends firm, and the places then firm."""
        supports, pairs, firm = self._supports, [], {}
        rank = np.full(supports.count, -1)
        rank[route.cut] = np.arange(len(route.cut))
        for cut, own in supports.of.items():
            place, after = supports.places(cut, route.station[[rank[cut]]])[0], self._job.precedence.after[cut]
            is_gone = np.array([not after >> other & 1 for other in own.neighbours.tolist()], bool)
            is_later = rank[own.neighbours] > rank[cut]
            if own.off_sheet[place] + own.shares[place] @ ~is_later > supports.limit:
                continue
            for k in np.argsort(-own.shares[place]).tolist():
                is_needed = own.off_sheet[place] + own.shares[place] @ is_gone > supports.limit
                if is_later[k] and is_gone[k] and is_needed:
                    is_gone[k] = False
                    pairs.append((cut, int(own.neighbours[k])))
            firm[cut] = own.off_sheet + own.shares @ is_gone <= supports.limit
        return pairs, firm

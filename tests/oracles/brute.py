"""Answers by plain enumeration, sharing no code with the counters and solvers."""

from functools import cache

import networkx as nx


def next_cuts(precedence):
    """Return a function from the set of cuts made to the cuts that may come next."""
    graph, cuts = nx.DiGraph(precedence.pairs.tolist()), range(precedence.count)
    graph.add_nodes_from(cuts)
    earlier = [{other for other in nx.ancestors(graph, cut) if other in cuts} for cut in cuts]
    closer = list(cuts) if precedence.closer is None else precedence.closer.tolist()

    def allowed(made):
        begun = {closer[cut] for cut in made} - made
        return [cut for cut in cuts if cut not in made and earlier[cut] <= made and begun <= {closer[cut]}]

    return allowed


def counts(precedence, widths):
    """Return lists, subproblems, states, and lists by the number of cuts left."""
    allowed, layer, layers, subproblems, states = next_cuts(precedence), {frozenset()}, [], 0, 0
    while layer:
        layers.append(len(layer))
        steps = [(made | {cut}, cut) for made in layer for cut in allowed(made)]
        subproblems += len(steps)
        states += sum(int(widths[cut]) for _, cut in steps)
        layer = {made for made, _ in steps}
    return sum(layers), subproblems, states, layers[::-1]


def cost(problem, origin, target):
    if problem.matrix is not None:
        return problem.matrix[origin, target]
    entry = problem.entries[target]
    return abs(entry - problem.exits[origin]) if entry == entry else 0.0


def optimum(problem):
    allowed = next_cuts(problem.precedence)

    @cache
    def rest(made, at):
        moves = [(cut, point) for cut in allowed(made) for point in range(*problem.first[cut : cut + 2])]
        costs = [cost(problem, at, point) + rest(made | {cut}, point) for cut, point in moves]
        return min(costs) if moves else cost(problem, at, problem.depot)

    return rest(frozenset(), problem.depot)


def is_valid(problem, tour):
    allowed, order = next_cuts(problem.precedence), problem.cut_of[tour].tolist()
    return len(order) == problem.count and all(cut in allowed(set(order[:i])) for i, cut in enumerate(order))

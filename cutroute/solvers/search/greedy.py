"""A first route: always the nearest point that the precedence allows."""

import numpy as np

from cutroute.arrays import Tour
from cutroute.problem.problem import Problem


def nearest_first(problem: Problem) -> Tour:
    precedence, first, cut_of = problem.precedence, problem.first, problem.cut_of
    waiting = np.bincount(precedence.pairs[:, 1], minlength=len(precedence.later))
    ready, tour = (waiting == 0)[cut_of], [problem.depot]
    finished = [gate for gate in range(problem.count, len(waiting)) if not waiting[gate]]
    for _ in range(problem.count):
        while finished:
            for node in precedence.later[finished.pop()]:
                waiting[node] -= 1
                if not waiting[node] and node >= problem.count:
                    finished.append(node)
                elif not waiting[node]:
                    ready[first[node] : first[node + 1]] = True
        points = np.flatnonzero(ready)
        if precedence.closer is not None and len(tour) > 1:
            same_part = precedence.closer[cut_of[points]] == precedence.closer[cut_of[tour[-1]]]
            points = points[same_part] if same_part.any() else points
        tour.append(points[problem.costs(tour[-1], points).argmin()])
        cut = int(cut_of[tour[-1]])
        ready[first[cut] : first[cut + 1]] = False
        finished.append(cut)
    return np.array(tour[1:])

"""Plan an order from its end.

Several rules of cutting ask what still holds a piece at the moment of its cut. With every cut made, that is easy to
tell for the last one. Taking a cut away again only adds metal, and so never harms another. Therefore choosing any cut
that can be last, again and again, finds a flawless order whenever there is one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import Any


def last_to_first(
    later: Mapping[int, Iterable[int]],
    rank: Sequence[float] | Mapping[int, float],
    flaw_of: Callable[[int], Any],
    no_flaw: Any,
) -> Iterator[int]:
    """Yield the nodes of `later`, which names those that must follow each, from the last to the first.

    Each is the one of highest `rank` that has `no_flaw`, or else the least flawed. The caller takes it away before
    asking for the next.
    """
    earlier = defaultdict(list)
    waiting = dict.fromkeys(later, 0)
    for node, followers in later.items():
        for follower in followers:
            earlier[follower].append(node)
            waiting[node] += 1
    ready = [(-rank[node], node) for node in later if not waiting[node]]
    heapify(ready)
    while ready:
        tried = list[tuple[Any, float, int]]()
        while ready and not (tried and tried[-1][0] == no_flaw):
            place, node = heappop(ready)
            tried.append((flaw_of(node), place, node))
        chosen = min(tried)[2]
        for _, place, node in tried:
            if node != chosen:
                heappush(ready, (place, node))
        yield chosen
        for node in earlier[chosen]:
            waiting[node] -= 1
            if not waiting[node]:
                heappush(ready, (-rank[node], node))

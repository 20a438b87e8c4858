"""The tree counter: f(v) = 1 + Π f(child), and a forest multiplies."""

from cutroute.counting.tally import Block, Tally, side_by_side


def tally_forest(parent: list[int], blocks: list[Block], shift: int) -> Tally:
    """Count a forest in one pass from the leaves up. `parent` is -1 at a root."""
    count = len(parent)
    waiting, below, leaving = [0] * (count + 1), [0] * (count + 1), [0] * (count + 1)
    for up in parent:
        waiting[up] += 1
    subtrees: dict[int, list[Tally]] = {}
    ready = [node for node in range(count) if not waiting[node]]
    for node in ready:
        size, own = blocks[node]
        inner, done, up = side_by_side(subtrees.pop(node, [])), shift * below[node], parent[node]
        subtree = Tally(
            inner.lists + (1 << done + shift * size),
            inner.partial + (own.partial << done),
            inner.subproblems + (own.subproblems << done),
            inner.states + (own.states << done),
            inner.transitions + own.transitions + leaving[node] * own.entering,
            inner.leaving + own.leaving,
            inner.entering + own.entering,
        )
        subtrees.setdefault(up, []).append(subtree)
        below[up] += below[node] + size
        leaving[up] += own.leaving
        waiting[up] -= 1
        if up >= 0 and not waiting[up]:
            ready.append(up)
    return side_by_side(subtrees.get(-1, []))

"""The tree counter.

Let f(v) be the number of essential lists within the subtree of contour v. Either v is cut, and so is all inside it,
which is one list. Or v is still to cut, and each subtree inside it is at any stage of its own:

    f(v) = 1 + Π f(child),    and a forest has Π f(root) lists.

A plate with two holes has f(hole) = 1 + 1 = 2 and f(plate) = 1 + 2 · 2 = 5. What is left to cut is nothing, the plate,
the plate with either hole, or all three. A second plate with one hole has 1 + 2 = 3, and the two together have
5 · 3 = 15 lists, of the 2**5 = 32 subsets.

The other figures of a `Tally` are sums over those lists, and follow the same two cases.
"""

from cutroute.analysis.tally import Block, Tally, side_by_side

_GROUND = -1  # the parent of the roots


def tally_forest(parent: list[int], blocks: list[Block], shift: int) -> Tally:
    """Count a forest in one pass from the leaves up. `parent` is -1 at a root."""
    count = len(parent)
    children_left, cuts_inside, children_leaving = ([0] * (count + 1) for _ in range(3))
    for above in parent:
        children_left[above] += 1
    subtrees: dict[int, list[Tally]] = {}
    ready = [node for node in range(count) if not children_left[node]]
    for node in ready:
        block, above = blocks[node], parent[node]
        inside = side_by_side(subtrees.pop(node, []))
        subtree = _enclosed(inside, block, cuts_inside[node], children_leaving[node], shift)
        subtrees.setdefault(above, []).append(subtree)
        cuts_inside[above] += cuts_inside[node] + block.size
        children_leaving[above] += block.own.leaving
        children_left[above] -= 1
        if above != _GROUND and not children_left[above]:
            ready.append(above)
    return side_by_side(subtrees.get(_GROUND, []))


def _enclosed(inside: Tally, block: Block, cuts_inside: int, children_leaving: int, shift: int) -> Tally:
    """Put a block round some subtrees. It can be begun only once all `cuts_inside` are made, from one of its children.

    A figure that belongs to the layer of k cuts made is multiplied by z**k, which is a shift by k · `shift` bits.
    """
    own, inside_made, all_made = block.own, shift * cuts_inside, shift * (cuts_inside + block.size)
    return Tally(
        lists=inside.lists + (1 << all_made),
        partial=inside.partial + (own.partial << inside_made),
        subproblems=inside.subproblems + (own.subproblems << inside_made),
        states=inside.states + (own.states << inside_made),
        transitions=inside.transitions + own.transitions + children_leaving * own.entering,
        leaving=inside.leaving + own.leaving,
        entering=inside.entering + own.entering,
    )

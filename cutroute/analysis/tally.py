"""The arithmetic of counting.

A *list* is a set of cuts still to make. It is *essential* if it holds every cut that must follow one of its members.
The units counted are *blocks*: single cuts, or whole parts when parts are cut one at a time.

Every figure is a polynomial in z, whose power is the number of cuts made, and is evaluated at z = 2**shift. A shift of
0 gives totals; a wide one leaves each layer's figure in its own bits.
"""

from typing import NamedTuple


class Tally(NamedTuple):
    """Sums over the essential lists of some blocks."""

    lists: int  # with no block half cut
    partial: int  # lists with one block half cut
    subproblems: int
    states: int
    transitions: int  # from a point of a cut made last to a point of a cut that may be next
    leaving: int  # points of the blocks that can have been finished last
    entering: int  # points by which a next block can be begun


class Block(NamedTuple):
    """A unit of `size` cuts, and what it adds for each list in which it may be next. `own.lists` is unused."""

    size: int
    own: Tally


NOTHING = Tally(1, 0, 0, 0, 0, 0, 0)


def single_cut(points: int, shift: int) -> Block:
    if shift:  # only lists and states are wanted by layer
        return Block(1, Tally(0, 0, 0, points << shift, 0, 0, 0))
    return Block(1, Tally(0, 0, 1, points, 0, points, points))


def side_by_side(tallies: list[Tally]) -> Tally:
    """Combine independent groups by the product rule, in pairs, so that huge numbers meet only at the end."""
    while len(tallies) > 1:
        tallies = [*map(_product, tallies[::2], tallies[1::2]), *tallies[len(tallies) // 2 * 2 :]]
    return tallies[0] if tallies else NOTHING


def _product(one: Tally, other: Tally) -> Tally:
    a, a_partial, a_subproblems, a_states, a_transitions, a_leaving, a_entering = one
    b, b_partial, b_subproblems, b_states, b_transitions, b_leaving, b_entering = other
    return Tally(
        a * b,
        a_partial * b + b_partial * a,
        a_subproblems * b + b_subproblems * a,
        a_states * b + b_states * a,
        a_transitions * b + b_transitions * a + a_leaving * b_entering + b_leaving * a_entering,
        a_leaving * b + b_leaving * a,
        a_entering * b + b_entering * a,
    )

"""Sets of small numbers, as rows of int64 words: number n is bit n % 64 of word n // 64."""

from cutroute.solvers.kernels.compiler import step
from cutroute.solvers.kernels.lanes import lowest_bit

WORD = 64


@step
def word_of(number: int) -> int:
    return number >> 6


@step
def place_of(number: int) -> int:
    return number & (WORD - 1)


@step
def bit_at(word: int, place: int) -> int:
    return (word >> place) & 1


@step
def alone(number: int) -> int:
    """Return the word of a number, in the set that holds no other."""
    return 1 << place_of(number)


@step
def least_member(word: int, members: int) -> int:
    """Return the least number among the `members`, not 0, of the given word of a set."""
    return WORD * word + lowest_bit(members)


@step
def without_least(members: int) -> int:
    return members & (members - 1)

"""The kinds of array, for annotations. They tell the reader what the entries mean; to mypy they are all alike."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]  # of any kind

Points: TypeAlias = Array  # places or directions, as complex numbers
Segments: TypeAlias = Array  # rows of lines and arcs: see `geometry.segments`
Floats: TypeAlias = Array  # lengths, angles, shares and coordinates
Shapes: TypeAlias = Array  # shapely geometries

Mask: TypeAlias = Array  # one truth value for each thing
Indices: TypeAlias = Array  # numbers of things, such as cuts or candidate points; -1 is none
Pairs: TypeAlias = Array  # rows of two indices
Tour: TypeAlias = Array  # the candidate point of each cut, in cutting order
Integers: TypeAlias = Array  # counts, codes and records

Costs: TypeAlias = Array  # lengths and multipliers, scaled to integers so that sums are exact
BitSets: TypeAlias = Array  # rows of int64 words: see `solvers.kernels.bitsets`
RandomState: TypeAlias = Array  # the state of a random generator: see `solvers.kernels.random_numbers`

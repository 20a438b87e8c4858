"""Lower bounds that hold wherever the tool pierces, and not only at the candidate points.

With free pierces the problem is continuous: a travelling salesman problem with neighbourhoods. There are two bounds.

- `tracks`, `cells` and `certifier` reduce it to a discrete problem that costs no more, bound that one with the solvers
  of `solvers.exact`, and refine it where it is too coarse. This is tight, and takes up to a few hundred cuts.
- `regions`, `spanning` and `trees` give a spanning-tree bound in the manner of Held and Karp, for any size.
"""

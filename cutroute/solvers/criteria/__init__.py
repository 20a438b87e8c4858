"""Costs that depend on the list of cuts still to make, and the bottleneck.

- `dp` is Held and Karp's dynamic program for any `Criterion`. Narrowed, it is also the search.
- `steps` compiles and times a user's function, and `solver` shares a budget between the two uses of `dp`.
- `supports` and `firming` are the rule of firm finishes. Another rule of the shop floor is another such `arrival`.
"""

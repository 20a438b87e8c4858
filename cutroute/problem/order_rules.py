"""The precedence of a job: nesting, marks first, layer order and part by part."""

import numpy as np

from cutroute import text
from cutroute.arrays import Indices, Pairs
from cutroute.contours.nest import Nest
from cutroute.geometry.paths import first_point
from cutroute.problem.precedence import Precedence, as_pairs
from cutroute.readers.instance import Instance


def instance_precedence(instance: Instance) -> Precedence:
    precedence = Precedence(len(instance.labels), instance.pairs)
    complaint = f"{instance.source.name}: the precedence has a cycle, {{cycle}}; remove one of those pairs"
    precedence.require_acyclic(complaint, lambda cut: str(instance.labels[cut]))
    return precedence.direct()


def nest_precedence(nest: Nest, part_by_part: bool, nesting: Pairs) -> Precedence:
    """Return some pairs (earlier, later) of a nest's cuts, with the order that the options demand on top."""

    def name(index: int) -> str:
        cut = nest.cuts[index]
        return f"cut {index} on layer {cut.layer!r} at {text.place(first_point(cut.path))}"

    count, pairs, barriers = len(nest.cuts), [nesting], _barriers(nest)
    for gate, (earlier, later) in enumerate(barriers, count):
        pairs += [as_pairs((cut, gate) for cut in earlier), as_pairs((gate, cut) for cut in later)]
    precedence = Precedence(count, np.vstack(pairs), len(barriers))
    complaint = "the layer order contradicts the nesting: {cycle}; change --layer-order or --mark"
    complaint = "the added pairs make a cycle: {cycle}; remove one of them" if len(nest.extra_pairs) else complaint
    precedence.require_acyclic(f"{nest.source.name}: {complaint}", name)
    if not part_by_part:
        return precedence
    closer = _closers(nest)
    parts, members = Precedence(count, precedence.pairs, precedence.gates, closer).parts
    complaint = "parts cannot be finished one by one in this layer order: {cycle}; drop --part-by-part or the order"
    parts.require_acyclic(
        f"{nest.source.name}: {complaint}", lambda part: "the part of " + name(closer[members[part][0]])
    )
    return by_parts(precedence, closer)


def by_parts(precedence: Precedence, closer: Indices) -> Precedence:
    """Lift pairs between parts to the whole parts, so that a part once begun can always be finished."""
    parts, members = Precedence(precedence.count, precedence.pairs, precedence.gates, closer).parts
    gates = [[precedence.count + gate] for gate in range(precedence.gates)]
    last = [int(closer[part[0]]) for part in members] + [gate[0] for gate in gates]
    every = [part.tolist() for part in members] + gates
    pairs = {(last[a], cut) for a, b in parts.pairs.tolist() for cut in every[b]}
    pairs |= {(cut, end) for cut, end in enumerate(closer.tolist()) if cut != end}
    pairs |= {(a, b) for a, b in precedence.pairs.tolist() if max(a, b) < len(closer) and closer[a] == closer[b]}
    return Precedence(precedence.count, as_pairs(sorted(pairs)), precedence.gates, closer)


def _barriers(nest: Nest) -> list[tuple[Indices, Indices]]:
    """Return groups of cuts (earlier, later). Layers that the order does not name are bound by nesting alone."""
    step = np.array([cut.step if cut.step >= 0 else np.nan for cut in nest.cuts])
    mark = np.array([cut.mark for cut in nest.cuts])
    masks = [(mark, ~mark), *((step <= k, step > k) for k in np.unique(step[~np.isnan(step)]))]
    return [
        (np.flatnonzero(earlier), np.flatnonzero(later)) for earlier, later in masks if earlier.any() and later.any()
    ]


def _closers(nest: Nest) -> Indices:
    """Return for each cut the one that finishes its part. Marks, and the outlines of other parts, stand alone."""
    closer = np.arange(len(nest.cuts))
    for number, cut in enumerate(nest.cuts):
        if cut.parent is not None and not cut.mark and nest.parts.is_outline[cut.parent]:
            closer[number] = cut.parent
    for outline in nest.outlines:
        if len(outline.cuts) > 1 and nest.parts.is_outline[outline.cuts[0]]:
            closer[list(outline.cuts)] = outline.cuts[0]
    return closer

"""What the rules of --set give each cut of a nest, with or without its drawing."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cutroute.contours.nest import Nest
from cutroute.geometry.shapes import Shape
from cutroute.options.rules import Rule, rule_of
from cutroute.readers.drawing import Drawing, Entity
from cutroute.selection.selectors import Matcher
from cutroute.selection.sizes import Measures


def cuts_matching(nest: Nest, selector: str) -> list[int]:
    """A selector that the drawing was not read with is held against the cuts, each in its longest piece's style."""
    if selector in nest.matches:
        return nest.matches[selector]
    entities = [Entity("cut", cut.style, cut.handles, Shape(cut.path, cut.closed)) for cut in nest.cuts]
    scale = (nest.selection.options if nest.selection else nest.options).scale or 1.0
    measures = Measures(lambda: list(nest.paths), np.ones(len(entities), bool), [], nest.unit, scale)
    return np.flatnonzero(Matcher(Drawing(entities), measures, ()).any_of([selector])).tolist()


def settings_by_cut(nest: Nest, rules: Iterable[Rule]) -> dict[int, dict[str, Any]]:
    """A later rule wins. A cut that no rule matches has no entry."""
    found: dict[int, dict[str, Any]] = {}
    for selector, settings in (*map(rule_of, nest.stored_rules), *rules):
        for cut in cuts_matching(nest, selector):
            found[cut] = found.get(cut, {}) | settings
    return found

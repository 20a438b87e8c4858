"""Marked text is set in a stand-in font, which can be wider than the author's."""

from collections import defaultdict

import numpy as np
import shapely

from cutroute.contours.survey import OUTSIDE, Survey
from cutroute.errors import Notice
from cutroute.geometry.paths import first_point
from cutroute.readers.drawing import Nature
from cutroute.selection.selection import Selection


def text_off_its_part(survey: Survey, selection: Selection, sheet: int | None) -> list[Notice]:
    letters, notices = defaultdict(list), []
    for number, cut in enumerate(survey.cuts):
        if cut.mark and getattr(selection.matcher.items[cut.items[0]], "nature", None) is Nature.TEXT:
            letters[cut.items[0]].append(number)
    parts = survey.found.regions[survey.contours_in(OUTSIDE if sheet is None else sheet) if letters else []]
    tree = shapely.STRtree(parts)
    for own in letters.values():
        if len(met := tree.query(survey.lines[own], "intersects")[1]):
            is_off = ~shapely.covers(parts[np.bincount(met).argmax()], survey.lines[own])
            message = (
                "marked text runs off its part, as set in the stand-in font; turn it into lines where it was drawn"
            )
            off = [first_point(survey.cuts[own[k]].path) for k in np.flatnonzero(is_off)[:1]]
            notices += [Notice("text-overflows", message, at) for at in off]
    return notices

"""The holes that a sheet has from earlier jobs."""

from cutroute.contours.survey import Survey


def plain_on_its_layer(survey: Survey, edge: int) -> list[int]:
    """Return the empty contours on the layer of a sheet's edge, provided that all else in it lies on other layers."""
    layer, inside = survey.cuts[edge].layer, survey.contours_in(edge)
    own = [cut for cut in inside if survey.cuts[cut].layer == layer]
    is_apart = len(own) < len(inside) and not any(cut in survey.children for cut in own)
    return own if is_apart else []

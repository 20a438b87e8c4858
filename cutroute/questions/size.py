"""A drawing that would be cut at the wrong size."""

import numpy as np

from cutroute.errors import Answer, Question
from cutroute.questions.evidence import Evidence, Questions
from cutroute.readers.drawing import Maker
from cutroute.units import BY_NAME

_WIDEST_MM, _LONGEST_MM = 3000, 12_000  # of any common table
_INCH = 25.4
_LARGEST_IN_INCHES = 120


def too_large(evidence: Evidence) -> Questions:
    options, unit, survey = evidence.options, evidence.nest.unit, evidence.survey
    if options.units or options.scale or evidence.nest.units_guessed or not evidence.outermost:
        return
    sizes = np.sort(survey.sizes[evidence.outermost], axis=1)
    excess = (sizes / (_WIDEST_MM, _LONGEST_MM)).max(axis=1)
    if excess.max() * unit.mm > 1:
        width, length = sizes[excess.argmax()] * unit.mm / 1000
        fitting = [name for name in ("mm", "cm", "in") if excess.max() * BY_NAME[name].mm <= 1]
        answers = [Answer(f"the drawing is in {name}", ["--units", name]) for name in fitting]
        answers.append(Answer("it is that large", ["--units", unit.name]))
        message = f"the file's unit, {unit.name}, makes a part {length:.3g} by {width:.3g} m, too large for most tables"
        yield Question(
            "part-too-large", message, complex(survey.circles[0][evidence.outermost[excess.argmax()]]), answers
        )


def pixels(evidence: Evidence) -> Questions:
    options = evidence.options
    if evidence.selection.drawing.maker is Maker.INKSCAPE_R12 and not (options.units or options.scale):
        width = evidence.nest.extent[2] - evidence.nest.extent[0]
        sizes = {"pixels, 96 to the inch": _INCH / 96, "mm": 1.0, "pixels of Inkscape before 0.92": _INCH / 90}
        answers = [
            Answer(f"it is in {name}, and {width * scale:.4g} mm wide", ["--units", "mm", "--scale", f"{scale:.9g}"])
            for name, scale in sizes.items()
        ]
        message = (
            "Inkscape's R12 export states no unit, and may be in pixels; the parts would then be 3.78 times too large"
        )
        yield Question("size-in-pixels", message, None, answers)


def dimensions(evidence: Evidence) -> Questions:
    """Dimensions that merely speak another unit than the drawing's give no other scale."""
    found = [d for d in evidence.selection.drawing.dimensions if evidence.is_on_the_job(d.at)]
    if evidence.options.scale or not found:
        return
    ratios = np.array([dimension.stated / dimension.drawn for dimension in found])
    typical = int(np.argsort(ratios)[len(ratios) // 2])
    ratio, unit = float(ratios[typical]), evidence.nest.unit
    same_size = np.array([1, unit.mm, unit.mm / _INCH, *([_INCH, 1 / _INCH] if evidence.nest.units_guessed else [])])
    is_agreed = np.isclose(ratios, ratio, rtol=0.03).mean() > 0.5
    is_rounding = abs(found[typical].stated - found[typical].drawn) <= 0.5 and abs(ratio - 1) < 0.1
    fits = (np.sort(evidence.survey.sizes.max(axis=0)) * ratio * unit.mm <= (_WIDEST_MM, _LONGEST_MM)).all()
    if is_agreed and fits and not is_rounding and not np.isclose(ratio, same_size, rtol=0.03).any():
        at, drawn, stated = found[typical]
        scale = next(s for digits in (1, 2, 3, 6) if abs(float(s := f"{ratio:.{digits}g}") / ratio - 1) < 0.004)
        message = f"a dimension says {stated:g} where {drawn:.6g} is drawn, so the parts would have the wrong size"
        answers = [
            Answer("as the dimensions say", ["--scale", f"{float(scale):g}"]),
            Answer("as drawn", ["--scale", "1"]),
        ]
        yield Question("other-scale", message, at, answers)


def unstated(evidence: Evidence) -> Questions:
    """With no unit, a small drawing could be in inches. With no size, an SVG's pixels could be of three sizes."""
    nest, options = evidence.nest, evidence.options
    longest = float(np.ptp(np.reshape(nest.extent, (2, 2)), axis=0).max())
    if nest.units_guessed and not options.scale and longest <= _LARGEST_IN_INCHES:
        has_tiny_holes = (evidence.survey.circles[1] < 0.8).any()
        names = ["in", "mm"] if longest < 20 or has_tiny_holes else ["mm", "in"]
        answers = [
            Answer(
                f"it is in {'inches' if name == 'in' else name}, and {longest * BY_NAME[name].mm:.4g} mm across in all",
                ["--units", name],
            )
            for name in names
        ]
        yield Question("unit-unknown", "the file states no usable unit, and could be in mm or in inches", None, answers)
    elif nest.size_guessed and not options.units:
        answers = [
            Answer(f"{name}, and {longest * 96 / dots:.4g} mm across in all", ["--scale", f"{96 / dots:.9g}"])
            for dots in evidence.selection.drawing.likely_dots
            for name in ["each pixel is a mm" if dots == _INCH else f"{dots:g} pixels an inch"]
        ]
        yield Question(
            "size-in-pixels", "the file gives its size only in pixels; --width states the true one", None, answers
        )

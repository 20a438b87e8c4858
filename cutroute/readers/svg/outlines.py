"""Paths and basic shapes → shapes in user units. Lines and circular arcs stay exact.

fontTools follows the commands. It takes "05" for two numbers and passes over what it does not know, so the data is
first checked against the specification's grammar, and spelt out plainly.
"""

import cmath
import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from fontTools.svgLib.path import parse_path

from cutroute.geometry import segments as sg
from cutroute.geometry.shapes import Shape, chain_shape, curve_shape
from cutroute.readers.svg.lengths import NUMBER, Viewport, quantities
from cutroute.readers.svg.styles import Values

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
_GAP = r"[\s,]*"
_PLAIN, _ARC = (
    re.compile(f"{_GAP}({NUMBER})"),
    re.compile(f"{_GAP}((?>{NUMBER}))" * 3 + f"{_GAP}([01])" * 2 + f"{_GAP}((?>{NUMBER}))" * 2),
)

Pair = tuple[float, float]


class _Step(NamedTuple):
    end: complex
    bulge: float = 0.0
    curve: Callable[[float], complex] | None = None


class Pen:
    """Collects subpaths, by the protocol of fontTools' pens."""

    def __init__(self, closes: bool) -> None:
        self._closes, self._at, self._start = closes, 0j, 0j
        self._steps: list[_Step] = []
        self.shapes: list[Shape] = []

    def moveTo(self, point: Pair) -> None:
        self.endPath()
        self._at = self._start = complex(*point)

    def lineTo(self, point: Pair) -> None:
        if complex(*point) != self._at:
            self._add(_Step(complex(*point)))

    def qCurveTo(self, control: Pair, point: Pair) -> None:
        a, b, c = self._at, complex(*control), complex(*point)
        self._add(_Step(c, curve=lambda t: (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c))

    def curveTo(self, first: Pair, second: Pair, point: Pair) -> None:
        a, b, c, d = self._at, complex(*first), complex(*second), complex(*point)
        self._add(_Step(d, curve=lambda t: (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d))

    def arcTo(self, rx: float, ry: float, degrees: float, is_large: bool, is_positive: bool, point: Pair) -> None:
        start, end, turn = self._at, complex(*point), cmath.rect(1, math.radians(degrees))
        if not rx or not ry or start == end:
            self.lineTo(point)
            return
        half = (end - start) / 2 / turn
        half = complex(half.real / abs(rx), half.imag / abs(ry))  # here the ellipse is the unit circle
        grown = max(abs(half), 1.0)  # radii that are too small grow until they reach
        sweep = 2 * math.asin(abs(half) / grown)
        sweep = (math.tau - sweep if is_large else sweep) * (1 if is_positive else -1)

        def curve(t: float) -> complex:
            step = (
                grown
                * 1j
                * half
                / abs(half)
                * (1 if is_positive else -1)
                * cmath.exp(-0.5j * sweep)
                * (1 - cmath.exp(1j * sweep * t))
            )
            return start + turn * complex(step.real * abs(rx), step.imag * abs(ry))

        bulge = math.tan(sweep / 8) if math.isclose(abs(rx), abs(ry), rel_tol=1e-9) else 0.0
        if bulge and abs(sweep) <= math.pi * 1.0001:
            self._add(_Step(end, math.tan(sweep / 4), curve))
        else:
            self._add(_Step(curve(0.5), bulge, lambda t: curve(t / 2)))
            self._add(_Step(end, bulge, lambda t: curve((1 + t) / 2)))

    def closePath(self) -> None:
        self._finish(closed=True)

    def endPath(self) -> None:
        self._finish(self._closes)

    def _add(self, step: _Step) -> None:
        self._steps.append(step)
        self._at = step.end

    def _finish(self, closed: bool) -> None:
        if closed:
            self.lineTo((self._start.real, self._start.imag))
        steps, self._steps, self._at = self._steps, [], self._start
        points = [self._start, *(step.end for step in steps)]

        def curve(t: float) -> complex:
            k, share = int(t), t % 1
            if not share:
                return points[k]
            own = steps[k].curve
            return own(share) if own else points[k] + share * (points[k + 1] - points[k])

        if any(step.curve and not step.bulge for step in steps):
            self.shapes.append(curve_shape(curve, range(len(points)), closed))
        elif steps:
            self.shapes.append(Shape(sg.make(points[:-1], points[1:], [step.bulge for step in steps]), closed))


def path_shapes(data: str, closes: bool) -> list[Shape]:
    pen, (before, *parts) = Pen(closes), re.split(r"([MmZzLlHhVvCcSsQqTtAa])", data)
    if before.strip() not in ("", "none") or parts[:1] not in ([], ["M"], ["m"]):
        raise ValueError(data)
    words: list[str] = []
    for command, arguments in zip(parts[::2], parts[1::2], strict=True):
        pattern = _ARC if command in "Aa" else _PLAIN
        numbers, at = list[str](), 0
        while found := pattern.match(arguments, at):
            numbers += found.groups()
            at = found.end()
        if arguments[at:].strip(", \t\n\r"):
            raise ValueError(arguments)
        if command in "Zz" and words[-1] in "Zz":  # closing twice changes nothing, but crashes older fontTools
            continue
        if command in "Aa":
            numbers = [number.lstrip("-") if k % 7 < 2 else number for k, number in enumerate(numbers)]
        words += [command, *(number if number in ("0", "1") else repr(float(number)) for number in numbers)]
    parse_path(" ".join(words), pen)
    pen.endPath()
    return pen.shapes


def shapes_of(tag: str, values: Values, viewport: Viewport, closes: bool) -> list[Shape]:
    """With `closes`, as for a fill, every subpath ends where it began."""
    if tag == "path":
        return path_shapes(values.get("d", ""), closes)
    if tag == "line":
        return [chain_shape(np.array([viewport.point(values, "x1", "y1"), viewport.point(values, "x2", "y2")]))]
    if tag in ("polyline", "polygon"):
        points = np.array([number for number, _ in quantities(values.get("points", ""))]).reshape(-1, 2)
        return [chain_shape(sg.as_points(points), closed=closes or tag == "polygon")] if len(points) > 1 else []
    pen = Pen(True)
    if tag == "rect":
        corner, size = viewport.point(values, "x", "y"), viewport.point(values, "width", "height")
        radii = _radii(values, viewport)
    else:
        radii = viewport.length(values.get("r", "0")) * (1 + 1j) if tag == "circle" else _radii(values, viewport)
        corner, size = viewport.point(values, "cx", "cy") - radii, 2 * radii
    if size.real > 0 and size.imag > 0:
        _rounded_box(pen, corner, size, radii, start_at_the_right=tag != "rect")
    return pen.shapes


def _radii(values: Values, viewport: Viewport) -> complex:
    """One radius stands for both."""
    radii = viewport.point(values, "rx", "ry", "-1")
    x, y = radii.real if radii.real >= 0 else radii.imag, radii.imag if radii.imag >= 0 else radii.real
    return complex(max(x, 0), max(y, 0))


def _rounded_box(pen: Pen, corner: complex, size: complex, radii: complex, start_at_the_right: bool) -> None:
    rx, ry = (min(radii.real, size.real / 2), min(radii.imag, size.imag / 2)) if radii.real and radii.imag else (0, 0)
    x0, y0, x1, y1 = corner.real, corner.imag, (corner + size).real, (corner + size).imag
    left, top = x0 + rx, y0 + ry
    right, bottom = x1 - rx if 2 * rx < size.real else left, y1 - ry if 2 * ry < size.imag else top
    corners = [
        ((right, y0), (x1, top)),
        ((x1, bottom), (right, y1)),
        ((left, y1), (x0, bottom)),
        ((x0, top), (left, y0)),
    ]
    corners = corners[1:] + corners[:1] if start_at_the_right else corners
    pen.moveTo(corners[-1][1])
    for before, after in corners:
        pen.lineTo(before)
        pen.arcTo(rx, ry, 0, False, True, after)
    pen.closePath()

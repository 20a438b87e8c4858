"""Text → the outlines of its letters. The font is the one that matplotlib ships, so every machine marks alike."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path as FilePath
from typing import Any

import matplotlib
from ezdxf.enums import TextEntityAlignment as Alignment
from ezdxf.math import Matrix44, Vec3
from ezdxf.path import Path
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

_FONT = FontProperties(fname=FilePath(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_LINE_PITCH = 5 / 3  # of MTEXT, in heights
_DESCENT = 0.28


@cache
def _capital_height() -> float:
    return float(max(y for _, y in text_to_path.get_text_path(_FONT, "H")[0]))


def _width(words: str) -> float:
    return text_to_path.get_text_width_height_descent(words, _sized_font(), False)[0] / _capital_height()


@cache
def _sized_font() -> FontProperties:
    font = _FONT.copy()
    font.set_size(text_to_path.FONT_SCALE)
    return font


def _outline(words: str) -> Path:
    """Return one line of text with capitals of height 1, on a baseline that starts at the origin."""
    move, line, quadratic, cubic = 1, 2, 3, 4
    vertices, codes = text_to_path.get_text_path(_FONT, words)
    steps = iter([(Vec3(*vertex) / _capital_height(), code) for vertex, code in zip(vertices, codes, strict=True)])
    outline = Path()
    for point, code in steps:
        if code == move:
            outline.move_to(point)
        elif code == line:
            outline.line_to(point)
        elif code == quadratic:
            outline.curve3_to(next(steps)[0], point)
        elif code == cubic:
            second = next(steps)[0]
            outline.curve4_to(next(steps)[0], point, second)
        else:
            outline.close_sub_path()
    return outline


def letter_outlines(entity: Any) -> list[Path]:
    return list(_paragraph(entity)) if entity.dxftype() == "MTEXT" else [_single_line(entity)]


def _single_line(entity: Any) -> Path:
    dxf, words = entity.dxf, entity.plain_text()
    alignment, anchor, second = entity.get_placement()
    width, height, angle = _width(words), dxf.height, Vec3.from_deg_angle(dxf.rotation).angle
    across, shift = height * dxf.width, Vec3()
    if alignment in (Alignment.ALIGNED, Alignment.FIT) and second is not None and width:
        across, angle = anchor.distance(second) / width, (second - anchor).angle
        height = across / dxf.width if alignment == Alignment.ALIGNED else height
    elif alignment == Alignment.MIDDLE:
        shift = Vec3(-width / 2, -0.5)
    else:
        shift = Vec3(-width * min(dxf.halign, 2) / 2, (0, _DESCENT, -0.5, -1)[dxf.valign % 4])
    ocs = entity.ocs()
    matrix = Matrix44.chain(
        Matrix44.translate(*shift),
        Matrix44.scale(-across if entity.is_backward else across, -height if entity.is_upside_down else height, 1),
        Matrix44.shear_xy(Vec3.from_deg_angle(dxf.oblique).angle, 0),
        Matrix44.z_rotate(angle),
        Matrix44.translate(*anchor),
        Matrix44.ucs(ocs.ux, ocs.uy, ocs.uz),
    )
    return _outline(words).transform(matrix)


def _paragraph(entity: Any) -> Iterator[Path]:
    dxf = entity.dxf
    height, pitch = dxf.char_height, _LINE_PITCH * dxf.get("line_spacing_factor", 1.0)
    room = dxf.get("width", 0) / height or float("inf")
    lines = [line for paragraph in entity.plain_text(split=True) for line in _wrapped(paragraph, room)]
    row, column = divmod(dxf.attachment_point - 1, 3)
    top = (1 + pitch * (len(lines) - 1)) * row / 2
    for number, words in enumerate(lines):
        shift = Matrix44.translate(-_width(words) * column / 2, top - 1 - pitch * number, 0)
        yield _outline(words).transform(shift @ Matrix44.scale(height) @ entity.ucs().matrix)


def _wrapped(paragraph: str, room: float) -> list[str]:
    """This font is wider than most that CAD uses, so a line may overrun its box a little before it breaks."""
    lines: list[str] = []
    for word in paragraph.split(" "):
        if lines and _width(f"{lines[-1]} {word}") <= 1.25 * room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines

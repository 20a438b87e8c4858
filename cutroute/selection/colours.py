"""Colours by name, by CAD's index, or as #rrggbb."""

import colorsys
import math
import re
from collections.abc import Callable, Iterable

# A name covers the shades near its pure colour, since exporters round and convert them.
_SHADES = {
    "black": (0x000000,), "red": (0xFF0000,), "yellow": (0xFFFF00,), "green": (0x00FF00, 0x008000),
    "cyan": (0x00FFFF,), "blue": (0x0000FF,), "magenta": (0xFF00FF,), "grey": (0x808080, 0xC0C0C0),
    "orange": (0xFF8000, 0xFFA500), "purple": (0x800080,), "brown": (0xA52A2A,), "white": (0xFFFFFF,),
}  # fmt: skip
_SPELLINGS = {"gray": "grey", "lime": "green", "aqua": "cyan", "fuchsia": "magenta"}
_NEAR = 60
_HUES = {15: "red", 45: "orange", 70: "yellow", 165: "green", 200: "cyan", 265: "blue", 335: "magenta", 360: "red"}


def family(rgb: int) -> str | None:
    """Return the common name of a colour, if it is near one."""
    shades = ((math.dist(rgb.to_bytes(3), shade.to_bytes(3)), name) for name in _SHADES for shade in _SHADES[name])
    distance, name = min(shades)
    return name if distance <= _NEAR else None


def hue_name(rgb: int) -> str:
    """Return the name of any colour by its hue, so that a printer's blue is blue."""
    hue, saturation, value = colorsys.rgb_to_hsv(*(part / 255 for part in rgb.to_bytes(3)))
    if saturation * value < 0.15:
        return "black" if value < 0.3 else "white" if value > 0.93 else "grey"
    return next(name for upper, name in _HUES.items() if 360 * hue <= upper)


def label(rgb: int) -> str:
    return next((name for name, shades in _SHADES.items() if shades[0] == rgb), f"#{rgb:06x}")


def colour_test(word: str, present: Iterable[int] = ()) -> Callable[[int], bool]:
    """Return a test of whether a colour is the one meant. Raises ValueError if none is.

    A name means its near shades or, if none of them is `present`, its whole hue.
    """
    word = word.strip().lower()
    word = _SPELLINGS.get(word, word)
    if word in _SHADES:  # CAD's colour 7 shows white or black, with the background
        near = {rgb for rgb in present if family(rgb) == word or (word, rgb) == ("white", 0)}
        return near.__contains__ if near else lambda rgb: hue_name(rgb) == word
    if re.fullmatch(r"#([0-9a-f]{3}){1,2}", word):
        wanted = int(word[1:] if len(word) == 7 else "".join(2 * digit for digit in word[1:]), 16)
        return lambda rgb: rgb == wanted or (wanted, rgb) == (0xFFFFFF, 0)
    if not 1 <= int(word) <= 255:
        raise ValueError
    from cutroute.readers.drawing import Colour
    from cutroute.readers.dxf.styles import rgb_of

    return rgb_of(Colour(int(word))).__eq__

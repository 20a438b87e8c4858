"""Colours by name, by CAD's index, or as #rrggbb."""

import math
import re
from collections.abc import Callable

# A name covers the shades near its pure colour, since exporters round and convert them.
_SHADES = {
    "black": (0x000000,), "red": (0xFF0000,), "yellow": (0xFFFF00,), "green": (0x00FF00, 0x008000),
    "cyan": (0x00FFFF,), "blue": (0x0000FF,), "magenta": (0xFF00FF,), "grey": (0x808080, 0xC0C0C0),
    "orange": (0xFF8000, 0xFFA500), "purple": (0x800080,), "brown": (0xA52A2A,), "white": (0xFFFFFF,),
}  # fmt: skip
_SPELLINGS = {"gray": "grey", "lime": "green", "aqua": "cyan", "fuchsia": "magenta"}
_NEAR = 60


def family(rgb: int) -> str | None:
    """Return the common name of a colour, if it is near one."""
    shades = ((math.dist(rgb.to_bytes(3), shade.to_bytes(3)), name) for name in _SHADES for shade in _SHADES[name])
    distance, name = min(shades)
    return name if distance <= _NEAR else None


def label(rgb: int) -> str:
    return next((name for name, shades in _SHADES.items() if shades[0] == rgb), f"#{rgb:06x}")


def colour_test(word: str) -> Callable[[int], bool]:
    """Return a test of whether a colour is the one meant. Raises ValueError if none is."""
    word = word.strip().lower()
    word = _SPELLINGS.get(word, word)
    if word in _SHADES:  # CAD's colour 7 shows white or black, with the background
        return lambda rgb: family(rgb) == word or (word, rgb) == ("white", 0)
    if re.fullmatch(r"#([0-9a-f]{3}){1,2}", word):
        wanted = int(word[1:] if len(word) == 7 else "".join(2 * digit for digit in word[1:]), 16)
        return lambda rgb: rgb == wanted or (wanted, rgb) == (0xFFFFFF, 0)
    if not 1 <= int(word) <= 255:
        raise ValueError
    from cutroute.reading.drawing import Colour
    from cutroute.reading.dxf.styles import rgb_of

    return rgb_of(Colour(int(word))).__eq__

"""What the names of layers say about stock."""

import re

_SHEET_LAYER = re.compile(r"sheet(?![ _-]?metal)|stock", re.IGNORECASE)
_FRAME_LAYER = re.compile(
    r"(?<![a-z])(board|remnant|offcut|frame|border|material|bed|page|canvas|workarea)s?(?![a-z])", re.IGNORECASE
)
_OUTSIDE_LAYER = re.compile(r"outside|outer|exterior|external", re.IGNORECASE)


def is_sheet_layer(name: str) -> bool:
    return bool(_SHEET_LAYER.search(name))


def is_named_like_stock(name: str) -> bool:
    return is_sheet_layer(name) or bool(_FRAME_LAYER.search(name))


def is_outside_layer(name: str) -> bool:
    return bool(_OUTSIDE_LAYER.search(name))

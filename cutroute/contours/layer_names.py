"""What the names of layers say about stock, cuts and artwork."""

import re

_SHEET_WORD = re.compile(r"(?<![a-z])(sheet(?![ _-]?metal)|stock)s?(?![a-z])")
_WITH_SHEET = re.compile(
    r"sheet|stock|raw|outline|edge|bound\w*|border|frame|size|material|plate|layer|nest|mm|[^a-z]|x|s"
)
_FRAME_LAYER = re.compile(
    r"(?<![a-z])(board|remnant|offcut|frame|border|material|bed|page|canvas|workarea)s?(?![a-z])", re.IGNORECASE
)
_FOR_CUTS = re.compile(
    r"(?<![a-z])((laser)?cut|hole|slit|slot|hinge|inner|inside|interior|outer|outside|exterior|outline|profile|contour)"
    r"|schn"
)
_FOR_ARTWORK = re.compile(r"(?<![a-z])(logo|art|decor|graphic|image|text|label|name|number|note)")
_OUTSIDE_LAYER = re.compile(r"outside|outer|exterior|external", re.IGNORECASE)


def words_of(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def is_sheet_layer(name: str) -> bool:
    """Tell whether a name can only mean the stock. One like "Head stock" may as well be that of a part."""
    return bool(_SHEET_WORD.search(words_of(name))) and not _WITH_SHEET.sub("", name.lower())


def is_named_like_stock(name: str) -> bool:
    return bool(_SHEET_WORD.search(words_of(name)) or _FRAME_LAYER.search(name))


def is_outside_layer(name: str) -> bool:
    return bool(_OUTSIDE_LAYER.search(name))


def is_named_for_artwork(name: str) -> bool:
    return bool(_FOR_ARTWORK.search(words_of(name)))


def is_named_for_cuts(name: str) -> bool:
    return bool(_FOR_CUTS.search(words_of(name))) and not is_named_for_artwork(name)

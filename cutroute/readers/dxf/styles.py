"""How CAD shows an entity: its layer, and its colour and linetype after BYLAYER and BYBLOCK."""

import re
from functools import cache
from typing import Any

from ezdxf.colors import DXF_DEFAULT_COLORS
from ezdxf.lldxf.encoding import decode_dxf_unicode

from cutroute.readers.drawing import BY_BLOCK, BY_LAYER, Colour, Style

_FOREGROUND = Colour(7)
_NAMED_AS_BROKEN = re.compile(r"dash|dot|hidden|cent(er|re)|phantom|divide|border|ACAD_ISO(?!01)", re.IGNORECASE)
_SOME_DASHES = (6.0, -3.0)


def rgb_of(colour: Colour) -> int:
    if colour.rgb is not None:
        return colour.rgb & 0xFFFFFF
    return DXF_DEFAULT_COLORS[colour.number] if 1 <= colour.number <= 255 and colour.number != 7 else 0


class Styles:
    """The tables of layers and linetypes, whose names ignore letter case. Equal styles are one object."""

    def __init__(self, document: Any) -> None:
        self._layers = {decode_dxf_unicode(layer.dxf.name).casefold(): layer for layer in document.layers}
        self._linetypes = {decode_dxf_unicode(entry.dxf.name).casefold(): entry for entry in document.linetypes}
        self._style, self.inside = cache(self._resolved), cache(self._inside)

    def of(self, entity: Any, outer: Style | None = None) -> Style:
        dxf = entity.dxf
        if not dxf.is_supported("layer"):
            return self._style("0", BY_LAYER, None, "BYLAYER", outer)
        written = vars(dxf).get  # a missing attribute is slow to look up by name
        return self._style(
            written("layer", "0"), written("color", BY_LAYER), written("true_color"), written("linetype", ""), outer
        )

    def layer_colours(self) -> dict[str, Colour]:
        return {decode_dxf_unicode(layer.dxf.name): self._colour(layer) for layer in self._layers.values()}

    @staticmethod
    def _colour(layer: Any) -> Colour:
        return Colour(abs(layer.dxf.color), layer.dxf.true_color) if layer else _FOREGROUND

    def _inside(self, reference: Style, block: str) -> Style:
        """Return what a reference hands down. Only a frozen layer hides all of a block."""
        layer = self._layers.get(reference.layer.casefold())
        stays_hidden = (
            name for name in reference.hidden_on if name != reference.layer or (layer and layer.is_frozen())
        )
        return reference._replace(
            blocks=(*reference.blocks, decode_dxf_unicode(block)),
            outer_layers=(*reference.outer_layers, reference.layer),
            hidden_on=tuple(stays_hidden),
        )

    def _resolved(self, written: str, number: int, rgb: int | None, linetype: str, outer: Style | None) -> Style:
        name = outer.layer if outer and written == "0" else decode_dxf_unicode(written)
        layer, around = self._layers.get(name.casefold()), outer or Style(colour=_FOREGROUND)
        name = decode_dxf_unicode(layer.dxf.name) if layer else name
        colour = Colour(number, rgb)
        shown = rgb_of(self._colour(layer) if colour == Colour() else colour)
        if number == BY_BLOCK and rgb is None:
            is_lost = around.colour == Colour() and around.layer != name  # BYLAYER would now mean another layer
            shown = around.rgb
            colour = self._colour(self._layers.get(around.layer.casefold())) if is_lost else around.colour
        if linetype.upper() in ("", "BYLAYER"):
            linetype = layer.dxf.linetype if layer else ""
        linetype = around.linetype if linetype.upper() == "BYBLOCK" else decode_dxf_unicode(linetype)
        linetype = "Continuous" if linetype.upper() in ("", "CONTINUOUS", "BYLAYER") else linetype
        is_hidden = name.casefold() == "defpoints" or (layer is not None and (layer.is_off() or layer.is_frozen()))
        hidden_on = (*around.hidden_on, name) if is_hidden else around.hidden_on
        plots = layer is None or bool(layer.dxf.plot)
        return Style(
            name, shown, colour, linetype, self._dashes(linetype), around.blocks, around.outer_layers, hidden_on, plots
        )

    def _dashes(self, linetype: str) -> tuple[float, ...]:
        """Exporters often name a linetype and leave out its pattern."""
        entry = self._linetypes.get(linetype.casefold())
        dashes = tuple(float(tag.value) for tag in entry.pattern_tags.tags if tag.code == 49) if entry else ()
        if any(dash < 0 for dash in dashes):
            return dashes
        return _SOME_DASHES if not dashes and _NAMED_AS_BROKEN.search(linetype) else ()

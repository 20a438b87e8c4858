"""Which layers are cut."""

import re
from collections.abc import Iterable
from functools import cache

from ezdxf.document import Drawing as Document
from ezdxf.lldxf.encoding import decode_dxf_unicode

from cutroute import text
from cutroute.errors import Notice
from cutroute.options import Options, matches
from cutroute.reading.drawing import Colour
from cutroute.reading.source import Source

_NOT_FOR_CUTTING = re.compile(r"(?<![a-z])(bend|fold|etch|mark|cent(re|er)|engrav|scor(e|ing)|scribe)")


class Layers:
    """The layer table and the layer options. DXF layer names ignore letter case."""

    def __init__(self, document: Document, options: Options) -> None:
        self._options = options
        self._table = {decode_dxf_unicode(layer.dxf.name).casefold(): layer for layer in document.layers}
        self._named = {name.casefold() for name in options.layers + options.mark_layers}
        self.name = cache(self._name)
        self.why_skipped = cache(self._why_skipped)

    def _name(self, written: str) -> str:
        name = decode_dxf_unicode(written)
        entry = self._table.get(name.casefold())
        return decode_dxf_unicode(entry.dxf.name) if entry else name

    def is_frozen(self, written: str) -> bool:
        name = self.name(written).casefold()
        return name in self._table and self._table[name].is_frozen() and name not in self._named

    def _why_skipped(self, name: str) -> str | None:
        """A hidden layer is cut only when an option names it without wildcards."""
        options, entry = self._options, self._table.get(name.casefold())
        unchosen = options.layers and not matches(name, options.layers + options.mark_layers)
        if unchosen or matches(name, options.skip_layers):
            return "on layers left out by the options"
        hidden = name.casefold() == "defpoints" or (entry is not None and (entry.is_off() or entry.is_frozen()))
        return "on hidden layers" if hidden and name.casefold() not in self._named else None

    def colour(self, name: str) -> Colour:
        entry = self._table.get(name.casefold())
        return Colour(abs(entry.dxf.color), entry.dxf.true_color) if entry else Colour(7)

    def check_options(self, source: Source, used: Iterable[str]) -> None:
        """Refuse a name that matches nothing: a typing error must not change what is cut."""
        names = sorted({*used, *map(self.name, (layer.dxf.name for layer in self._table.values()))}, key=str.casefold)
        pierce_layer = (self._options.pierce_layer,) if self._options.pierce_layer else ()
        for option in ("layers", "skip_layers", "mark_layers", "layer_order", "pierce_layer"):
            for pattern in pierce_layer if option == "pierce_layer" else getattr(self._options, option):
                if not any(matches(name, (pattern,)) for name in names):
                    flag = "--" + option.replace("_", "-")
                    raise source.error(
                        f"{flag} {pattern!r} matches no layer; the layers are {text.listing(names, 100)}"
                    )

    def doubts(self, cut: Iterable[str]) -> list[Notice]:
        """Warn of layers that are cut although their names say otherwise, unless an option speaks of them."""
        named = self._options.layers + self._options.mark_layers + self._options.layer_order
        named = tuple(pattern for pattern in named if pattern != "*")
        advice = "leave it out with --skip-layers, mark it with --mark-layers, or confirm it with --layers"
        return [
            Notice("layer-not-for-cutting", f"layer {name!r} will be cut; {advice}")
            for name in cut
            if _NOT_FOR_CUTTING.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()) and not matches(name, named)
        ]

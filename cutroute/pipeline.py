"""The two ways in: from an input file, and from a saved route."""

import gc

from cutroute import host
from cutroute.errors import InputError
from cutroute.nesting.build import build_nest
from cutroute.nesting.nest import Nest
from cutroute.options import Options
from cutroute.planning.job import plan
from cutroute.reading.instance import Instance
from cutroute.reading.source import INSTANCE_SUFFIXES, Source, load
from cutroute.reading.tsplib import read_instance
from cutroute.solving.route import Route
from cutroute.writing.saved import SavedRoute


def parse(source: Source, options: Options) -> Nest | Instance:
    if source.suffix in INSTANCE_SUFFIXES:
        return read_instance(source, options)
    from cutroute.reading.dxf import read_drawing  # ezdxf takes half a second to load

    with host.collector_paused():
        drawing = read_drawing(source, options)
        gc.collect(0)  # frees the document, whose entities refer to each other
        return build_nest(source, drawing, options)


def reopen(saved: SavedRoute, drawing: str | None) -> Route:
    name = saved.source.name
    if drawing is None:
        found = saved.drawings()
        if not found:
            raise InputError(f"{name}: its drawing {saved.file} is not there; name it with --drawing")
        drawing = next((place for place in found if load(place).sha256 == saved.sha256), found[0])
    source = load(drawing)
    if source.sha256 != saved.sha256:
        raise source.error(f"the drawing has changed since {name} was saved; route it again, or name the old --drawing")
    return saved.route(plan(parse(source, saved.options), saved.options))

"""The two ways in: from an input file, and from a saved route."""

import gc
from pathlib import Path, PureWindowsPath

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

    # The collector would walk a large document again and again while it grows.
    collecting = gc.isenabled()
    gc.disable()
    try:
        drawing = read_drawing(source, options)
        gc.collect(0)
        return build_nest(source, drawing, options)
    finally:
        if collecting:
            gc.enable()


def reopen(name: str, drawing: str | None) -> Route:
    saved = SavedRoute(load(name))
    if drawing is None:
        folder = Path(name).parent
        places = [Path(saved.file), folder / saved.file, folder / PureWindowsPath(saved.file).name]
        found = [str(place) for place in places if place.is_file()]
        if not found:
            raise InputError(f"{name}: its drawing {saved.file} is not there; name it with --drawing")
        drawing = next((place for place in found if load(place).sha256 == saved.sha256), found[0])
    source = load(drawing)
    if source.sha256 != saved.sha256:
        raise source.error(f"the drawing has changed since {name} was saved; route it again, or name the old --drawing")
    return saved.route(plan(parse(source, saved.options), saved.options))

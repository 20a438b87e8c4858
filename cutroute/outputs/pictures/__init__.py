"""Pictures, drawn with matplotlib and no display."""

import io
import threading
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cutroute.analysis.forecast import Forecast
from cutroute.contours.nest import Nest
from cutroute.errors import InputError
from cutroute.outputs.pictures.forecast import draw_lists, forecast_figure
from cutroute.outputs.pictures.nest import draw_nest
from cutroute.outputs.pictures.route import draw_route, route_figure
from cutroute.solvers.route import Route

_SETTINGS: dict[str, dict[str, Any]] = {".png": {"pil_kwargs": {"compress_level": 3}}}  # quicker, a tenth larger
ONE_AT_A_TIME = threading.Lock()  # matplotlib is not safe on the threads of a cluster's worker


def draw(result: Route | Nest | Forecast, ax: Axes | None) -> Axes:
    if not isinstance(result, Nest | Forecast) and not (isinstance(result, Route) and result.program):
        raise InputError("only a nest, or the route of one, has geometry to plot")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(11, 8), layout="constrained")[1]
    if isinstance(result, Forecast):
        draw_lists(ax, result)
    elif isinstance(result, Nest):
        draw_nest(ax, result, result.warnings)
    else:
        draw_route(ax, result)
    return ax


def picture(result: Route | Forecast | Nest, suffix: str) -> bytes:
    stream = io.BytesIO()
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        if isinstance(result, Nest):
            figure = Figure(figsize=(11, 8), layout="constrained")
            draw(result, figure.subplots())
        else:
            figure = route_figure(result) if isinstance(result, Route) else forecast_figure(result)
        trim = None if isinstance(result, Route) else "tight"
        figure.savefig(stream, format=suffix[1:], dpi=130, bbox_inches=trim, **_SETTINGS.get(suffix, {}))
    return stream.getvalue()

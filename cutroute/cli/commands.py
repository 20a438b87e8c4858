"""Commands and options. The stages load only once a command runs, so --help is instant."""

from collections.abc import Callable
from typing import Any

import click

import cutroute
from cutroute.cli import terminal
from cutroute.errors import CutrouteError, OptionError
from cutroute.options import Options

Decorator = Callable[[Any], Any]


def _option(flag: str, value: str, purpose: str, **settings: Any) -> Decorator:
    return click.option(flag, metavar=value, help=purpose, **settings)


def _names(flag: str, purpose: str) -> Decorator:
    return _option(
        flag, "A,B", purpose, multiple=True, callback=lambda _, __, lists: ",".join(lists) if lists else None
    )


def _outputs(purpose: str, **settings: Any) -> Decorator:
    return click.option("-o", "--output", "outputs", metavar="FILE", multiple=True, help=purpose, **settings)


_MACHINE = _option("--machine", "NAME", "grbl, linuxcnc, qtplasmac or a TOML profile: for G-code and the job's time.")
_JSON = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a file.")
_SHARED = [
    click.argument("names", metavar="FILE...", nargs=-1, required=True),
    _JSON,
    _option("--start", "X,Y", "Where the head starts.  [lower left of the sheet or drawing]"),
    _option("--end", "home|free|X,Y", "Where it stops.  [home]"),
    _option("--pierce", "any|corners|start", "Where a closed contour may be entered.  [any]"),
    _option("--pierce-layer", "NAME", "POINTs on this layer are the only entries of their contours."),
    _option("--spacing", "D", "Distance between candidate points.  [from the drawing]"),
    _option("--method", "auto|dp|heuristic", "auto searches, then proves what it can; dp is the full program.  [auto]"),
    _option("--time", "SECONDS", "Budget for a file, such as 30 or 2m.  [fixed effort; 60 for check and dp]"),
    _option("--memory", "SIZE", "Cap on memory, such as 800M or 4G.  [half of what is free]"),
    _option("--threads", "N", "Threads in all or, with --workers, for each.  [all cores]"),
    _option("--seed", "N", "Seed of the search.  [0]"),
    _names("--layers", "Cut only these layers; wildcards allowed.  [all visible]"),
    _names("--skip-layers", "Do not cut these layers."),
    _names("--mark-layers", "Mark these layers first, without kerf or lead-in."),
    _names("--layer-order", "Cut these layers in this order; * stands for the rest."),
    _option("--units", "mm|cm|m|in", "The drawing's unit.  [the file's]"),
    _option("--tolerance", "D", "Largest gap that is closed.  [0.05 mm]"),
    _option("--sheet", "auto|outer|none", "Whether the outermost contour is the stock's edge.  [auto]"),
    _option("--kerf", "W", "Width of the cut; paths move half of it into the scrap."),
    _option("--lead-in", "L", "Pierce this far into the scrap."),
    click.option("--part-by-part", is_flag=True, help="Finish each part before starting the next."),
    _option("--summary", "FILE.csv", "Write the table of results for a spreadsheet."),
    click.option("--skip-existing", is_flag=True, help="Skip files whose outputs all exist."),
    _option("--workers", "N", "Files worked on at once.  [one a core]", type=click.IntRange(1, 1024)),
    _option("--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler."),
]


def _with_shared_options(command: Any) -> Any:
    for decorate in reversed(_SHARED):
        command = decorate(command)
    return command


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(cutroute.__version__, prog_name="cutroute")
def cli() -> None:
    """Find the cutting order with the least idle travel, and say how far from optimal it can be.

    FILE is a .dxf, a TSPLIB .sop or .pcglns, or a folder of them. Lengths are in drawing units.
    """


@cli.command()
@_outputs("Write a .png, .svg, .pdf or .json; {name} stands for the input's name.")
@_with_shared_options
def check(**values: Any) -> int:
    """Say whether exact dynamic programming is feasible, and at what cost."""
    return _process(routes=False, machine=None, **values)


@cli.command()
@_outputs(
    "Write a .png, .svg, .pdf, .html, .json, .dxf or G-code (.nc, .ngc, .gcode, .tap); {name} is the input's name."
)
@_MACHINE
@_with_shared_options
def route(**values: Any) -> int:
    """Find the cutting order."""
    return _process(routes=True, **values)


@cli.command()
@click.argument("saved", metavar="ROUTE.json")
@_option("--drawing", "FILE", "The route's drawing, if it has moved.")
@_outputs("An output, as for route.", required=True)
@_MACHINE
@_JSON
def export(**values: Any) -> int:
    """Draw or write a saved route again, without a new search."""
    from cutroute.cli import running

    return running.export(**values)


def _process(**values: Any) -> int:
    options = Options().updated(**{name: values.pop(name) for name in vars(Options())})
    from cutroute.cli import running

    return running.Request(options=options, **values).run()


def run(arguments: list[str]) -> int:
    try:
        return cli.main(arguments, "cutroute", standalone_mode=False) or 0
    except click.ClickException as misuse:
        misuse.show()
        return misuse.exit_code
    except click.Abort:
        return 130
    except terminal.PipeClosed:
        return 1
    except CutrouteError as fault:
        terminal.error(str(fault))
        return 2 if isinstance(fault, OptionError) else 1

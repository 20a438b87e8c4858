"""Commands and options. The stages load only once a command runs, so --help is instant."""

from collections.abc import Callable
from typing import Any, NamedTuple

import click

import cutroute
from cutroute.cli import terminal
from cutroute.errors import CutrouteError, OptionError
from cutroute.options import ROLE_LISTS, Options

Decorator = Callable[[Any], Any]


class _Grouped(click.Command):
    """Lists the options under the headings of `_GROUPS`."""

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(context):
            if isinstance(option, click.Option) and (record := option.get_help_record(context)):
                sections.setdefault(_HEADINGS.get(option.opts[0], "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)


class _Flag(NamedTuple):
    name: str
    value: str  # empty for a switch
    purpose: str  # empty for an older spelling, which is not listed

    def __call__(self, command: Any) -> Any:
        settings: dict[str, Any] = {"metavar": self.value} if self.value else {"is_flag": True}
        if self.value == _LIST:
            settings |= {"multiple": True, "callback": lambda _, __, lists: ",".join(lists) if lists else None}
        if self.name == "--workers":
            settings["type"] = click.IntRange(1, 1024)
        return click.option(self.name, help=self.purpose, hidden=not self.purpose, **settings)(command)


def _outputs(purpose: str, **settings: Any) -> Decorator:
    return click.option("-o", "--output", "outputs", metavar="FILE", multiple=True, help=purpose, **settings)


_LIST = "A,B"
_MACHINE = [
    _Flag("--machine", "NAME", "For G-code and the job's time: a TOML profile, or one that `cutroute machines` lists."),
    _Flag("--origin", "drawing|corner|X,Y", "The program's zero.  [drawing]"),
    _Flag("--feed", "F", "Override the profile's cutting speed."),
    _Flag("--power", "S", "Override its power."),
    _Flag("--passes", "N", "Make each cut this many times."),
    _Flag("--dxf", "r12,by-depth", "Write the ordered DXF as R12, or with a layer for each depth."),
]
_JSON = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a file.")
_GROUPS = {
    "What is cut (a selector is a layer, or colour:, linetype:, block:, diameter: or handle: and a value)": [
        _Flag("--cut", _LIST, "Cut only these.  [all that is visible]"),
        _Flag("--mark", _LIST, "Mark these first, without kerf or leads."),
        _Flag("--skip", _LIST, "Leave these out."),
        _Flag("--confirm", _LIST, "Ask no question about these."),
        *(_Flag(older, _LIST, "") for older in ("--layers", "--mark-layers", "--skip-layers")),
        _Flag("--as-drawn", "", "Ask no question at all; only warn."),
        _Flag("--sheet", "auto|outer|none|N|each", "Which contour is the stock's edge.  [auto]"),
        _Flag("--window", "X0,Y0,X1,Y1", "Read only what lies wholly inside."),
        _Flag("--outermost", "part|hole", "What the outermost cuts are.  [part]"),
    ],
    "Size and repairs": [
        _Flag("--units", "mm|cm|m|um|in|ft", "The drawing's unit.  [the file's]"),
        _Flag("--scale", "K", "Multiply the drawing."),
        _Flag("--tolerance", "D", "Largest gap that is closed.  [0.05 mm]"),
        _Flag("--merge", "D", "Contours this close all the way round are one."),
    ],
    "The tool": [
        _Flag("--kerf", "W", "Width of the cut; paths move half of it into the scrap."),
        _Flag("--lead-in", "L", "Pierce this far into the scrap."),
        _Flag("--lead-out", "L", "Leave this far into the scrap."),
        _Flag("--lead-style", "line|arc", "The shape of leads.  [line]"),
        _Flag("--overcut", "L", "Run on past the start of each closed cut."),
        _Flag("--tabs", "W", "Leave a bridge this wide in each part's outline."),
        _Flag("--pierce-gap", "L", "Keep each lead-in's pierce this far from other cuts.  [two kerfs]"),
        _Flag("--keep-direction", "", "Cut open paths the way they are drawn."),
    ],
    "The route": [
        _Flag("--start", "X,Y", "Where the head starts.  [lower left of the sheet or drawing]"),
        _Flag("--end", "home|free|X,Y", "Where it stops.  [home]"),
        _Flag("--pierce", "any|corners|start", "Where a closed contour may be entered.  [any]"),
        _Flag("--pierce-layer", "NAME", "POINTs on this layer are the only entries of their contours."),
        _Flag("--layer-order", _LIST, "Cut these in this order; * stands for the rest."),
        _Flag("--part-by-part", "", "Finish each part before starting the next."),
        _Flag("--avoid-loose", "", "Keep the head off pieces that are cut loose."),
        _Flag("--clearance", "L", "With it, keep this far from them where there is room."),
    ],
    "The search": [
        _Flag("--method", "auto|dp|heuristic", "auto searches, then proves what it can.  [auto]"),
        _Flag("--time", "SECONDS", "Budget for a file, such as 30 or 2m.  [fixed effort]"),
        _Flag("--gap", "G", "Stop once no route can be shorter by more than this, such as 1%."),
        _Flag("--spacing", "D", "Distance between candidate points.  [from the drawing]"),
        _Flag("--memory", "SIZE", "Cap on memory, such as 800M or 4G.  [half of what is free]"),
        _Flag("--threads", "N", "Threads in all or, with --workers, for each.  [all cores]"),
        _Flag("--seed", "N", "Seed of the search.  [0]"),
    ],
    "Batches": [
        _Flag("--summary", "FILE.csv", "Write the table of results for a spreadsheet."),
        _Flag("--skip-existing", "", "Skip files whose outputs all exist."),
        _Flag("--workers", "N", "Files worked on at once.  [one a core]"),
        _Flag("--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler."),
    ],
}
_HEADINGS = {flag.name: heading for heading, flags in {"The machine": _MACHINE, **_GROUPS}.items() for flag in flags}


def _with_machine_options(command: Any) -> Any:
    for flag in reversed(_MACHINE):
        command = flag(command)
    return command


def _with_shared_options(command: Any) -> Any:
    for flag in reversed([flag for flags in _GROUPS.values() for flag in flags]):
        command = flag(command)
    return click.argument("names", metavar="FILE...", nargs=-1, required=True)(_JSON(command))


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(cutroute.__version__, prog_name="cutroute")
def cli() -> None:
    """Find the cutting order with the least idle travel, and say how far from optimal it can be.

    FILE is a .dxf, an .svg, a TSPLIB .sop or .pcglns, or a folder of them. A length is in drawing units, unless
    it carries its own, as in 0.2mm.
    """


@cli.command(cls=_Grouped, short_help="Show what will be cut, and what exact DP costs.")
@_outputs("Write a .png, .svg, .pdf or .json; {name} stands for the input's name.")
@_with_shared_options
def check(**values: Any) -> int:
    """Show what will be cut, and say whether exact dynamic programming is feasible, and at what cost."""
    return _process(routes=False, machine=None, **values)


@cli.command(cls=_Grouped)
@_outputs(
    "Write a .png, .svg, .pdf, .html, .json, .dxf or G-code (.nc, .ngc, .gcode, .tap); {name} is the input's name."
)
@_with_machine_options
@_with_shared_options
def route(**values: Any) -> int:
    """Find the cutting order."""
    return _process(routes=True, **values)


@cli.command(cls=_Grouped)
@click.argument("saved", metavar="ROUTE.json")
@_Flag("--drawing", "FILE", "The route's drawing, if it has moved.")
@_outputs("An output, as for route.", required=True)
@_with_machine_options
@_Flag("--as-drawn", "", "Ask no question at all; only warn.")
@_JSON
def export(**values: Any) -> int:
    """Draw or write a saved route again, without a new search."""
    from cutroute.cli import running

    return running.export(**values)


@cli.command("open")
@click.argument("name", metavar="[FILE]", required=False)
@_Flag("--machine", "NAME", "Start with this machine. A profile's path joins the page's list for good.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="The port; 0 takes any free one.")
@_Flag("--no-browser", "", "Only print the page's address.")
def open_page(**values: Any) -> None:
    """Go from a drawing to a program in the browser."""
    from cutroute.cli.opening import serve

    serve(**values)


@cli.command(short_help="List the built-in machine profiles, or print one.")
@click.argument("name", required=False)
def machines(name: str | None) -> None:
    """List the built-in machine profiles, or print one to start your own from."""
    from cutroute.machining.profile import BUILT_IN, built_in_text

    listing = [f"{one:10} {built_in_text(one).splitlines()[0].removeprefix('# ')}" for one in BUILT_IN]
    listing += ["", "To start your own: cutroute machines grbl > my-table.toml"]
    for line in listing if name is None else built_in_text(name).splitlines():
        terminal.say(line)


def _process(**values: Any) -> int:
    options = Options().updated(
        **{name: values.pop(name) for name in (*vars(Options()), *ROLE_LISTS) if name in values}
    )
    from cutroute.cli import running

    return running.Request(options=options, **values).run()


def run(arguments: list[str]) -> int:
    try:
        # On Windows, click would expand every word that looks like a pattern of files, selectors too.
        return cli.main(arguments, "cutroute", standalone_mode=False, windows_expand_args=False) or 0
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

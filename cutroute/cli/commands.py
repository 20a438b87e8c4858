"""Commands and options. The stages load only once a command runs, so --help is instant."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import click

import cutroute
from cutroute.cli import terminal
from cutroute.errors import CutrouteError, OptionError
from cutroute.options import GROUP_OF, OPTIONS, Options
from cutroute.options.declaration import Option
from cutroute.options.groups import HEADINGS, MACHINE, ROUTE
from cutroute.options.layout import HEADING, LAYOUT_OPTIONS

Decorator = Callable[[Any], Any]
_BATCHES, _OPTIONS_FROM = "Batches", "--options-from"
_OF_A_LAYOUT = ("material", "kerf", "lead_in", "time", "seed")


class _Flag(click.Option):
    """A flag that knows under which heading --help lists it."""

    def __init__(self, *names: Any, heading: str = "Options", is_rare: bool = False, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading, self.is_rare = heading, is_rare


class _Grouped(click.Command):
    """Lists the options under their headings. Where there are many, the rare ones wait for --help-all."""

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            heading: [] for heading in ("Options", HEADING, *HEADINGS, _BATCHES)
        }
        flags = self.get_params(context)
        is_brief = any(flag.name == "help_all" for flag in flags) and not context.meta.get("help_all")
        for flag in (flag for flag in flags if not (is_brief and getattr(flag, "is_rare", False))):
            if isinstance(flag, click.Option) and (record := flag.get_help_record(context)):
                sections[getattr(flag, "heading", "Options")].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records, col_max=26)


def _flag(name: str, value: str, purpose: str, **settings: Any) -> Decorator:
    """Return a flag whose value is shown as `value`, or a switch if that is empty."""
    settings |= {"metavar": value} if value else {"is_flag": True}
    return click.option(name, cls=_Flag, help=purpose, **settings)


def _flag_of(option: Option) -> Decorator:
    settings: dict[str, Any] = {
        "heading": option.heading,
        "is_rare": option.is_rare,
        "callback": lambda _, __, value: value or None,
    }
    if option.has_negation:
        negation = option.flag.replace("--", "--no-")
        return _flag(f"{option.flag}/{negation}", "", option.help, heading=option.heading, default=None)
    if option.kind.adds_up:
        settings |= {"multiple": True, "callback": lambda _, __, lists: ",".join(lists) if lists else None}
    elif option.kind.shown:
        del settings["callback"]
    return _flag(option.flag, option.kind.shown, option.help, **settings)


def _all_of(*decorators: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, decorator: decorator(inner), reversed(decorators), command)


def _declared(which: Callable[[Option], bool]) -> Decorator:
    """Return the flags of the declared options that pass a test."""
    return _all_of(*(_flag_of(option) for option in OPTIONS.values() if option.purpose and which(option)))


def _outputs(purpose: str, **settings: Any) -> Decorator:
    return click.option("-o", "--output", "outputs", metavar="FILE", multiple=True, help=purpose, **settings)


def _show_all(context: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        context.meta["help_all"] = True
        click.echo(context.get_help())
        context.exit()


_HELP_ALL = _flag(
    "--help-all", "", "Show the rarer options too.", callback=_show_all, is_eager=True, expose_value=False
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a file.")
_MACHINE = _flag(
    "--machine",
    "NAME",
    "For G-code and the job's time: a TOML profile, or one that `cutroute machines` lists.",
    heading=MACHINE,
)
_SETUP = _flag("--setup", "FILE.pdf", "Write the operator's sheet.")
_FILES = _all_of(
    click.argument("names", metavar="FILE...", nargs=-1, required=True),
    _JSON,
    _HELP_ALL,
    _flag(
        _OPTIONS_FROM, "FILE", "Read more arguments from a file, one on each line.", is_rare=True, expose_value=False
    ),
    _flag("--summary", "FILE.csv", "Write the table of results for a spreadsheet.", heading=_BATCHES),
    _flag("--skip-existing", "", "Skip files whose outputs all exist.", is_rare=True, heading=_BATCHES),
    _flag(
        "--workers",
        "N",
        "Files worked on at once.  [one a core]",
        is_rare=True,
        heading=_BATCHES,
        type=click.IntRange(1, 1024),
    ),
    _flag("--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler.", is_rare=True, heading=_BATCHES),
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(cutroute.__version__, prog_name="cutroute")
def cli() -> None:
    """Find the cutting order with the least idle travel, and say how far from optimal it can be.

    FILE is a .dxf, an .svg, a TSPLIB .sop or .pcglns, or a folder of them. A length is in drawing units, unless
    it carries its own, as in 0.2mm.
    """


@cli.command(cls=_Grouped, short_help="Show what will be cut, and what exact DP costs.")
@_outputs("Write a .png, .svg, .pdf or .json; {name} stands for the input's name.")
@_MACHINE
@_declared(lambda option: GROUP_OF[option.name] != "output" or option.name == "material")
@_FILES
def check(**values: Any) -> int:
    """Show what will be cut, and say whether exact dynamic programming is feasible, and at what cost."""
    return _process(routes=False, **values)


@cli.command(cls=_Grouped)
@_outputs(
    "Write a .png, .svg, .pdf, .html, .json, .dxf or G-code (.nc, .ngc, .tap and others); {name} is the input's name."
)
@_SETUP
@_MACHINE
@_declared(bool)
@_FILES
def route(**values: Any) -> int:
    """Find the cutting order."""
    return _process(routes=True, **values)


@cli.command(cls=_Grouped)
@click.argument("saved", metavar="ROUTE.json")
@_flag("--drawing", "FILE", "The drawing, if it has moved and the route is a report or from an early release.")
@_outputs("An output, as for route.")
@_SETUP
@_MACHINE
@_declared(lambda option: option.at_export)
@_JSON
def export(**values: Any) -> int:
    """Draw or write a saved route again, without a new search."""
    from cutroute.cli import route_command

    return route_command.export(**values)


@cli.command(cls=_Grouped, short_help="Lay parts out on the stock.")
@click.argument("words", metavar="FILE[:COUNT]...", nargs=-1, required=True)
@_outputs("Write a .dxf for route, or a .png, .svg, .pdf or .json.")
@_all_of(*map(_flag_of, LAYOUT_OPTIONS.values()))
@_flag("--machine", "NAME", "Leave room for this profile's kerf and leads, and use its convention.", heading=MACHINE)
@_declared(
    lambda option: option.name in _OF_A_LAYOUT or (GROUP_OF[option.name] == "reading" and option.heading != ROUTE)
)
@_JSON
@_HELP_ALL
def layout(**values: Any) -> int:
    """Lay every part of each file out COUNT times. A FILE may also be a .csv of files and quantities."""
    from cutroute.cli import layout_command

    return layout_command.run(**values)


@cli.command("open")
@click.argument("name", metavar="[FILE]", required=False)
@_flag("--machine", "NAME", "Start with this machine. A profile's path joins the page's list for good.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="The port; 0 takes any free one.")
@_flag("--no-browser", "", "Only print the page's address.")
def open_page(**values: Any) -> None:
    """Go from a drawing, or a saved route, to a program in the browser."""
    from cutroute.cli.open_command import serve

    serve(**values)


@cli.command(short_help="List the built-in machine profiles, or print one.")
@click.argument("name", required=False)
def machines(name: str | None) -> None:
    """List the built-in machine profiles, or print one to start your own from. For a path, list its materials."""
    from cutroute.outputs.machine_list import listing

    for line in listing(name):
        terminal.say(line)


def _process(**values: Any) -> int:
    names = [name for name in OPTIONS if name in values]
    options = Options().updated(**{name: values.pop(name) for name in names})
    from cutroute.cli import route_command
    from cutroute.outputs.formats import with_setup

    setup = values.pop("setup", None)
    values |= {"outputs": with_setup(values["outputs"], setup), "has_setup": bool(setup)}
    return route_command.Request(options=options, **values).run()


def run(arguments: list[str]) -> int:
    try:
        if any(word.startswith(_OPTIONS_FROM) for word in arguments):
            from cutroute.cli.options_file import expanded

            arguments = expanded(arguments, _OPTIONS_FROM)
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

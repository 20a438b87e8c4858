"""Which files a command covers, and what their outputs are called."""

import glob
import os
import unicodedata
from contextlib import suppress
from pathlib import Path, PurePath

from cutroute.errors import OptionError, OutputError
from cutroute.outputs import files
from cutroute.readers.source import SUFFIXES, SVG_SUFFIXES, is_own_picture

SHELL_LEAVES_PATTERNS = os.name == "nt"


def input_files(names: tuple[str, ...]) -> list[str]:
    """Replace each folder by the drawings and instances directly in it. A file named twice counts once."""
    found: list[str] = []
    for name in (match for typed in names for match in _expanded(typed)):
        inside = []
        with suppress(OSError):  # any other name stays, and gets its own error when it is read
            inside = sorted(entry for entry in os.listdir(name) if entry.lower().endswith(SUFFIXES) and entry[0] != ".")
        found += _without_pictures([os.path.join(name, entry) for entry in inside]) or [name]
    return list({os.path.abspath(name): name for name in found}.values())


def _expanded(name: str) -> list[str]:
    """Do for * and ? what other systems' shells do. Brackets are plain letters in a Windows name."""
    if not SHELL_LEAVES_PATTERNS or os.path.lexists(name) or not {"*", "?"}.intersection(name):
        return [name]
    return sorted(glob.glob(name.replace("[", "[[]"))) or [name]


def _without_pictures(names: list[str]) -> list[str]:
    """An SVG in a folder is no input if cutroute drew it, or if it is another form of a drawing beside it."""
    others = {PurePath(name).stem.casefold() for name in names if not name.lower().endswith(SVG_SUFFIXES)}
    return [
        name
        for name in names
        if not name.lower().endswith(SVG_SUFFIXES)
        or (PurePath(name).stem.casefold() not in others and _is_a_drawing(name))
    ]


def _is_a_drawing(svg: str) -> bool:
    """One that cannot be read counts as a drawing, and gets its own error."""
    with suppress(OSError):
        return not is_own_picture(Path(svg).read_bytes())
    return True


def output_names(
    jobs: list[tuple[str, str | int]], templates: tuple[str, ...], others: list[str]
) -> list[tuple[str, ...]]:
    """Fill in {name} and {sheet} for each input and sheet.

    Names that differ only in letter case clash, as they do on Windows and macOS.
    """
    numbers = [str(sheet) if isinstance(sheet, int) else "1" for _, sheet in jobs]
    inputs = [name for name, _ in jobs]
    named = [
        tuple(template.replace("{sheet}", number).replace("{name}", PurePath(name).stem) for template in templates)
        for name, number in zip(inputs, numbers, strict=True)
    ]
    writers: dict[str, str] = {}
    for owner, outputs in [*zip(inputs, named, strict=True), ("--summary", tuple(others))]:
        for output in outputs:
            key = unicodedata.normalize("NFC", os.path.realpath(output)).casefold()
            if writers.get(key) == owner and inputs.count(owner) > 1:
                raise OptionError(f"{output}: each sheet of {owner} would write this; put {{sheet}} in its name")
            if key in writers:
                way_out = "put {name} in each output's name, and give the inputs different names"
                raise OptionError(f"{output}: both {writers[key]} and {owner} would write this; {way_out}")
            writers[key] = owner
    return named


def check_targets(templates: tuple[str, ...], named: list[tuple[str, ...]], inputs: set[files.Identity]) -> None:
    """A pattern's folders are made, since their names may come from the inputs."""
    for outputs in named:
        for template, output in zip(templates, outputs, strict=True):
            if "{name}" in template or "{sheet}" in template:
                files.make_folder_for(output)
                if (
                    output.lower().endswith(".svg")
                    and os.path.isfile(output)
                    and os.path.getsize(output)
                    and _is_a_drawing(output)
                ):
                    raise OutputError(f"{output}: this is a drawing, which is never overwritten; choose another name")
            files.check_target(output, inputs)

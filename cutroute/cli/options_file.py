"""--options-from FILE, for a command that would be longer than a shell allows."""

from cutroute.errors import OptionError
from cutroute.readers.source import load


def expanded(arguments: list[str], flag: str) -> list[str]:
    """Replace the flag and its file by the lines of that file. Each line is one argument, and needs no quotes."""
    result, left = list[str](), list(arguments)
    while left and left[0] != "--":
        given, has_value, name = (word := left.pop(0)).partition("=")
        result += _lines(name if has_value else left.pop(0), flag) if given == flag and (has_value or left) else [word]
    return result + left


def _lines(name: str, flag: str) -> list[str]:
    lines = load(name).text().split("\n")
    if any(line.startswith(flag) for line in lines):
        raise OptionError(f"{name}: a file of options cannot name another; give {flag} for each in the command")
    return [line for line in lines if line.strip()]

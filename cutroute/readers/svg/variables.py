"""CSS custom properties, and the `var()` that refers to them."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import tinycss2

Lookup = Callable[[str], str | None]
_LONGEST = 100_000  # characters; variables that repeat each other can grow without end


def resolved(own: dict[str, str], inherited: dict[str, str]) -> dict[str, str]:
    """Return an element's custom properties, with no `var()` left. Those that are invalid or in a cycle are absent."""
    known: dict[str, str | None] = {}
    pending: list[str] = []
    cyclic: set[str] = set()

    def value_of(name: str) -> str | None:
        if name not in own or own[name].lower() in ("inherit", "unset", "revert", "revert-layer"):
            return inherited.get(name)
        if name in pending:
            cyclic.update(pending[pending.index(name) :])
            return None
        if name not in known:
            pending.append(name)
            value = substituted(own[name], value_of)
            pending.pop()
            known[name] = None if name in cyclic or own[name].lower() == "initial" else value
        return known[name]

    return {name: value for name in inherited | own if (value := value_of(name)) is not None}


def substituted(written: str, lookup: Lookup) -> str | None:
    """Return a value with each `var()` replaced, or None if one has neither a value nor a fallback."""
    return _joined(_tokens(written), lookup) if "var(" in written.lower() else written


@lru_cache(maxsize=4096)
def _tokens(written: str) -> list[Any]:
    return list(tinycss2.parse_component_value_list(written, skip_comments=True))


def _joined(tokens: list[Any], lookup: Lookup) -> str | None:
    joined = ""
    for token in tokens:
        word = _replaced(token, lookup)
        if word is None or len(joined) + len(word) > _LONGEST:
            return None
        joined += word
    return joined.strip()


def _replaced(token: Any, lookup: Lookup) -> str | None:
    if token.type != "function":
        return str(token.serialize())
    if token.lower_name != "var":
        arguments = _joined(token.arguments, lookup)
        return None if arguments is None else f"{token.name}({arguments})"
    name = next((argument.value for argument in token.arguments if argument.type == "ident"), "")
    value = lookup(name)
    if value is None and "," in token.arguments:
        return _joined(token.arguments[token.arguments.index(",") + 1 :], lookup)
    return value

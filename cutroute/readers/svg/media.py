"""Media queries, answered for a screen with a light theme and a window of unknown size."""

from typing import Any

import tinycss2

_FEATURES = {"prefers-color-scheme:light": True, "prefers-color-scheme:dark": False, "color": True, "monochrome": False}


def holds_on_screen(queries: str) -> bool | None:
    """Tell whether any of a list of queries holds, or return None if that depends on the window or the device."""
    split: list[list[Any]] = [[]]
    for token in tinycss2.parse_component_value_list(queries, skip_comments=True):
        if token == ",":
            split.append([])
        elif token.type != "whitespace":
            split[-1].append(token)
    return True if split == [[]] else _any([_holds(query) for query in split])


def _holds(query: list[Any]) -> bool | None:
    words = [token.lower_value if token.type == "ident" else "" for token in query]
    terms = [_term(token) for token, word in zip(query, words, strict=True) if word not in ("not", "only", "and", "or")]
    if not terms:
        return False
    holds = _any(terms) if "or" in words else _not(_any([_not(term) for term in terms]))
    return _not(holds) if words[0] == "not" else holds


def _term(token: Any) -> bool | None:
    if token.type == "() block":
        return _FEATURES.get("".join(tinycss2.serialize(token.content).lower().split()))
    return bool(token.type == "ident" and token.lower_value in ("all", "screen"))


def _any(answers: list[bool | None]) -> bool | None:
    if True in answers:
        return True
    return None if None in answers else False


def _not(answer: bool | None) -> bool | None:
    return None if answer is None else not answer

"""Give the public functions a signature and a docstring that list their options, for `help()` and notebooks."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from cutroute.options import OPTIONS
from cutroute.options.declaration import Option

Function = TypeVar("Function", bound=Callable[..., Any])


class _Written(str):
    """An annotation that shows as it is written."""

    def __repr__(self) -> str:
        return str(self)


def keyword_type(option: Option) -> str:
    return f"{option.kind.python} | None"


def listing_options(which: Callable[[Option], bool] = bool) -> Callable[[Function], Function]:
    """Return a decorator that spells out a function's `**options` as those which pass a test."""
    options = [option for option in OPTIONS.values() if option.purpose and which(option)]

    def described(function: Function) -> Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        *own, rest = signature.parameters.values()
        listed = [
            inspect.Parameter(o.name, keyword, default=None, annotation=_Written(keyword_type(o))) for o in options
        ]
        function.__signature__ = signature.replace(parameters=[*own, *listed, rest])  # type: ignore[attr-defined]
        lines = (
            textwrap.fill(f"{o.name}: {o.help}", 110, initial_indent="    ", subsequent_indent=" " * 8) for o in options
        )
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Options:", *lines])
        return function

    return described

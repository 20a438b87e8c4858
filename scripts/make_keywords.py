"""Write cutroute/keywords.py, from which editors and type checkers learn the options. A test says when it is stale."""

from collections.abc import Iterable
from pathlib import Path

from cutroute.options import OPTIONS
from cutroute.options.declaration import Option
from cutroute.options.signatures import keyword_type

TARGET = Path(__file__).resolve().parent.parent / "cutroute" / "keywords.py"
_HEAD = '''"""The options as typed keywords. scripts/make_keywords.py writes this file from their declarations."""

from collections.abc import Iterable{more}
from typing import TypedDict
'''


def _class(name: str, base: str, purpose: str, options: Iterable[Option]) -> str:
    lines = [f"\n\nclass {name}({base}, total=False):", f'    """{purpose}"""', ""]
    for option in options:
        lines += [f"    {option.name}: {keyword_type(option)}", f'    """{option.help}"""']
    return "\n".join(lines) + "\n"


def source() -> str:
    listed = [option for option in OPTIONS.values() if option.purpose]
    body = _class(
        "OutputKeywords", "TypedDict", "The options that need no new search.", (o for o in listed if o.at_export)
    )
    body += _class("Keywords", "OutputKeywords", "All options.", (o for o in listed if not o.at_export))
    return _HEAD.format(more="".join(f", {name}" for name in ("Mapping", "Sequence") if f"{name}[" in body)) + body


if __name__ == "__main__":
    TARGET.write_text(source(), "utf-8")

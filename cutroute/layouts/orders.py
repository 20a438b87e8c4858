"""FILE[:COUNT] words and CSV lists → the parts that are wanted, each with its count."""

import csv
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cutroute import pipeline
from cutroute.errors import Notice, OptionError, QuestionError
from cutroute.layouts.templates import Template, templates_of
from cutroute.options import Options
from cutroute.options.rules import rule_of
from cutroute.readers.drawing import Drawing
from cutroute.readers.source import INSTANCE_SUFFIXES, Source, load
from cutroute.selection.choose import choose

MOST_PARTS = 10_000
_LISTS = ("cut", "mark", "fill", "skip", "confirm", "set")


class Order(NamedTuple):
    file: str
    quantity: int
    named_in: str = ""  # the CSV list, or else the file itself


def orders_of(words: Iterable[str]) -> list[Order]:
    orders = list[Order]()
    for word in words:
        name, _, count = word.rpartition(":")
        if os.path.exists(word) or not name or re.search(r"[\\/]", count):
            name, count = word, "1"
        listed = _listed(load(name)) if name.lower().endswith(".csv") else [Order(name, 1)]
        orders += [Order(file, quantity * quantity_of(count, word), name) for file, quantity, _ in listed]
    check_total(sum(order.quantity for order in orders))
    return orders


def quantity_of(typed: str, where: str) -> int:
    if not re.fullmatch(r"\s*\d{1,9}([.,]0{1,2})?\s*", typed):
        raise OptionError(f"{where}: a count must be a whole number, not {typed!r}; write it like part.dxf:12")
    return int(re.split("[.,]", typed)[0])


def check_total(parts: int) -> None:
    if not 0 < parts <= MOST_PARTS:
        raise OptionError(f"a layout takes 1 to {MOST_PARTS:,} parts, not {parts:,}; change the counts, or divide them")


def _listed(source: Source) -> Iterator[Order]:
    """Each row names a file and then a quantity. Headings may come first, and say where the quantity is."""
    content = source.text()
    delimiter, column, has_begun = max(",;\t", key=content.count), None, False
    for number, row in enumerate(csv.reader(content.replace("\0", "").splitlines(), delimiter=delimiter), 1):
        cells, where = [cell.strip() for cell in row], f"{source.name}, row {number}"
        files = [cell for cell in cells if re.search(r"(?i)\.(dxf|svgz?)$", cell)]
        if not files and not has_begun and not any(map(str.isdecimal, cells)):
            column = next((k for k, cell in enumerate(cells) if re.match(r"(?i)q|count|amount|pcs", cell)), column)
        elif any(cells) and not files:
            raise OptionError(f"{where}: it names no .dxf or .svg file; give a file and a quantity in each row")
        elif files:
            place, has_begun = cells.index(files[0]) + 1 if column is None else column, True
            yield Order(
                str(Path(source.name).parent / files[0]), quantity_of([*cells, *[""] * (place + 1)][place], where)
            )


def wanted_parts(orders: list[Order], options: Options) -> tuple[dict[Template, int], list[Notice]]:
    """A selector need match in only one of the files. Raises QuestionError at the first file with a question."""
    sources = [load(name) for name in dict.fromkeys(order.file for order in orders)]
    for source in (source for source in sources if source.suffix in INSTANCE_SUFFIXES):
        raise source.error("this has no geometry to lay out; name a .dxf or an .svg")
    drawings, wanted, notices = (
        [pipeline.read_drawing(source) for source in sources],
        dict[Template, int](),
        list[Notice](),
    )
    for source, drawing, own in zip(sources, drawings, _shared_out(sources, drawings, options), strict=True):
        quantity = sum(order.quantity for order in orders if order.file == source.name)
        parts, warnings = parts_in(source, drawing, own)
        wanted, notices = wanted | dict.fromkeys(parts, quantity), notices + warnings
        check_total(sum(wanted.values()))
    return wanted, notices


def parts_in(source: Source, drawing: Drawing, options: Options) -> tuple[list[Template], list[Notice]]:
    """Return the parts of one file, and its warnings. Raises QuestionError if it has a question."""
    parts, notices = list[Template](), list[Notice]()
    for job in pipeline.sheet_jobs(source, options)[0] if options.reading.sheet == "each" else [options]:
        nest = pipeline.nest_of(source, drawing, job)
        if questions := nest.questions:
            raise QuestionError(source.name, questions)
        if job.reading.outermost == "hole":
            raise source.error("holes in a finished blank cannot be laid out; leave out --outermost hole")
        parts += templates_of(nest)
        notices += [notice._replace(message=f"{source.name}: {notice.message}") for notice in nest.warnings]
    return parts, notices


def _shared_out(sources: list[Source], drawings: list[Drawing], options: Options) -> list[Options]:
    given = [(name, one) for name in _LISTS for one in options[name]]
    if len(sources) == 1 or not given:
        return [options] * len(sources)
    plain = replace(options.reading, cut=(), mark=(), fill=(), skip=(), confirm=(), set=(), usual_skip=())
    matchers = [choose(source, drawing, plain).matcher for source, drawing in zip(sources, drawings, strict=True)]
    lists = [dict.fromkeys(_LISTS, tuple[str, ...]()) for _ in sources]
    for name, one in given:
        selector = rule_of(one).selector if name == "set" else one
        found = [own for own, matcher in zip(lists, matchers, strict=True) if matcher.any_of([selector]).any()]
        if not found or (len(found) > 1 and re.search("(?i)handle:|within:", selector)):
            cause = "matches in several files, whose handles and places differ" if found else "matches in no file"
            raise OptionError(f"--{name} {selector!r} {cause}; lay out that file alone first, and use the result")
        for own in found:
            own[name] += (one,)
    return [options.with_values(own) for own in lists]

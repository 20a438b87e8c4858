"""FILE[:COUNT] words and CSV lists → the parts that are wanted, each with its count."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from cutroute import pipeline
from cutroute.errors import Notice, OptionError, QuestionError
from cutroute.layouts.order_lists import Order, listed, quantity_of
from cutroute.layouts.templates import Template, templates_of
from cutroute.machines.machine import Machine
from cutroute.options import Options
from cutroute.options.rules import rule_of
from cutroute.questions.of_the_tool import tool_questions
from cutroute.readers.drawing import Drawing
from cutroute.readers.source import INSTANCE_SUFFIXES, Source, load
from cutroute.selection.choose import choose

MOST_PARTS = 100_000
_LISTS = ("cut", "mark", "fill", "spot", "skip", "confirm", "set")


def orders_of(words: Iterable[str]) -> list[Order]:
    orders = list[Order]()
    for word in words:
        name, _, count = word.rpartition(":")
        if os.path.exists(word) or not name or re.search(r"[\\/]", count):
            name, count = word, "1"
        own = listed(load(name)) if name.lower().endswith(".csv") else [Order(name, 1)]
        orders += [one._replace(quantity=one.quantity * quantity_of(count, word), named_in=name) for one in own]
    check_total(sum(order.quantity for order in orders))
    return orders


def check_total(parts: int) -> None:
    if not 0 < parts <= MOST_PARTS:
        raise OptionError(f"a layout takes 1 to {MOST_PARTS:,} parts, not {parts:,}; change the counts, or divide them")


def wanted_parts(
    orders: list[Order], options: Options, machine: Machine | None
) -> tuple[dict[Template, int], list[Notice]]:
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
        quantities = Counter[tuple[str | None, str | None]]()
        for order in (order for order in orders if order.file == source.name):
            quantities[order.turns, order.units] += order.quantity
        for (turns, units), quantity in quantities.items():
            has_own_unit = len(sources) > 1 and own.reading.units and _unit_is_sure(source, drawing, own, machine)
            units = units or (None if has_own_unit else own.reading.units)
            parts, warnings = parts_in(source, drawing, own.with_values({"units": units}), machine, turns)
            wanted, notices = wanted | dict.fromkeys(parts, quantity), notices + warnings
            check_total(sum(wanted.values()))
    return _with_distinct_names(wanted), notices


def _with_distinct_names(wanted: dict[Template, int]) -> dict[Template, int]:
    """Put the folder before the names of parts whose files are named alike."""
    files = Counter(name for name, _ in {(part.name, os.path.abspath(part.file)) for part in wanted})
    renamed = {
        part: replace(part, name=f"{Path(part.file).absolute().parent.name}/{part.name}", hosts=[])
        if files[part.name] > 1
        else part
        for part in wanted
    }
    for part, new in renamed.items():
        new.hosts[:] = [renamed[host] for host in part.hosts]
    return {renamed[part]: count for part, count in wanted.items()}


def _unit_is_sure(source: Source, drawing: Drawing, options: Options, machine: Machine | None) -> bool:
    """Among several files, --units serves only those that state no unit, or one that is in doubt."""
    nest = pipeline.nest_of(source, drawing, options.with_values({"units": None, "sheet": "auto", "as_drawn": True}))
    notices = nest.warnings + [question.notice for question in tool_questions(nest, options, machine)]
    return not nest.units_guessed and all(notice.code != "part-too-large" for notice in notices)


def parts_in(
    source: Source, drawing: Drawing, options: Options, machine: Machine | None, turns: str | None = None
) -> tuple[list[Template], list[Notice]]:
    """Return the parts of one file, and its warnings. Raises QuestionError if it has a question."""
    parts, notices = list[Template](), list[Notice]()
    for job in pipeline.sheet_jobs(source, options)[0] if options.reading.sheet == "each" else [options]:
        nest = pipeline.nest_of(source, drawing, job)
        of_the_tool = [] if job.reading.as_drawn else tool_questions(nest, job.measured_in(nest.unit), machine)
        if questions := nest.questions + [one for one in of_the_tool if one.code == "part-too-large"]:
            raise QuestionError(source.name, questions)
        if job.reading.outermost == "hole":
            raise source.error("holes in a finished blank cannot be laid out; leave out --outermost hole")
        parts += templates_of(nest, turns)
        notices += [notice._replace(message=f"{source.name}: {notice.message}") for notice in nest.warnings]
    return parts, notices


def _shared_out(sources: list[Source], drawings: list[Drawing], options: Options) -> list[Options]:
    given = [(name, one) for name in _LISTS for one in options[name]]
    if len(sources) == 1 or not given:
        return [options] * len(sources)
    plain = replace(options.reading, cut=(), mark=(), fill=(), spot=(), skip=(), confirm=(), set=(), usual_skip=())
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

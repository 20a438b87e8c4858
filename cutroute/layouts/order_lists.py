"""A list of parts as a spreadsheet saves it → its orders. What could be read in two ways is refused."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cutroute import text
from cutroute.errors import OptionError
from cutroute.options import OPTIONS
from cutroute.options.layout import LAYOUT_OPTIONS
from cutroute.readers.source import Source

_FILE = re.compile(r"(?i)\.(dxf|svgz?)$")
_OF_OTHER_COUNTS = {"hole", "holes", "pierce", "bend", "bends", "sheet"}
_HEADINGS = {
    "quantity": "q|qty|qnty|quant|quantity|quantities|count|amount|pcs|pieces|copies|needed"
    "|anzahl|menge|stk|stück|stückzahl|quantité|qté|cantidad",
    "material": "mat|matl|materials?|werkstoff|matériau",
    "thickness": "thickness(es)?|thick|thk|gauge|dicke|stärke|épaisseur",
    "turns": "turns",
    "units": "units?",
}


class Order(NamedTuple):
    """`material` is that of the list with its thickness, fit for a file's name. `turns` and `units` are its own."""

    file: str
    quantity: int
    named_in: str = ""  # the CSV list, or else the file itself
    material: str = ""
    turns: str | None = None
    units: str | None = None


def quantity_of(typed: str, where: str) -> int:
    if not re.fullmatch(r"\s*\d{1,9}([.,]0{1,2})?\s*", typed):
        raise OptionError(f"{where}: a count must be a whole number, not {typed!r}; write it like part.dxf:12")
    return int(re.split("[.,]", typed)[0])


def listed(source: Source) -> Iterator[Order]:
    """Each row names a file and then a quantity. Headings may come first, and say where that and the rest are."""
    columns, headings, has_begun = dict[str, int](), list[str](), False
    for where, cells in _rows(source):
        files = [cell for cell in cells if _FILE.search(cell)]
        if not files and not has_begun and not any(map(str.isdecimal, cells)):
            columns, headings = _columns(cells, where) or columns, cells if sum(map(bool, cells)) > 1 else headings
        elif any(cells) and not files:
            raise OptionError(f"{where}: it names no .dxf or .svg file; give a file and a quantity in each row")
        elif files:
            has_begun = True
            if "quantity" not in columns and any(headings[cells.index(files[0]) + 1 :][:1]):
                raise OptionError(f"{where}: no heading says which number is the quantity; head its column Qty")
            places = {"quantity": cells.index(files[0]) + 1} | columns
            own = {name: cells[place] if place < len(cells) else "" for name, place in places.items()}
            yield _order(str(Path(source.name).parent / files[0]), own, where)


def _rows(source: Source) -> Iterator[tuple[str, list[str]]]:
    content = source.text().replace("\0", "")
    rows = csv.reader(content.splitlines(keepends=True), delimiter=max(",;\t", key=content.count))
    begins = 1
    try:
        for row in rows:
            where, begins = f"{source.name}, row {begins}", rows.line_num + 1
            if any(re.search(r"(?is)\n.*\.(dxf|svg)", cell) for cell in row):
                raise OptionError(
                    f"{where}: a quotation mark is never closed, and hides the rows after it; take it out"
                )
            yield where, [cell.strip() for cell in row]
    except csv.Error:
        raise OptionError(f"{source.name}, row {begins}: a cell is too long; look for an open quotation mark") from None


def _columns(cells: list[str], where: str) -> dict[str, int]:
    """Return the column of each heading that a row has as a whole word."""
    words = [re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).casefold()) for cell in cells]
    found = {
        name: [k for k, own in enumerate(words) if any(re.fullmatch(pattern, word) for word in own)]
        for name, pattern in _HEADINGS.items()
    }
    found["material"] = [k for k in found["material"] if k not in found["thickness"]]
    found["units"] = [k for k in found["units"] if len(words[k]) == 1]  # and not "Unit price"
    is_money = any("price" in own for own in words)
    found["quantity"] = [
        k
        for k in found["quantity"]
        if _OF_OTHER_COUNTS.isdisjoint(words[k]) and not (is_money and "amount" in words[k])
    ]
    for name, places in found.items():
        if len(places) > 1:
            raise OptionError(
                f"{where}: the {name} may be {text.listing(cells[k] for k in places)}; rename all but one"
            )
    return {name: places[0] for name, places in found.items() if places}


def _order(file: str, cells: dict[str, str], where: str) -> Order:
    thickness = re.sub(r"\s*mm$", "", cells.get("thickness", "").casefold().replace(",", "."))
    thickness = f"{float(thickness):g}" if re.fullmatch(r"\d*\.?\d+", thickness) else thickness
    material = re.sub(r"[^\w.]+", "-", f"{cells.get('material', '')} {thickness}".casefold()).strip("-.")
    try:
        turns = LAYOUT_OPTIONS["turns"].parsed(cells["turns"]) if cells.get("turns") else None
        units = OPTIONS["units"].parsed(cells["units"]) if cells.get("units") else None
    except OptionError as fault:
        raise OptionError(f"{where}: {fault}") from None
    return Order(file, quantity_of(cells["quantity"], where), "", material, turns, units)

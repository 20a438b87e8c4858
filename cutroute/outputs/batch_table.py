"""A batch as one table, and as CSV for a spreadsheet."""

import csv
import io
from collections.abc import Callable
from typing import Any

from cutroute import text
from cutroute.outputs.report import Report

Row = dict[str, Any]
_COMMON = ("file", "status", "contours", "open_paths", "depth", "cut_length", "units")
_OF_A_QUOTE = ("pierces", "part_area", "stock_area", "yield", "part_weight", "stock_weight", "cost")
_OF_CHECK: tuple[str, ...] = (
    *_COMMON,
    "lists",
    "feasible",
    "memory_bytes",
    "dp_seconds",
    "warnings",
    "error",
    "sheet_number",
)
_OF_CHECK += ("pairs", "subproblems")
_OF_ROUTE = (
    *_COMMON,
    "idle",
    "idle_as_drawn",
    "method",
    "proof",
    "gap",
    "seconds",
    "job_seconds",
    "warnings",
    "error",
    "sheet_number",
    "certified_gap",
    "crossings",
    *_OF_A_QUOTE,
)


def row_of(report: Report, status: str) -> Row:
    row = {key: value for key, value in report.items() if not isinstance(value, list | dict)} | {"status": status}
    if "questions" in report and status == "failed":
        row["status"] = "question"
    if "warnings" in report:
        row["warnings"] = len(report["warnings"])
    if dp := report.get("dp"):
        row |= {
            "feasible": "yes" if dp["feasible"] else "no",
            "memory_bytes": dp["memory_bytes"],
            "dp_seconds": dp["seconds"],
        }
    if proof := report.get("proof"):
        row |= {
            "proof": proof["status"],
            "gap": proof["gap"],
            "certified_gap": (report.get("certificate") or {}).get("gap"),
            "job_seconds": (report["job_seconds"] or {}).get("total"),
        }
    return row | {key: value for key, value in (report.get("quote") or {}).items() if key in _OF_A_QUOTE}


def _cell(value: Any) -> Any:
    """Keep a name from being read as a formula, and a huge count from being shown with false digits."""
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    if not isinstance(value, str):
        return value
    value = text.printable(value)
    if value.isascii() and value.isdigit() and 15 < len(value) <= text.EXACT_DIGITS and value[0] != "0":
        return text.scientific(int(value))
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value


def as_text(rows: list[Row], routes: bool) -> list[list[str]]:
    """Return a heading and the cells of each row, in the few columns that fit a terminal."""
    figures: dict[str, Callable[[Any], str]] = {"contours": "{:,}".format}
    if routes:
        figures |= {"idle": "{:,.1f}".format, "idle_as_drawn": "{:,.1f}".format, "units": str}
        quoted: dict[str, Callable[[Any], str]] = {"job_seconds": text.duration, "pierces": str}
        quoted |= {"yield": "{:.0%}".format, "cost": "{:,.2f}".format}
        figures |= {"certified_gap": text.percent_above}
        figures |= {key: show for key, show in quoted.items() if any(row.get(key) is not None for row in rows)}
    else:
        figures |= {
            "pairs": "{:,}".format,
            "depth": str,
            "lists": _short,
            "subproblems": _short,
            "feasible": str,
            "memory_bytes": _short,
            "dp_seconds": _short,
        }
    sheets = {"sheet_number": str} if any(row.get("sheet_number") for row in rows) else {}
    figures = {"file": str, **sheets, "status": str} | figures | {"warnings": str}
    cells = [["" if row.get(key) is None else show(row[key]) for key, show in figures.items()] for row in rows]
    return [[key.replace("job_seconds", "job_time").replace("_", " ") for key in figures], *cells]


def _short(figure: str) -> str:
    return text.count(int(figure)) if figure.isdigit() else figure


def as_csv(rows: list[Row], routes: bool) -> bytes:
    stream, columns = io.StringIO(), _OF_ROUTE if routes else _OF_CHECK
    # Quoting all text keeps a name whole where a spreadsheet splits at semicolons too.
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
    writer.writerows([columns, *([_cell(row.get(column)) for column in columns] for row in rows)])
    return stream.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a legacy code page


def total_lines(rows: list[Row]) -> list[tuple[str, str]]:
    """Return the quote of all sheets together, unless one of them has none."""
    shown: dict[str, Callable[[Any], str]] = {"job_seconds": text.duration, "pierces": "{:,} pierces".format}
    shown |= {"part_weight": "{:.4g} kg of parts".format, "cost": "cost {:,.2f}".format}
    known = {key: show for key, show in shown.items() if all(row.get(key) is not None for row in rows)}
    words = ", ".join(show(sum(row[key] for row in rows)) for key, show in known.items())
    return [("Total", words)] if words and len(rows) > 1 else []

"""Write tables of results as CSV, in which no name can become a formula."""

import csv
import io
from collections.abc import Iterable
from numbers import Real
from os import PathLike
from pathlib import Path

from polyop._base import InputError
from polyop.io._common import write_bytes
from polyop.io._tables import for_excel, spreadsheet_text
from polyop.operability import Sweep


def write_sweep(table: Sweep, path: str | PathLike[str]) -> None:
    """Write the table of a sweep as CSV, replacing a file only once the new one is whole.

    Numbers keep every digit, and a missing value is an empty cell. Text that a spreadsheet would
    run as a formula gets an apostrophe before it.
    """
    if not isinstance(table, Sweep):
        raise InputError(f"table must be the result of sweep, not {type(table).__name__}")
    text = _csv([table.columns, *(map(_cell, row.values()) for row in table)], "\r\n")
    # Excel needs the byte-order mark to take the file for UTF-8.
    write_bytes(Path(path), text.encode("utf-8-sig", "backslashreplace"))


def write_limits(path: Path, header: Iterable[str], rows: Iterable[tuple[str, ...]]) -> None:
    """Write the limits for a controller. Each row starts with a name and a unit."""
    safe = ((*map(spreadsheet_text, row[:2]), *row[2:]) for row in rows)
    write_bytes(path, for_excel(_csv([header, *safe], "\n")))


def _csv(rows: Iterable[Iterable[object]], line_end: str) -> str:
    csv.writer(text := io.StringIO(), lineterminator=line_end).writerows(rows)
    return text.getvalue()


def _cell(value: object) -> object:
    return value if value is None or isinstance(value, Real) else spreadsheet_text(str(value))

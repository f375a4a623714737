"""Tell what a cell of a gain table holds, and take the error out of one such as "4.05 ± 10%"."""

import re
from decimal import Decimal
from typing import NamedTuple

from polyop.io._tables._gains_words import says_no_limit
from polyop.io._tables._grid import Cell, Row, filled
from polyop.io._tables._numbers import is_dash, is_infinite, is_number
from polyop.io._tables._words import word

_PLUS_MINUS = re.compile(r"[±∓]|\+ ?/? ?[-\u2013\u2212]")
_STARTS_A_NUMBER = re.compile(r"[-+(~<>\u2013\u2212]?\s?[.,]?\d|[=#]")


class Error(NamedTuple):
    """The error of a gain, or of a column of them."""

    size: Cell  # With the number alone.
    percent: bool
    opposed: bool = False  # Written with a minus over the plus.


def split_error(cell: Cell) -> tuple[Cell, Error | None]:
    """Return a cell without the error that follows its gain, and that error."""
    text = cell.value
    if not isinstance(text, str) or not (sign := _PLUS_MINUS.search(text)):
        return cell, None
    gain, size = text[: sign.start()].strip(), text[sign.end() :].strip()
    if gain.endswith("(") and size.endswith(")"):
        gain, size = gain[:-1].strip(), size[:-1].strip()
    error = as_error(cell._replace(value=size))._replace(opposed=sign[0] == "∓")
    return cell._replace(value=gain), error


def as_error(cell: Cell) -> Error:
    """Return the error in a cell that holds only its size, which may be a percentage."""
    if cell.percent:  # In decimal, since 100 * 0.07 is not 7.
        return Error(Cell(cell.row, cell.column, float(Decimal(str(cell.value)).scaleb(2))), True)
    if isinstance(cell.value, str) and cell.value.endswith("%"):
        return Error(cell._replace(value=cell.value[:-1].strip()), True)
    return Error(cell, False)


def is_gain(cell: Cell) -> bool:
    """Return whether a cell holds a number, which may be followed by an error."""
    return is_number(split_error(cell)[0])


def is_quantity(cell: Cell) -> bool:
    """Return whether a cell holds a gain, an error or a percentage."""
    gain, error = split_error(cell)
    return is_number(gain) or is_number((error or as_error(cell)).size)


def is_value(cell: Cell) -> bool:
    """Return whether a cell holds what a limit or a weight may be, other than a blank."""
    return is_number(cell) or is_infinite(cell) or says_no_limit(cell) or word(cell.value) == "dos"


def is_text(cell: Cell) -> bool:
    """Return whether a cell holds words, as opposed to a number that may have gone wrong."""
    if not cell.filled or is_dash(cell) or is_value(cell) or is_quantity(cell):
        return False
    return not _STARTS_A_NUMBER.match(str(cell.value))


def is_stated(cell: Cell) -> bool:
    """Return whether a cell holds more than a blank or a dash."""
    return cell.filled and not is_dash(cell)


def is_comment(row: Row) -> bool:
    """Return whether a row starts with "# " and holds no number."""
    first = next(filled(row), row[0])
    return str(first.value).partition(" ")[0] == "#" and not any(map(is_number, row))


def shown(cell: Cell) -> Cell:
    """Return a cell with the value of the merged area that covers it, if one does."""
    return Cell(cell.row, cell.column, cell.merged) if cell.merged != "" else cell

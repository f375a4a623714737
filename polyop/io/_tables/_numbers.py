"""Read the numbers in cells, with either decimal mark, and refuse any that is ambiguous."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from polyop._base import Floats, InputError
from polyop.io._tables._grid import Cell, Row, filled

_OTHER = {".": ",", ",": "."}
_CALLED = {".": "point", ",": "comma"}
_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212\uff0d"
_PLAIN = str.maketrans(
    dict.fromkeys(_DASHES, "-")
    | {chr(ord(plain) + 0xFEE0): plain for plain in "+-.0123456789"}  # Full-width forms.
    | dict.fromkeys("\u00a0\u2009\u202f'\u2019", " ")  # These group digits under either mark.
)
_INFINITY = re.compile(r"[-+]?(inf|infinity|\u221e)", re.IGNORECASE | re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}.*|\d\d?[-. ]+[^\W\d]{3,4}|[^\W\d]{3}[-. ]+\d\d")
# No zero leads, since "01.02" is a date, and "05" what a comma left of "1,05".
_POINT_LITERAL = re.compile(r"[-+]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SPELLINGS = {
    ".": re.compile(
        _POINT_LITERAL.pattern + r"|[-+]?[1-9]\d{0,2}([, ])\d{3}(?:\1\d{3})*(?:\.\d+)?", re.ASCII
    ),
    ",": re.compile(
        r"[-+]?(?:(?:0|[1-9]\d*)(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?"
        r"|[-+]?[1-9]\d{0,2}([. ])\d{3}(?:\1\d{3})*(?:,\d+)?",
        re.ASCII,
    ),
}


def meanings(value: str | float) -> dict[str, float]:
    """Return the number that a value stands for under each decimal mark that it allows."""
    if not isinstance(value, str):
        return dict.fromkeys(_SPELLINGS, value)
    text = value if value.isascii() and "'" not in value else value.translate(_PLAIN)
    return {
        mark: float(text.replace(" ", "").replace(_OTHER[mark], "").replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    """Return whether a cell holds a number under either decimal mark."""
    return cell.filled and bool(meanings(cell.value))


def is_infinite(cell: Cell) -> bool:
    """Return whether a cell holds a word or a sign for infinity."""
    return bool(_INFINITY.fullmatch(str(cell.value).translate(_PLAIN)))


def is_dash(cell: Cell) -> bool:
    """Return whether a cell holds only dashes, as people write for "none"."""
    value = cell.value
    return isinstance(value, str) and value != "" and not value.strip(_DASHES)


class Numbers:
    """The reader of a table's numbers, which learns the decimal mark from all of them.

    Parameters
    ----------
    cells : iterable of Cell
        Those that should hold numbers. A name such as "1.5" is no evidence.
    usual : str or None
        The mark to assume if no cell settles it.
    stated : str or None
        The mark that the user gave. The other one then groups thousands.
    """

    def __init__(self, cells: Iterable[Cell], usual: str | None, stated: str | None) -> None:
        self._example: Cell | None = None
        self._mark = stated or usual
        self._grouped = stated is not None
        for cell in filled(cells) if stated is None else ():
            if self._example is not None and _OTHER[self._mark or "."] not in str(cell.value):
                continue  # The mark is known, and this cell groups no digits with the other one.
            if len(found := meanings(cell.value)) != 1:
                continue
            (mark,) = found
            if self._example is None:
                self._example, self._mark = cell, mark
            if mark == self._mark and _OTHER[mark] in str(cell.value):
                self._grouped = True

    def read(self, cell: Cell, what: str, *, infinite: bool = False) -> float:
        """Return the number in a cell. `what` is its name in messages."""
        if cell.flaw:
            raise cell.error(f"{what} {cell.flaw}")
        found = meanings(cell.value)
        if found:
            number = self._choose(cell, what, found)
            if not math.isfinite(number):
                raise cell.error(f"{what} is too large for a floating-point number")
            return number
        text = cell.text().translate(_PLAIN)
        if not is_infinite(cell):
            raise _not_a_number(cell, what)
        if not infinite:
            raise cell.error(f"{what} is {cell.quoted}, but it must be finite")
        return -math.inf if text.startswith("-") else math.inf

    def gains(self, rows: list[Row], what: Callable[[int, int], str]) -> Floats:
        """Return a matrix, with zero for an empty cell or a dash. `what` names an entry."""
        gains = np.zeros((len(rows), len(rows[0])))
        for i, row in enumerate(rows):
            if (values := self._parse_literals(row)) is not None:
                gains[i] = values
                continue
            for j, cell in enumerate(row):
                if cell.flaw or (cell.filled and not is_dash(cell)):
                    gains[i, j] = self.read(cell, what(i, j))
        return gains

    def _parse_literals(self, row: Row) -> list[float] | None:
        """Return a row whose cells are all empty or finite Python literals; None for any other."""
        if self._mark != "." or any(cell.flaw for cell in row):
            return None
        texts = [str(cell.value) or "0" for cell in row]
        if not all(map(_POINT_LITERAL.fullmatch, texts)):
            return None
        values = list(map(float, texts))
        return values if all(map(math.isfinite, values)) else None

    def _choose(self, cell: Cell, what: str, found: dict[str, float]) -> float:
        mark = self._mark
        if mark is not None and mark not in found:
            example = self._example
            source = f"{example.quoted} in {example.place} has" if example else "the option gives"
            raise cell.error(
                f"{what} is {cell.quoted}, but {source} a decimal {_CALLED[mark]}: "
                "use one decimal mark throughout"
            )
        small, large = min(found.values(), key=abs), max(found.values(), key=abs)
        if small == large:
            return small
        # "1,234" among decimal points may be a slip, unless other cells plainly group thousands.
        if mark is not None and (self._grouped or mark in str(cell.value)):
            return found[mark]
        raise cell.error(
            f"{what} is {cell.quoted}, which could be {small:g} or {large:g}: write it as "
            f"{cell.value}0 or {large:g}, or give the decimal mark option"
        )


def note_empty_gains(cells: list[Cell], notes: list[str]) -> None:
    """Add a note of how many gains were empty, and one of how many were dashes."""
    if count := sum(not cell.filled for cell in cells):
        subject = "1 empty gain cell was" if count == 1 else f"{count} empty gain cells were"
        notes.append(f"{subject} read as zero")
    if count := sum(map(is_dash, cells)):
        subject = "1 dash was" if count == 1 else f"{count} dashes were"
        notes.append(f"{subject} read as a gain of zero")


def _not_a_number(cell: Cell, what: str) -> InputError:
    text = cell.text()
    if not text:
        return cell.error(f"{what} is empty, but it must be a number")
    if text.endswith("%"):
        cause = "a percentage, which could be in percent or a fraction: write the plain number"
    elif text.startswith("#"):
        cause = "a spreadsheet's error: mend its formula, or widen its column"
    elif text.startswith("="):
        cause = "a formula: write its value"
    elif _DATE.fullmatch(text):
        cause = "a date, which a spreadsheet may have made from a number: type the number again"
    else:
        cause = "but it must be a number"
    return cell.error(f"{what} is {cell.quoted}, {cause}")

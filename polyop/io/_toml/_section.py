"""Read the values of a section with their types and shapes checked, and name any wrong one."""

import math
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polyop._base import Floats, InputError, counted
from polyop.io._common import describe, wrong

type Document = dict[str, Any]


class Axis(NamedTuple):
    """What the entries of a list stand for."""

    labels: list[str]  # One for each entry, such as "input 'steam'".
    origin: str  # Why there must be that many, such as "G has 3 columns, one for each input".
    repeats: bool = False  # Whether a value with no brackets stands for every entry.


def numbered(noun: str, count: int, owner: str) -> Axis:
    """Return an axis whose entries have no names."""
    return Axis([f"{noun} {i + 1}" for i in range(count)], f"{owner} has {counted(count, noun)}")


class Section:
    """The section of a document with this name, or its top. One that is absent is empty.

    Each method returns the value of a key. Numbers are finite unless `infinite` allows otherwise.
    """

    def __init__(self, document: Document, name: str = "") -> None:
        self.name = name
        self.given: Document = document.get(name, {}) if name else document

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def place(self, key: str) -> str:
        """Return what messages call a key."""
        return f"[{self.name}] {key}" if self.name else key

    def require(self, *keys: str) -> None:
        """Raise an error unless the section has all of these keys."""
        for key in keys:
            if key not in self:
                raise InputError(f"[{self.name}] has no {key}: it needs {', '.join(keys)}")

    def text(self, key: str) -> str:
        return _text(self.place(key), self.given.get(key, ""))

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.given.get(key, False), bool):
            raise wrong(self.place(key), value, "true or false")
        return value

    def whole(self, key: str, least: int) -> int:
        if type(value := self.given[key]) is not int or value < least:
            raise wrong(self.place(key), value, f"a whole number, at least {least}")
        if value > sys.maxsize:
            raise wrong(self.place(key), value, f"at most {sys.maxsize}")
        return value

    def scalar(self, key: str, default: float = 0, *, infinite: bool = False) -> float:
        return _number(self.place(key), self.given.get(key, default), infinite)

    def positive(self, key: str) -> float:
        if (number := self.scalar(key, 1)) <= 0:
            raise InputError(f"{self.place(key)} is {number:g}, but it must be positive")
        return number

    def texts(self, key: str, axis: Axis) -> list[str]:
        return [_text(*entry) for entry in self._entries(key, axis)]

    def vector(self, key: str, axis: Axis, *, infinite: bool = False) -> Floats:
        return np.array([_number(*entry, infinite) for entry in self._entries(key, axis)])

    def matrix(
        self, key: str, rows: Axis | None, columns: Axis | None, *, infinite: bool = False
    ) -> Floats:
        """Return a matrix, which may have any length along an axis that is None."""
        place, (height, width) = self.place(key), self.shape(key)
        rows, columns = (
            rows or numbered("row", height, key),
            columns or numbered("column", width, key),
        )
        for count, noun, axis in ((height, "row", rows), (width, "column", columns)):
            if count != len(axis.labels):
                raise InputError(f"{place} has {counted(count, noun)}, but {axis.origin}")
        numbers = [
            _number(f"{place} for {row_label} and {column_label}", entry, infinite)
            for row_label, row in zip(rows.labels, self.given[key], strict=True)
            for column_label, entry in zip(columns.labels, row, strict=True)
        ]
        return np.array(numbers).reshape(height, width)

    def shape(self, key: str) -> tuple[int, int]:
        """Return the numbers of rows and columns of a matrix."""
        place, value = self.place(key), self.given[key]
        if not isinstance(value, list) or not value:
            raise wrong(place, value, "a list of rows")
        for i, row in enumerate(value):
            if not isinstance(row, list) or not row:
                raise InputError(
                    f"{place}, row {i + 1}, is {describe(row)}, but each row must be a list of "
                    "numbers, as in [[1, 2], [3, 4]]"
                )
            if len(row) != len(value[0]):
                raise InputError(
                    f"{place}, row {i + 1}, has {counted(len(row), 'entry')}, "
                    f"but row 1 has {len(value[0])}"
                )
        return len(value), len(value[0])

    def _entries(self, key: str, axis: Axis) -> Iterator[tuple[str, object]]:
        """Yield each entry of a list, after what messages call it."""
        place, value = self.place(key), self.given[key]
        copies = len(axis.labels) if axis.repeats else 1
        entries = value if isinstance(value, list) else [value] * copies
        if len(entries) != len(axis.labels):
            raise InputError(f"{place} has {counted(len(entries), 'entry')}, but {axis.origin}")
        return zip((f"{place} for {label}" for label in axis.labels), entries, strict=True)


def _text(place: str, value: object) -> str:
    if not isinstance(value, str):
        raise wrong(place, value, "text in quotes")
    return value.strip()


def _number(place: str, value: object, infinite: bool) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise wrong(
            place, value, "a number, with no quotes" if isinstance(value, str) else "a number"
        )
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{place} is too large for a floating-point number") from None
    if math.isnan(number):
        raise InputError(f"{place} is NaN, but it must be a number")
    if math.isinf(number) and not infinite:
        raise wrong(place, number, "finite")
    return number

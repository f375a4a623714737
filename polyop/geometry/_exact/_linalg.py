"""Linear algebra on arrays of fractions, done in integers for speed."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyop._base import Bools

type Fractions = NDArray[Any]
#: Integer rows with different leading axes, as (axis, row) in the order of those axes.
type Echelon = list[tuple[int, list[int]]]
#: A vector as integers over one denominator.
type Scaled = tuple[list[int], int]


def determinant(rows: Iterable[Sequence[Fraction]]) -> Fraction:
    """Return the absolute determinant of a square matrix."""
    return span(map(scaled, rows))[0]


def touching(left: Fractions, right: Fractions) -> Bools:
    """Mark the pairs of rows whose product is zero."""
    left, right = (
        np.array([scaled(row)[0] for row in rows], dtype=object).reshape(rows.shape)
        for rows in (left, right)
    )
    return np.asarray(left @ right.T == 0)


def independent(rows: Fractions) -> list[int]:
    """Return the first rows that make a basis of them all."""
    basis: Echelon = []
    chosen = []
    for i, row in enumerate(rows):
        height, basis = extended(basis, scaled(row))
        if height:
            chosen.append(i)
    return chosen


def inverse(matrix: Fractions) -> Fractions | None:
    """Return the inverse of a matrix, or None if it has none."""
    size = len(matrix)
    if matrix.shape[1] != size or len(independent(matrix)) < size:
        return None
    rows = np.hstack([matrix, identity(size)])
    for j in range(size):
        pivot = j + np.flatnonzero(rows[j:, j])[0]
        rows[[j, pivot]] = rows[[pivot, j]]
        unit = rows[j] / rows[j, j]
        rows -= np.outer(rows[:, j], unit)
        rows[j] = unit
    return rows[:, size:]


def stretch(vectors: Fractions) -> tuple[list[int], Fraction]:
    """Return the pivot axes of a span, and its squared volume over a unit cube of those axes."""
    width = vectors.shape[1]
    basis: Echelon = []
    for vector in vectors:
        if len(basis) < width:
            basis = extended(basis, scaled(vector))[1]
    axes = [axis for axis, _ in basis]
    if len(axes) in (0, width):
        return axes, Fraction(1)
    rows = np.array([row for _, row in basis], dtype=object)
    return axes, determinant(rows @ rows.T) / math.prod(row[axis] for axis, row in basis) ** 2


def scaled(vector: Iterable[Any]) -> Scaled:
    """Put fractions over their least common denominator."""
    entries = list(vector)
    denominator = math.lcm(*(x.denominator for x in entries))
    return [x.numerator * (denominator // x.denominator) for x in entries], denominator


def between(head: Scaled, tail: Scaled) -> Scaled:
    """Return `head` less `tail`."""
    (left, under_left), (right, under_right) = head, tail
    row = [x * under_right - y * under_left for x, y in zip(left, right, strict=True)]
    return row, under_left * under_right


def span(vectors: Iterable[Scaled]) -> tuple[Fraction, Echelon]:
    """Return the absolute determinant of the vectors on their pivot axes, and their basis."""
    measure = Fraction(1)
    basis: Echelon = []
    for vector in vectors:
        height, basis = extended(basis, vector)
        measure *= height
    return measure, basis


def extended(basis: Echelon, vector: Scaled) -> tuple[Fraction, Echelon]:
    """Return the vector's height over the basis along its new pivot axis, and the larger basis."""
    row, denominator = vector
    for axis, other in basis:
        if entry := row[axis]:
            row = [x * other[axis] - y * entry for x, y in zip(row, other, strict=True)]
            denominator *= other[axis]
    divisor = math.gcd(*row)
    if not divisor:
        return Fraction(0), basis
    axis = next(j for j, x in enumerate(row) if x)
    return abs(Fraction(row[axis], denominator)), sorted(
        [*basis, (axis, [x // divisor for x in row])]
    )


def _fraction(value: Any) -> Fraction | float:
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if math.isinf(value):
        return float(value)
    return Fraction(value if isinstance(value, Decimal) else float(value))


def fractions(values: Any) -> Fractions:
    """Return numbers as an array of fractions. Infinities stay floats."""
    array = np.asarray(values, dtype=object)
    return np.array([_fraction(x) for x in array.flat], dtype=object).reshape(array.shape)


def identity(size: int) -> Fractions:
    """Return an identity matrix of fractions."""
    return fractions(np.eye(size))

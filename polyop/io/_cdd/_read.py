"""Turn the rows of a cdd or lrs file into halfspaces or generators, with no rounding."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyop._base import LimitError
from polyop.io._cdd._syntax import Listing
from polyop.io._cdd._words import at_line

# Entries with a binary exponent past this are looked at one by one. Their squares are floats too.
_ORDINARY = 500
_SMALLEST, _LARGEST = Fraction(sys.float_info.min), Fraction(sys.float_info.max)


def listed_halfspaces(listing: Listing) -> tuple[NDArray[Any], ...]:
    """Return A, b, A_eq and b_eq of an H-representation."""
    rows = _in_float_range(listing.rows, listing.lines, np.ones(len(listing.rows), dtype=bool))
    plain, linear = rows[~listing.linear], rows[listing.linear]
    if listing.nonnegative:
        plain = np.vstack([plain, np.eye(rows.shape[1], dtype=object)[1:]])
    return -plain[:, 1:], plain[:, 0], -linear[:, 1:], linear[:, 0]


def listed_generators(listing: Listing) -> tuple[NDArray[Any], ...]:
    """Return the points and the rays of a V-representation. A line is two rays."""
    rows, linear = listing.rows.copy(), listing.linear
    for i in np.flatnonzero((rows[:, 0] != 0) & (rows[:, 0] != 1)):
        if rows[i, 0] < 0:
            cause = "a row starts with 1 for a vertex or 0 for a ray, not with a negative number"
            raise at_line(listing.lines[i], cause)
        rows[i] /= Fraction(rows[i, 0])
    is_point = rows[:, 0] != 0
    if (is_point & linear).any():
        # A vertex with a free weight is the apex of a cone through all the other vertices.
        apex = np.flatnonzero(is_point & linear)[0]
        is_point[apex] = False
        rows[is_point] -= rows[apex]
        is_point = np.arange(len(rows)) == apex
    rows = _in_float_range(rows[:, 1:], listing.lines, ~is_point)
    points = rows[is_point]
    if len(rows) and not len(points):  # The apex of a cone is understood.
        points = np.zeros((1, rows.shape[1]), dtype=object)
    return points, np.vstack([rows[~is_point], -rows[~is_point & linear]])


def _in_float_range(rows: NDArray[Any], lines: list[int], scalable: NDArray[Any]) -> NDArray[Any]:
    """Scale vast or tiny rows by a power of two, and refuse an entry that no float comes near."""
    rows = rows.copy()
    for i in _extraordinary(rows):
        sizes = [abs(entry) for entry in rows[i] if entry]
        if scalable[i]:
            shift = sum(
                x.denominator.bit_length() - x.numerator.bit_length()
                for x in (min(sizes), max(sizes))
            )
            factor = Fraction(2) ** (shift // 2)
            rows[i] *= factor
            sizes = [size * factor for size in sizes]
        if min(sizes) < _SMALLEST or max(sizes) > _LARGEST:
            cause = "this row's entries do not fit the range of a float, 1e-308 to 1e308"
            raise at_line(lines[i], cause, LimitError)
    return rows


def _extraordinary(rows: NDArray[Any]) -> list[int]:
    """Return the rows that have an entry far from 1 in size."""
    exponents = [x.numerator.bit_length() - x.denominator.bit_length() for x in rows.flat]
    far = np.abs(np.array(exponents)).reshape(rows.shape) > _ORDINARY
    return list(np.flatnonzero(far.any(axis=1)))

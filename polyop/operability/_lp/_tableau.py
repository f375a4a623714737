"""The arrays that the simplex kernel works in, and those that it writes its answers to."""

from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats, Ints
from polyop.operability._model import ScaledProblem

_WORTH_ALIGNING = 2**10  # Entries of a matrix.


class Tableau(NamedTuple):
    """The working arrays of one thread's simplex."""

    lower: Floats  # The problem's own, until the lexicographic search tightens them.
    upper: Floats
    slope: Floats
    point: Floats
    edge: Floats  # The edge of the last pivot.
    edges: Floats  # One row for each slot.
    norms: Floats  # The sum of the squares of each column of `edges`, for steepest-edge pricing.
    constant: Floats  # For each row: its value at z = 0, the size of its terms, its multiplier.
    size: Floats
    duals: Floats
    state: Ints  # For each slot: what it holds, on which entry of the point, on which side.
    entry: Ints
    side: Ints
    pivots: Ints  # One entry: how many since the last solution was recorded.
    is_strict: Bools  # One entry: whether the last solution needed every multiplier resolved.
    queue: Ints  # The rest is scratch space, one entry for each slot.
    rates: Floats
    gains: Floats
    reduced_costs: Floats
    costs: Floats
    noise: Floats

    @classmethod
    def of(cls, lp: ScaledProblem) -> Tableau:
        """Return zeroed arrays for this problem."""
        slots, length, height = len(lp.units) + 1, len(lp.lower), len(lp.offset)
        zeros = np.zeros
        return cls(
            lp.lower.copy(), lp.upper.copy(), lp.slope.copy(),
            zeros(length), zeros(length), _aligned_zeros(slots, length), zeros(length),
            zeros(height), zeros(height), zeros(height),
            zeros(slots, "i8"), zeros(slots, "i8"), zeros(slots, "i8"),
            zeros(1, "i8"), zeros(1, "?"), zeros(slots, "i8"),
            zeros(slots), zeros(slots), zeros(slots), zeros(slots), zeros(slots),
        )  # fmt: skip


class Answers(NamedTuple):
    """Solutions in the problem's units, one row for each disturbance."""

    levels: Floats
    variables: Floats
    outputs: Floats
    duals: Floats
    pivots: Ints

    @classmethod
    def empty(cls, lp: ScaledProblem, count: int) -> Answers:
        """Return room for `count` solutions."""
        n, m = len(lp.reference), len(lp.units)
        outputs, duals = np.empty((count, n)), np.empty((count, n))
        return cls(np.empty(count), np.empty((count, m)), outputs, duals, np.empty(count, "i8"))

    def rows(self, span: slice) -> Answers:
        """Return a view of some rows."""
        return Answers._make(part[span] for part in self)


def _aligned_zeros(height: int, width: int) -> Floats:
    """Return zeros that, if many, start on a cache line. Pivots are otherwise a tenth slower."""
    if height * width < _WORTH_ALIGNING:
        return np.zeros((height, width))
    room = np.zeros(height * width + 8)
    return room[-room.ctypes.data % 64 // 8 :][: height * width].reshape(height, width)

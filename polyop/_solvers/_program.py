"""The numbers of a linear program, and the units that bring them near 1."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import ComputationError, Floats, Ints

Status = Literal["optimal", "infeasible", "unbounded"]


class Solution(NamedTuple):
    """The outcome of one solve. A row's dual is the optimum's slope in that row's bound."""

    status: Status
    value: float
    x: Floats
    row_duals: Floats


INFEASIBLE = Solution("infeasible", np.inf, np.empty(0), np.empty(0))
UNBOUNDED = Solution("unbounded", -np.inf, np.empty(0), np.empty(0))


class Units(NamedTuple):
    """What the variables, the rows and the cost of a scaled program must be multiplied by."""

    x: Floats
    rows: Floats
    cost: float


class Program(NamedTuple):
    """The constraints ``lower <= [x, A @ x] <= upper``. The matrix may be a sparse array."""

    A: Floats
    lower: Floats
    upper: Floats

    def balanced(self, cost: Floats) -> tuple[Program, Units]:
        """Return the program in new units, and those units.

        They are powers of two, from a least-squares fit that brings the logarithms of the entries,
        the costs and the bounds near zero. So it undoes any scaling of the rows and columns.
        """
        from scipy import sparse
        from scipy.sparse.linalg import lsqr

        width, count = self.A.shape[1], len(self.lower)
        with_cost = sparse.vstack((sparse.csr_array(self.A), sparse.csr_array(cost[None])))
        rows, columns, values = entries(with_cost)
        bounds = np.array((self.lower, self.upper))
        sides, bounded = np.nonzero(np.isfinite(bounds) & (bounds != 0))
        axes = sparse.eye_array(count + 1, format="csr")
        powers = sparse.vstack((axes[width + rows] - axes[columns], axes[bounded]))
        logs = np.log2(np.abs(np.append(values, bounds[sides, bounded])))
        scales = np.exp2(np.round(lsqr(powers, logs)[0]))
        units = Units(scales[:width], scales[width:-1], float(scales[-1]))
        A = sparse.diags_array(1 / units.rows) @ self.A @ sparse.diags_array(units.x)
        return Program(A, *bounds / scales[:-1]), units


def entries(A: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the rows, columns and values of the entries that are not zero, row by row."""
    if isinstance(A, np.ndarray):
        rows, columns = A.nonzero()
        return rows, columns, A[rows, columns]
    packed = A.tocsr().tocoo()
    present = packed.data != 0
    return packed.row[present], packed.col[present], packed.data[present]


def as_bounds(lower: ArrayLike, upper: ArrayLike, length: int) -> Floats:
    """Return a row of lower bounds and a row of upper ones."""
    bounds = np.empty((2, length))
    bounds[0], bounds[1] = lower, upper
    if np.isnan(bounds).any():
        raise not_a_number()
    return bounds


def not_a_number() -> ComputationError:
    """Return the error for NaN, or for an infinite entry or cost. HiGHS would find an optimum."""
    return ComputationError("a linear program holds NaN, or a number beyond the range of a float")

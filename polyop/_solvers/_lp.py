"""Linear programs, with a verdict that is true of the numbers given, or else an error."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import ComputationError, Floats, checkpoint
from polyop._solvers._highs import Highs
from polyop._solvers._precise import PreciseSimplex
from polyop._solvers._program import (
    INFEASIBLE,
    UNBOUNDED,
    Program,
    Solution,
    Units,
    as_bounds,
    not_a_number,
)
from polyop._solvers._proofs import Proofs

_OTHER_ALGORITHMS: tuple[dict[str, object], ...] = (
    {"simplex_strategy": 4},  # The primal simplex.
    {"presolve": "on"},
    {"solver": "ipm"},
)
_MOST_PRECISE_WORK = 2 * 10**6  # The entries times the shorter side: some seconds.


class LinearProgram:
    """Minimise `cost @ x` for `row_lower <= A @ x <= row_upper` and `lower <= x <= upper`.

    The matrix is dense, or a SciPy sparse array. Each solve starts from the last basis, and its
    verdict is checked. If the rows and columns are of ordinary size, a solution may miss a bound by
    about `FEASIBLE`, so the caller scales the bounds.
    """

    def __init__(
        self,
        A: Floats,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        height, self._width = A.shape
        bounds = as_bounds(lower, upper, self._width), as_bounds(row_lower, row_upper, height)
        self._keep(A.astype(np.float64), np.concatenate(bounds, axis=1))
        self._highs = Highs(self._program)

    def add_rows(self, A: Floats, row_lower: ArrayLike, row_upper: ArrayLike) -> None:
        """Require `row_lower <= A @ x <= row_upper` as well, of a dense program. Keep the basis."""
        bounds = as_bounds(row_lower, row_upper, len(A))
        self._keep(np.concatenate((self._program.A, A)), np.hstack((self._bounds, bounds)))
        self._highs.add_rows(A, *bounds)

    def set_row_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Replace the bounds of every row."""
        bounds = self._bounds[:, self._width :]
        bounds[:] = as_bounds(lower, upper, bounds.shape[1])
        for row, (low, high) in enumerate(bounds.T.tolist()):
            self._highs.set_row(row, low, high)

    def set_row(self, row: int, lower: float, upper: float) -> None:
        """Replace the bounds of one row."""
        if math.isnan(lower) or math.isnan(upper):
            raise not_a_number()
        self._bounds[:, self._width + row] = lower, upper
        self._highs.set_row(row, lower, upper)

    def minimise(self, cost: Floats, *, retry: bool = True) -> Solution:
        """Return the solution for this cost, within the time that the enclosing `Budget` has left.

        If HiGHS's dual simplex method proves no verdict, slower ways are tried, unless the caller
        has a better way out and passes ``retry=False``. Later solves start with the fastest again.

        Raises
        ------
        TimeLimitError
            If a binding time limit runs out.
        ComputationError
            If no verdict is proven.
        """
        if not math.isfinite(sum(cost.tolist())):
            raise not_a_number()
        if self._highs.is_refused:  # The number that it refused may have been replaced since.
            self._highs = Highs(self._program)
        with np.errstate(all="ignore"):  # Overflow gives NaN, which proves nothing.
            if (solution := self._solution(self._highs, cost)) is None and retry:
                solution = next(filter(None, self._retries(cost)), None)
        if solution is None:
            checkpoint()
            raise ComputationError("HiGHS could not solve a linear program to the precision needed")
        return solution

    def _keep(self, A: Floats, bounds: Floats) -> None:
        self._bounds, self._program = bounds, Program(A, bounds[0], bounds[1])
        self._proofs = Proofs(self._program)

    def _retries(self, cost: Floats) -> Iterator[Solution | None]:
        """Yield what each slower way proves: afresh, in other units, and then in more digits."""
        A, lower, upper = program = self._program
        if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
            yield INFEASIBLE  # No multipliers of the rows show this.
        self._highs = Highs(program)
        yield self._solution(self._highs, cost)
        balanced, units = program.balanced(cost)
        yield self._solution(Highs(balanced), cost, units)
        for options in _OTHER_ALGORITHMS:
            yield self._solution(Highs(program, **options), cost)
            yield self._solution(Highs(balanced, **options), cost, units)
        if math.prod(A.shape) * min(A.shape) <= _MOST_PRECISE_WORK:
            yield PreciseSimplex(program).minimise(cost)

    def _solution(self, highs: Highs, cost: Floats, units: Units | None = None) -> Solution | None:
        """Return the verdict of HiGHS if it is proven. It may hold the program in other units."""
        status = highs.minimise(cost if units is None else cost * (units.x / units.cost))
        proofs = self._proofs
        if status == "kInfeasible":
            ray = highs.dual_ray()
            return INFEASIBLE if proofs.is_infeasible(ray / units.rows if units else ray) else None
        if status not in ("kOptimal", "kUnbounded"):
            return None
        x, duals = highs.point()
        if units:
            x, duals = x * units.x, duals * (units.cost / units.rows)
        if status == "kUnbounded":
            ray = highs.primal_ray() * (units.x if units else 1.0)
            # HiGHS gives none for a matrix of zeros.
            return UNBOUNDED if proofs.is_unbounded(cost, x, ray if ray.any() else -cost) else None
        is_plain = highs is self._highs and proofs.is_plain(cost, x, duals)
        if is_plain or proofs.is_optimal(cost, x, duals):
            return Solution("optimal", float(cost.dot(x)), x, duals)
        return None

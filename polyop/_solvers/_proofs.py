"""Check a solver's verdict against the program as it was given.

HiGHS solves another program: it drops small entries, takes large bounds and costs for infinite,
and ignores small pivots. Every test here is written so that NaN fails it.
"""

import numpy as np

from polyop._base import Floats
from polyop._solvers._program import Program, not_a_number
from polyop._solvers._tolerances import FEASIBLE, NOISE, ORDINARY, RESIDUAL, SMALL_ENTRY


class Proofs:
    """The checks for one program, whose rows' bounds may change.

    Each forgives the share `RESIDUAL` of a sum's terms, whatever the units. If the rows and columns
    are all of ordinary size, the caller has chosen the units, and that share of 1 is forgiven too.
    """

    def __init__(self, program: Program) -> None:
        A, lower, upper = self._program = program
        self._width = width = A.shape[1]
        self._sizes = sizes = abs(A)
        totals = np.concatenate((np.ones(A.shape[0]) @ sizes, sizes @ np.ones(width)))
        if not (largest := totals.max(initial=0.0)) < np.inf:
            raise not_a_number()
        self._floors = np.sign(totals)
        is_ordinary = self._is_plain = bool(largest <= ORDINARY * max(A.shape))
        if totals.min(initial=1.0) < 1 / ORDINARY:
            small = (totals < 1 / ORDINARY) & (totals > 0)
            # A small column is harmless if its variable cannot go far.
            small[:width] &= ~(upper[:width] - lower[:width] <= ORDINARY)
            is_ordinary, self._is_plain = is_ordinary and not small.any(), False
        if not is_ordinary:
            self._floors[:] = 0.0

    def is_plain(self, cost: Floats, x: Floats, row_duals: Floats) -> bool:
        """Return True if an optimum is so far from HiGHS's thresholds that its own check holds.

        This takes a tenth of the time of `is_optimal`, which would slow a small solve by half.
        """
        return bool(
            self._is_plain
            and ORDINARY**-2 < cost.dot(cost) < ORDINARY**2
            and x.dot(x) + row_duals.dot(row_duals) < (FEASIBLE / SMALL_ENTRY) ** 2
        )

    def is_optimal(self, cost: Floats, x: Floats, row_duals: Floats) -> bool:
        """Return True if x is feasible, and is on every bound that has a multiplier."""
        above, below, slack = self._gaps(x)
        if not (np.minimum(above, below) >= -slack).all():
            return False
        prices = np.concatenate((cost - row_duals @ self._program.A, row_duals))
        gaps, prices, size = np.where(prices > 0, above, below), np.abs(prices), np.abs(cost)
        terms = size.max(initial=0.0) * self._floors
        terms[: self._width] += size + prices[self._width :] @ self._sizes
        settled = (gaps <= slack) | (prices <= RESIDUAL * terms)
        return bool(settled.all() or prices[~settled] @ gaps[~settled] <= RESIDUAL * size @ abs(x))

    def is_unbounded(self, cost: Floats, x: Floats, ray: Floats) -> bool:
        """Return True if x is feasible, and the cost falls along a ray that meets no bound."""
        (A, lower, upper), width = self._program, self._width
        above, below, slack = self._gaps(x)
        ray = np.where(np.isinf(np.where(ray > 0, upper[:width], lower[:width])), ray, 0.0)
        rates = A @ ray
        endless = np.isinf(np.where(rates > 0, upper[width:], lower[width:]))
        return bool(
            (np.minimum(above, below) >= -slack).all()
            and (endless | (np.abs(rates) <= _noise(self._sizes, ray, self._floors[width:]))).all()
            and cost @ ray < -NOISE * np.abs(cost) @ np.abs(ray)
        )

    def is_infeasible(self, ray: Floats) -> bool:
        """Return True if these multipliers of the rows add the bounds up to a contradiction."""
        (A, lower, upper), width = self._program, self._width
        ray = np.where(np.isinf(np.where(ray > 0, lower[width:], upper[width:])), 0.0, ray)
        prices = np.concatenate((-ray @ A, ray))
        bounds = np.where(prices > 0, lower, upper)
        noise = np.pad(_noise(self._sizes.T, ray, self._floors[:width]), (0, len(ray)))
        terms = np.where(np.isinf(bounds) & (np.abs(prices) <= noise), 0.0, prices * bounds)
        return bool(terms.sum() > NOISE * np.abs(terms).sum())

    def _gaps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return how far ``[x, A @ x]`` is above `lower` and below `upper`, and what to forgive."""
        (A, lower, upper), size = self._program, np.abs(x)
        values = np.concatenate((x, A @ x))
        slack = RESIDUAL * (np.concatenate((size, self._sizes @ size)) + self._floors)
        return values - lower, upper - values, slack


def _noise(sizes: Floats, ray: Floats, floors: Floats) -> Floats:
    """Return the largest products of a matrix and a ray that count as zero."""
    size = np.abs(ray)
    return np.asarray(RESIDUAL * (sizes @ size) + NOISE * size.max(initial=0.0) * floors)

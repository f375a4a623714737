"""A dense simplex method in decimals of many digits, for programs that floats cannot settle.

It has no absolute tolerance, so it needs no scaling, and the smallest entry counts in full. A pivot
takes about a microsecond for each entry of the matrix.
"""

from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyop._base import ComputationError, Floats, checkpoint
from polyop._solvers._program import INFEASIBLE, UNBOUNDED, Program, Solution
from polyop._solvers._tolerances import CANCELLED, DIGITS

type _Decimals = NDArray[Any]

_ZERO, _CANCELLED = Decimal(0), Decimal(CANCELLED)
_PATIENCE = 20  # Pivots that move nothing, before Bland's rule takes over to prevent a cycle.


class PreciseSimplex:
    """The primal simplex method for one program. Each solve starts from the last basis.

    The basic entries of ``[x, A @ x]`` are the tableau times the others. Each variable starts as
    near to zero as it can, and stays there until moving it pays.
    """

    def __init__(self, program: Program) -> None:
        height, width = program.A.shape
        dense = program.A @ np.eye(width)
        self._tableau, self._lower, self._upper = map(_decimals, program._replace(A=dense))
        self._free, self._basic = np.arange(width), np.arange(width, width + height)
        x = _decimals(np.clip(0.0, program.lower[:width], program.upper[:width]))
        with localcontext(Context(DIGITS)):
            self._values = np.concatenate((x, _combination(x, self._tableau.T)))

    def minimise(self, cost: Floats) -> Solution:
        """Return the solution for this cost, rounded to floats."""
        if (self._lower > self._upper).any():
            return INFEASIBLE
        costs, stalls = _decimals(np.pad(cost, (0, len(self._basic)))), 0
        with localcontext(Context(DIGITS)):
            while True:
                checkpoint()
                values, lower, upper = self._values, self._lower, self._upper
                # While any bound is broken, the cost is the sum of the violations.
                broken = (values > upper).astype(np.int64) - (values < lower)
                weights = broken.astype(object) if broken.any() else costs
                prices = _combination(weights[self._basic], self._tableau, weights[self._free])
                pays = np.where(
                    prices > 0, (values > lower)[self._free], (values < upper)[self._free]
                )
                columns = np.flatnonzero(pays & (prices != 0))
                if not len(columns):
                    return INFEASIBLE if broken.any() else self._solution(costs, prices)
                ranks = self._free[columns] if stalls > _PATIENCE else -np.abs(prices[columns])
                column = columns[ranks.argmin()]
                step = self._move(column, 1 if prices[column] < 0 else -1)
                if step.is_infinite():
                    return UNBOUNDED
                stalls = 0 if step else stalls + 1

    def _move(self, column: int, sign: int) -> Decimal:
        """Move an entry that is not basic until some entry meets a bound, and return how far."""
        rows = np.flatnonzero(self._tableau[:, column])
        moving = np.append(self._basic[rows], self._free[column])
        rates = sign * np.append(self._tableau[rows, column], 1)
        values, lower, upper = self._values[moving], self._lower[moving], self._upper[moving]
        # An entry stops at the first bound ahead. One that is beyond both has none.
        rising = rates > 0
        ahead = np.where(np.where(rising, values >= lower, values > upper), upper, lower)
        steps = (ahead - values) / rates
        steps[steps < 0] = Decimal("inf")
        step: Decimal = steps.min()
        if step.is_finite():
            met = np.flatnonzero(steps <= step * (1 + _CANCELLED))
            self._values[moving] = _less(values, -step * rates)
            self._values[moving[met]] = ahead[met]
            if (first := met[moving[met].argmin()]) < len(rows):
                self._pivot(rows[first], column)
        return step

    def _pivot(self, row: int, column: int) -> None:
        """Exchange a basic entry for one that is not."""
        tableau = self._tableau
        rates, solved = tableau[:, column].copy(), tableau[row].copy()
        solved[column] = Decimal(-1)
        solved, tableau[:, column], rates[row] = solved / rates[row], _ZERO, _ZERO
        rows, columns = np.flatnonzero(rates), np.flatnonzero(solved)
        block = np.ix_(rows, columns)
        tableau[block] = _less(tableau[block], np.outer(rates[rows], solved[columns]))
        tableau[row] = -solved
        self._basic[row], self._free[column] = self._free[column], self._basic[row]

    def _solution(self, costs: _Decimals, prices: _Decimals) -> Solution:
        width, duals = len(self._free), np.zeros(len(costs))
        duals[self._free] = prices
        x = self._values[:width]
        found = Solution("optimal", float(costs[:width] @ x), x.astype(np.float64), duals[width:])
        if not np.isfinite([found.value, *found.x]).all():
            raise ComputationError("the optimum of a linear program is beyond the range of a float")
        return found


def _decimals(values: Floats) -> _Decimals:
    return np.asarray(np.frompyfunc(Decimal, 1, 1)(values))


def _less(first: _Decimals, second: _Decimals) -> _Decimals:
    """Return the difference, with an exact zero where only rounding is left."""
    difference = first - second
    difference[np.abs(difference) <= _CANCELLED * np.abs(first)] = _ZERO
    return np.asarray(difference)


def _combination(weights: _Decimals, rows: _Decimals, start: _Decimals | None = None) -> _Decimals:
    """Return ``start + weights @ rows``, with an exact zero where only rounding is left."""
    total = np.full(rows.shape[1], _ZERO) + (0 if start is None else start)
    for i in np.flatnonzero(weights):
        total = _less(total, -weights[i] * rows[i])
    return np.asarray(total)

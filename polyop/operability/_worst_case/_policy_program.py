"""The LP for an affine policy, solved by an interior point method that uses its structure.

The columns of the policy meet only in the sum of each row's swings. So a step takes a small
Cholesky factor for each column and one for the rows, however many the columns are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polyop._base import Bools, Floats
from polyop._solvers import Solver, cholesky_factor, cholesky_solver, interior_iterates
from polyop.operability._tolerances import POLICY_GAP, SWING_COST

_SIDES = np.array([1.0, -1.0])[:, None, None]


class PolicyProgram(NamedTuple):
    """Minimise ``t >= 0`` for ``+-(V @ base) + swings.sum(axis=0) <= room + give * t``.

    The swings are ``abs(pushes + gains @ V.T)``, with a row for each generator of the EDS. `room`
    and `give` have a row for each sign.

    As ``G @ x <= h``, x holds the base and the gains, then a bound on each swing, and then t. The
    rows of G are the upper side and then the lower side of the base and of each swing, and t.
    """

    V: Floats
    pushes: Floats
    room: Floats
    give: Floats

    def iterates(self) -> Iterator[tuple[Floats, Floats, float]]:
        """Yield the base, the gains and t at each step. Early ones may break a limit."""
        size = (len(self.pushes) + 1) * self.V.shape[1]
        bounds = np.abs(self.pushes) + 1
        start = np.concatenate((np.zeros(size), bounds, 1), axis=None)
        # A small price on every swing leaves none that is not needed.
        cost = np.concatenate((np.zeros(size), 0 * bounds + SWING_COST / bounds.size, 1), axis=None)
        h = np.append(np.concatenate((self.room[:, None], -_SIDES * self.pushes), axis=1), 0)
        imbalance, gap, active = np.inf, np.inf, None
        for x, duals in interior_iterates(cost, self, h, start):
            gaps, before = h - self.times(x), (imbalance + POLICY_GAP, gap / 2)
            imbalance, gap = np.abs(self.transposed_times(duals) + cost).max(), duals @ np.abs(gaps)
            if not (imbalance <= before[0] or gap <= before[1]):
                break  # The steps have run out of digits.
            columns, _, t = self._split(x)
            yield columns[0], columns[1:], t
            active = gaps < duals
            if gap <= POLICY_GAP * (1 + t):
                break
        if active is not None:
            zero = active[:-1].reshape(2, len(columns), -1).all(axis=0)[1:]
            yield columns[0], self._without_swings(columns[1:], zero), t

    def _without_swings(self, gains: Floats, zero: Bools) -> Floats:
        """Return the nearest gains whose swings are zero there. Small ones would break a tie."""
        swings = self.pushes + gains @ self.V.T
        pairs = zip(swings, zero, strict=True)
        changes = [np.linalg.lstsq(self.V[rows], swing[rows])[0] for swing, rows in pairs]
        return np.asarray(gains - changes)

    def times(self, x: Floats) -> Floats:
        """Return ``G @ x``."""
        columns, bounds, t = self._split(x)
        rows = _SIDES * (columns @ self.V.T)
        rows[:, 0] += bounds.sum(axis=0) - t * self.give
        rows[:, 1:] -= bounds
        return np.append(rows, -t)

    def transposed_times(self, v: Floats) -> Floats:
        """Return ``G.T @ v``."""
        upper, lower = sides = v[:-1].reshape(2, -1, len(self.V))
        both, t = upper + lower, -np.vdot(sides[:, 0], self.give) - v[-1]
        return np.concatenate(((upper - lower) @ self.V, both[0] - both[1:], t), axis=None)

    def normal_solver(self, weights: Floats) -> Solver | None:
        """Return a solver for ``G.T @ diag(weights) @ G``, which eliminates t last."""
        if (at_fixed_t := self._solver_at_fixed_t(weights)) is None:
            return None
        edge = np.zeros((len(self.pushes) + 1) * self.V.shape[1] + self.pushes.size + 1)
        edge[-1] = 1
        edge -= at_fixed_t(self.transposed_times(weights * self.times(edge)))
        curvature = weights @ self.times(edge) ** 2
        return lambda b: at_fixed_t(b) + edge * (edge @ b / curvature)

    def _solver_at_fixed_t(self, weights: Floats) -> Solver | None:
        """Eliminate the bounds on the swings, and then each column, by Woodbury's identity."""
        V, (upper, lower) = self.V, weights[:-1].reshape(2, -1, len(self.V))
        ease = 1 / (upper + lower)
        lean, total = (upper - lower) * ease, ease.sum(axis=0)
        blocks = V.T * (4 * upper * lower * ease)[:, None] @ V
        for block in blocks:
            if (factor := cholesky_factor(block)) is None:
                return None
            block[:] = np.linalg.inv(factor)
        size = len(blocks) * V.shape[1]
        Z = (blocks @ V.T * lean[:, None]).reshape(size, len(V))
        if (coupling := cholesky_solver(Z.T @ Z + np.diag(total))) is None:
            return None

        def solve(b: Floats) -> Floats:
            on_columns, on_bounds, _ = self._split(b)
            on_columns = on_columns + np.vstack((0 * total, lean[1:] * on_bounds)) @ V
            y = (blocks @ on_columns[..., None]).ravel()
            prices = coupling(y @ Z + (ease[1:] * on_bounds).sum(axis=0))
            columns = ((y - Z @ prices).reshape(len(blocks), 1, -1) @ blocks)[:, 0]
            bounds = lean[1:] * (columns[1:] @ V.T) + ease[1:] * (on_bounds - prices)
            return np.concatenate((columns, bounds, 0), axis=None)

        return solve

    def _split(self, x: Floats) -> tuple[Floats, Floats, float]:
        shape = len(self.pushes) + 1, self.V.shape[1]
        size = shape[0] * shape[1]
        return x[:size].reshape(shape), x[size:-1].reshape(self.pushes.shape), float(x[-1])

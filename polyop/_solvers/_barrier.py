"""A barrier method for the largest determinant within second-order cones.

It finds the largest box or ellipsoid in a polytope, and the smallest ellipsoid around one.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from polyop._base import ComputationError, Floats, Ints, checkpoint
from polyop._solvers._tolerances import BARRIER_GAP, BARRIER_NOISE, BARRIER_RIDGE

_ROUNDS, _MOST_STEPS = 12, 500
_SHARES = (0.6 ** np.arange(80)).tolist()  # Of a step, tried in turn.
_CENTRED = 0.05  # The square of Newton's decrement near enough to the central path.


class ConeProgram(NamedTuple):
    """Maximise the product of ``z[diagonal]`` with ``norm(v[i]) <= b[i] - A[i] @ z`` for each row.

    Entry k of z adds ``terms[i, k] * z[k]`` to entry ``columns[k]`` of ``v[i]``.
    """

    A: Floats
    b: Floats
    terms: Floats
    columns: Ints
    diagonal: Ints

    def maximise(self, z: Floats) -> Floats:
        """Return the best z, strictly within the cones, from any z that is so.

        On the central path, the product's logarithm is within ``2 * rows / weight`` of its best.
        """
        weights = np.geomspace(1, 2 * len(self.b) / BARRIER_GAP, _ROUNDS).tolist()
        for done, (weight, later) in enumerate(pairwise(weights)):
            checkpoint(done, _ROUNDS)
            z, hessian = self._centred(z, weight, _CENTRED)
            # Near its end, the path is straight in the inverse of the weight.
            pull = np.zeros(len(z))
            pull[self.diagonal] = weight * (1 - weight / later) / z[self.diagonal]
            step = np.linalg.solve(hessian, pull)
            z = next((z + share * step for share in _SHARES if self._fits(z + share * step)), z)
        return self._centred(z, weights[-1], BARRIER_NOISE)[0]

    def _fits(self, z: Floats) -> bool:
        return bool(z[self.diagonal].min() > 0 and self._sides(z)[2].min() > 0)

    def _sides(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the right sides, the vectors v, and the room that each cone has left."""
        spread = np.zeros((len(z), self.columns.max() + 1))
        spread[np.arange(len(z)), self.columns] = z
        s, v = self.b - self.A @ z, self.terms @ spread
        return s, v, s - np.sqrt(np.einsum("ij,ij->i", v, v))

    def _centred(self, z: Floats, weight: float, tolerance: float) -> tuple[Floats, Floats]:
        """Minimise ``-weight * sum(log(z[diagonal])) - sum(log(s**2 - v @ v))``, with Hessian."""
        same, diagonal, before = self.columns[:, None] == self.columns, self.diagonal, np.inf
        s, v, room = self._sides(z)
        for _ in range(_MOST_STEPS):
            checkpoint()
            gaps = room * (2 * s - room)
            slopes = 2 * (s[:, None] * self.A + v[:, self.columns] * self.terms) / gaps[:, None]
            gradient = slopes.sum(axis=0)
            gradient[diagonal] -= weight / z[diagonal]
            hessian = slopes.T @ slopes + same * (self.terms.T * (2 / gaps) @ self.terms)
            hessian -= self.A.T * (2 / gaps) @ self.A
            hessian[diagonal, diagonal] += weight / z[diagonal] ** 2
            hessian.flat[:: len(z) + 1] *= 1 + BARRIER_RIDGE  # The best z may not be unique.
            step = np.linalg.solve(hessian, -gradient)
            decrement = float(-gradient @ step)
            if decrement <= tolerance or _CENTRED >= decrement > before / 2:
                return (z + step if self._fits(z + step) else z), hessian
            for share in _SHARES:
                growth = share * step[diagonal] / z[diagonal]
                s, v, room = self._sides(trial := z + share * step)
                if room.min() > 0 and growth.min() > -1:
                    gain = (
                        np.log(room * (2 * s - room) / gaps).sum() + weight * np.log1p(growth).sum()
                    )
                    if decrement <= 4 * _CENTRED or gain >= share * decrement / 10:
                        break
            else:
                break
            z, before = trial, decrement
        raise ComputationError("the search for the extreme volume did not converge")

"""A zonotope's volume, a sum of determinants, by sequential importance sampling."""

import math

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms import NormalizedZonotope
from polyop.geometry._numerics import unit_rows
from polyop.geometry._sampling._chains import Chains, Draws
from polyop.geometry._sampling._product import Product
from polyop.geometry._tolerances import RANK

#: The cost of one entry of one step beside its multiplications: a root, a sum and a search.
_OVERHEAD = 60


def minors(zonotope: NormalizedZonotope, chains: Chains) -> Product:
    """Return the volume as a constant times the mean weight of a random choice of generators."""
    # With orthonormal columns the squared heights have a fixed sum, so the weights vary little.
    generators, triangle = np.linalg.qr(zonotope.framed)
    choices = _Choices(generators, chains.rng)
    log_scale = zonotope.frame.log_scale + float(np.log(2 * np.abs(np.diag(triangle))).sum())
    return Product(log_scale + choices.log_unit - math.lgamma(zonotope.frame.dim + 1), [choices])


class _Choices:
    """Weights whose mean is the sum of |det| over ordered choices of rows, in a handy unit.

    A determinant is the product of each row's height above the span of the rows before it.
    Picking each row in proportion to that height leaves the sums of the heights as the weight.
    """

    def __init__(self, rows: Floats, rng: np.random.Generator) -> None:
        self.rows = rows
        self.cost = float(rows.size * (rows.shape[1] + _OVERHEAD))
        self.log_unit = float(self._log_weights(1, rng)[0])

    def draw(self, chain: int, count: int, rng: np.random.Generator) -> Draws:
        return Draws(np.exp(self._log_weights(count, rng) - self.log_unit), count * self.cost)

    def _log_weights(self, count: int, rng: np.random.Generator) -> Floats:
        rows, dim = self.rows, self.rows.shape[1]
        full = (rows**2).sum(axis=1)
        squares = np.tile(full, (count, 1))
        span, logs = np.empty((count, dim, dim)), np.zeros(count)
        for k in range(dim):
            squares[squares < RANK * full] = 0.0
            sums = np.sqrt(squares).cumsum(axis=1)
            logs += np.log(sums[:, -1])
            picked = rows[(sums > rng.random((count, 1)) * sums[:, -1:]).argmax(axis=1)]
            for _ in range(2):  # The second pass removes the rounding of the first.
                parts = np.einsum("cki,ci->ck", span[:, :k], picked)
                picked = picked - np.einsum("cki,ck->ci", span[:, :k], parts)
            span[:, k] = unit_rows(picked)
            squares -= np.einsum("ci,ni->cn", span[:, k], rows) ** 2
        return logs

"""Quasi-random points of the unit cube."""

import numpy as np

from polyop._base import Floats

#: The share of all points that `take` moves onto faces, where the extremes of a model mostly lie.
_ON_FACES = 0.5


class SobolSequence:
    """A Sobol sequence, of which any number of points may be drawn at a time."""

    def __init__(self, dim: int, rng: np.random.Generator, *, scrambled: bool = True) -> None:
        from scipy.stats.qmc import Sobol

        self._engine = (
            Sobol(dim, scramble=scrambled, seed=int(rng.integers(2**32))) if dim else None
        )
        self._points, self._taken = np.empty((0, dim)), 0

    def between(self, start: int, stop: int) -> Floats:
        """Return the points with these numbers."""
        if self._engine is None:
            return np.empty((stop - start, 0))
        while len(self._points) < stop:  # SciPy wants powers of two.
            more = len(self._points) or 1 << (stop - 1).bit_length()
            self._points = np.vstack([self._points, self._engine.random(more)])
        return self._points[start:stop]

    def take(self, count: int) -> Floats:
        """Return the next points, stretched so that some fall on the faces of the cube."""
        self._taken += count
        points = self.between(self._taken - count, self._taken)
        dim = points.shape[1]
        if dim < 2:  # The faces are points.
            return points
        return np.asarray(np.clip(0.5 + (points - 0.5) / (1 - _ON_FACES) ** (1 / dim), 0, 1))

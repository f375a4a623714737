"""The part of a system that links some inputs to some outputs, as plain data."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyop._base import Floats
from polyop.operability._tolerances import NEAR_POLE

type Poles = NDArray[Any]  # Real or complex.


class Realisation(NamedTuple):
    """The matrices of a state-space system."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats

    def rates(self, discrete: bool) -> Floats:
        """Return the matrix that gives the states' change, in a unit of time or in one step."""
        return self.A - discrete * np.eye(len(self.A))

    def balanced(self, discrete: bool) -> Realisation:
        """Return the same system, with states scaled by powers of two to be of like size."""
        # SciPy's matrix_balance warns when a scale is too large for an integer.
        from scipy.linalg.lapack import dgebal

        if not len(self.A):
            return self
        # Not A itself: a short sample time leaves it near the identity, which looks balanced.
        scales = dgebal(self.rates(discrete), scale=True)[3]
        A, B, C, D = self
        return Realisation(A * scales / scales[:, None], B / scales[:, None], C * scales, D)


class LinearSystem(NamedTuple):
    """A system that has a steady-state gain."""

    gain: Floats
    poles: Poles
    discrete: bool
    realisation: Realisation | None  # None if there are more zeros than poles.

    def instability(self) -> str | None:
        """Return why the system never settles, as a predicate, or None if it does."""
        growth = np.abs(self.poles) - 1 if self.discrete else self.poles.real
        for pole in self.poles[growth >= -NEAR_POLE * np.abs(self.poles)]:
            return f"is unstable or undamped, with a pole at {np.real_if_close(pole):.4g}"
        return None

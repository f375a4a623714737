"""Stability and peak gain of a loop whose transfer functions are polynomials in the delay.

A polynomial is the array of its coefficients, in rising powers of ``q = exp(-i angle)``. The angle
is the frequency times the sample time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polyop._base import ComputationError, Floats
from polyop.design._tolerances import PEAK_TOLERANCE

_PIECES = np.linspace(0, 1, 17)
_MOST_ANGLES = 2_000_000
_BLOCK = 250_000


def is_stable(characteristic: Floats) -> bool:
    """Return whether every pole is inside the unit circle, by the Schur-Cohn recursion."""
    p = characteristic
    while len(p) > 1:
        reflection = p[-1] / p[0]
        if not abs(reflection) < 1:
            return False
        p = p[:-1] - reflection * p[:0:-1]
    return True


def characteristic(N: Floats, C: Floats) -> Floats:
    """Return ``N + (1 - q) C``, whose roots close the loop with gain ``N / ((1 - q) C)``."""
    return N + np.diff(C, prepend=0.0)


def evaluate(
    N: Floats, C: Floats, angles: Floats
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Return the values of `N` and of ``(1 - q) C``."""
    q, both, step = np.exp(-1j * angles), np.column_stack((N, C)), _BLOCK // len(N)
    values = np.concatenate(
        [np.vander(q[i : i + step], len(N), increasing=True) @ both for i in range(0, len(q), step)]
    )
    # The integrator stays a factor: multiplied out, it would cancel at low frequency.
    return values[:, 0], -np.expm1(-1j * angles) * values[:, 1]


def peak_gain(N: Floats, C: Floats) -> float:
    """Return a tight upper bound on ``|N / D|`` at every angle; `D` is the stable characteristic.

    The gain is below a level where ``g = |N|^2 - level^2 |D|^2`` is negative. That is a cosine
    series, so its coefficients bound its curvature, and so how far it can rise between two angles.
    Each interval is split until it is cleared, and no peak can hide in one, however narrow.
    """
    n = len(N)
    above, below = (np.correlate(p, p, "full")[n - 1 :] for p in (N, characteristic(N, C)))
    squares = np.arange(n) ** 2
    starts, width, level = np.zeros(1), math.pi, 0.0
    while len(starts):
        if len(starts) * len(_PIECES) > _MOST_ANGLES or width < np.finfo(float).eps ** 2:
            raise ComputationError("the loop is too near instability to bound its peak gain")
        angles = starts[:, None] + width * _PIECES
        width *= _PIECES[1]
        forward, rest = evaluate(N, C, angles.ravel())
        top, bottom = abs(forward) ** 2, abs(forward + rest) ** 2
        level = max(level, math.sqrt((top / bottom).max()) * (1 + PEAK_TOLERANCE))
        g = (top - level**2 * bottom).reshape(angles.shape)
        curvature = 2 * squares @ abs(above - level**2 * below)
        starts = angles[:, :-1][np.maximum(g[:, :-1], g[:, 1:]) + curvature * width**2 / 8 > 0]
    return level

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from polyop.design._loops._unit_circle import is_stable, peak_gain


def test_a_narrow_peak_is_found():
    # A pole a millionth inside the circle, and a zero that hides it from any grid.
    pole, zero = (np.array([1, -2 * r * math.cos(1.2345), r * r]) for r in (1 - 1e-6, 1 - 5e-6))
    N = zero * pole.sum() / zero.sum()

    def size(offset):
        q = np.exp(-1j * (1.2345 + 1e-6 * offset))
        return abs(np.polyval(N[::-1], q) / np.polyval(pole[::-1], q))

    peak = -minimize_scalar(lambda offset: -size(offset), bounds=(-1, 1)).fun
    assert max(map(size, 1e6 * (np.linspace(0, math.pi, 2000) - 1.2345))) < 1.1
    assert peak == pytest.approx(5, rel=1e-4)
    assert peak <= peak_gain(N, np.cumsum(pole - N)) <= peak * (1 + 2e-9)


def test_stability_agrees_with_the_roots():
    polynomials = np.random.default_rng(0).normal(size=(200, 7)) * 0.6 ** np.arange(7)
    expected = [abs(np.roots(p)).max() < 1 for p in polynomials]
    assert 20 < sum(expected) < 180
    assert [is_stable(p) for p in polynomials] == expected

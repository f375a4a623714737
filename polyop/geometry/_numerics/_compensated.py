"""Products in about twice the precision of a float, for sums whose terms cancel."""

import numpy as np

import polyop.geometry._numerics._compensated_kernels as kernels
from polyop._base import Floats


def accurate_product(left: Floats, right: Floats) -> Floats:
    """Return ``left @ right.T`` without the error that cancellation brings."""
    out = np.empty((len(left), len(right)))
    kernels.products(np.require(left, None, ("C", "W")), np.require(right, None, ("C", "W")), out)
    return out


def slacks(A: Floats, b: Floats, point: Floats) -> Floats:
    """Return ``b - A @ point``, accurate however distant the origin."""
    return accurate_product(np.column_stack([A, b]), np.append(-point, 1.0)[None])[:, 0]

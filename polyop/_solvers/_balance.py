"""Choose units in which a solver's absolute tolerances mean the same for every row."""

import numpy as np

from polyop._base import Floats
from polyop._solvers._tolerances import NEGLIGIBLE_WEIGHT, RIDGE

_BALANCE_ROUNDS = 4
_NEGLIGIBLE_BITS = 20.0


def balance(matrix: Floats) -> Floats:
    """Return powers of two for the columns that, with free row scales, bring entries near 1.

    This is Curtis and Reid's least-squares fit of the logarithms, which undoes any scaling of
    rows and columns. Refits discount entries that stay negligible, such as ``cos(pi / 2)``.
    """
    present = matrix[matrix.any(axis=1)] != 0
    if not present.size:
        return np.ones(matrix.shape[1])
    logs = np.log2(np.where(present, np.abs(matrix[matrix.any(axis=1)]), 1.0))
    weights = present.astype(np.float64)
    for _ in range(_BALANCE_ROUNDS):
        shares = weights / weights.sum(axis=1, keepdims=True)
        centred = logs - (shares * logs).sum(axis=1, keepdims=True)
        normal = np.diag(weights.sum(axis=0)) - weights.T @ shares
        shifts = _exponents(normal, -(weights * centred).sum(axis=0), len(logs))
        scaled = np.where(present, logs + shifts, -np.inf)
        deficit = scaled.max(axis=1, keepdims=True) - scaled
        refit = np.where(deficit > _NEGLIGIBLE_BITS, NEGLIGIBLE_WEIGHT, 1.0) * present
        if np.array_equal(refit, weights):
            break
        weights = refit
    return np.asarray(np.exp2(np.round(shifts)))


def fit_scales(powers: Floats, entries: Floats, weights: Floats) -> Floats:
    """Return powers of two that bring each ``entries[k] * prod(scales ** powers[k])`` near 1.

    This is the fit of `balance`, for scales that are not just those of a matrix's columns.
    """
    weighted = weights * powers.T
    shifts = _exponents(weighted @ powers, -weighted @ np.log2(np.abs(entries)), len(entries))
    return np.asarray(np.exp2(np.round(shifts)))


def _exponents(normal: Floats, right: Floats, count: int) -> Floats:
    """Solve the normal equations of `count` rows. A ridge fixes the scales that they leave free."""
    return np.asarray(np.linalg.solve(normal + RIDGE * count * np.eye(len(normal)), right))

"""The rows of a `ControllerSpec`, compiled because NumPy's overhead would dominate small plants."""

import numpy as np

from polyop._base import Floats, Ints, kernel
from polyop.operability._tolerances import ULPS


@kernel()
def build_output_rows(
    required: Floats, target: Floats, weights: Floats
) -> tuple[Ints, Floats, Floats]:
    """Return the `indices`, `bounds` and `radii` of the rows on single outputs.

    `required` has a row of lower limits and a row of upper limits. `target` is moved within them.
    """
    output_count = row_count = len(target)
    for i in range(output_count):
        row_count += int(_is_capped(required, weights, i))
    indices, radii = np.empty(row_count, np.int64), np.zeros(row_count)
    bounds, next_row = np.zeros((2, row_count)), output_count
    for i in range(output_count):
        indices[i] = hard_row = i
        target[i] = min(max(target[i], required[0, i]), required[1, i])
        if weights[i] > 0:
            radii[i] = 1 / weights[i]
        if _is_capped(required, weights, i):
            indices[next_row], hard_row, next_row = i, next_row, next_row + 1
        for side in range(2):
            limit, sign = required[side, i], 2 * side - 1
            if abs(limit) < np.inf:
                if weights[i] < np.inf:
                    bounds[side, hard_row] = (
                        limit - target[i] + sign * ULPS * np.spacing(abs(limit))
                    )
            elif weights[i] == 0 or abs(required[1 - side, i]) < np.inf:
                bounds[side, i] = bounds[side, hard_row] = limit  # An open side stays open.
    return indices, bounds, radii


@kernel()
def _is_capped(required: Floats, weights: Floats, index: int) -> bool:
    """Return True if an output's limits grow with alpha until they reach a desired limit."""
    has_limit = required[0, index] > -np.inf or required[1, index] < np.inf
    return bool(has_limit and 0 < weights[index] < np.inf)

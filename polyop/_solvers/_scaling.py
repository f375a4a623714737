"""Choose units for a linear program from the moves that its variables are likely to make.

A row's unit is the size of its terms: its *load*, which is the part that the variables must cancel,
plus the effect of their likely moves. The limits of a variable only cap that estimate, so a limit
such as 1e15 that stands for "none" costs no digits. Where no loads are known, there is `balance`.
"""

import math

from polyop._base import ComputationError, Floats
from polyop._solvers._scaling_kernels import scale


def equilibrate(
    matrix: Floats, offset: Floats, effects: Floats, radii: Floats, limits: Floats, weights: Floats,
    widths: Floats, gains: Floats, shift: Floats, share: float,
) -> tuple[Floats, Floats, Floats, float]:  # fmt: skip
    """Scale the program of the least level t that keeps its first rows within ``+- t / weights``.

    Parameters
    ----------
    matrix, offset, effects : ndarray
        The rows ``matrix @ z + offset + effects @ s``, for variables z and parameters s. They are
        scaled in place. Those past the first ``len(gains)`` must be at most zero.
    radii, limits : ndarray
        The largest sizes of s, and the limits of z, which hold zero and may be open.
    weights, widths : ndarray
        One of them is empty. With `widths`, each row may range over that much, and the level is
        its excess relative to its own unit. A row of weight 0 gets no slope.
    gains, shift, share
        ``gains @ shift`` is first added to the offset. Its terms may cancel, so a `share` of their
        sizes counts towards the load.

    Returns
    -------
    bounds : ndarray
        The rows of ``lower - slope * t <= [rows, z, t] <= upper + slope * t``, padded with zeros:
        lower, upper and slope, and then the scaled loads.
    row_units, units, level_unit
        The given rows, variables and level are the scaled ones times these. The largest entry of
        each column is 1, and so is the largest slope.
    """
    # numba would compile again for an array that is read-only or not C-ordered.
    limits, weights, gains = limits.copy(), weights.copy(), gains.copy()
    scaling = scale(matrix, offset, effects, radii, limits, weights, widths, gains, shift, share)
    if not 0 < scaling[-1] < math.inf:
        raise ComputationError("the gains, limits and weights multiply beyond the range of a float")
    return scaling

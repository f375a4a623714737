"""The volume of a zonotope: a determinant for each choice of `dim` generators (Shephard)."""

import math
from functools import partial

import numpy as np

from polyop._base import Floats, allowed, checkpoint, threaded_map
from polyop.geometry._forms import NormalizedZonotope
from polyop.geometry._limits import DETERMINANTS, USE_ESTIMATE, refusal
from polyop.geometry._numerics import log_measure
from polyop.geometry._volume._zonotope_kernels import sum_of_minors

_THREADED_MINORS = 1_000_000


def zonotope_log_volume(zonotope: NormalizedZonotope) -> float:
    """Return the logarithm of the volume in the zonotope's own dimension."""
    frame, framed = zonotope.frame, zonotope.framed
    count, dim = len(framed), frame.dim
    doubling = dim * math.log(2)
    if dim == 0:
        return 0.0
    if count == dim:
        return doubling + frame.log_scale + log_measure(framed.T)
    if math.comb(count, dim) > allowed(DETERMINANTS):
        raise refusal(
            f"the volume of a zonotope of {count} generators in dimension {dim} is a sum of more "
            "determinants than the work limit allows",
            USE_ESTIMATE,
        )
    # An orthogonal matrix has equal complementary minors, so take the narrower side.
    orthogonal, triangle = np.linalg.qr(framed, mode="complete" if count < 2 * dim else "reduced")
    side = np.ascontiguousarray((orthogonal[:, dim:] if count < 2 * dim else orthogonal).T)
    scale = frame.log_scale + float(np.log(np.abs(np.diag(triangle))).sum())
    return doubling + scale + math.log(_sum_of_minors(side))


def _sum_of_minors(matrix: Floats) -> float:
    height, width = matrix.shape
    if height == 1:
        return float(np.abs(matrix).sum())
    run = threaded_map if math.comb(width, height) > _THREADED_MINORS else map
    firsts, sums = range(width - height + 1), []
    for part in run(partial(sum_of_minors, matrix), firsts):
        sums.append(part)
        checkpoint(len(sums), len(firsts))
    return math.fsum(sums)

"""Vast limits, such as 1e30 written for "no limit".

Scales, error bounds and tolerances all follow the size of a set, so such a limit would hide the
ordinary ones. It is left out wherever the set is proved not to reach it. `remote_rows` and
`is_vast` find the candidates, and `clear_of` is the proof.
"""

from collections.abc import Iterable
from operator import gt

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry._queries._offsets import distances
from polyop.geometry._tolerances import DECISIVE, VAST


def remote_rows(A: Floats, b: Floats) -> Bools:
    """Mark the rows that hold at the origin and lie beyond the last wide gap in distance."""
    reach = distances(A, b)
    ordered = np.sort(reach[reach > 0])
    gaps = np.flatnonzero(ordered[:-1] < DECISIVE * ordered[1:])
    return np.asarray((b > 0) & (reach > (ordered[gaps[-1]] if len(gaps) else np.inf)))


def is_vast(sizes: Iterable[float], beside: Iterable[float]) -> bool:
    """Return True if the size along some axis is vastly larger than the other one there."""
    return any(map(gt, sizes, map(VAST.__mul__, beside), strict=True))


def clear_of(b: Floats, support: Floats, doubt: Floats) -> Bools:
    """Mark the rows whose offsets exceed a set's `support` by more than the `doubt` about them."""
    return np.asarray(support < b - doubt)

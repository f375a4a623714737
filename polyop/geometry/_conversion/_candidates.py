"""Extreme rays of a cone, picked from vectors that are known to generate it.

A projection, a sum or a hull can know both its facets and its vertices. Which lie on which is then
one product of the two, in which no rounding is magnified.
"""

import numpy as np

from polyop._base import Floats, checkpoint
from polyop.geometry._conversion._cone import Cone
from polyop.geometry._conversion._incidence import Incidence
from polyop.geometry._tolerances import NEAR, ROUNDING

_BLOCK = 2_000_000


def rays_among(candidates: Floats, rows: Floats, tolerance: float) -> Cone | None:
    """Return the unit candidates that are extreme in the cone of unit rows; None in doubt."""
    count, dim = rows.shape
    rays, parts, error, clearance = [], [], ROUNDING, np.inf
    step = max(1, _BLOCK // count)
    for first in range(0, len(candidates), step):
        checkpoint(first, len(candidates))
        block = candidates[first : first + step]
        slack = block @ rows.T
        tight = slack <= tolerance
        error = max(error, np.abs(slack[tight]).max(initial=0.0))
        clearance = min(clearance, slack.min(where=~tight, initial=np.inf))
        enough = tight.sum(axis=1) >= dim - 1
        rays.append(block[enough])
        parts.append(Incidence.of(tight[enough]))
    if error > tolerance or clearance < NEAR * error:
        return None
    kept, incidence = Incidence.joined(parts).only_maximal()
    return Cone(np.vstack(rays)[kept], np.arange(count), incidence, error, clearance)

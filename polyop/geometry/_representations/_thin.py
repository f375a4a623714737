"""The rim of a thin hull or zonotope.

Such a set's facets are all nearly parallel, so rounding in them moves its edge by far more. The
facets of its shadow along the thin directions are redundant, but hold the edge in place.
"""

from typing import NamedTuple

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms import HForm, PointFrame
from polyop.geometry._representations._base import AnyRepresentation
from polyop.geometry._tolerances import CLOSE, THIN


class Rim(NamedTuple):
    """The facets of a thin set's shadow, and how much of each containment forgives."""

    A: Floats
    b: Floats
    margins: Floats

    @classmethod
    def of(cls, body: AnyRepresentation, frame: PointFrame) -> Rim | None:
        """Return the rim, or None if the set is not thin."""
        # An axis is also thin if its values are far from 0 for their range.
        sizes = np.where(body.error_bound > 0, body.error_bound, 1.0)
        ranges = (frame.extent / sizes)[frame.basis.any(axis=1)]
        if not (frame.thin or (len(ranges) and ranges.min() < THIN * ranges.max())):
            return None
        axes, widths, _ = np.linalg.svd(frame.basis / sizes[:, None], full_matrices=False)
        view = axes[:, widths > THIN * widths[0]].T / sizes
        if len(view) == len(widths):
            return None
        view /= np.abs(view).max()
        normals, b, _, _ = type(body)(body.image(view, np.zeros(len(view)))).halfspaces()
        A = normals @ view
        return cls(A, b, np.abs(A) @ (CLOSE * frame.extent + 4 * body.error_bound))

    def around(self, facets: HForm) -> HForm:
        """Return the facets, each moved clear of the set by its last digit, and the rim."""
        b = facets.b + np.abs(facets.A) @ facets.error_bound / 8
        return facets._replace(A=np.vstack([facets.A, self.A]), b=np.append(b, self.b))

    def around_loosened(self, A: Floats, b: Floats) -> tuple[Floats, Floats]:
        """Add the rim to the rows of the points that count as inside."""
        return np.vstack([A, self.A]), np.append(b, self.b + self.margins)

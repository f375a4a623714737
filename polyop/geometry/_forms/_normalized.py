"""Forms in their frames, which is how the algorithms take them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polyop._base import Floats, Ints
from polyop.geometry._forms._frame import Frame, PointFrame
from polyop.geometry._numerics import (
    accurate_product,
    read_only,
    refine_vertices,
    row_norms,
    slacks,
)


@dataclass(frozen=True, eq=False)
class NormalizedH:
    """A normalized H-representation of a non-empty set: ``normals @ z <= offsets`` in a frame.

    The normals have length 1, and z = 0 is inside. Row for row this says the same as
    ``A @ x <= b`` does in the set's affine hull.
    """

    frame: Frame
    A: Floats
    b: Floats
    normals: Floats
    offsets: Floats
    bounded: bool
    whole: bool = False  #: The rows are integers, so rounding has not moved them.

    @classmethod
    def of(cls, A: Floats, b: Floats, frame: Frame, bounded: bool) -> NormalizedH:
        """Express rows in a frame's coordinates. None may be constant on its affine hull."""
        normals = accurate_product(A, frame.basis.T)
        lengths = row_norms(normals)
        offsets = slacks(A, b, frame.origin) / lengths
        return cls(frame, A, b, normals / lengths[:, None], offsets, bounded)

    def only(self, rows: Ints) -> NormalizedH:
        """Return the same set by fewer rows."""
        A, normals = self.A.take(rows, 0), self.normals.take(rows, 0)
        b, offsets = self.b[rows], self.offsets[rows]
        return NormalizedH(self.frame, A, b, normals, offsets, self.bounded, self.whole)

    def refined(self, points: Floats, starts: Ints, tight: Ints) -> Floats:
        """Map points of the frame to the original space, onto their `tight` rows to the last digit.

        Those of point i are ``tight[starts[i]:starts[i + 1]]``.
        """
        corners = self.frame.to_world(points)
        if not self.whole:  # Such a set is too thin for a step from rounded coordinates.
            A, b, basis = read_only(self.A), read_only(self.b), self.frame.basis.copy()
            refine_vertices(corners, starts, tight, A, b, basis)
        return corners

    def noise(self) -> float:
        """Return the largest rounding error of a row, in the frame and relative to its size."""
        if self.whole:
            return 0.0
        lengths = row_norms(self.A @ self.frame.basis) * np.hypot(1.0, self.offsets)
        return float((np.abs(self.A) @ self.frame.rounding / lengths).max(initial=0.0))


class NormalizedZonotope(NamedTuple):
    """A zonotope moved to the origin, with its parallel generators added up."""

    frame: PointFrame
    generators: Floats  #: One per row, in the original space.
    framed: Floats  #: The same, in the frame.
    rounding: float  #: The angle by which rounding may have turned one of them there.

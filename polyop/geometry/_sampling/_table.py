"""A bounded set as a billiard table: a simplex tableau that tells where a ray meets a wall."""

import math
from dataclasses import dataclass, replace

import numpy as np

from polyop._base import ComputationError, Floats, Ints
from polyop.geometry._forms import Frame, NormalizedH, NormalizedZonotope, PointFrame
from polyop.geometry._sampling._walk_kernels import NO_WALL, advance
from polyop.geometry._tolerances import LEAST_PIVOT

#: The fixed cost of a step, in multiplications.
_OVERHEAD = 300


@dataclass(frozen=True, eq=False)
class Table:
    """A set as a billiard table, in coordinates y whose origin is inside it.

    The tableau's variables are the slacks of halfspaces, or the weights of points or of
    generators. `_walk_kernels` gives its layout.
    """

    tableau: Floats
    span: float
    frame: Frame
    #: In the frame, y is ``centre + axes @ y``. Folding this in would spoil a thin, distant set.
    centre: Floats
    axes: Floats

    @property
    def dim(self) -> int:
        """The dimension of the set."""
        return self.frame.dim

    @property
    def step_cost(self) -> int:
        """The work of one bounce or pivot."""
        return self.tableau.size + _OVERHEAD

    @property
    def log_scale(self) -> float:
        """The log of the volume of a unit cube of y."""
        return self.frame.log_scale + float(np.linalg.slogdet(self.axes)[1])

    def to_world(self, points: Floats) -> Floats:
        """Map rows of y to the original space."""
        return self.frame.to_world(self.centre + points @ self.axes.T)

    def reframed(self, centre: Floats, axes: Floats) -> Table:
        """Return the same set in the coordinates y of ``centre + axes @ y``."""
        tableau = self.tableau.copy()
        if advance(tableau, self.span, LEAST_PIVOT, centre, 1.0)[1] != NO_WALL:
            raise ComputationError("rounding errors led the random walk out of the set")
        tableau[: self.dim] = axes.T @ tableau[: self.dim]
        centre, axes = self.centre + self.axes @ centre, self.axes @ axes
        return Table(tableau, self.span, self.frame, centre, axes)


def table_of_halfspaces(rows: NormalizedH) -> Table:
    """Return the table whose variables are the slacks of the rows."""
    return _table(-rows.normals.T, rows.offsets, math.inf, rows.frame, np.zeros(rows.frame.dim))


def table_of_points(points: Floats, frame: PointFrame) -> Table:
    """Return the table whose variables are the weights of the points."""
    dim, points = frame.dim, frame.to_frame(points)
    basic, slopes = _dictionary(np.vstack([points.T, np.ones(len(points))]))
    slopes = np.delete(slopes, dim, axis=0)  # The weights' sum never moves.
    weights = np.full(dim + 1, 1 / (dim + 1))
    table = _table(slopes, weights, math.inf, frame, weights @ points[basic])
    # A hull can be far narrower than its points, and a long flight in it takes many bounces.
    return table.reframed(np.zeros(dim), np.eye(dim) / dim)


def table_of_zonotope(
    zonotope: NormalizedZonotope, center: Floats, normals: Floats | None
) -> Table:
    """Return the table of the slacks of the facets with these `normals`, or else of the weights."""
    frame, generators = replace(zonotope.frame, origin=center), zonotope.framed
    if normals is not None:
        normals = np.vstack([normals, -normals])
        offsets = np.abs(normals @ generators.T).sum(axis=1)
        return _table(-normals.T, offsets, math.inf, frame, np.zeros(frame.dim))
    basic, slopes = _dictionary(generators.T)
    # Weights run from 0 to 2. The basic ones start at 1, and the others at 0.
    start = -np.delete(generators, basic, axis=0).sum(axis=0)
    return _table(slopes, np.ones(frame.dim), 2.0, frame, start)


def _table(slopes: Floats, values: Floats, span: float, frame: Frame, centre: Floats) -> Table:
    tableau = np.ascontiguousarray(np.vstack([slopes, np.zeros(len(values)), values]))
    return Table(tableau, span, frame, centre, np.eye(frame.dim))


def _dictionary(columns: Floats) -> tuple[Ints, Floats]:
    """Pick a basis for ``columns @ w = x``. Return it, and its slopes in x and in the other w."""
    from scipy.linalg import qr

    basic, others = np.split(qr(columns, mode="r", pivoting=True)[1], [len(columns)])
    causes = np.hstack([np.eye(len(columns)), -columns[:, others]])
    return basic, np.linalg.solve(columns[:, basic], causes).T

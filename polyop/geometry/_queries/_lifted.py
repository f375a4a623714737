"""Write a bounded, non-empty set as the image of well-scaled variables, for use inside an LP."""

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms import Lifted, NormalizedH, ZonotopeForm


def lift_generators(center: Floats, generators: Floats) -> Lifted:
    """Describe a zonotope by the weights of its columns."""
    ones = np.ones(generators.shape[1])
    return Lifted(center, generators, -ones, ones, np.empty((0, len(ones))), ones[:0])


def lift_zonotope(zonotope: ZonotopeForm) -> Lifted:
    """Describe a zonotope by the weights of its generators that are not zero."""
    center, generators = zonotope
    return lift_generators(center, generators[:, generators.any(axis=0)])


def lift_points(points: Floats, rays: Floats) -> Lifted:
    """Describe a hull by the weights of its rays and of all its points but the first."""
    is_point = np.arange(len(points) - 1 + len(rays)) < len(points) - 1
    basis = np.vstack([points[1:] - points[0], rays]).T
    total = is_point[None, :].astype(np.float64)[: min(1, len(is_point))]
    upper = np.where(is_point, 1.0, np.inf)
    return Lifted(points[0], basis, np.zeros(len(upper)), upper, total, np.ones(len(total)))


def lift_halfspaces(rows: NormalizedH, extremes: Floats) -> Lifted:
    """Describe a set by its frame coordinates. The `extremes` go furthest along each of them."""
    # The bounds only help a solver to start, so they stay clear of the set.
    reach = 2 * np.abs(extremes).max(axis=0, initial=0.0)
    near = np.abs(rows.normals) @ reach > rows.offsets
    frame = rows.frame
    return Lifted(frame.origin, frame.basis, -reach, reach, rows.normals[near], rows.offsets[near])

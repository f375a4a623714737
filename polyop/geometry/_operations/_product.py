"""Cartesian products of non-empty sets of one form."""

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms import BoxForm, Halfspaces, VForm, ZonotopeForm
from polyop.geometry._limits import check_vertex_count


def product_of_boxes(first: BoxForm, second: BoxForm) -> BoxForm:
    """Join the limits."""
    return BoxForm(np.append(first.lower, second.lower), np.append(first.upper, second.upper))


def product_of_zonotopes(first: ZonotopeForm, second: ZonotopeForm) -> ZonotopeForm:
    """Let each generator act on the axes of its own set."""
    center = np.append(first.center, second.center)
    return ZonotopeForm(center, diagonal(first.generators, second.generators))


def product_of_points(first: VForm, second: VForm) -> VForm:
    """Pair every point of one with every point of the other."""
    points, others = first.points, second.points
    check_vertex_count(len(points) * len(others), points.shape[1] + others.shape[1])
    pairs = np.hstack([np.repeat(points, len(others), axis=0), np.tile(others, (len(points), 1))])
    error = np.append(first.error_bound, second.error_bound)
    return VForm(pairs, diagonal(first.rays, second.rays), error, max(first.growth, second.growth))


def product_of_halfspaces(first: Halfspaces, second: Halfspaces) -> Halfspaces:
    """Let each row act on the axes of its own set."""
    return Halfspaces(
        diagonal(first.A, second.A),
        np.append(first.b, second.b),
        diagonal(first.A_eq, second.A_eq),
        np.append(first.b_eq, second.b_eq),
    )


def diagonal(*blocks: Floats) -> Floats:
    """Return the matrix with these blocks on its diagonal."""
    from scipy.linalg import block_diag

    return np.asarray(block_diag(*blocks))

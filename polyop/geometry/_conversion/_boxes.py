"""The facets, vertices and rays of a box, and the same box as a zonotope."""

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry._forms import BoxForm, Halfspaces, ZonotopeForm
from polyop.geometry._limits import check_vertex_count


def box_halfspaces(box: BoxForm) -> Halfspaces:
    """Return a row for each finite limit of a non-empty box; equal limits give an equality."""
    lower, upper = box
    axes, flat = np.eye(len(lower)), lower == upper
    above, below = np.isfinite(upper) & ~flat, np.isfinite(lower) & ~flat
    A = np.vstack([axes[above], 0.0 - axes[below]])
    b = np.concatenate([upper[above], 0.0 - lower[below]])
    return Halfspaces(A, b, axes[flat], lower[flat])


def box_vertices(box: BoxForm) -> Floats:
    """Return the corners of a non-empty box."""
    widths = box.widths
    free = np.flatnonzero((widths > 0) & np.isfinite(widths))
    check_vertex_count(2 ** len(free), len(widths))
    vertices = np.tile(box.corner, (2 ** len(free), 1))
    vertices[:, free] = np.where(corners(len(free)), box.upper[free], box.lower[free])
    return vertices


def box_rays(box: BoxForm) -> Floats:
    """Return a ray for each infinite limit of a non-empty box."""
    axes = np.eye(len(box.lower))
    return np.vstack([axes[np.isinf(box.upper)], 0.0 - axes[np.isinf(box.lower)]])


def box_zonotope(box: BoxForm) -> ZonotopeForm:
    """Return a bounded, non-empty box as a zonotope."""
    widths = box.widths
    return ZonotopeForm(box.center, np.ascontiguousarray(np.diag(widths / 2)[:, widths > 0]))


def corners(dim: int) -> Bools:
    """Return every row of `dim` flags, counting in binary with the last flag fastest."""
    flags = np.empty((2**dim, dim), dtype=np.bool_)
    for j in range(dim):
        flags[:, j] = np.arange(2**dim) >> (dim - 1 - j) & 1
    return flags

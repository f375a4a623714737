"""The volume and centroid of a simple polytope, from its vertices alone."""

from functools import partial

import numpy as np

from polyop._base import Floats, allowed, checkpoint, threaded_map
from polyop.geometry._conversion import DoubleDescription, Indices
from polyop.geometry._limits import DESCENT_STEPS, too_many_faces
from polyop.geometry._tolerances import RESIDUE
from polyop.geometry._volume._lawrence_kernels import checked_sum, vertex_sums

#: The steps in one thread's share.
_CHUNK = 5_000_000
#: The kernel keeps a set of axes in one word.
_MOST_AXES = 62
#: A more skew vertex would cost the rows too many digits.
_MOST_SKEW = 100


def by_vertices(description: DoubleDescription, centroid: bool) -> tuple[float, Floats] | None:
    """Measure a simple polytope. Return None for any other, or if too much cancels."""
    (count, dim), facets = description.points.shape, description.facets
    if len(description.incidence.members) != count * dim or dim > _MOST_AXES:
        return None
    # Each direction gives one coordinate of the centroid.
    directions = np.sin(np.arange(1.0, dim * dim + 1) ** 2).reshape(dim, dim)
    directions = np.linalg.qr(directions)[0].copy() if centroid else directions[:1]
    if count * dim**3 * len(directions) > allowed(DESCENT_STEPS):
        raise too_many_faces(count, len(facets.b), dim)
    corners = description.incidence.members.reshape(count, dim).astype(np.int32)
    polar, basis = _along_edges(facets.normals / facets.offsets[:, None], corners[0])
    step = _CHUNK // dim**3 + 1
    blocks = [corners[first : first + step] for first in range(0, count, step)]
    moments: list[float] = []
    for direction in directions:
        parts: list[Floats] = []
        for part in threaded_map(partial(vertex_sums, polar, direction), blocks):
            parts.append(part)
            checkpoint(len(moments) * len(blocks) + len(parts), len(directions) * len(blocks))
        measure, moment = checked_sum(np.vstack(parts), dim)
        if np.isnan(measure):
            return None
        moments.append(moment / measure / (dim + 1))
    return measure * abs(float(np.linalg.det(basis))), basis @ (np.array(moments) @ directions)


def _along_edges(polar: Floats, corner: Indices) -> tuple[Floats, Floats]:
    """Return the rows in axes along one vertex's edges, and those axes.

    Each row that is parallel to one of that vertex's, as in a box, then has a single entry.
    """
    widths = np.linalg.svd(polar[corner], compute_uv=False)
    if widths[0] > _MOST_SKEW * widths[-1]:
        return np.ascontiguousarray(polar), np.eye(len(corner))
    basis = np.asarray(np.linalg.inv(polar[corner]), np.float64)
    rows = polar @ basis
    rows[np.abs(rows) <= RESIDUE * np.abs(rows).max(axis=1, keepdims=True)] = 0.0
    return rows, basis

"""Find the groups of axes over which a set is a Cartesian product."""

import math

import numpy as np

from polyop._base import Bools, Floats
from polyop.geometry._forms import HForm, VForm


def factors_of_halfspaces(form: HForm) -> list[tuple[Bools, HForm]]:
    """Return the axes and rows of each factor of a non-empty set; none if it has only itself."""
    A, b, A_eq, b_eq, error = form[:5]
    present = np.vstack([A, A_eq]) != 0
    factors = []
    for axes in _groups(present.T @ present):
        plain, equal = A[:, axes].any(axis=1), A_eq[:, axes].any(axis=1)
        rows = A[plain][:, axes], b[plain], A_eq[equal][:, axes], b_eq[equal]
        factors.append((axes, HForm(*rows, error[axes])))
    return factors


def factors_of_points(form: VForm) -> list[tuple[Bools, VForm]]:
    """Do the same for a bounded hull whose points are each of one group with each of the others."""
    points = form.points
    if len(points) < 2 * points.shape[1]:  # Even a prism has as many.
        return []
    moved = (points != points[0]).astype(np.float64)
    # In a product, whether a point differs from the first along one axis says nothing of the rest.
    both, each = moved.T @ moved, moved.sum(axis=0)
    groups = _groups(both * len(points) != np.outer(each, each))
    if not groups:
        return []
    alone = (moved @ ~np.transpose(groups) == 0).sum(axis=0)  # Points that move in one group only.
    if math.prod(alone.tolist()) % len(points):
        return []
    parts = [_distinct(points[:, axes]) for axes in groups]
    if math.prod(map(len, parts)) != len(_distinct(points)):
        return []
    return [
        (axes, VForm(part, part[:0], form.error_bound[axes]))
        for axes, part in zip(groups, parts, strict=True)
    ]


def _groups(linked: Bools) -> list[Bools]:
    """Return the connected components of a graph on the axes, or none if there is only one."""
    reach = linked + np.eye(len(linked))
    for _ in range(len(linked).bit_length()):
        if reach[0].all():
            return []
        reach = np.sign(reach @ reach)
    return [] if reach[0].all() else list(reach[reach.argmax(axis=1) == np.arange(len(reach))] > 0)


def _distinct(rows: Floats) -> Floats:
    rows = rows[np.lexsort(rows.T)]
    return np.asarray(rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))])

"""Sums, hulls and cuts of bounded sets, as images of halfspaces in more variables.

Listed as points, such a set has many on each facet, which a conversion must find again from
rounded numbers. Eliminating the variables gives its facets from those of the operands.
"""

from collections.abc import Sequence

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms import Halfspaces, HForm, Lifted, Source
from polyop.geometry._operations._intersection import intersect_halfspaces
from polyop.geometry._operations._maps import preimage
from polyop.geometry._operations._product import diagonal, product_of_halfspaces


def source_of_halfspaces(form: HForm) -> Source:
    """Return the set as its own image."""
    dim = form.A.shape[1]
    return Source(form._replace(source=None), np.eye(dim), np.zeros(dim))


def source_of_lifted(body: Lifted) -> Source:
    """Return the set as the image of the weights of its points or generators."""
    axes = np.eye(len(body.lower))
    A, b = np.vstack([-axes, axes, body.A]), np.concatenate([-body.lower, body.upper, body.b])
    return Source(HForm(A, b, A[:0], b[:0], np.zeros(len(axes))), body.basis, body.origin)


def source_of_sum(first: Source, second: Source) -> Source:
    """Return the sum as an image of the product."""
    system = product_of_halfspaces(first.form.system, second.form.system)
    form = HForm(*system, np.append(first.form.error_bound, second.form.error_bound))
    return Source(form, np.hstack([first.matrix, second.matrix]), first.shift + second.shift)


def source_of_cut(source: Source, rows: HForm) -> Source:
    """Return the part of an image that is within some rows."""
    moved = preimage(rows, source.matrix, source.shift, lambda: rows.error_bound)
    return source._replace(form=intersect_halfspaces(source.form, moved)._replace(growth=1.0))


def source_of_hull(parts: Sequence[Source]) -> Source:
    """Return the hull as a sum of copies of the parts, scaled by weights that add up to 1."""
    cones = [_cone(part.form.system) for part in parts]
    A, A_eq = diagonal(*(A for A, _ in cones)), diagonal(*(A_eq for _, A_eq in cones))
    total = np.concatenate([np.append(np.zeros(part.matrix.shape[1]), 1.0) for part in parts])
    error = np.concatenate([np.append(part.form.error_bound, 0.0) for part in parts])
    form = HForm(A, np.zeros(len(A)), np.vstack([total, A_eq]), np.eye(len(A_eq) + 1)[0], error)
    origin = parts[0].shift
    columns = [np.column_stack([part.matrix, part.shift - origin]) for part in parts]
    return Source(form, np.hstack(columns), origin)


def _cone(system: Halfspaces) -> tuple[Floats, Floats]:
    """Return the inequalities and equations of the set scaled by one more variable."""
    A, b, A_eq, b_eq = system
    positive = np.append(np.zeros(A.shape[1]), -1.0)
    return np.vstack([np.column_stack([A, -b]), positive]), np.column_stack([A_eq, -b_eq])

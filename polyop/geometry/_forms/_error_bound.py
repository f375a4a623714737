"""Error bounds: the distance along each axis that rounding may have moved a set.

A result inherits the bound of the sets that it was computed from. The bound decides what counts as
flat, as on a facet, or as inside.
"""

from collections.abc import Callable

import numpy as np

from polyop._base import Floats
from polyop.geometry._forms._frame import Frame
from polyop.geometry._forms._given import BoxForm, HForm, ZonotopeForm
from polyop.geometry._numerics import row_norms
from polyop.geometry._tolerances import INCIDENCE, RESOLUTION, ROUNDING, VAST


def frame_error(origin: Floats, extent: Floats) -> Floats:
    """Return the least error bound of a frame: a set that is thinner counts as flat."""
    return np.asarray(ROUNDING * (np.abs(origin) + extent) + RESOLUTION * extent)


def polytope_error(frame: Frame) -> Floats:
    """Return the rounding error of coordinates that are computed in a frame."""
    return np.asarray(4 * ROUNDING * (np.abs(frame.origin) + frame.extent))


def box_error(box: BoxForm) -> Floats:
    """Return the rounding error of the larger finite limit on each axis."""
    limits = np.abs(box)
    return np.asarray(ROUNDING * np.where(np.isinf(limits), 0.0, limits).max(axis=0))


def zonotope_error(zonotope: ZonotopeForm) -> Floats:
    """Return the rounding error of a sum of the centre and the generators."""
    center, generators = zonotope
    return np.asarray(4 * ROUNDING * (np.abs(center) + np.abs(generators).sum(axis=1)))


def capped_error(inherited: Floats, frame: Frame) -> Floats:
    """Return the part of an inherited bound to carry through a map.

    That of a full-dimensional set is capped, or a long chain of maps would inflate it.
    """
    full = frame.dim == len(frame.origin)
    return np.minimum(inherited, INCIDENCE * frame.extent) if full else inherited


def error_beside(form: HForm, other: Floats, support: Callable[[Floats], Floats]) -> Floats:
    """Return the error bound that rows bring to their intersection with another set.

    Rows that hardly see an axis may be vastly uncertain along it, beside the `other` error bound.
    That part goes, unless it is most of the error of a row that the other set's `support` reaches.
    """
    error = form.error_bound
    (A, b), least = form.system.as_inequalities(), np.where(error > VAST * other, other, error)
    terms = np.abs(A) * error
    rely = 2 * len(error) * (np.abs(A) @ least) < terms.sum(axis=1)
    if rely.any():
        rely[rely] = support(A[rely]) >= b[rely] - terms[rely].sum(axis=1)
    needed = terms[rely].argmax(axis=1)
    least[needed] = error[needed]
    return least


def image_error(inherited: Floats, frame: Frame, matrix: Floats) -> Floats:
    """Return the error bound of a polytope's image under a matrix."""
    carried = row_norms(matrix * capped_error(inherited, frame))
    return np.maximum(np.abs(matrix) @ polytope_error(frame), carried)


def preimage_error(bound: Floats, matrix: Floats) -> Floats:
    """Return the longest step along each axis that moves no output by more than its bound."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        steps = 1 / row_norms(np.where(matrix != 0, matrix / bound[:, None], 0.0).T)
    return np.where(np.isinf(steps), 0.0, steps)

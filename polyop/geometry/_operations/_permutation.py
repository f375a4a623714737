"""Reorder the axes of a form, which changes no number."""

import numpy as np

from polyop._base import Floats, frozen
from polyop.geometry._forms import Form, HForm, VForm


def permute_axes(form: Form, order: list[int]) -> Form:
    """Return the form of the same type whose axis i is the axis ``order[i]`` of `form`."""

    def permute(array: Floats, dimension: int) -> Floats:
        return frozen(np.take(array, order, axis=dimension))

    if not isinstance(form, HForm | VForm):
        return type(form)(*(permute(array, 0) for array in form))
    if (source := form.source) is not None:
        source = source._replace(matrix=permute(source.matrix, 0), shift=permute(source.shift, 0))
    form = form._replace(error_bound=permute(form.error_bound, 0), source=source)
    if isinstance(form, HForm):
        return form._replace(A=permute(form.A, 1), A_eq=permute(form.A_eq, 1))
    return form._replace(points=permute(form.points, 1), rays=permute(form.rays, 1))

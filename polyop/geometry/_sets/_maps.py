"""The maps of a set, which take a union part by part."""

from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from numbers import Real
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    InputError,
    Ints,
    NamedAxis,
    Names,
    Progress,
    align,
    align_together,
    as_axes,
    as_floats,
    as_matrix,
    as_vector,
    check_unique_labels,
    get_labels,
    is_labelled,
)
from polyop.geometry._exact import unrounded
from polyop.geometry._forms import Form
from polyop.geometry._operations import permute_axes
from polyop.geometry._representations import AnyRepresentation
from polyop.geometry._sets._any_set import AnySet
from polyop.geometry._sets._arguments import as_offset, budget
from polyop.geometry._sets._axis_labels import copy_with_labels, keep_labels


class AmbiguousError(InputError, TypeError):
    """An operator has two meanings in the field. Python's own refusal would be a `TypeError`."""


class MappedSet[Result: MappedSet[Any]](AnySet):
    """A set whose images are of the type `Result`."""

    def affine_map(
        self,
        M: ArrayLike,
        offset: ArrayLike | None = None,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Return the image ``M @ x + offset``, also written ``M @ P``, for any shape and rank."""
        labels = None
        if is_labelled(M) or is_labelled(offset):
            labels, (M, offset) = align_together(M=(self._align("M", M), 0), offset=(offset, 0))
            check_unique_labels("M", labels or ())
        matrix = as_matrix("M", M, self.ambient_dim)
        shift = as_offset(offset, matrix)
        with budget(time_limit, progress, "Image"):
            step = "image", unrounded(M, matrix), unrounded(offset, shift)
            image = self._mapped(lambda body: body.image(matrix, shift), len(matrix), *step)
        return copy_with_labels(image, labels)

    def preimage(
        self,
        M: ArrayLike,
        offset: ArrayLike | None = None,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Return the points x for which ``M @ x + offset`` is in the set."""
        labels = get_labels(M, 1)
        if is_labelled(M) or is_labelled(offset):
            check_unique_labels("M", labels or ())
            M, offset = self._align("M", M, 0), self._align("offset", offset)
            _, (M, offset) = align_together(M=(M, 0), offset=(offset, 0))
        matrix = as_matrix("M", M)
        if len(matrix) != self.ambient_dim:
            raise InputError(f"M has {len(matrix)} rows, but the set has {self.ambient_dim} axes")
        shift = as_offset(offset, matrix)
        with budget(time_limit, progress, "Preimage"):
            step = "preimage", unrounded(M, matrix), unrounded(offset, shift)
            source = self._mapped(lambda body: body.preimage(matrix, shift), matrix.shape[1], *step)
        return copy_with_labels(source, labels)

    def project(
        self, axes: ArrayLike, *, time_limit: float | None = None, progress: Progress | None = None
    ) -> Result:
        """Return the projection on these axes, counted from 0, in the order given."""
        kept = as_axes(axes, self.ambient_dim)
        if not len(kept):
            raise InputError("axes is empty, but a projection must keep at least one axis")
        with budget(time_limit, progress, "Projection"):
            step = "image", np.eye(self.ambient_dim)[kept], np.zeros(len(kept))
            projection = self._mapped(lambda body: body.projected(kept), len(kept), *step)
        return copy_with_labels(projection, self._select_labels(kept))

    def slice(
        self,
        axes: ArrayLike,
        values: ArrayLike,
        *,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Return the section where `axes` take `values`, as a set in the remaining axes."""
        fixed = as_axes(axes, self.ambient_dim)
        if len(fixed) == self.ambient_dim:
            raise InputError("a slice must leave at least one axis; to test a point, use contains")
        values = align("values", values, NamedAxis("the fixed axes", self._select_labels(fixed)))
        levels = as_vector("values", values, len(fixed))
        offset = np.zeros(self.ambient_dim, dtype=object)
        offset[fixed] = unrounded(values, levels)
        matrix = np.delete(np.eye(self.ambient_dim), fixed, axis=1)
        with budget(time_limit, progress, "Slice"):
            shift, step = offset.astype(np.float64), ("preimage", matrix, offset)
            section = self._mapped(lambda body: body.sliced(matrix, shift), matrix.shape[1], *step)
        return copy_with_labels(section, self._select_labels(np.flatnonzero(matrix.any(axis=1))))

    @keep_labels
    def scale(self, factor: float | Fraction) -> Result:
        """Return the points ``factor * x``, also written ``factor * P``. A box stays a box."""
        number = as_floats("factor", factor)  # type: ignore[arg-type]
        if number.ndim:
            raise InputError(
                f"a set is scaled by one number, not by an array of shape {number.shape}",
                remedies=["to scale each axis, write np.diag(factors) @ P"],
            )
        dim, value = self.ambient_dim, float(number)
        exact = unrounded(factor, number) * np.eye(dim, dtype=np.int64)  # type: ignore[arg-type]
        return self._mapped(lambda body: body.scaled(value), dim, "image", exact, np.zeros(dim))

    def __rmatmul__(self, M: ArrayLike) -> Result:
        return self.affine_map(M)

    def __mul__(self, factor: float | Fraction) -> Result:
        return NotImplemented if isinstance(factor, AnySet) else self.scale(factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | Fraction) -> Result:
        if not isinstance(divisor, Real):
            return NotImplemented
        if not divisor:
            raise InputError("a set cannot be divided by 0")
        return self.scale(1 / (Fraction(divisor) if isinstance(divisor, int) else divisor))

    def __neg__(self) -> Result:
        return self.scale(-1)

    def __sub__(self, vector: ArrayLike) -> Result:
        if isinstance(vector, AnySet):
            raise AmbiguousError(
                "P - Q has two meanings for sets",
                remedies=[
                    "use P.difference(Q) for the points of P outside Q",
                    "P.pontryagin_difference(Q) for the x that keep x + Q inside P",
                ],
            )
        vector = self._align("the translation", vector)
        shift = as_vector("the translation", vector, self.ambient_dim)
        exact = unrounded(vector, shift)
        return self._translated(-exact.astype(object) if exact is not shift else 0.0 - shift)

    def __rsub__(self, vector: ArrayLike) -> Result:
        negated: MappedSet[Result] = -self
        return negated._translated(vector)

    def _select_labels(self, axes: Ints) -> Names | None:
        """Return the labels of these axes, of the same type as the set's own."""
        if self._labels is None or self.axis_names is None:
            return None
        return type(self._labels)(self._labels[i] for i in axes)

    def _permute_axes(self, order: list[int]) -> Self:
        step = "image", np.eye(len(order))[order], np.zeros(len(order))
        permuted = self._mapped(lambda body: permute_axes(body.form, order), len(order), *step)
        return cast(Self, permuted)

    @keep_labels
    def _translated(self, vector: ArrayLike) -> Result:
        vector = self._align("the translation", vector)
        shift = as_vector("the translation", vector, self.ambient_dim)
        step = "translation", unrounded(vector, shift)
        return self._mapped(lambda body: body.translated(shift), len(shift), *step)

    @abstractmethod
    def _mapped(
        self, change: Callable[[AnyRepresentation], Form], dim: int, operation: str, *arguments: Any
    ) -> Result:
        """Return the set in `dim` axes that a change of each part makes. The rest records it."""

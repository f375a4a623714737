"""An ellipsoid: the image of a ball. It stays one under maps, and lists no vertices or facets."""

import math
from functools import cached_property
from typing import NoReturn

import numpy as np

from polyop._base import Bools, Floats, InputError, Remedy
from polyop.geometry._forms import (
    Ball,
    EllipsoidForm,
    Form,
    Halfspaces,
    Lifted,
    PointFrame,
    VForm,
    ZonotopeForm,
    zonotope_error,
)
from polyop.geometry._numerics import clean_product, row_norms, split_space
from polyop.geometry._operations import map_zonotope
from polyop.geometry._queries import frame_of_generators, longest_image, nearest_in_ball
from polyop.geometry._representations._base import AnyRepresentation, Representation
from polyop.geometry._representations._zonotope import ZonotopeRepresentation
from polyop.geometry._tolerances import CLOSE


class EllipsoidRepresentation(Representation[EllipsoidForm]):
    """The points ``center + factor @ z`` with z of length at most 1."""

    is_empty = False
    is_bounded = True
    converts_cheaply = False

    @cached_property
    def _frame(self) -> PointFrame:
        return frame_of_generators(self.form.factor)

    @cached_property
    def _triangle(self) -> Floats:
        """The factor in the frame, made square."""
        framed = self._frame.to_frame(self.form.factor.T + self._frame.origin)
        return np.asarray(np.linalg.qr(framed, mode="r")).T

    @cached_property
    def axes(self) -> Floats:
        """A factor with independent columns."""
        factor = self.form.factor
        return factor if factor.shape[1] == self.dim else self._frame.basis @ self._triangle

    @cached_property
    def _inverse(self) -> Floats:
        """A map of the affine hull that takes the set, less its centre, to the unit ball."""
        return np.asarray(np.linalg.solve(self._triangle, self._frame.inverse))

    @cached_property
    def _tolerances(self) -> tuple[Floats, Floats, float]:
        """The normals of the affine hull, and what containment forgives across it and in it."""
        A_eq, error = self._frame.equalities()[0], 4 * self.error_bound
        across = np.abs(A_eq) @ (self._frame.margin + error)
        return A_eq, across, CLOSE + float(row_norms(np.abs(self._inverse) @ error))

    @property
    def ambient_dim(self) -> int:
        return len(self.form.center)

    @property
    def dim(self) -> int:
        return self._frame.dim

    @property
    def is_curved(self) -> bool:
        return self.dim > 1

    @property
    def error_bound(self) -> Floats:
        return zonotope_error(ZonotopeForm(*self.form))

    @property
    def _segment(self) -> ZonotopeRepresentation:
        """The same set as a polytope, which it is only in one dimension or none."""
        if self.is_curved:
            refuse_curved()
        return ZonotopeRepresentation(ZonotopeForm(self.form.center, self.axes))

    def vertices(self) -> Floats:
        return self._segment.vertices()

    def halfspaces(self) -> Halfspaces:
        return self._segment.halfspaces()

    def loosened_rows(self) -> tuple[Floats, Floats]:
        return self._segment.loosened_rows()

    def lifted(self) -> Lifted:
        return self._segment.lifted()

    def translated(self, shift: Floats) -> EllipsoidForm:
        return EllipsoidForm(self.form.center + shift, self.form.factor)

    def image(self, matrix: Floats, shift: Floats) -> EllipsoidForm:
        return EllipsoidForm(*map_zonotope(ZonotopeForm(*self.form), matrix, shift))

    def preimage(self, matrix: Floats, shift: Floats) -> Form:
        """Cut the ball where its image leaves the range of the matrix, and map the rest back."""
        extent = row_norms(self.axes)
        sizes = np.where(extent > 0, extent, np.where(matrix.any(axis=1), row_norms(matrix), 1.0))
        scaled, axes = matrix / sizes[:, None], self.axes / sizes[:, None]
        span, across = split_space(scaled.T)
        if span.shape[1] < matrix.shape[1]:  # The preimage holds a line.
            return super().preimage(matrix, shift)
        offset, rows = (self.form.center - shift) / sizes, clean_product(across.T, axes, CLOSE)
        z = np.linalg.lstsq(rows, -across.T @ offset, CLOSE)[0]
        nearest = offset + axes @ z
        missed = nearest - span @ (nearest @ span)
        if not self.contains((self.form.center + (axes @ z - missed) * sizes)[None])[0]:
            return VForm.empty(matrix.shape[1])
        free = split_space(rows[rows.any(axis=1)])[1] * math.sqrt(max(1 - float(z @ z), 0.0))
        found = np.linalg.solve(span.T @ scaled, span.T @ np.column_stack([nearest, axes @ free]))
        return EllipsoidForm(np.array(found[:, 0], np.float64), np.array(found[:, 1:], np.float64))

    def polar(self) -> EllipsoidForm:
        """Return the polar set, which is an ellipsoid if the origin is in the interior."""
        centre = self._inverse @ self.form.center
        if self.dim < self.ambient_dim or (room := 1 - centre @ centre) <= CLOSE:
            raise InputError(
                "the origin is not in the interior of this ellipsoid, so its polar set is curved "
                "and unbounded",
                remedies=["move it first, as in (E - E.center).polar()"],
            )
        root = math.sqrt(room)
        factor = (np.eye(self.dim) + np.outer(centre, centre) / (root * (1 + root))) / root
        return EllipsoidForm(-centre @ self._inverse / room, self._inverse.T @ factor)

    def support(self, directions: Floats) -> Floats:
        return directions @ self.form.center + row_norms(directions @ self.form.factor)

    def furthest(self, direction: Floats) -> Floats:
        pull = direction @ self.form.factor
        return np.asarray(self.form.center + self.form.factor @ (pull / (row_norms(pull) or 1.0)))

    def closest(self, point: Floats) -> Floats:
        """Return the point of the set that is closest to another."""
        center = self.form.center
        return (
            center + self.axes @ nearest_in_ball(self.axes, point - center) if self.dim else center
        )

    def contains(self, points: Floats) -> Bools:
        (A_eq, across, within), offsets = self._tolerances, points - self.form.center
        on_hull = (np.abs(offsets @ A_eq.T) <= across).all(axis=1)
        return np.asarray(on_hull & (row_norms(offsets @ self._inverse.T) <= 1 + within))

    def holds(self, inner: AnyRepresentation) -> bool:
        """Return True if a set that is not empty lies inside this one."""
        if not isinstance(inner, EllipsoidRepresentation) or not inner.dim:
            return inner.is_bounded and bool(self.contains(inner.v_form().points).all())
        (A_eq, across, within), offset = self._tolerances, inner.form.center - self.form.center
        if (np.abs(A_eq @ offset) + row_norms(A_eq @ inner.axes) > across).any():
            return False
        matrix, shift = self._inverse @ inner.axes, self._inverse @ offset
        return not self.dim or longest_image(matrix, shift) <= 1 + within

    def chebyshev_ball(self) -> Ball:
        if self.dim < self.ambient_dim:
            return Ball(self.form.center, 0.0)
        return Ball(self.form.center, 1 / float(np.linalg.norm(self._inverse, 2)))

    def log_volume(self) -> float:
        ball = self.dim / 2 * math.log(math.pi) - math.lgamma(self.dim / 2 + 1)
        return ball + self._frame.log_scale + float(np.log(abs(self._triangle.diagonal())).sum())

    def centroid(self) -> Floats:
        return self.form.center

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        # A uniform point of a sphere, less two coordinates, is uniform in the ball.
        points = rng.normal(size=(count, self.dim + 2))
        return self.form.center + points[:, 2:] / row_norms(points)[:, None] @ self.axes.T


def refuse_curved() -> NoReturn:
    """Raise the error of a call that works on vertices or facets."""
    raise InputError(
        "this needs vertices or facets, but an ellipsoid is curved",
        remedies=[Remedy("put a polytope in its place, such as its bounding_box()", "polytope")],
    )
